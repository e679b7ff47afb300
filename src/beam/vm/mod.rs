//! A long-lived Erlang VM that answers requests. Threads share it, and it ends when `ciu` does.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use eetf::Term;
use rustc_hash::FxHashMap;

use super::child::locked;
use super::disk_cache;
use super::terms::{atom, binary, list, small, tagged, tuple};
use crate::digest::Digest;

/// A module that [`Vm::call`] may call.
#[derive(Clone, Copy)]
pub(super) enum Helper {
    Compiler,
    Elixir,
    Runner,
}

impl Helper {
    pub const ALL: [Self; 3] = [Self::Compiler, Self::Elixir, Self::Runner];

    fn module(self) -> &'static str {
        match self {
            Self::Compiler => "ciu_compiler",
            Self::Elixir => "ciu_elixir",
            Self::Runner => "ciu_runner",
        }
    }

    /// The text of the module, and of those that it calls.
    pub fn sources(self) -> &'static [&'static str] {
        match self {
            Self::Compiler => &[include_str!("ciu_compiler.erl"), include_str!("ciu_core.erl")],
            Self::Elixir => &[include_str!("ciu_elixir.erl")],
            Self::Runner => &[concat!(include_str!("ciu_runner.erl"), include_str!("../replay/observe.hrl"))],
        }
    }
}

/// A parse transform may loop.
const TIME_FOR_A_REQUEST: Duration = Duration::from_secs(120);

/// The threads that wait for an answer, by the number of their request. It is `None` once the VM has ended.
type Waiting = Mutex<Option<FxHashMap<u32, Sender<Vec<u8>>>>>;

pub(super) struct Vm {
    process: Mutex<Child>,
    input: Mutex<ChildStdin>,
    waiting: Arc<Waiting>,
    requests: AtomicU32,
    patience: Duration,
    loaded: [OnceLock<Result<(), String>>; Helper::ALL.len()],
}

impl Vm {
    pub fn start(mut erl: Command) -> Result<Self, String> {
        erl.args(["-noinput", "+Bi", "-eval", include_str!("boot.erl")]).process_group(0);
        let streams = erl.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = streams.spawn().map_err(|cause| format!("cannot start `erl`: {cause}"))?;
        let (input, output) = process.stdin.take().zip(process.stdout.take()).ok_or("`erl` has no streams")?;
        let waiting = Arc::new(Mutex::new(Some(FxHashMap::default())));
        let waiting_for_output = waiting.clone();
        std::thread::spawn(move || {
            let mut output = BufReader::new(output);
            while let Some((number, answer)) = read_answer(&mut output) {
                let thread = locked(&waiting_for_output).as_mut().and_then(|threads| threads.remove(&number));
                _ = thread.map(|thread: Sender<_>| thread.send(answer));
            }
            *locked(&waiting_for_output) = None;
        });
        let (process, input) = (Mutex::new(process), Mutex::new(input));
        Ok(Self {
            process,
            input,
            waiting,
            requests: AtomicU32::new(0),
            patience: TIME_FOR_A_REQUEST,
            loaded: Default::default(),
        })
    }

    /// Sets how long a request may take, or with `None` goes back to the default.
    pub fn set_patience(&mut self, patience: Option<Duration>) {
        self.patience = patience.unwrap_or(TIME_FOR_A_REQUEST);
    }

    pub fn is_running(&self) -> bool {
        locked(&self.waiting).is_some()
    }

    /// Gives the `Value` of an answer `{ok, Value}`.
    pub fn ask(&self, request: Term) -> Result<Term, String> {
        match tagged(&decode(&self.exchange(request)?)?) {
            Some(("ok", [value])) => Ok(value.clone()),
            Some((_, [Term::Binary(why)])) => {
                Err(format!("`erl` gave no answer: {}", String::from_utf8_lossy(&why.bytes)))
            }
            _ => Err("`erl` gave no answer".into()),
        }
    }

    /// Calls a function of a helper, and gives its result in the external term format.
    pub fn call(&self, version: &str, helper: Helper, function: &str, arguments: Vec<Term>) -> Result<Vec<u8>, String> {
        let load = || helper.sources().iter().try_for_each(|source| self.load(version, source));
        self.loaded[helper as usize].get_or_init(load).clone()?;
        self.exchange(tuple([atom("call"), atom(helper.module()), atom(function), list(arguments)]))
    }

    fn load(&self, version: &str, source: &str) -> Result<(), String> {
        let key = Digest::default().text(version).text(source).finish();
        let beam = match disk_cache::read(&key) {
            Some(beam) => beam,
            None => {
                let built = self.ask(tuple([atom("build"), binary(source)]))?;
                let Term::Binary(beam) = built else { return Err("the installed Erlang has no compiler".into()) };
                disk_cache::write(&key, &beam.bytes);
                beam.bytes
            }
        };
        self.ask(tuple([atom("load"), binary(beam)])).map(drop)
    }

    fn exchange(&self, request: Term) -> Result<Vec<u8>, String> {
        let ended = || "`erl` ended before it answered".to_owned();
        let (number, (sender, answer)) = (self.requests.fetch_add(1, Ordering::Relaxed), mpsc::channel());
        locked(&self.waiting).as_mut().ok_or_else(ended)?.insert(number, sender);
        let mut bytes = Vec::new();
        let numbered = tuple([small(number), request]);
        numbered.encode(&mut bytes).map_err(|cause| format!("cannot ask `erl`: {cause}"))?;
        let packet = [&(bytes.len() as u32).to_be_bytes(), &bytes[..]].concat();
        locked(&self.input).write_all(&packet).map_err(|_| ended())?;
        answer.recv_timeout(self.patience).map_err(|cause| match cause {
            RecvTimeoutError::Timeout => format!("`erl` did not answer within {:?}", self.patience),
            RecvTimeoutError::Disconnected => ended(),
        })
    }
}

impl Drop for Vm {
    fn drop(&mut self) {
        let mut process = locked(&self.process);
        _ = process.kill().and_then(|()| process.wait());
    }
}

pub(super) fn decode(bytes: &[u8]) -> Result<Term, String> {
    Term::decode(bytes).map_err(|cause| format!("cannot read the answer of `erl`: {cause}"))
}

/// Passes over whatever else the VM, or a wrapper around it, prints.
fn read_answer(output: &mut impl BufRead) -> Option<(u32, Vec<u8>)> {
    let mut line = Vec::new();
    loop {
        line.clear();
        output.read_until(b'\n', &mut line).ok().filter(|&length| length > 0)?;
        let heading = line.strip_prefix(b"\0ciu ").and_then(|rest| str::from_utf8(rest).ok()?.trim().split_once(' '));
        if let Some((number, size)) = heading {
            let mut answer = Vec::new();
            output.by_ref().take(size.parse().ok()?).read_to_end(&mut answer).ok()?;
            return Some((number.parse().ok()?, answer));
        }
    }
}
