//! `ciu gate`: runs a transformation on each module of a corpus, and compares the module with what it becomes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::check_flags::{CheckFlags, ReportExtras, seconds};
use super::output::{Failure, complain};
use super::read_flags::{OnBeamFlag, ReadFlags};
use crate::diff::{Observed, Version};
use crate::engine::Gate;
use crate::project::elixir_corpus::ElixirCorpus;
use crate::project::module_files::{self, Reader};
use crate::project::transform::Transform;
use crate::report::Status;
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
    reading: ReadFlags,
    #[command(flatten)]
    vm: OnBeamFlag,
    #[command(flatten)]
    pub checking: CheckFlags,
}

pub fn run(arguments: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let Arguments { paths, transform, timeout, depends_on, save, reading, vm, checking } = arguments;
    let (transform, save_folder) =
        (Transform::new(transform, *timeout, depends_on)?, save_folder(save.as_deref(), paths)?);
    let mut found = module_files::find_all(paths)?;
    found.retain(|path| !module_files::is_grammar(path));
    let (cache, release) = (checking.cache()?, checking.otp.release()?);
    let reader = Reader { options: vm.options(reading.options(release))?, cache: &cache, sources };
    let (mut corpus, mut files, mut unreadable) = (Version::new(release), Vec::new(), Vec::new());
    for file in checking.threads()?.install(|| reader.read_all(&found)) {
        match file.and_then(module_files::refuse_opaque) {
            Ok(file) => files.push(Arc::new(file)),
            Err(bad) => {
                complain(&bad.error, sources);
                unreadable.push(bad);
            }
        }
    }
    if files.is_empty() && checking.is_for_people() {
        checking.discard_report();
        return Ok(Status::BadInput);
    }
    files.iter().for_each(|file| drop(corpus.add(file.clone())));
    let gate = Gate {
        corpus,
        elixir_corpus: ElixirCorpus::new(&files)?,
        transform,
        read_options: reader.options,
        inputs: reading.inputs.unwrap_or_default(),
        observed: Observed { on_beam: vm.on_beam, ..reading.observed },
        save_folder,
    };
    checking.run(
        &files.chunk_by(|one, other| one.path == other.path).map(|modules| gate.task(modules)).collect::<Vec<_>>(),
        ReportExtras { unreadable, ..ReportExtras::default() },
        sources,
    )
}

/// It is never inside the corpus.
fn save_folder(given: Option<&Path>, corpus: &[PathBuf]) -> Result<PathBuf, Diagnostic> {
    let is_in_corpus = |folder: &Path| {
        let absolute = std::path::absolute(folder).unwrap_or_default();
        let existing = absolute.ancestors().find_map(|ancestor| ancestor.canonicalize().ok()).unwrap_or_default();
        corpus.iter().filter_map(|path| path.canonicalize().ok()).any(|path| existing.starts_with(path))
    };
    match given {
        Some(folder) if is_in_corpus(folder) => Err(Diagnostic::unplaced(format!(
            "cannot save to {}: it lies in the corpus, which is never written to",
            folder.display()
        ))),
        Some(folder) => Ok(folder.to_owned()),
        None if is_in_corpus(Path::new(DEFAULT_SAVE_FOLDER)) => Ok(std::env::temp_dir().join(DEFAULT_SAVE_FOLDER)),
        None => Ok(DEFAULT_SAVE_FOLDER.into()),
    }
}
