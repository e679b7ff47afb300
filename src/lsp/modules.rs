//! A module in an editor: which of its functions behave otherwise than at `HEAD`.
//!
//! `ciu diff --git` changes its current folder while it reads a revision, so it runs as a child.

use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::RwLock;
use std::time::Duration;

use wait_timeout::ChildExt;

use super::{Check, INFORMATION, diagnostic, diagnostic_of, positions};
use crate::report::Report;

const BETWEEN_LOOKS: Duration = Duration::from_millis(20);

/// A person has moved on by the time that a longer check would end.
const BUDGET_IN_SECONDS: &str = "30";

const BUILD_FILES: [&str; 3] = ["rebar.config", "mix.exs", "erlang.mk"];

/// Each check holds this for reading while its child runs.
static RUNNING: RwLock<()> = RwLock::new(());

pub fn check(check: &Check) {
    let diagnostics = match compare(check) {
        Ok(report) => {
            let is_own = |file: &str| check.path.ends_with(file);
            let results =
                report.results.iter().map(|it| (it, positions::whole_line(if is_own(&it.file) { it.line } else { 1 })));
            results.filter_map(|(entry, range)| diagnostic_of(entry, &range)).collect()
        }
        Err(cause) => {
            vec![diagnostic(&positions::whole_line(1), INFORMATION, &format!("not compared with HEAD: {cause}"))]
        }
    };
    check.publish(diagnostics);
}

/// Returns once the children of cancelled checks have removed their scratch folders.
pub fn wait_for_children() {
    drop(RUNNING.write());
}

fn compare(check: &Check) -> io::Result<Report> {
    let _running = RUNNING.read();
    let (mut report, mut errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["diff", "--git", "HEAD", "--format", "json", "--budget", BUDGET_IN_SECONDS]);
    command
        .args(["--otp", &check.release.number().to_string(), "--only"])
        .arg(check.path.file_stem().unwrap_or_default());
    command
        .current_dir(project_of(&check.path))
        .stdin(Stdio::null())
        .stdout(report.try_clone()?)
        .stderr(errors.try_clone()?);
    let mut child = command.spawn()?;
    while child.wait_timeout(BETWEEN_LOOKS)?.is_none() {
        if check.is_cancelled() {
            // An interrupt lets it stop its own children and clean up.
            Command::new("sh").args(["-c", &format!("kill -s INT {}", child.id())]).stdin(Stdio::null()).output()?;
            child.wait()?;
        }
    }
    let text = |file: &mut std::fs::File| {
        let mut text = String::new();
        file.rewind().and_then(|()| file.read_to_string(&mut text)).map(|_| text)
    };
    match serde_json::from_str(&text(&mut report)?) {
        Ok(report) => Ok(report),
        Err(_) => Err(io::Error::other(text(&mut errors)?.trim().trim_start_matches("error: ").to_owned())),
    }
}

/// The outermost folder of the repository that has a build file, since an umbrella's applications have theirs too.
fn project_of(module: &Path) -> &Path {
    let depth = module.ancestors().position(|folder| folder.join(".git").exists()).unwrap_or(1);
    let folders = || module.ancestors().take(depth + 1).skip(1);
    let built = folders().filter(|folder| BUILD_FILES.iter().any(|file| folder.join(file).is_file())).last();
    built.or_else(|| folders().find(|folder| folder.join("src").is_dir())).or(module.parent()).unwrap_or(module)
}
