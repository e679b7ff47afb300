//! How fast all schedules are explored, and what a state costs. Run it with `cargo bench --bench processes`.
//!
//! Each workload runs in a process of its own, so that the peak of its memory is its own too.

use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ciu::internals::actors::{Bounds, Exploration, System};
use ciu::internals::beam::Modules;
use ciu::internals::lower::{self, Environment};
use ciu::internals::machine::{Machine, Space};
use ciu::internals::release::Release;
use ciu::internals::syntax::core::Fun;
use ciu::internals::syntax::erlang;

const TAGGED_MAP: &str =
    "Me = self(), Start = fun(X) -> Ref = make_ref(), spawn(fun() -> Me ! {Ref, X * X} end), Ref end,
                          [receive {Tag, Y} -> Y end || Tag <- [Start(X) || X <- lists:seq(1, N)]]";
const RACING_MAP: &str = "Me = self(), L = lists:seq(1, N), [spawn(fun() -> Me ! X * X end) || X <- L],
                          [receive Y -> Y end || _ <- L]";
const CLIENTS: &str = "Me = self(), L = lists:seq(1, N),
                       Server = spawn(fun() -> (fun Serve(S) -> receive {P, R, X} -> P ! R, Serve(S + X) end end)(0) end),
                       Call = fun(X) -> Ref = make_ref(), Server ! {self(), Ref, X}, receive Ref -> ok end end,
                       [receive {done, P} -> ok end || P <- [spawn(fun() -> Call(X), Call(X), Me ! {done, self()} end) || X <- L]]";
const SPAWNER: &str = "(fun Again() -> spawn(fun() -> receive never -> N end end), Again() end)()";

/// The name, the program, its `N`, and whether every move is tried.
const WORKLOADS: [(&str, &str, u32, bool); 6] = [
    ("parallel map, 8 workers, a reference each", TAGGED_MAP, 8, false),
    ("parallel map, 500 workers, a reference each", TAGGED_MAP, 500, false),
    ("parallel map, 5 workers, without reduction", TAGGED_MAP, 5, true),
    ("parallel map, 7 workers, answers as they come", RACING_MAP, 7, false),
    ("5 clients that call a server twice", CLIENTS, 5, false),
    ("spawning without end", SPAWNER, 0, false),
];

/// Small workloads are repeated for this long.
const PATIENCE: Duration = Duration::from_millis(300);

fn main() {
    if let Some(number) =
        std::env::args().find_map(|argument| argument.strip_prefix("--workload=")?.parse::<usize>().ok())
    {
        return measure(WORKLOADS[number]);
    }
    println!(
        "{:46} {:>8} {:>7} {:>11} {:>9} {:>11} {:>8}",
        "", "outcomes", "states", "time", "states/s", "bytes/state", "peak"
    );
    for number in 0..WORKLOADS.len() {
        let run = Command::new(std::env::current_exe().unwrap()).arg(format!("--workload={number}")).status();
        assert!(run.unwrap().success());
    }
}

fn measure((name, text, size, is_exhaustive): (&str, &str, u32, bool)) {
    let release = Release::default();
    let body = erlang::parse_body(&format!("N = {size}, {text}"), 0).unwrap();
    let body = lower::body(&body, &Environment::empty(release), &[]).unwrap();
    let mut machine = Machine::new(release, vec![Arc::new(Modules::new(release))]);
    let unit = machine.load(&Arc::new(lower::module(&erlang::Module::default(), release).unwrap()), Space::default());
    let main = machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
    let (mark, exploration) = (machine.world.heap.top(), Exploration { is_exhaustive, ..Exploration::default() });
    // This compiles the code, which is no part of what a state costs.
    System::new(&mut machine, Bounds { states: 2, ..Bounds::widest(1_000_000) }).explore(main, exploration);

    let (before, start, mut rounds) = (peak_bytes(), Instant::now(), 0);
    let graph = loop {
        machine.rewind(mark);
        let graph = System::new(&mut machine, Bounds::widest(1_000_000)).explore(main, exploration);
        rounds += 1;
        if start.elapsed() > PATIENCE {
            break graph;
        }
    };
    let (time, states) = (start.elapsed() / rounds, graph.states());
    let each = before
        .zip(peak_bytes())
        .filter(|_| states > 1000)
        .map(|(before, after)| ((after - before) / states).to_string());
    let peak = peak_bytes().map(|bytes| format!("{} MB", bytes >> 20));
    let [each, peak] = [each, peak].map(|figure| figure.unwrap_or_else(|| "-".into()));
    let (outcomes, speed) = (graph.runs.len(), states as f64 / time.as_secs_f64());
    println!("{name:46} {outcomes:8} {states:7} {time:11.2?} {speed:9.0} {each:>11} {peak:>8}");
    graph.cut.into_iter().for_each(|cut| println!("  cut short: it {cut}"));
}

/// The most memory that this process has held. Only Linux tells.
fn peak_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<usize>().ok()? << 10)
}
