//! Times `ciu` beside the BEAM, beside PropEr and beside itself, and prints the ratios. It needs Erlang and PropEr.

use std::fs;
use std::io::BufReader;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

const PROGRAMS: [&str; 7] = ["calls", "lists", "tuples", "closures", "maps", "binaries", "exceptions"];
const RULES: &str = "benches/peers.rules";

fn main() {
    let folder = tempfile::tempdir().expect("a scratch folder");
    output(Command::new("erlc").arg("-o").arg(folder.path()).args([
        "benches/programs.erl",
        "benches/peers.erl",
        "benches/compiled.erl",
        "benches/interpreted.erl",
    ]));
    to_the_counterexample(folder.path());
    against_the_beam(folder.path());
    against_proper(folder.path());
    on_the_beam(folder.path());
    in_an_editor();
    on_two_cores();
    on_ten_times_the_rules(folder.path());
}

/// Both times include shrinking. Each is the median of five seeds, and PropEr gives up after 100,000 trials.
fn to_the_counterexample(beams: &Path) {
    let run = |seed: u32| {
        let flags = ["check", "benches/wrong.rules", "--no-prove", "--jobs", "1", "--format", "json", "--seed"];
        serde_json::from_str::<Value>(&output(ciu().args(flags).arg(seed.to_string()))).expect("a report")["results"]
            .take()
    };
    let runs: Vec<Value> = (1..=5).map(run).collect();
    let mut ratios = Vec::new();
    for (position, result) in runs[0].as_array().expect("results").iter().enumerate() {
        let name = result["name"].as_str().expect("a name");
        let answers: Vec<String> = runs.iter().map(|_| erlang(beams, &format!("peers:refute({name})"))).collect();
        let seconds = |answer: &String| answer.split(' ').next().and_then(|it| it.parse().ok()).expect("a time");
        let ours = median(runs.iter().map(|results| number(&results[position], "seconds")).collect());
        let (theirs, found) =
            (median(answers.iter().map(seconds).collect()), answers.iter().filter(|it| it.contains("true")).count());
        println!("{name:24} ciu {:8.2} ms  PropEr {:8.2} ms, found {found} times in 5", ours * 1e3, theirs * 1e3);
        ratios.push(theirs / ours);
    }
    println!("PropEr takes {:.1} times as long to the counterexample (median)\n", median(ratios));
}

/// Types each wrong rule at the end of a file of sound ones, and waits for its diagnostic. The peer is what a user would
/// do without the server: `ciu check` on the whole file.
fn in_an_editor() {
    let mut server = ciu().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("a server");
    let (mut input, mut output) =
        (server.stdin.take().expect("a pipe"), BufReader::new(server.stdout.take().expect("a pipe")));
    let mut send = |message: Message| message.write(&mut input).expect("the server reads");
    send(Request::new(1.into(), "initialize".into(), json!({"capabilities": {}})).into());
    send(Notification::new("initialized".into(), json!({})).into());

    let sound = fs::read_to_string(RULES).expect("the rules");
    let wrong = fs::read_to_string("benches/wrong.rules").expect("the rules");
    let wrong = wrong.replace(" (expect = refuted)", "").replace(", expect = refuted", "");
    let mut times = Vec::new();
    for (version, rule) in wrong.split("\nrule ").skip(1).enumerate() {
        let rule = &rule[rule.find([' ', ':']).expect("a name")..];
        let text = format!("{sound}\nrule edited{version}{rule}\n");
        let start = Instant::now();
        let change =
            json!({"textDocument": {"uri": "file:///a.rules", "version": version}, "contentChanges": [{"text": text}]});
        send(Notification::new("textDocument/didChange".into(), change).into());
        let mut next = || Message::read(&mut output).ok().flatten().expect("the server answers");
        while !matches!(next(), Message::Notification(it) if it.params.to_string().contains(&format!("refuted edited{version}")))
        {
        }
        // The first time holds the check of all the sound rules.
        times.extend((version > 0).then(|| start.elapsed().as_secs_f64()));
    }
    drop(input);
    server.wait().expect("the server ends");
    let (start, edit) = (Instant::now(), median(times));
    check(&[]);
    let ratio = start.elapsed().as_secs_f64() / edit;
    println!(
        "from an edit to its diagnostic: {:.1} ms (median); `ciu check` takes {ratio:.0} times as long\n",
        edit * 1e3
    );
}

/// Both sides make their own arguments. The peer has no feedback from coverage, and does not skip a call that it has made.
fn on_the_beam(beams: &Path) {
    let module = "benches/compiled.erl";
    let flags = ["--on-beam", "--inputs", "spec", "--trials", "100000", "--jobs", "1", "--format", "json"];
    let report: Value =
        serde_json::from_str(&output(ciu().args(["diff", module, module]).args(flags))).expect("a report");
    let ours = number(&report["results"][0], "trials") / number(&report["results"][0], "seconds");
    let theirs: f64 = erlang(beams, &format!("interpreted:rate(\"{module}\", 100000)")).parse().expect("a rate");
    println!(
        "--on-beam compares {ours:.0} calls a second, and a loop with erl_eval {theirs:.0}: {:.2} times\n",
        ours / theirs
    );
}

fn median(mut numbers: Vec<f64>) -> f64 {
    numbers.sort_by(f64::total_cmp);
    numbers[numbers.len() / 2]
}

fn against_the_beam(beams: &Path) {
    let ratio = |program: &str| {
        let best = format!("lists:min([timer:tc(programs, {program}, []) || _ <- [1, 2, 3]])");
        let timed = erlang(beams, &format!("{{Micros, Value}} = {best}, io:format(\"~w ~w\", [Micros, Value])"));
        let (micros, value) = timed.split_once(' ').expect("a time and a value");
        let run = |_| {
            let start = Instant::now();
            let printed =
                output(ciu().args(["run", "benches/programs.erl", "--call", &format!("programs:{program}()")]));
            assert_eq!(printed.trim(), value);
            start.elapsed().as_secs_f64()
        };
        let (ours, theirs) = ((0..3).map(run).fold(f64::MAX, f64::min), micros.parse::<f64>().expect("a number") / 1e6);
        println!("{program:24} ciu {ours:7.3} s    BEAM {theirs:7.3} s");
        (ours / theirs).ln()
    };
    let mean = PROGRAMS.map(ratio).iter().sum::<f64>() / PROGRAMS.len() as f64;
    println!("{:.1} times the BEAM's run time (geometric mean)\n", mean.exp());
}

fn against_proper(beams: &Path) {
    let ratio = |result: &Value| {
        let name = result["name"].as_str().expect("a name");
        let theirs: f64 = erlang(beams, &format!("peers:rate({name}, 10000)")).trim().parse().expect("a rate");
        let ours = number(result, "trials") / number(result, "seconds");
        println!("{name:24} ciu {ours:9.0}/s  PropEr {theirs:7.0}/s");
        ours / theirs
    };
    let ratios = check(&["--jobs", "1", "--time", "0.5"]).iter().map(ratio).collect();
    println!("{:.1} times PropEr's trials a second (median)\n", median(ratios));
}

fn on_two_cores() {
    for (what, flags) in
        [("one rule", &["--only", "map_fusion", "--time", "3"][..]), ("many rules", &["--trials", "1000000"])]
    {
        let [one, two] = ["1", "2"].map(|jobs| {
            let start = Instant::now();
            let trials: f64 = check(&[flags, &["--jobs", jobs]].concat()).iter().map(|it| number(it, "trials")).sum();
            trials / start.elapsed().as_secs_f64()
        });
        println!("{:.2} times the trials on two cores, for {what}", two / one);
    }
}

fn on_ten_times_the_rules(folder: &Path) {
    let text = fs::read_to_string(RULES).expect("the rules");
    let [few, many] = [4, 40].map(|copies| {
        let path = folder.join("copies.rules");
        let renamed: String = (0..copies).map(|copy| text.replace("\nrule ", &format!("\nrule copy{copy}_"))).collect();
        fs::write(&path, renamed).expect("a scratch file");
        time_and_memory(ciu().args(["check", "--no-prove"]).arg(path))
    });
    println!("{:.1} times the time for ten times the rules, in {:.0} MB and {:.0} MB", many.0 / few.0, few.1, many.1);
}

/// In seconds and megabytes. The memory is read as the program runs, where Linux shows it.
fn time_and_memory(command: &mut Command) -> (f64, f64) {
    let (start, mut child, mut most) =
        (Instant::now(), command.stdout(Stdio::null()).spawn().expect("ciu starts"), 0.0);
    while child.try_wait().expect("ciu runs").is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let peak =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
        most = peak.unwrap_or(most);
        std::thread::sleep(Duration::from_millis(5));
    }
    (start.elapsed().as_secs_f64(), most / 1024.0)
}

fn check(flags: &[&str]) -> Vec<Value> {
    let report = output(ciu().args(["check", RULES, "--no-prove", "--format", "json"]).args(flags));
    serde_json::from_str::<Value>(&report).expect("a report")["results"].as_array().expect("results").clone()
}

fn number(result: &Value, field: &str) -> f64 {
    result[field].as_f64().expect("a number")
}

fn ciu() -> Command {
    Command::new(env!("CARGO_BIN_EXE_ciu"))
}

fn erlang(beams: &Path, code: &str) -> String {
    output(
        Command::new("erl")
            .args(["-noshell", "+S", "1", "-pa"])
            .arg(beams)
            .args(["-eval", &format!("{code}, halt().")]),
    )
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|cause| panic!("cannot start {command:?}: {cause}"));
    assert!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}
