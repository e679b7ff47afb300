//! Finding and reading rule files. A file is read once for each release, since that has a say in what it means.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::elixir_rules;
use crate::beam::{self, SearchPath};
use crate::files::has_extension;
use crate::release::Release;
use crate::rule::{Helpers, Rule};
use crate::syntax::limits::FILE_BYTES;
use crate::syntax::rules::{self, RuleFile, RuleOption};
use crate::syntax::{self, Diagnostic, Dialect, Source, Sources, Span};

/// One rule, as each release reads it.
pub struct RuleVersions {
    /// On the releases that are asked for and that accept it, oldest first. There is at least one.
    pub asked: Vec<Rule>,
    /// The releases that are asked for and refuse it.
    pub inapplicable: Vec<Release>,
    /// This is the rule on the newest release, if that is not asked for.
    pub newest: Option<Result<Rule, Diagnostic>>,
}

/// The parts of a rule that is given as arguments, and not in a file.
#[derive(Default)]
pub struct RuleParts<'a> {
    pub left: &'a str,
    pub right: &'a str,
    pub conditions: Vec<&'a str>,
    /// The name and the value of each option.
    pub options: Vec<(&'a str, &'a str)>,
}

/// The rules of the good files, and what is wrong with the others.
pub fn read_all(paths: &[PathBuf], releases: &[Release], sources: &Sources) -> (Vec<RuleVersions>, Vec<Diagnostic>) {
    let (mut rules, mut errors, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    let is_new = |file: &Result<PathBuf, _>| {
        file.as_ref().map_or(true, |path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())))
    };
    for file in paths.iter().flat_map(|path| find(path)).filter(is_new) {
        match file.map_err(|error| vec![error]).and_then(|path| read(&path, releases, sources)) {
            Ok(more) => rules.extend(more),
            Err(more) => errors.extend(more),
        }
    }
    (rules, errors)
}

/// The rules of a file that `parse` reads for a release. The file must be good on one of those that are asked for.
pub fn on_each(
    releases: &[Release],
    parse: impl Fn(Release) -> Result<RuleFile, Diagnostic>,
) -> Result<Vec<RuleVersions>, Vec<Diagnostic>> {
    let read = |release| {
        let RuleFile { helpers, mut rules } = parse(release)?;
        rules.iter_mut().try_for_each(elixir_rules::translate)?;
        Ok((rules, Arc::new(Helpers::new(helpers, release, Arc::new(beam::installed_source))?)))
    };
    let files: Vec<Result<_, Diagnostic>> = releases.iter().map(|&release| read(release)).collect();
    let newest = (!releases.contains(&Release::NEWEST)).then(|| read(Release::NEWEST));
    let mut first_good = Err(Vec::new());
    for (position, file) in files.iter().enumerate() {
        let all = file.clone().map_err(|error| vec![error]).and_then(|(rules, helpers)| Rule::all(rules, &helpers));
        first_good = all.map(|rules| (position, rules));
        if first_good.is_ok() {
            break;
        }
    }
    let (good, rules) = first_good?;
    let versions = |rule: Rule| {
        let name = rule.source.name;
        let read_in = |file: &Result<(Vec<rules::Rule>, Arc<Helpers>), Diagnostic>| {
            let (rules, helpers) = file.as_ref().map_err(Clone::clone)?;
            let source =
                rules.iter().find(|it| it.name == name).ok_or_else(|| Diagnostic::unplaced("it is left out"))?;
            Rule::new(source.clone(), helpers)
        };
        let mut versions =
            RuleVersions { asked: Vec::new(), inapplicable: Vec::new(), newest: newest.as_ref().map(read_in) };
        for (position, (&release, file)) in releases.iter().zip(&files).enumerate() {
            match if position == good { Ok(rule.clone()) } else { read_in(file) } {
                Ok(rule) => versions.asked.push(rule),
                Err(_) => versions.inapplicable.push(release),
            }
        }
        versions
    };
    Ok(rules.into_iter().map(versions).collect())
}

impl RuleParts<'_> {
    /// A file of just this rule, which is named `distinguish`.
    pub fn parse(&self, sources: &Sources) -> Result<RuleFile, Diagnostic> {
        let add = |name: &str, text: &str| Span {
            source: sources.add(format!("<{name}>"), text).id,
            start: 0,
            end: text.len() as u32,
        };
        let language = self.options.iter().find(|(name, _)| *name == "lang").map_or("erlang", |(_, value)| value);
        let (left_span, right_span) = (add("left", self.left), add("right", self.right));
        let option = |&(name, value): &(&str, &str)| {
            let span = add(name, value);
            RuleOption { name: name.into(), name_span: span, value: value.into(), value_span: span }
        };
        let conditions = self
            .conditions
            .iter()
            .map(|text| rules::parse_conditions(text, add("where", text).source, Dialect::named(language)));
        let rule = rules::Rule {
            name: "distinguish".into(),
            name_span: Span::NONE,
            span: Span::NONE,
            options: self.options.iter().map(option).collect(),
            left: rules::parse_scheme(self.left, left_span.source, Dialect::named(language))?,
            left_span,
            right: rules::parse_scheme(self.right, right_span.source, Dialect::named(language))?,
            right_span,
            uses: Vec::new(),
            translations: Vec::new(),
            conditions: conditions.collect::<Result<Vec<_>, _>>()?.concat(),
        };
        Ok(RuleFile { rules: vec![rule], ..RuleFile::default() })
    }
}

/// The file itself, or the rule files under a folder.
pub fn find(path: &Path) -> Vec<Result<PathBuf, Diagnostic>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let entries = ignore::WalkBuilder::new(path).parents(false).sort_by_file_path(Path::cmp).build();
    let paths = entries.map(|entry| entry.map(ignore::DirEntry::into_path).map_err(|cause| unreadable(path, cause)));
    let is_wanted = |path: &PathBuf| has_extension(path, "rules") && !path.is_dir();
    let files: Vec<_> = paths.filter(|path| path.as_ref().map_or(true, is_wanted)).collect();
    if files.is_empty() { vec![Err(unreadable(path, "there is no .rules file in this folder"))] } else { files }
}

fn read(path: &Path, releases: &[Release], sources: &Sources) -> Result<Vec<RuleVersions>, Vec<Diagnostic>> {
    read_source(path, add_source(path, sources).map_err(|error| vec![error])?, releases, sources)
}

/// Reads a text that stands for the file at a path, as an editor's does before it is saved.
pub fn read_source(
    path: &Path,
    source: &Source,
    releases: &[Release],
    sources: &Sources,
) -> Result<Vec<RuleVersions>, Vec<Diagnostic>> {
    on_each(releases, |release| parse(path, source, release, sources))
}

/// Only parses the rules under a path, so they may name functions and records that their file does not define.
pub fn parse_all(path: &Path, release: Release, sources: &Sources) -> Result<Vec<rules::Rule>, Diagnostic> {
    let mut rules = Vec::new();
    for file in find(path) {
        let file = file?;
        rules.extend(parse(&file, add_source(&file, sources)?, release, sources)?.rules);
    }
    Ok(rules)
}

fn parse(path: &Path, source: &Source, release: Release, sources: &Sources) -> Result<RuleFile, Diagnostic> {
    let file = rules::parse_file(source, SearchPath::new(path, &[]).preprocessor(release, sources))?;
    if file.rules.is_empty() {
        return Err(unreadable(path, "it holds no rule")
            .with_hint("a rule looks like `rule not_not: not (not X) ==> X where X :: boolean().`"));
    }
    Ok(file)
}

fn add_source<'a>(path: &Path, sources: &'a Sources) -> Result<&'a Source, Diagnostic> {
    let name = if is_standard_input(path) { "<stdin>".into() } else { path.display().to_string() };
    Ok(sources.add(name, read_text(path)?))
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

fn read_text(path: &Path) -> Result<String, Diagnostic> {
    let input: Box<dyn Read> = if is_standard_input(path) {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(path).map_err(|cause| unreadable(path, cause))?)
    };
    let mut bytes = Vec::new();
    input.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|cause| unreadable(path, cause))?;
    syntax::decode(&bytes).map_err(|cause| Diagnostic { hint: cause.hint.clone(), ..unreadable(path, cause) })
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot check {}: {cause}", path.display()))
}
