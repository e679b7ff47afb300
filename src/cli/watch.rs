//! `--watch`: running a command again whenever one of its files changes.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::output::{Failure, print, tell};
use crate::beam::installed::forget_installed;
use crate::report::Status;
use crate::syntax::Sources;

const BETWEEN_LOOKS: Duration = Duration::from_millis(150);
const CLEAR_SCREEN: &[u8] = b"\x1b[2J\x1b[H";

/// It watches the files that `inputs` lists, and all that a run has read. It ends only with an error.
pub fn watch(
    inputs: impl Fn() -> Vec<PathBuf>,
    run: impl Fn(&Sources) -> Result<Status, Failure>,
) -> Result<Status, Failure> {
    loop {
        // The stamps come first, so that an edit during the check is not missed.
        let (sources, before) = (Sources::default(), stamps(inputs()));
        if io::stdout().is_terminal() {
            print(CLEAR_SCREEN)?;
        }
        forget_installed();
        run(&sources).err().into_iter().for_each(|failure| failure.tell(&sources));
        let all_read = || stamps((1..).map_while(|id| sources.get(id)).map(|source| PathBuf::from(&source.name)));
        let read = all_read();
        // This is also how it learns that its reader has gone.
        print(b"\n")?;
        tell("watching for changes; Ctrl-C ends it");
        while stamps(inputs()) == before && all_read() == read {
            std::thread::sleep(BETWEEN_LOOKS);
        }
    }
}

fn stamps(files: impl IntoIterator<Item = PathBuf>) -> Vec<(Option<(SystemTime, u64)>, PathBuf)> {
    let stamp = |file: &PathBuf| file.metadata().ok().and_then(|it| Some((it.modified().ok()?, it.len())));
    files.into_iter().map(|file| (stamp(&file), file)).collect()
}
