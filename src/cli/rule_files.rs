//! Finding and reading rule files.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::otp;
use crate::release::Release;
use crate::report::Status;
use crate::rule::{Helpers, Rule};
use crate::syntax::limits::FILE_BYTES;
use crate::syntax::{self, Diagnostic, Sources, Span, erlang, rules};

/// The rules of the good files. What is wrong with the others goes to standard error.
pub fn read_all(paths: &[PathBuf], release: Release, sources: &Sources) -> (Vec<Rule>, Status) {
    let (mut rules, mut status, mut seen) = (Vec::new(), Status::AsExpected, std::collections::HashSet::new());
    let is_new = |file: &Result<PathBuf, _>| {
        file.as_ref().map_or(true, |path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())))
    };
    for file in paths.iter().flat_map(|path| find(path)).filter(is_new) {
        match file.map_err(|error| vec![error]).and_then(|path| read(&path, release, sources)) {
            Ok(more) => rules.extend(more),
            Err(errors) => {
                errors.iter().for_each(|error| super::complain(error, sources));
                status = Status::BadInput;
            }
        }
    }
    (rules, status)
}

pub fn helpers(forms: erlang::Module, release: Release) -> Result<Helpers, Diagnostic> {
    Helpers::new(forms, release, Arc::new(otp::installed_source))
}

/// The file itself, or the rule files under a folder.
pub fn find(path: &Path) -> Vec<Result<PathBuf, Diagnostic>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let entries = ignore::WalkBuilder::new(path).parents(false).sort_by_file_path(Path::cmp).build();
    let paths = entries.map(|entry| entry.map(ignore::DirEntry::into_path).map_err(|cause| unreadable(path, cause)));
    let is_wanted = |path: &PathBuf| path.extension().is_some_and(|it| it == "rules") && !path.is_dir();
    let files: Vec<_> = paths.filter(|path| path.as_ref().map_or(true, is_wanted)).collect();
    if files.is_empty() { vec![Err(unreadable(path, "there is no .rules file in this folder"))] } else { files }
}

fn read(path: &Path, release: Release, sources: &Sources) -> Result<Vec<Rule>, Vec<Diagnostic>> {
    let parse = || {
        let (is_piped, mut bytes) = (path == Path::new("-"), Vec::new());
        let input: Box<dyn Read> = if is_piped {
            Box::new(std::io::stdin())
        } else {
            Box::new(std::fs::File::open(path).map_err(|cause| unreadable(path, cause))?)
        };
        input.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|cause| unreadable(path, cause))?;
        let text = syntax::decode(&bytes)
            .map_err(|cause| Diagnostic { hint: cause.hint.clone(), ..unreadable(path, cause) })?;
        let source = sources.add(if is_piped { "<stdin>".into() } else { path.display().to_string() }, text);
        let search = otp::SearchPath::new(path, &[]);
        let file = rules::parse_file(source, search.preprocessor(release, sources))?;
        if file.rules.is_empty() {
            return Err(unreadable(path, "it holds no rule")
                .with_hint("a rule looks like `rule not_not: not (not X) ==> X where X :: boolean().`"));
        }
        Ok((file.rules, Arc::new(helpers(file.helpers, release)?)))
    };
    let (rules, helpers) = parse().map_err(|error: Diagnostic| vec![error])?;
    Rule::all(rules, &helpers)
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("cannot check {}: {cause}", path.display()), Span::NONE)
}
