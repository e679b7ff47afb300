//! `ciu gate`: runs a transformation on each module of a corpus, and compares the module with what it becomes.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::checking::{Checking, Job, seconds};
use super::comparing::Comparing;
use super::module_files::{self, Reader, Reading};
use super::task::{Checked, Checker, Task};
use super::transform::{Broken, Transform, plain_name};
use super::writing::write_new;
use super::{Failure, complain, problem};
use crate::diff::{CutFile, Diff, Function, NEW, OLD, Version};
use crate::digest::Digest;
use crate::equivalence::{Counterexample, Verdict};
use crate::otp::ModuleFile;
use crate::report::{Entry, Status};
use crate::syntax::{Diagnostic, Sources};

const DEFAULT_SAVE_FOLDER: &str = "ciu-pairs";

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu generate --count 100 corpus\n  \
                        ciu gate --transform 'erlc +to_core -o {outdir} {in}' corpus")]
pub struct Arguments {
    /// Modules, or folders of modules. They are only read
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// A shell command. {in} is a copy of a module; it writes the new version to {out}, into {outdir}, or in place
    #[arg(long, value_name = "COMMAND")]
    transform: String,
    /// The time that the command has for one module
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    timeout: Duration,
    /// A file or folder that the transformation consists of; may be repeated. With --cache, the command then runs
    /// again only when one of these or the module has changed
    #[arg(long, value_name = "PATH")]
    depends_on: Vec<PathBuf>,
    /// Save each pair that is refuted, cut down, in this folder [default: ciu-pairs]
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    checking: Checking,
}

struct Gate<'a> {
    /// Both versions of a module call the others as they are.
    corpus: Version,
    transform: Transform,
    reading: &'a Reading,
    save_folder: PathBuf,
}

/// One module of the corpus, as a task.
struct Gated<'a> {
    gate: &'a Gate<'a>,
    old: Arc<ModuleFile>,
}

pub fn run(arguments: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let Arguments { paths, transform, timeout, depends_on, save, reading, checking } = arguments;
    let (transform, save_folder) =
        (Transform::new(transform, *timeout, depends_on)?, save_folder(save.as_deref(), paths)?);
    let (mut found, mut seen) =
        (paths.iter().map(|path| module_files::find(path)).collect::<Result<Vec<_>, _>>()?.concat(), HashSet::new());
    found.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    let cache = checking.cache()?;
    let reader = Reader { options: reading.options(checking.otp.release()?), cache: &cache, sources };
    let (mut corpus, mut files, mut status) = (Version::new(checking.otp.release()?), Vec::new(), Status::AsExpected);
    for file in checking.threads()?.install(|| reader.read_all(&found)) {
        match file {
            Ok(file) => files.push(Arc::new(file)),
            Err(error) => {
                complain(&error, sources);
                status = Status::BadInput;
            }
        }
    }
    if files.is_empty() {
        return Ok(Status::BadInput);
    }
    files.iter().for_each(|file| drop(corpus.add(file.clone())));
    let gate = &Gate { corpus, transform, reading, save_folder };
    Ok(checking.run(files.into_iter().map(|old| Gated { gate, old }).collect(), sources)?.max(status))
}

/// It is never inside the corpus.
fn save_folder(given: Option<&Path>, corpus: &[PathBuf]) -> Result<PathBuf, Diagnostic> {
    let is_in_corpus = |folder: &Path| {
        let absolute = std::path::absolute(folder).unwrap_or_default();
        let existing = absolute.ancestors().find_map(|ancestor| ancestor.canonicalize().ok()).unwrap_or_default();
        corpus.iter().filter_map(|path| path.canonicalize().ok()).any(|path| existing.starts_with(path))
    };
    match given {
        Some(folder) if is_in_corpus(folder) => Err(problem(format!(
            "cannot save to {}: it lies in the corpus, which is never written to",
            folder.display()
        ))),
        Some(folder) => Ok(folder.to_owned()),
        None if is_in_corpus(Path::new(DEFAULT_SAVE_FOLDER)) => Ok(std::env::temp_dir().join(DEFAULT_SAVE_FOLDER)),
        None => Ok(DEFAULT_SAVE_FOLDER.into()),
    }
}

impl Task for Gated<'_> {
    fn name(&self) -> String {
        self.old.core.name.to_string()
    }

    fn answers_to(&self, name: &str) -> bool {
        let module = self.old.core.name;
        name == module.text()
            || self.old.core.exports.iter().any(|&it| Function { module, name: it }.to_string() == name)
    }

    fn content(&self, sources: &Sources) -> String {
        format!("{:?} {} {}", self.gate.reading.inputs, self.gate.transform.template, self.old.digest(sources))
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let (Gate { corpus, transform, reading, .. }, sources) = (self.gate, checker.sources);
        let reader = Reader { options: reading.options(checker.release), cache: &checker.cache, sources };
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
        let diff = &Diff::new(old, new, checker.release);
        let functions = diff.functions(self.old.core.name).into_iter();
        let mut tasks: Vec<_> =
            functions.map(|function| Comparing { diff, function, inputs: reading.inputs }).collect();
        tasks.retain(|task| checker.only.is_empty() || checker.only.iter().any(|name| task.answers_to(name)));
        let check = |task: &Comparing| {
            let mut checked = task.check_apart(checker);
            checked.iter_mut().for_each(|checked| self.finish(task, checked, checker));
            checked
        };
        Ok(checker.each(&tasks, check).into_iter().flatten().collect())
    }
}

impl Gated<'_> {
    /// Points the result at the corpus, since the new version is no file of the user's, and saves a refuted pair.
    fn finish(&self, task: &Comparing, checked: &mut Checked, checker: &Checker) {
        let Checked::Entry(entry, evidence) = checked else { return };
        if let Some((file, line)) = task.diff.place(OLD, task.function, checker.sources) {
            (entry.file, entry.line) = (file.display().to_string(), line);
        }
        entry.listings.iter_mut().flat_map(|listings| &mut listings.right).for_each(|it| it.file += ", transformed");
        if let Some((job, finding)) = evidence.as_deref()
            && let Verdict::Refuted(found) = &finding.verdict
        {
            match self.save(task, job, found, checker) {
                Ok(folder) => entry.pair = Some(folder.display().to_string()),
                Err(cause) => entry.warnings.push(format!("the pair is not saved: {cause}")),
            }
        }
    }

    /// The folder is named by what it holds, so that no pair takes the place of another.
    fn save(&self, task: &Comparing, job: &Job, found: &Counterexample, checker: &Checker) -> std::io::Result<PathBuf> {
        let Comparing { diff, function, .. } = *task;
        let sides = diff.cut(function, &job.rule, found, &checker.settings);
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
