//! Running a program so that neither it nor what it starts outlives its time limit, or `ciu`.

use std::io::{self, Read};
use std::process::{ChildStdin, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use wait_timeout::ChildExt;

/// Beside the program runs a watchdog, which kills their process group when its input ends. That happens when the
/// leash is dropped, and also when `ciu` dies in a way that lets it tidy nothing.
const ON_A_LEASH: &str = r#"exec 3<&0 </dev/null; (read -r line <&3; kill -s KILL 0) >/dev/null 2>&1 & exec "$@" 3<&-"#;

/// At most this much of each stream is kept, so that a program that writes without end fills no memory.
const MOST_BYTES: usize = 1 << 28;

/// A daemon that has left the process group may keep a stream open.
const LAST_WORDS: Duration = Duration::from_secs(2);

static LEASHES: Mutex<Vec<(u32, ChildStdin)>> = Mutex::new(Vec::new());

pub struct Ended {
    /// This is `None` if the time ran out.
    pub status: Option<ExitStatus>,
    limit: Duration,
    pub stdout: String,
    pub stderr: String,
}

/// Runs the program of a command with its arguments, folder and added environment, and with no input.
pub fn run(command: &Command, limit: Duration) -> io::Result<Ended> {
    let mut leashed = Command::new("sh");
    leashed.args(["-c", ON_A_LEASH, "sh"]).arg(command.get_program()).args(command.get_args());
    leashed.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    if let Some(folder) = command.get_current_dir() {
        leashed.current_dir(folder);
    }
    std::os::unix::process::CommandExt::process_group(&mut leashed, 0);
    let mut child = leashed.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let id = child.id();
    locked(&LEASHES).extend(child.stdin.take().map(|leash| (id, leash)));
    let streams = [child.stdout.take().map(collect), child.stderr.take().map(collect)];
    let status = child.wait_timeout(limit);
    locked(&LEASHES).retain(|(holder, _)| *holder != id);
    _ = child.kill();
    child.wait()?;
    let [stdout, stderr] = streams.map(|stream| stream.map(|finish| finish()).unwrap_or_default());
    Ok(Ended { status: status?, limit, stdout, stderr })
}

pub fn stop_all() {
    locked(&LEASHES).clear();
}

impl Ended {
    /// How it failed, to follow its name in a sentence.
    pub fn failure(&self) -> Option<String> {
        match self.status {
            Some(status) if status.success() => None,
            Some(status) => Some(format!("ended with {status}")),
            None => Some(format!("did not end within {:?}", self.limit)),
        }
    }

    /// What it wrote to either stream, without the middle if that is much.
    pub fn message(&self) -> String {
        const MOST_AT_EACH_END: usize = 2000;
        let whole = [self.stdout.trim(), self.stderr.trim()].join("\n");
        let whole = whole.trim();
        if whole.len() <= 2 * MOST_AT_EACH_END {
            return whole.to_owned();
        }
        let (head, tail) = (MOST_AT_EACH_END, whole.len() - MOST_AT_EACH_END);
        format!("{}\n...\n{}", &whole[..whole.floor_char_boundary(head)], &whole[whole.ceil_char_boundary(tail)..])
    }
}

/// Starts reading, and gives what finishes it.
fn collect(mut stream: impl Read + Send + 'static) -> Box<dyn FnOnce() -> String> {
    let (bytes, (is_reading, has_ended)) = (Arc::new(Mutex::new(Vec::new())), mpsc::channel::<()>());
    let collected = bytes.clone();
    std::thread::spawn(move || {
        let mut chunk = [0; 1 << 16];
        while let Ok(length @ 1..) = stream.read(&mut chunk) {
            let mut bytes = locked(&bytes);
            let room = MOST_BYTES - bytes.len();
            bytes.extend(&chunk[..length.min(room)]);
        }
        drop(is_reading);
    });
    Box::new(move || {
        _ = has_ended.recv_timeout(LAST_WORDS);
        String::from_utf8_lossy(&locked(&collected)).into_owned()
    })
}

pub fn locked<Inner>(mutex: &Mutex<Inner>) -> MutexGuard<'_, Inner> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
