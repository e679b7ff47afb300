//! The settings of `rebar.config` that have a say in what is compiled, and how.

use std::fs;
use std::path::{Path, PathBuf};

use super::module_files::run_tool;
use crate::beam::Installation;
use crate::syntax::erlang::{self, Expr, ExprKind};
use crate::syntax::{self, Diagnostic, Sources};

/// These may run any code before the compiler does.
const HOOKS: [&str; 2] = ["pre_hooks", "provider_hooks"];

/// An application with a `rebar.config` of its own still gets these settings of the project.
const INHERITED: [&str; 2] = ["erl_opts", "src_dirs"];

#[derive(Clone, Default)]
pub struct Settings(Vec<Expr>);

pub struct SourceFolder {
    pub path: PathBuf,
    pub is_recursive: bool,
}

impl Settings {
    /// The settings of the application or project in a folder, with the profiles of `REBAR_PROFILE` applied.
    pub fn read(folder: &Path, sources: &Sources) -> Result<Self, Diagnostic> {
        let path = folder.join("rebar.config");
        let name = path.strip_prefix(".").unwrap_or(&path).display().to_string();
        let text = syntax::decode_erlang(&fs::read(&path).unwrap_or_default())?;
        let source = sources.add(name.clone(), text);
        let mut terms = erlang::parse_terms(&source.text, source.id)?;
        let mut needs_erlang = folder.join("rebar.config.script").is_file();
        terms.iter().for_each(|term| term.walk(&mut |part| needs_erlang |= is_named(part, "platform_define")));
        if needs_erlang {
            terms =
                evaluated(folder).map_err(|error| Diagnostic::unplaced(format!("cannot work out {name}: {error}")))?;
        }
        let mut settings = Self(terms);
        for profile in ["default"].into_iter().chain(std::env::var("REBAR_PROFILE").unwrap_or_default().split(',')) {
            let more: Vec<Expr> =
                settings.list("profiles").filter_map(|it| it.tagged(profile)).flat_map(items).cloned().collect();
            settings.add(&more);
        }
        Ok(settings)
    }

    /// What an application is compiled with: its own settings, those of the project, and the project's overrides.
    pub fn of_application(&self, name: &str, own: Option<Self>) -> Self {
        let mut settings = match own {
            None => self.clone(),
            Some(mut own) => {
                let is_inherited = |setting: &&Expr| INHERITED.iter().any(|key| setting.tagged(key).is_some());
                own.add(&self.0.iter().filter(is_inherited).cloned().collect::<Vec<_>>());
                own
            }
        };
        for kind in ["override", "del", "add"] {
            for written in self.list("overrides") {
                let changes = match fields(written) {
                    [tag, changes] if is_named(tag, kind) => items(changes),
                    [tag, application, changes] if is_named(tag, kind) && is_named(application, name) => items(changes),
                    _ => continue,
                };
                match kind {
                    "add" => settings.add(changes),
                    "del" => changes.iter().for_each(|change| settings.delete(change)),
                    _ => settings.0 = changes.iter().chain(&settings.0).cloned().collect(),
                }
            }
        }
        settings
    }

    /// The patterns of the folders that may hold an application.
    pub fn application_folders(&self) -> Vec<String> {
        let written: Vec<String> = self.list("project_app_dirs").filter_map(string).collect();
        let defaults = || ["apps/*", "lib/*", "."].map(String::from).into();
        let libraries = self.list("lib_dirs").filter_map(string).map(|folder| format!("{folder}/*"));
        if written.is_empty() { defaults() } else { written }.into_iter().chain(libraries).collect()
    }

    pub fn source_folders(&self) -> Vec<SourceFolder> {
        let is_recursive =
            |options: &[Expr]| options.iter().find_map(|it| it.tagged("recursive")).map(|it| is_named(it, "true"));
        let by_default =
            is_recursive(&self.list("erlc_compiler").chain(self.list("erl_opts")).cloned().collect::<Vec<_>>())
                .unwrap_or(true);
        let in_options = self.list("erl_opts").filter_map(|option| option.tagged("src_dirs")).flat_map(items);
        let folder = |written: &Expr| match fields(written) {
            [path, options] => Some(SourceFolder {
                path: string(path)?.into(),
                is_recursive: is_recursive(items(options)).unwrap_or(by_default),
            }),
            _ => Some(SourceFolder { path: string(written)?.into(), is_recursive: by_default }),
        };
        let written: Vec<SourceFolder> = self.list("src_dirs").chain(in_options).filter_map(folder).collect();
        if written.is_empty() { vec![SourceFolder { path: "src".into(), is_recursive: by_default }] } else { written }
    }

    /// The options for the compiler, without those that are rebar3's own.
    pub fn compiler_options(&self) -> impl Iterator<Item = &Expr> {
        self.list("erl_opts")
            .filter(|option| ["src_dirs", "extra_src_dirs", "recursive"].iter().all(|own| option.tagged(own).is_none()))
    }

    pub fn first_files(&self) -> impl Iterator<Item = String> {
        self.list("erl_first_files").filter_map(string)
    }

    /// Whether a hook runs when the application is compiled. It may write modules or headers.
    pub fn has_compile_hook(&self) -> bool {
        HOOKS.iter().flat_map(|key| self.list(key)).any(|hook| {
            let mut is_for_compiling = false;
            hook.walk(&mut |part| {
                is_for_compiling |= ["compile", "erlc_compile"].iter().any(|step| is_named(part, step));
            });
            is_for_compiling
        })
    }

    pub fn has_plugins(&self) -> bool {
        self.list("plugins").next().is_some()
    }

    /// The first setting of a name counts, as in a property list.
    fn list(&self, key: &str) -> impl Iterator<Item = &Expr> + use<'_> {
        self.0.iter().find_map(|setting| setting.tagged(key)).map_or(&[][..], items).iter()
    }

    fn add(&mut self, more: &[Expr]) {
        more.iter().for_each(|change| self.change(change, |old, new| [old, new].concat()));
    }

    fn delete(&mut self, change: &Expr) {
        self.change(change, |old, unwanted| old.iter().filter(|it| !unwanted.contains(it)).cloned().collect());
    }

    fn change(&mut self, change: &Expr, combine: impl Fn(&[Expr], &[Expr]) -> Vec<Expr>) {
        let [key, value] = fields(change) else { return };
        let old: Vec<Expr> = self.list(key.as_atom().map_or("", |key| key.text())).cloned().collect();
        self.0.insert(0, Expr::tuple(vec![key.clone(), Expr::list(combine(&old, items(value)))]));
    }
}

/// A script is Erlang, and a platform's pattern is for its `re`, so the installed Erlang works them out.
fn evaluated(folder: &Path) -> Result<Vec<Expr>, Diagnostic> {
    let erlang = Installation::find()
        .ok_or_else(|| Diagnostic::unplaced("that needs an installed Erlang, and `erl` was not found"))?;
    let printed = run_tool(erlang.command().args(["-eval", include_str!("rebar_config.erl")]).current_dir(folder))?;
    Ok(items(&erlang::parse_expr(printed.rsplit("ciu settings\n").next().unwrap_or_default(), 0)?).to_vec())
}

pub fn string(term: &Expr) -> Option<String> {
    match &term.kind {
        ExprKind::String(text) => Some(text.clone()),
        ExprKind::Bits(segments) => segments.iter().map(|segment| string(&segment.value)).collect(),
        _ => None,
    }
}

pub fn fields(term: &Expr) -> &[Expr] {
    if let ExprKind::Tuple(fields) = &term.kind { fields } else { &[] }
}

fn items(term: &Expr) -> &[Expr] {
    if let ExprKind::List(items, _) = &term.kind { items } else { &[] }
}

fn is_named(term: &Expr, name: &str) -> bool {
    term.as_atom().is_some_and(|atom| atom.text() == name)
}
