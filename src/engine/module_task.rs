//! A module of a corpus as a task: it is transformed, and each of its functions is compared with what it becomes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::function_task::FunctionTask;
use super::problem::Problem;
use super::stages::Inputs;
use super::task::{Checked, Checker, Task};
use crate::atom::Atom;
use crate::beam::{ModuleFile, ReadOptions};
use crate::diff::{CutFile, Diff, Function, NEW, OLD, Observed, Version};
use crate::digest::Digest;
use crate::files::write_new;
use crate::project::elixir_corpus::ElixirCorpus;
use crate::project::module_files::Reader;
use crate::project::transform::{Broken, Transform, plain_name, read_result};
use crate::report::Entry;
use crate::syntax::{Diagnostic, Sources};
use crate::tester::{Counterexample, Verdict};

/// A transformation, and the corpus that it is tried on.
pub struct Gate {
    /// Both versions of a module call the others as they are.
    pub corpus: Version,
    pub elixir_corpus: ElixirCorpus,
    pub transform: Transform,
    pub read_options: ReadOptions,
    pub inputs: Inputs,
    pub observed: Observed,
    pub save_folder: PathBuf,
}

pub struct ModuleTask<'a> {
    gate: &'a Gate,
    /// These are the modules of one file. Only in Elixir are there several.
    modules: &'a [Arc<ModuleFile>],
    old: &'a ModuleFile,
}

impl Gate {
    pub fn task<'a>(&'a self, modules: &'a [Arc<ModuleFile>]) -> ModuleTask<'a> {
        ModuleTask { gate: self, modules, old: &modules[0] }
    }
}

impl Task for ModuleTask<'_> {
    fn name(&self) -> String {
        self.old.core.name.to_string()
    }

    fn answers_to(&self, name: &str) -> bool {
        self.modules.iter().any(|file| {
            file.core.exports.iter().any(|&it| Function { module: file.core.name, name: it }.answers_to(name))
        })
    }

    fn content(&self, sources: &Sources) -> String {
        format!(
            "{:?} {} {}",
            (self.gate.inputs, self.gate.observed),
            self.gate.transform.template,
            self.old.digest(sources)
        )
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let (Gate { corpus, read_options, inputs, .. }, sources) = (self.gate, checker.sources);
        let reader = Reader { options: read_options.clone(), cache: &checker.cache, sources };
        let transformed = match self.transformed(&reader) {
            Ok(files) => files,
            Err(Broken { reason, message }) => {
                let (file, digest) = (self.old.path.display().to_string(), Some(self.old.digest(sources).to_owned()));
                let failed = Entry::failed(self.name(), reason, message);
                return Ok(Checked::alone(Entry { file, line: 1, digest, module: Some(self.name()), ..failed }));
            }
        };
        let names: Vec<Atom> = transformed.iter().map(|file| file.core.name).collect();
        let mut old = corpus.clone();
        self.modules.iter().for_each(|file| drop(old.add(file.clone())));
        let mut new = old.clone();
        transformed.into_iter().for_each(|file| drop(new.add(Arc::new(file))));
        let diff = &Diff::new(old, new, read_options.release).observing(self.gate.observed);
        let mut tasks = FunctionTask::of_modules(diff, names, *inputs);
        tasks.retain(|task| checker.only.is_empty() || checker.only.iter().any(|name| task.answers_to(name)));
        let check = |task: &FunctionTask| {
            let mut checked = task.check_apart(checker);
            checked.iter_mut().for_each(|checked| self.finish(task, checked, checker));
            checked
        };
        Ok(checker.each(&tasks, check).into_iter().flatten().collect())
    }
}

impl ModuleTask<'_> {
    fn transformed(&self, reader: &Reader) -> Result<Vec<ModuleFile>, Broken> {
        self.gate.transform.apply(self.old, reader, |file| {
            if self.old.is_elixir_source() {
                self.gate.elixir_corpus.read_result(&self.old.path, file, reader)
            } else {
                Ok(vec![read_result(self.old, file, reader)?])
            }
        })
    }

    /// Points the result at the corpus, since the new version is no file of the user's, and saves a refuted pair.
    fn finish(&self, task: &FunctionTask, checked: &mut Checked, checker: &Checker) {
        let Checked::Entry(entry, evidence) = checked else { return };
        if let Some((file, line)) = task.diff.place(OLD, task.function, checker.sources) {
            (entry.file, entry.line) = (file.display().to_string(), line);
        }
        entry.listings.iter_mut().flat_map(|listings| &mut listings.right).for_each(|it| it.file += ", transformed");
        if let Some((problem, finding)) = evidence.as_deref()
            && let Verdict::Refuted(found) = &finding.verdict
        {
            match self.save(task, problem, found, checker) {
                Ok(folder) => entry.pair = Some(folder.display().to_string()),
                Err(cause) => entry.warnings.push(format!("the pair is not saved: {cause}")),
            }
        }
    }

    /// The folder is named by what it holds, so that no pair takes the place of another.
    fn save(
        &self,
        task: &FunctionTask,
        problem: &Problem,
        found: &Counterexample,
        checker: &Checker,
    ) -> std::io::Result<PathBuf> {
        let FunctionTask { diff, function, .. } = *task;
        let sides = diff
            .elixir_sources(function, checker.sources)
            .unwrap_or_else(|| diff.cut(function, &problem.rule, found, &checker.settings.search));
        let call = function.call_in_elixir(&found.instance.context);
        let call = call.unwrap_or_else(|| format!("{function}\t{}", found.instance.context));
        let mut files = vec![(PathBuf::from("counterexample.txt"), call + "\n")];
        for (side, (folder, cut)) in [OLD, NEW].into_iter().zip(["old", "new"].into_iter().zip(sides)) {
            for CutFile { module, extension, text } in cut {
                let name = diff.file(side, module).map(|file| plain_name(file)).unwrap_or_default();
                files.push((Path::new(folder).join(name).with_added_extension(extension), text));
            }
        }
        let digest = files.iter().fold(Digest::default(), |digest, (_, text)| digest.text(text)).finish();
        let name: String =
            function.name.name.text().chars().filter(|it| it.is_ascii_alphanumeric() || *it == '_').take(40).collect();
        let folder = self.gate.save_folder.join(format!("{}-{name}-{}", plain_name(self.old), &digest[..8]));
        files.iter().try_for_each(|(file, text)| write_new(&folder.join(file), text.as_bytes())).map(|()| folder)
    }
}
