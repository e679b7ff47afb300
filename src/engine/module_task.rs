//! A module of a corpus as a task: it is transformed, and each of its functions is compared with what it becomes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::function_task::FunctionTask;
use super::problem::Problem;
use super::stages::Inputs;
use super::task::{Checked, Checker, Task};
use crate::beam::{ModuleFile, ReadOptions};
use crate::diff::{CutFile, Diff, Function, NEW, OLD, Observed, Version};
use crate::digest::Digest;
use crate::files::write_new;
use crate::project::module_files::Reader;
use crate::project::transform::{Broken, Transform, plain_name};
use crate::report::Entry;
use crate::syntax::{Diagnostic, Sources};
use crate::tester::{Counterexample, Verdict};

/// A transformation, and the corpus that it is tried on.
pub struct Gate {
    /// Both versions of a module call the others as they are.
    pub corpus: Version,
    pub transform: Transform,
    pub read_options: ReadOptions,
    pub inputs: Inputs,
    pub observed: Observed,
    pub save_folder: PathBuf,
}

pub struct ModuleTask<'a> {
    gate: &'a Gate,
    old: Arc<ModuleFile>,
}

impl Gate {
    pub fn task(&self, old: Arc<ModuleFile>) -> ModuleTask<'_> {
        ModuleTask { gate: self, old }
    }
}

impl Task for ModuleTask<'_> {
    fn name(&self) -> String {
        self.old.core.name.to_string()
    }

    fn answers_to(&self, name: &str) -> bool {
        let module = self.old.core.name;
        name == module.text()
            || self.old.core.exports.iter().any(|&it| Function { module, name: it }.to_string() == name)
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
        let (Gate { corpus, transform, read_options, inputs, .. }, sources) = (self.gate, checker.sources);
        let reader = Reader { options: read_options.clone(), cache: &checker.cache, sources };
        let new = match transform.apply(&self.old, &reader) {
            Ok(new) => Arc::new(new),
            Err(Broken { reason, message }) => {
                let (file, digest) = (self.old.path.display().to_string(), Some(self.old.digest(sources).to_owned()));
                let failed = Entry::failed(self.name(), reason, message);
                return Ok(Checked::alone(Entry { file, line: 1, digest, module: Some(self.name()), ..failed }));
            }
        };
        let [old, new] = [self.old.clone(), new].map(|file| {
            let mut version = corpus.clone();
            version.add(file);
            version
        });
        let diff = &Diff::new(old, new, read_options.release).observing(self.gate.observed);
        let functions = diff.functions(self.old.core.name).into_iter();
        let mut tasks: Vec<_> = functions.map(|function| FunctionTask { diff, function, inputs: *inputs }).collect();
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
        let sides = diff.cut(function, &problem.rule, found, &checker.settings.search);
        let context = found.instance.context.to_string();
        let mut files = vec![(PathBuf::from("counterexample.txt"), format!("{function}\t{context}\n"))];
        for (side, (folder, cut)) in [OLD, NEW].into_iter().zip(["old", "new"].into_iter().zip(sides)) {
            for CutFile { module, extension, text } in cut {
                let name = diff.file(side, module).map(|file| plain_name(file)).unwrap_or_default();
                files.push((Path::new(folder).join(name).with_added_extension(extension), text));
            }
        }
        let digest = files.iter().fold(Digest::default(), |digest, (_, text)| digest.text(text)).finish();
        let name: String =
            function.name.name.text().chars().filter(|it| it.is_ascii_alphanumeric() || *it == '_').take(40).collect();
        let folder = self.gate.save_folder.join(format!("{}-{name}-{}", plain_name(&self.old), &digest[..8]));
        files.iter().try_for_each(|(file, text)| write_new(&folder.join(file), text.as_bytes())).map(|()| folder)
    }
}
