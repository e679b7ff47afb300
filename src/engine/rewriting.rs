//! Applying rules to a code base: from the rules to their sites, and from the sites that hold to new files.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::site_task::{CodeBase, SiteTask};
use super::task::{Checked, Checker, Task};
use crate::beam::{ModuleFile, ReadOptions};
use crate::diff::{Diff, Observed};
use crate::files::write_whole;
use crate::project::module_files::Unreadable;
use crate::report::{Entry, Report, Status, Verdict};
use crate::rewrite::{self, Edit, Rewrite, WrittenModule, can_combine};
use crate::syntax::{Diagnostic, Sources};

#[derive(Default)]
pub struct Sites<'a> {
    pub tasks: Vec<SiteTask<'a>>,
    /// These are the files that could not be searched, or not in full.
    pub unsearched: Vec<Unreadable>,
}

/// The accepted sites of one file, of which no two get in each other's way.
struct FileChange<'a> {
    file: &'a Arc<ModuleFile>,
    edits: Vec<&'a Edit>,
    /// This excuses all that any of its sites may.
    observed: Observed,
}

impl CodeBase {
    pub fn sites<'a>(&'a self, rewrites: &'a [Rewrite], sources: &'a Sources) -> Sites<'a> {
        let files: Vec<_> = self
            .modules
            .files()
            .filter(|file| file.is_source && file.path.extension() == Some("erl".as_ref()))
            .collect();
        let parse = |file: &&Arc<ModuleFile>| match file.forms.as_ref().zip(sources.get(file.source)) {
            Some((forms, source)) => WrittenModule::new(source, forms, self.read_options.release),
            None => Err(Diagnostic::unplaced("only the compiler can read it, so it is not searched")),
        };
        let modules: Vec<_> = files.par_iter().map(parse).collect();
        let mut sites = Sites::default();
        for (&file, module) in files.iter().zip(&modules) {
            let unsearched = |error| Unreadable { path: file.path.clone(), error, is_bad_input: false };
            let Ok(module) = module.as_ref().inspect_err(|&error| sites.unsearched.push(unsearched(error.clone())))
            else {
                continue;
            };
            if !module.unparsed.is_empty() {
                let names: Vec<String> = module.unparsed.iter().map(|it| format!("{}/{}", it.name, it.arity)).collect();
                let message = format!("macros make part of the syntax of {}, which is not searched", names.join(", "));
                sites.unsearched.push(unsearched(Diagnostic::unplaced(message)));
            }
            let first = sites.tasks.len();
            for rewrite in rewrites {
                // A letter stands for any name. A longer name that the code has is meant as it is written.
                let is_meant = |name| modules.iter().flatten().any(|module| module.defines(name));
                let is_named = rewrite.function().is_some_and(|it| it.name.text().len() > 1 && is_meant(it));
                let mut counts = HashMap::new();
                for site in rewrite.sites(module, is_named) {
                    let number = *counts.entry(site.function).and_modify(|count| *count += 1).or_insert(1);
                    sites.tasks.push(SiteTask { code_base: self, rewrite, file, site, number });
                }
            }
            sites.tasks[first..].sort_by_key(|task| task.site.edits[0].range.start);
        }
        sites
    }

    /// Adds the diff of the accepted sites to the report. With `writes`, it then checks them together and makes them.
    pub fn conclude(&self, tasks: &[SiteTask], report: &mut Report, writes: bool, checker: &Checker) {
        let mut changes = accepted(tasks, report);
        if writes {
            let failures = self.check_together(&changes, checker);
            if failures.is_empty() {
                changes.retain(|change| {
                    self.write(change, checker.sources).map_err(|it| report.results.push(*it)).is_ok()
                });
                report.notes.extend(changes.iter().map(|change| format!("wrote {}", change.file.path.display())));
            } else {
                report.results.extend(failures);
                report.notes.push("no file is written, since the accepted sites do not hold together".into());
            }
        }
        let patch = |FileChange { file, edits, .. }: &FileChange| {
            let old = checker.sources.get(file.source).map_or("", |source| &source.text);
            let (new, name) = (rewrite::apply(old, 0..old.len(), edits), file.path.display().to_string());
            similar::TextDiff::from_lines(old, &new).unified_diff().header(&name, &name).to_string()
        };
        report.patch = Some(changes.iter().map(patch).collect());
    }

    /// Both versions are read as the user's flags say, and so by the compiler where there is one.
    fn check_together(&self, changes: &[FileChange], checker: &Checker) -> Vec<Entry> {
        let (options, sources) = (ReadOptions { edited_files: None, ..self.read_options.clone() }, checker.sources);
        let read = |FileChange { file, edits, .. }: &FileChange| {
            let version = |edits| self.read(file, &self.edited(file, edits, sources)?, &options, sources);
            Ok([version(&[])?, version(edits)?])
        };
        let pairs: Vec<Result<_, String>> = changes.par_iter().map(read).collect();
        let mut versions = [self.modules.clone(), self.modules.clone()];
        for pair in pairs.iter().flatten() {
            versions.iter_mut().zip(pair).for_each(|(version, file)| drop(version.add(file.clone())));
        }
        let check = |(change, pair): &(&FileChange, &Result<_, String>)| {
            let entry = match pair {
                Err(cause) => Entry::failed(String::new(), "it cannot be rewritten".into(), cause.clone()),
                Ok(_) => {
                    let [old, new] = versions.clone();
                    let diff = Diff::new(old, new, options.release).observing(change.observed).without_digests();
                    let Checked::Entry(entry, _) = self.compare(&diff, change.file, checker) else { return None };
                    Entry { causes: Vec::new(), changed_lines: Vec::new(), listings: None, ..*entry }
                }
            };
            // Each site has a verdict of its own, so only a difference speaks against them.
            (entry.verdict == Verdict::Refuted || entry.failure.is_some()).then(|| of_file(entry, change.file))
        };
        checker.each(&changes.iter().zip(&pairs).collect::<Vec<_>>(), check).into_iter().flatten().collect()
    }

    fn write(&self, FileChange { file, edits, .. }: &FileChange, sources: &Sources) -> Result<(), Box<Entry>> {
        let written = self
            .edited(file, edits, sources)
            .and_then(|bytes| write_whole(&file.path, &bytes).map_err(|it| it.to_string()));
        written.map_err(|cause| {
            let failed = Entry::failed(String::new(), "it cannot be written".into(), cause);
            Box::new(Entry { bad_input: true, ..of_file(failed, file) })
        })
    }
}

/// Takes the sites that hold, in their order. One that overlaps an earlier one is left for another run.
fn accepted<'a>(tasks: &'a [SiteTask], report: &mut Report) -> Vec<FileChange<'a>> {
    let tasks: HashMap<String, &SiteTask> = tasks.iter().map(|task| (task.name(), task)).collect();
    let mut changes: IndexMap<_, FileChange> = IndexMap::new();
    let holds = |entry: &&mut Entry| {
        matches!(entry.verdict, Verdict::Proved | Verdict::Passed) && entry.status() == Status::AsExpected
    };
    for entry in report.results.iter_mut().filter(holds) {
        let Some(&task) = tasks.get(&entry.name) else { continue };
        let own = task.observed();
        let FileChange { edits, observed, .. } = changes.entry(task.file.core.name).or_insert(FileChange {
            file: task.file,
            edits: Vec::new(),
            observed: own,
        });
        if task.site.edits.iter().all(|edit| edits.iter().all(|earlier| can_combine(earlier, edit))) {
            edits.extend(&task.site.edits);
            (observed.errors, observed.effects) = (observed.errors.max(own.errors), observed.effects.max(own.effects));
        } else {
            entry.warnings.push("it overlaps an earlier site, and is left for another run".into());
        }
    }
    changes.into_values().collect()
}

fn of_file(entry: Entry, file: &ModuleFile) -> Entry {
    let (name, path) = (format!("all sites in {}", file.core.name), file.path.display().to_string());
    Entry { name, file: path, line: 1, module: Some(file.core.name.to_string()), ..entry }
}
