//! A folder of files in which to run `ciu` and other programs.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const CORPUS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus");

pub const COMMIT: &str = "git add -A && git -c user.name=a -c user.email=a@example.org commit -qm change";

pub struct Project(TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let project = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        fs::create_dir(project.path("tmp")).unwrap();
        project
    }

    /// `old/m.erl` and `new/m.erl`, which export all that they define.
    pub fn with_pair(old: &str, new: &str) -> Self {
        Self::with(&[("old/m.erl", &module("m", old)), ("new/m.erl", &module("m", new))])
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A line for the shell, in which `ciu` is the program under test and `$CORPUS` its corpus.
    pub fn command(&self, line: &str) -> Command {
        let programs = Path::new(env!("CARGO_BIN_EXE_ciu")).parent().unwrap().display();
        let mut command = Command::new("sh");
        command.args(["-c", line]).current_dir(&self.0).env("CORPUS", CORPUS).env("TMPDIR", self.path("tmp"));
        command.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap())).env_remove("CIU_CONFIG");
        command
    }

    /// Runs the line, which must end with this status.
    #[track_caller]
    pub fn run(&self, status: i32, line: &str) -> Ran {
        let ran = Ran::from(self.command(line).output().unwrap());
        assert_eq!(ran.status, Some(status), "{line}\n{}\n{}", ran.stdout, ran.stderr);
        ran
    }

    #[track_caller]
    pub fn report(&self, status: i32, line: &str) -> Value {
        serde_json::from_str(&self.run(status, &format!("{line} --format json")).stdout).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, line: &str, cause: &str) {
        has(&self.run(2, line).stderr, cause);
    }
}

impl From<Output> for Ran {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { status: status.code(), stdout, stderr }
    }
}

/// Runs `ciu` in the checkout, and gives its exit status and all that it prints.
pub fn ciu(arguments: &[impl AsRef<OsStr>]) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ciu"));
    let ran = Ran::from(command.current_dir(env!("CARGO_MANIFEST_DIR")).args(arguments).output().unwrap());
    (ran.status.unwrap(), ran.stdout + &ran.stderr)
}

pub fn module(name: &str, forms: &str) -> String {
    format!("-module({name}).\n-compile([export_all, nowarn_export_all]).\n{forms}\n")
}

pub fn results(report: &Value) -> &[Value] {
    report["results"].as_array().unwrap()
}

/// As `name verdict`.
pub fn verdicts(report: &Value) -> Vec<String> {
    results(report).iter().map(|it| format!("{} {}", text(&it["name"]), text(&it["verdict"]))).collect()
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// Without what may differ between two runs.
pub fn untimed(mut report: Value) -> Value {
    for result in report["results"].as_array_mut().unwrap() {
        result.as_object_mut().unwrap().retain(|key, _| key != "seconds" && key != "cached");
    }
    report
}

#[track_caller]
pub fn has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

#[track_caller]
pub fn wait_until(holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "it did not happen");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A process that has ended and that nobody has waited for does not count.
pub fn is_running(process: &str) -> bool {
    let state = Command::new("ps").args(["-o", "stat=", "-p", process.trim()]).output().expect("ps is needed").stdout;
    state.trim_ascii().first().is_some_and(|&state| state != b'Z')
}
