//! The modules of the project in the current folder, as rebar3, erlang.mk or Mix would compile them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use rayon::prelude::*;

use super::erlang_mk;
use super::module_files::{self, Files, Reader, Unreadable, run_tool};
use super::rebar_config::{Settings, SourceFolder, fields, string};
use crate::atom::Atom;
use crate::beam::{Installation, ModuleFile, ReadOptions, elixir, installed, read_module};
use crate::diff::is_harmless_for_build;
use crate::files::{entries, has_extension};
use crate::syntax::erlang::{self, Expr};
use crate::syntax::{Diagnostic, core};

/// Here `-include_lib` finds the applications of this very version, and the fetched dependencies.
const LIBRARIES: &str = ".ciu/lib";
/// The project's own parse transforms are compiled into this folder.
const TRANSFORMS: &str = ".ciu/ebin";

/// Build tools keep dependencies in these folders, the preferred one first.
const DEPENDENCY_FOLDERS: [&str; 4] = ["_build/default/checkouts", "_checkouts", "_build/default/lib", "deps"];

pub struct Project {
    /// These have their names within the project.
    pub files: Files,
    /// These say what of the build is not followed.
    pub notes: Vec<String>,
}

struct Application {
    name: String,
    folder: PathBuf,
    settings: Settings,
}

/// `home` is the user's own copy of the project, which has the dependencies. The folder `scratch` outlasts both sides.
pub fn read(home: &Path, scratch: &Path, reader: &Reader) -> Result<Project, Diagnostic> {
    let has = |file: &str| Path::new(file).exists();
    // An Erlang library may have a mix.exs only to publish itself.
    let has_elixir = || {
        module_files::files_under(Path::new("."), &["deps"])
            .is_ok_and(|all| all.iter().any(|it| has_extension(it, "ex")))
    };
    if has("mix.exs") && (!has("rebar.config") || has_elixir()) {
        return Ok(Project { files: read_mix(home, &scratch.join("built"), reader)?, notes: Vec::new() });
    }
    let is_made = has("erlang.mk") && has("Makefile");
    let settings = if is_made { Settings::default() } else { Settings::read(Path::new("."), reader.sources)? };
    let shared = if is_made { erlang_mk::compiler_options()? } else { Vec::new() };
    let applications = applications(&settings, reader)?;
    let all_settings = || applications.iter().map(|it| &it.settings).chain([&settings]);
    let has_hook = all_settings().any(Settings::has_compile_hook);
    let hook_failure = if has_hook { run_hooks(home).err() } else { None };
    let dependencies = lay_out_libraries(&applications, home)
        .map_err(|cause| Diagnostic::unplaced(format!("cannot lay out the applications: {cause}")))?;
    Installation::find().inspect(|erlang| erlang.add_libraries(&dependencies));

    let mut planned = Vec::new();
    for application in &applications {
        planned.push((application.modules()?, application.read_options(&shared, &dependencies, &reader.options)));
    }
    for ((modules, options), application) in planned.iter().zip(&applications) {
        compile_transforms(application, modules, options);
    }
    let mut files: Files =
        planned.into_iter().flat_map(|(modules, options)| Reader { options, ..*reader }.read_all(&modules)).collect();
    files.extend(hook_failure.map(|error| Err(Unreadable { path: "rebar.config".into(), error, is_bad_input: false })));
    let skips_plugins = !has_hook && all_settings().any(Settings::has_plugins);
    let note = "the `plugins` of rebar.config are not run, since no hook calls them when it compiles";
    Ok(Project { files, notes: skips_plugins.then(|| note.to_owned()).into_iter().collect() })
}

/// Only rebar3 knows what its hooks do, so it builds the snapshot. The files that they write are then read as any other.
fn run_hooks(home: &Path) -> Result<(), Diagnostic> {
    let cannot_copy = |cause| Diagnostic::unplaced(format!("cannot copy the dependencies: {cause}"));
    for folder in ["_build/default/lib", "_build/default/plugins", "_checkouts"] {
        for fetched in entries(&home.join(folder)).into_iter().filter(|it| !is_own_application(it, home)) {
            fs::create_dir_all(folder).map_err(cannot_copy)?;
            if fetched.file_name().is_some_and(|name| !Path::new(folder).join(name).exists()) {
                run_tool(Command::new("cp").args(["-R", "-p", "-L"]).arg(fetched).arg(folder))?;
            }
        }
    }
    run_tool(Command::new("rebar3").arg("compile").env_remove("REBAR_BASE_DIR")).map(drop).map_err(|error| {
        Diagnostic::unplaced(format!("a hook in rebar.config may write code, and {error}"))
            .with_hint("if the hook writes no Erlang, give `--exclude rebar.config`")
    })
}

/// rebar3 links the project's own applications among its dependencies.
fn is_own_application(fetched: &Path, home: &Path) -> bool {
    fetched.starts_with(home.join("_build/default/lib"))
        && ["src", "include"].iter().any(|inner| fetched.join(inner).is_symlink())
}

/// Both sides are built in the folder `built`, so that the fetched dependencies are compiled only once.
fn read_mix(home: &Path, built: &Path, reader: &Reader) -> Result<Files, Diagnostic> {
    elixir::find()?;
    // A dependency that git has is part of the revision. The others are copied, since some build inside their folder.
    let cannot_copy = |cause| Diagnostic::unplaced(format!("cannot copy the dependencies: {cause}"));
    let is_fetched = |it: &PathBuf| it.file_name().is_some_and(|name| !Path::new("deps").join(name).exists());
    let fetched: Vec<PathBuf> = entries(&home.join("deps")).into_iter().filter(is_fetched).collect();
    if !fetched.is_empty() {
        fs::create_dir_all("deps").map_err(cannot_copy)?;
        run_tool(Command::new("cp").args(["-R", "-p"]).args(&fetched).arg("deps"))?;
    }
    // No other process builds here, and Mix can wait for ever on the lock that the first side has left behind.
    let mut mix = Command::new("mix");
    mix.env("MIX_BUILD_PATH", built).env("MIX_OS_CONCURRENCY_LOCK", "0");
    run_tool(mix.args(["compile", "--no-protocol-consolidation"]))?;
    let is_dependency = |application: &PathBuf| fetched.iter().any(|it| it.file_name() == application.file_name());
    let (dependencies, own): (Vec<_>, Vec<_>) = entries(&built.join("lib")).into_iter().partition(is_dependency);
    let beams = |applications: &[PathBuf]| -> Vec<PathBuf> {
        applications.iter().flat_map(|it| entries(&it.join("ebin"))).filter(|it| has_extension(it, "beam")).collect()
    };
    for beam in beams(&dependencies) {
        let name = Atom::new(&beam.file_stem().unwrap_or_default().to_string_lossy());
        installed::provide(name, fs::read(beam).map_err(cannot_copy)?);
    }
    let files = beams(&own).par_iter().map(|beam| read_built(beam, built, reader)).collect();
    own.iter().try_for_each(fs::remove_dir_all).map_err(cannot_copy)?;
    Ok(files)
}

/// Reads a module that Mix has built, under the name of its source.
fn read_built(beam: &Path, built: &Path, reader: &Reader) -> Result<ModuleFile, Unreadable> {
    let unreadable =
        |error| Unreadable { path: beam.file_name().unwrap_or_default().into(), error, is_bad_input: true };
    let (here, bytes) = (std::env::current_dir().unwrap_or_default(), fs::read(beam).unwrap_or_default());
    let within = |source: PathBuf| source.strip_prefix(&here).map_or(source.clone(), Path::to_owned);
    if let Some(source) = elixir::source_of(&bytes).map(within).filter(|it| it.is_file()) {
        return elixir::read(elixir::Compiled { source, beam: bytes }, &here, reader.sources).map_err(unreadable);
    }
    let file = read_module(beam, &reader.options, reader.sources).map_err(unreadable)?;
    let source = within(file.compiled_from().unwrap_or_else(|| file.path.clone()));
    Ok(erlang_source(&file, &source, built, reader).unwrap_or_else(|| file.named(source)))
}

/// Reads an Erlang module of a Mix project from its source, with the options that Mix gave the compiler. In the
/// `.beam` file, `?LINE` is a number like any other.
fn erlang_source(compiled: &ModuleFile, source: &Path, built: &Path, reader: &Reader) -> Option<ModuleFile> {
    // A source outside the project is no part of the revision, and may have changed since it was compiled.
    let is_own = source.is_relative() && has_extension(source, "erl");
    let folder = source.ancestors().find(|it| is_own && it.ends_with("src"))?.parent()?;
    let options: Vec<Expr> = compiled.core.attribute("compile").map(as_term).collect::<Option<_>>()?;
    let application = Application { name: String::new(), folder: folder.to_owned(), settings: Settings::default() };
    let libraries = built.join("lib");
    let folders: Vec<PathBuf> = entries(&libraries).iter().map(|it| it.join("ebin")).chain([libraries]).collect();
    read_module(source, &application.read_options(&options, &folders, &reader.options), reader.sources).ok()
}

/// Core Erlang writes a constant as Erlang does, but for a map or a binary.
fn as_term(constant: &core::Expr) -> Option<Expr> {
    erlang::parse_expr(&constant.to_string(), 0).ok()
}

fn applications(project: &Settings, reader: &Reader) -> Result<Vec<Application>, Diagnostic> {
    let mut found: Vec<Application> = Vec::new();
    for folder in project.application_folders().iter().flat_map(|pattern| matching(pattern)) {
        if found.iter().any(|known| known.folder == folder) {
            continue;
        }
        let descriptions = ["src", "ebin"].into_iter().flat_map(|inner| entries(&folder.join(inner)));
        let mut names =
            descriptions.filter_map(|file| Some(file.file_name()?.to_str()?.split_once(".app")?.0.to_owned()));
        let name =
            names.next().or_else(|| Some(folder.file_name()?.to_string_lossy().into_owned())).unwrap_or_default();
        let own = (folder != Path::new("")).then(|| Settings::read(&folder, reader.sources)).transpose()?;
        found.push(Application { settings: project.of_application(&name, own), name, folder });
    }
    Ok(found)
}

/// The folders that a pattern such as `apps/*` names. The current one is the empty path.
fn matching(pattern: &str) -> Vec<PathBuf> {
    let step = |folders: Vec<PathBuf>, part: &str| match part.split_once('*') {
        None => folders.into_iter().map(|folder| folder.join(part)).filter(|it| it.is_dir()).collect(),
        Some((start, end)) => {
            let names = |folder: PathBuf| {
                entries(&Path::new(".").join(&folder))
                    .into_iter()
                    .filter_map(move |it| Some(folder.join(it.file_name()?)))
            };
            let fits = |path: &PathBuf| {
                path.file_name()
                    .map(|it| it.to_string_lossy())
                    .is_some_and(|it| it.starts_with(start) && it.ends_with(end) && !it.starts_with('.'))
            };
            folders.into_iter().flat_map(names).filter(|it| fits(it) && it.is_dir()).collect()
        }
    };
    pattern.split('/').filter(|part| !["", "."].contains(part)).fold(vec![PathBuf::new()], step)
}

/// Links each application by its name, and gives the `ebin` folders of the dependencies.
fn lay_out_libraries(applications: &[Application], home: &Path) -> io::Result<Vec<PathBuf>> {
    fs::create_dir_all(LIBRARIES).and_then(|()| fs::create_dir_all(TRANSFORMS))?;
    let link = |target: &Path, name: &std::ffi::OsStr| {
        std::os::unix::fs::symlink(target, Path::new(LIBRARIES).join(name)).is_ok()
    };
    for application in applications {
        link(&Path::new("../..").join(&application.folder), application.name.as_ref());
    }
    let mut dependencies = Vec::new();
    for fetched in DEPENDENCY_FOLDERS.iter().flat_map(|folder| entries(&home.join(folder))) {
        // A dependency that git has is part of the revision. What `run_hooks` has built is gone before the check.
        let inner = fetched.strip_prefix(home).ok().filter(|it| it.exists() && !it.starts_with("_build"));
        let target = inner.map_or_else(|| fetched.clone(), |it| Path::new("../..").join(it));
        if !is_own_application(&fetched, home) && fetched.file_name().is_some_and(|name| link(&target, name)) {
            dependencies.push(fetched.join("ebin"));
        }
    }
    Ok(dependencies)
}

impl Application {
    fn source_folders(&self) -> Vec<SourceFolder> {
        let placed =
            self.settings.source_folders().into_iter().map(|it| SourceFolder { path: self.folder.join(it.path), ..it });
        placed.filter(|folder| folder.path.is_dir()).collect()
    }

    fn modules(&self) -> Result<Vec<PathBuf>, Diagnostic> {
        let mut modules = indexmap::IndexSet::new();
        for SourceFolder { path, is_recursive } in self.source_folders() {
            let files = if is_recursive { module_files::files_under(&path, &[])? } else { entries(&path) };
            // The build makes a module anew from its grammar.
            let is_generated =
                |file: &Path| module_files::GRAMMARS.iter().any(|kind| file.with_extension(kind).is_file());
            let is_source =
                |file: &PathBuf| module_files::is_grammar(file) || has_extension(file, "erl") && !is_generated(file);
            modules.extend(files.into_iter().filter(is_source));
        }
        Ok(modules.into_iter().collect())
    }

    fn read_options(&self, shared: &[Expr], dependencies: &[PathBuf], given: &ReadOptions) -> ReadOptions {
        let mut options = given.clone();
        for option in shared.iter().chain(self.settings.compiler_options()) {
            match fields(option) {
                [tag, folder]
                    if *tag == Expr::atom("i")
                        && let Some(folder) = string(folder) =>
                {
                    options.include_folders.extend([self.folder.join(&folder), folder.into()]);
                }
                [tag, name, value @ ..]
                    if *tag == Expr::atom("d")
                        && let Some(name) = name.as_atom() =>
                {
                    let definition =
                        value.first().map_or(name.text().to_owned(), |value| format!("{}={value}", name.text()));
                    let is_new = options.defines.iter().all(|known| known.split('=').next() != Some(name.text()));
                    options.defines.extend(is_new.then_some(definition));
                }
                _ if is_harmless_for_build(option) || options.compiler_options.contains(option) => {}
                _ => options.compiler_options.push(option.clone()),
            }
        }
        let nested = |folder: SourceFolder| {
            module_files::files_under(&folder.path, &[])
                .unwrap_or_default()
                .into_iter()
                .filter(|it| has_extension(it, "hrl"))
        };
        let with_headers: indexmap::IndexSet<PathBuf> =
            self.source_folders().into_iter().flat_map(nested).filter_map(|it| Some(it.parent()?.to_owned())).collect();
        options.include_folders.extend([self.folder.join("include")].into_iter().chain(with_headers));
        options.include_folders.extend([Path::new(".").join(&self.folder), LIBRARIES.into(), TRANSFORMS.into()]);
        options.include_folders.extend_from_slice(dependencies);
        options
    }
}

/// What does not compile here is reported when the module itself is read.
fn compile_transforms(application: &Application, modules: &[PathBuf], options: &ReadOptions) {
    let defines_transform = |file: &&PathBuf| {
        fs::read(file).is_ok_and(|text| String::from_utf8_lossy(&text).contains("\nparse_transform("))
    };
    let first = application.settings.first_files().map(|file| application.folder.join(file));
    let transforms: Vec<PathBuf> = modules.iter().filter(defines_transform).cloned().collect();
    for file in first.filter(|_| !transforms.is_empty()).chain(transforms.iter().cloned()) {
        let mut erlc = Command::new("erlc");
        erlc.args(["-o", TRANSFORMS, "-pa", TRANSFORMS])
            .args(options.defines.iter().map(|define| format!("-D{define}")));
        for folder in &options.include_folders {
            erlc.arg("-I").arg(folder).arg("-pz").arg(folder);
        }
        _ = run_tool(erlc.arg(file));
    }
}
