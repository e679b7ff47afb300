//! The modules of a scratch copy of a rebar3 or Mix project. Its dependencies are those of the current folder.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{fs, io};

use super::module_files::{Files, Reader, files_under};
use crate::beam::{ModuleFile, child};
use crate::syntax::Diagnostic;
use crate::syntax::erlang::{self, Expr, ExprKind};

const TIME_TO_BUILD: Duration = Duration::from_secs(1800);

/// The files have their names within the project.
pub fn read(copy: &Path, reader: &Reader) -> Result<Files, Diagnostic> {
    let files = if copy.join("mix.exs").is_file() { read_mix(copy, reader)? } else { read_rebar(copy, reader)? };
    if files.is_empty() {
        let hint = "run it in the folder that has the project's rebar.config or mix.exs";
        return Err(
            Diagnostic::unplaced("there is no mix.exs, and no module in src, apps/*/src or lib/*/src").with_hint(hint)
        );
    }
    let rename = |file: ModuleFile| {
        let source = file.compiled_from().filter(|_| file.path.extension().is_some_and(|it| it == "beam"));
        let path = source.unwrap_or_else(|| file.path.clone());
        file.named(path.strip_prefix(copy).unwrap_or(&path).to_owned())
    };
    Ok(files.into_iter().map(|file| file.map(rename)).collect())
}

pub fn copy_file(from: &Path, to: &Path) -> io::Result<()> {
    to.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::copy(from, to)).map(drop)
}

fn read_mix(copy: &Path, reader: &Reader) -> Result<Files, Diagnostic> {
    // Some dependencies build inside their own folder.
    if Path::new("deps").is_dir() && !copy.join("deps").exists() {
        build(Command::new("cp").args(["-R", "-p", "deps/."]).arg(copy.join("deps")))?;
    }
    let built = copy.join("_build/ciu");
    build(
        Command::new("mix")
            .args(["compile", "--no-protocol-consolidation"])
            .env("MIX_BUILD_PATH", &built)
            .current_dir(copy),
    )?;
    let is_own = |application: &PathBuf| application.file_name().is_some_and(|it| !copy.join("deps").join(it).exists());
    let applications = entries(&built.join("lib")).into_iter().filter(is_own);
    let beams: Vec<_> =
        applications.flat_map(|it| entries(&it.join("ebin"))).filter(|it| has_extension(it, "beam")).collect();
    Ok(reader.read_all(&beams))
}

/// Natively, with the `src_dirs`, and the `d` and `i` of `erl_opts`, of each `rebar.config`.
fn read_rebar(copy: &Path, reader: &Reader) -> Result<Files, Diagnostic> {
    let applications: Vec<PathBuf> = [copy.to_owned()]
        .into_iter()
        .chain(["apps", "lib"].into_iter().flat_map(|it| entries(&copy.join(it))))
        .collect();
    let libraries = link_by_name(&applications, &copy.join(".applications"))?;
    let fetched = Path::new("_build/default/lib");
    let mut files = Vec::new();
    for application in &applications {
        let mut options = reader.options.clone();
        // A relative folder is one of the project's, and so has a version too.
        options.include_folders = options.include_folders.iter().flat_map(|it| [copy.join(it), it.clone()]).collect();
        let (own, shared) = (settings(application), settings(copy));
        for option in list(&shared, "erl_opts").chain(list(&own, "erl_opts").filter(|_| application != copy)) {
            match (option.tagged("i").and_then(string), &option.kind) {
                (Some(folder), _) => options.include_folders.push(application.join(folder)),
                (_, ExprKind::Tuple(parts))
                    if let [tag, rest @ ..] = &parts[..]
                        && *tag == Expr::atom("d") =>
                {
                    let name = rest.first().and_then(Expr::as_atom).map(|name| name.text().to_owned());
                    options
                        .defines
                        .extend(name.map(|name| rest.get(1).map_or(name.clone(), |it| format!("{name}={it}"))));
                }
                _ => {}
            }
        }
        let named: Vec<&str> = list(&own, "src_dirs").filter_map(string).collect();
        let folders = if named.is_empty() { vec!["src"] } else { named };
        let folders: Vec<PathBuf> = folders.iter().map(|it| application.join(it)).filter(|it| it.is_dir()).collect();
        options.include_folders.extend([application.join("include"), libraries.clone(), fetched.to_owned()]);
        options
            .include_folders
            .extend(folders.iter().cloned().chain(entries(fetched).into_iter().map(|it| it.join("ebin"))));
        let modules = folders.iter().map(|folder| erlang_files(folder)).collect::<Result<Vec<_>, _>>()?.concat();
        files.extend(Reader { options, ..*reader }.read_all(&modules));
    }
    Ok(files)
}

/// Finds the modules of a folder, and those that `leex` and `yecc` make.
fn erlang_files(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    for grammar in files_under(folder, &[])?.iter().filter(|it| has_extension(it, "xrl") || has_extension(it, "yrl")) {
        build(Command::new("erlc").arg(grammar).current_dir(grammar.parent().unwrap_or(folder)))?;
    }
    Ok(files_under(folder, &[])?.into_iter().filter(|file| has_extension(file, "erl")).collect())
}

/// A folder in which `-include_lib` finds the applications of this very version.
fn link_by_name(applications: &[PathBuf], libraries: &Path) -> Result<PathBuf, Diagnostic> {
    let link = |application: &PathBuf| {
        let files = entries(&application.join("src"));
        let name = files.iter().find_map(|file| file.file_name()?.to_str()?.strip_suffix(".app.src"));
        let link = name.map(|name| libraries.join(name)).filter(|link| !link.exists());
        link.map_or(Ok(()), |link| std::os::unix::fs::symlink(application, link))
    };
    let linked = fs::create_dir_all(libraries).and_then(|()| applications.iter().try_for_each(link));
    linked
        .map(|()| libraries.to_owned())
        .map_err(|cause| Diagnostic::unplaced(format!("cannot lay out the applications: {cause}")))
}

/// The terms of a `rebar.config`. A dot ends one if what comes before it parses.
fn settings(application: &Path) -> Vec<Expr> {
    let bytes = fs::read(application.join("rebar.config")).unwrap_or_default();
    let (text, mut terms, mut start) = (crate::syntax::decode(&bytes).unwrap_or_default(), Vec::new(), 0);
    for (end, _) in text.match_indices('.').filter(|&(at, _)| text[..at].trim_end().ends_with('}')) {
        if let Ok(term) = erlang::parse_expr(&format!("{}.", &text[start..end]), 0) {
            terms.push(term);
            start = end + 1;
        }
    }
    terms
}

fn list<'a>(settings: &'a [Expr], key: &'a str) -> impl Iterator<Item = &'a Expr> {
    let values = settings.iter().filter_map(move |setting| setting.tagged(key));
    values.flat_map(|value| if let ExprKind::List(items, _) = &value.kind { &items[..] } else { &[] })
}

fn string(term: &Expr) -> Option<&str> {
    if let ExprKind::String(text) = &term.kind { Some(text) } else { None }
}

fn build(command: &Command) -> Result<(), Diagnostic> {
    let name = command.get_program().display();
    let ended = child::run(command, TIME_TO_BUILD)
        .map_err(|cause| Diagnostic::unplaced(format!("cannot start `{name}`: {cause}")))?;
    ended.failure().map_or(Ok(()), |how| Err(Diagnostic::unplaced(format!("`{name}` {how}:\n{}", ended.message()))))
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

fn has_extension(file: &Path, wanted: &str) -> bool {
    file.extension().is_some_and(|extension| extension == wanted)
}
