//! One place at which a rule matches, as a task: the module with that place rewritten is compared with the original.

use std::sync::{Arc, OnceLock};

use super::function_task::FunctionTask;
use super::settings::Proof;
use super::stages::Inputs;
use super::task::{Checked, Checker, Task};
use crate::beam::interrupt::Scratch;
use crate::beam::{ModuleFile, ReadOptions, read_module};
use crate::diff::{Diff, Function, Observed, Version};
use crate::digest::Digest;
use crate::project::transform::plain_name;
use crate::report::{Entry, Rewritten, UNENTERED, Verdict};
use crate::rewrite::{self, Edit, Rewrite, Site};
use crate::syntax::{Diagnostic, Sources, encode_like};

/// The modules that rules are applied to.
pub struct CodeBase {
    pub modules: Version,
    pub read_options: ReadOptions,
    pub inputs: Inputs,
    pub observed: Observed,
    pub digest: OnceLock<String>,
}

pub struct SiteTask<'a> {
    pub code_base: &'a CodeBase,
    pub rewrite: &'a Rewrite,
    pub file: &'a Arc<ModuleFile>,
    pub site: Site,
    /// This counts the sites of one rule in one function, from 1.
    pub number: usize,
}

impl CodeBase {
    /// Gives the bytes of a file with some edits made, in the encoding that it has.
    pub fn edited(&self, file: &ModuleFile, edits: &[&Edit], sources: &Sources) -> Result<Vec<u8>, String> {
        let text = &sources.get(file.source).ok_or("its text is not known")?.text;
        let bytes = std::fs::read(&file.path).map_err(|cause| cause.to_string())?;
        encode_like(&rewrite::apply(text, 0..text.len(), edits), text, &bytes).map_err(str::to_owned)
    }

    /// Reads other bytes as if they stood in the place of a file.
    pub fn read(
        &self,
        file: &ModuleFile,
        bytes: &[u8],
        options: &ReadOptions,
        sources: &Sources,
    ) -> Result<Arc<ModuleFile>, String> {
        let scratch = Scratch::new().map_err(|cause| cause.to_string())?;
        let copy = scratch.path().join(plain_name(file)).with_added_extension("erl");
        std::fs::write(&copy, bytes).map_err(|cause| cause.to_string())?;
        let folder = file.path.parent().unwrap_or(&file.path);
        let folders = [folder.to_owned(), folder.join("../include")].into_iter().chain(options.include_folders.clone());
        let options = ReadOptions { include_folders: folders.collect(), ..options.clone() };
        let read = read_module(&copy, &options, sources).map_err(|error| error.message)?;
        Ok(Arc::new(read.named(file.path.clone())))
    }

    /// Gives the result of the worst export that reaches an edit of a module.
    pub fn compare(&self, diff: &Diff, file: &ModuleFile, checker: &Checker) -> Checked {
        let module = file.core.name;
        if checker.settings.proof != Proof::Skip && diff.has_only_equivalent_edits(module) {
            return Checked::Entry(Box::new(Entry::bare(String::new(), Verdict::Proved)), None);
        }
        let mut functions = diff.functions(module);
        functions.retain(|&function| diff.nearest_edit(function).is_some());
        functions.sort_by_key(|&function| !diff.is_edited(function));
        let mut results: Vec<(Box<Entry>, _)> = Vec::new();
        for function in functions {
            for checked in (FunctionTask { diff, function, inputs: self.inputs }).check_apart(checker) {
                if let Checked::Entry(mut entry, evidence) = checked {
                    entry.function = Some(entry.name.clone());
                    results.push((entry, evidence));
                }
            }
            if results.last().is_some_and(|(entry, _)| entry.verdict == Verdict::Refuted) {
                break;
            }
        }
        // An export that never gets to the site says nothing of it, if another one does.
        if results.iter().any(|(entry, _)| entry.verdict == Verdict::Passed) {
            results.retain(|(entry, _)| !entry.reason.as_ref().is_some_and(|reason| reason.starts_with(UNENTERED)));
        }
        let trials = results.iter().map(|(entry, _)| entry.trials).sum();
        match results.into_iter().rev().max_by_key(|(entry, _)| entry.verdict.gravity()) {
            Some((entry, evidence)) => Checked::Entry(Box::new(Entry { trials, ..*entry }), evidence),
            None => {
                let reason = Some("no export reaches it, and it is not proved on its own".into());
                Checked::Entry(Box::new(Entry { reason, ..Entry::bare(String::new(), Verdict::Inconclusive) }), None)
            }
        }
    }

    fn digest(&self, sources: &Sources) -> &str {
        self.digest.get_or_init(|| {
            let files =
                self.modules.files().flat_map(|file| file.tests.iter().map(|it| &**it).chain([file.digest(sources)]));
            files
                .fold(Digest::default(), Digest::text)
                .text(format_args!("{:?}", (self.inputs, self.observed)))
                .finish()
        })
    }
}

impl SiteTask<'_> {
    /// The flags and the rule's options each excuse some differences.
    pub fn observed(&self) -> Observed {
        let (flags, options) = (self.code_base.observed, self.rewrite.options);
        Observed { errors: flags.errors.max(options.errors), effects: flags.effects.max(options.effects), ..flags }
    }

    fn function(&self) -> Function {
        Function { module: self.file.core.name, name: self.site.function }
    }

    fn rewritten(&self, sources: &Sources) -> Rewritten {
        let (text, range) = (sources.get(self.file.source).map_or("", |it| &it.text), self.site.edits[0].range.clone());
        let new = rewrite::apply(text, range.clone(), &self.site.edits.iter().collect::<Vec<_>>());
        Rewritten { rule: self.rewrite.rule.name.text().to_owned(), old: text[range].to_owned(), new }
    }

    fn decide(&self, checker: &Checker) -> Result<Checked, Diagnostic> {
        let (code_base, sources) = (self.code_base, checker.sources);
        let bytes = code_base
            .edited(self.file, &self.site.edits.iter().collect::<Vec<_>>(), sources)
            .map_err(Diagnostic::unplaced)?;
        let new = match code_base.read(self.file, &bytes, &code_base.read_options, sources) {
            Ok(new) => new,
            Err(cause) => {
                let reason = Some(format!("the rewritten module does not compile: {cause}"));
                return Ok(Checked::Entry(
                    Box::new(Entry { reason, ..Entry::bare(String::new(), Verdict::Refuted) }),
                    None,
                ));
            }
        };
        let mut modules = code_base.modules.clone();
        modules.add(new);
        let diff = Diff::new(code_base.modules.clone(), modules, code_base.read_options.release);
        Ok(code_base.compare(&diff.observing(self.observed()).without_digests(), self.file, checker))
    }
}

impl Task for SiteTask<'_> {
    /// It has no line, so that a baseline outlives an edit elsewhere.
    fn name(&self) -> String {
        let number = if self.number > 1 { format!(" #{}", self.number) } else { String::new() };
        format!("{} in {}{number}", self.rewrite.rule.name.text(), self.function())
    }

    fn answers_to(&self, name: &str) -> bool {
        [self.rewrite.rule.name.text(), self.file.core.name.text(), &self.function().to_string(), &self.name()]
            .contains(&name)
    }

    fn content(&self, sources: &Sources) -> String {
        format!("{} {}", self.code_base.digest(sources), self.rewrite.rule)
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let (start, sources) = (std::time::Instant::now(), checker.sources);
        let rewritten = self.rewritten(sources);
        let slot = checker.slot(|key| {
            key.text(self.name()).text(self.file.path.display()).text(self.content(sources)).text(&rewritten.new)
        });
        if let Some(entry) = slot.recall().filter(|entry| !checker.replays || entry.verdict != Verdict::Refuted) {
            return Ok(Checked::alone(entry));
        }
        let mut checked = self.decide(checker)?;
        if let Checked::Entry(entry, _) = &mut checked {
            (entry.name, entry.file) = (self.name(), self.file.path.display().to_string());
            entry.line = sources.get(self.file.source).map_or(1, |it| it.line(self.site.edits[0].range.start as u32));
            entry.digest = Some(Digest::default().text(&rewritten.old).text(&rewritten.new).finish());
            (entry.module, entry.rewritten) = (Some(self.file.core.name.to_string()), Some(rewritten));
            (entry.seconds, entry.cached) = (start.elapsed().as_secs_f64(), false);
            // These speak of a text that is in no file.
            (entry.causes, entry.rests_on, entry.changed_lines, entry.listings) = Default::default();
            entry.reason.take_if(|_| entry.verdict == Verdict::Proved);
            checker.apply_requirement(entry);
            slot.remember(entry);
        }
        Ok(vec![checked])
    }
}
