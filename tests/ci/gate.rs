//! `ciu gate` and `ciu generate`.

use crate::project::*;

fn small_corpus() -> Project {
    let forms = "-export([f/1]).\n-include(\"one.hrl\").\nf([]) -> rare();\nf(_) -> used().\n\
                 used() -> ?ONE + 10.\nrare() -> deep().\ndeep() -> 2.\n";
    Project::with(&[("corpus/m.erl", &format!("-module(m).\n{forms}")), ("corpus/one.hrl", "-define(ONE, 1).\n")])
}

const LAST_RELEASE_TO_DROP_BADKEY: u32 = 25;

#[test]
fn the_optimiser_of_otp_25_drops_a_badkey() {
    let project = Project::with(&[]);
    let line = r#"ciu gate --transform 'erlc +to_core -o {outdir} {in}' "$CORPUS"/modules --trials 500 --confirm"#;
    let is_affected = ciu::internals::beam::default_release().number() <= LAST_RELEASE_TO_DROP_BADKEY;
    let report = project.report(if is_affected { 1 } else { 0 }, line);
    let refuted: Vec<_> = results(&report).iter().filter(|it| it["verdict"] == "refuted").collect();
    if !is_affected {
        return assert!(refuted.is_empty() && !results(&report).is_empty(), "{refuted:?}");
    }
    let [found] = refuted[..] else { panic!("{refuted:?}") };
    assert_eq!((text(&found["name"]), &found["counterexample"]["confirmed"]), ("with_data:touched/2", &true.into()));
    has(text(&found["counterexample"]["left"]["reason"]), "badkey");
    project.run(1, &format!("cd {} && ciu diff old new", text(&found["pair"])));
}

/// Its Core has jumps, for the `receive` and for the size that the pattern reads.
const WITH_JUMPS: &str = "-module(m).\n-export([f/1]).
f(B) -> receive stop -> << <<X>> || <<N, X:N>> <= B >> after 0 -> old end.";

#[test]
fn core_with_jumps_is_confirmed() {
    let project = Project::with(&[("m.erl", WITH_JUMPS)]);
    let report =
        project.report(1, "ciu gate m.erl --confirm --transform 'erlc +to_core {in}; sed -i s/old/new/ m.core'");
    assert_eq!(results(&report)[0]["counterexample"]["confirmed"], true);
}

#[test]
fn a_compiler_that_loops_does_not_hold_up_the_report() {
    let project = Project::with(&[("m.erl", WITH_JUMPS)]);
    let unmarked = "erlc +to_core {in}; sed -i -e s/old/new/ -e s/recv.^/again/g -e s/label^/next/g m.core";
    let report = project.report(1, &format!("ciu gate m.erl --confirm --transform '{unmarked}'"));
    assert_eq!(results(&report)[0]["counterexample"]["confirmed"], false);
}

#[test]
fn the_result_may_go_to_any_of_the_places() {
    let project = small_corpus();
    project.write("edit", "s/10/20/\n");
    let before = project.run(0, "cksum corpus/*").stdout;
    for command in ["sed -f edit {in} > {out}", r#"sed -f edit "{in}" > {outdir}/m.erl"#, "sed -i.old -f edit {in}"] {
        let report = project.report(1, &format!("ciu gate corpus --transform '{command}'"));
        assert_eq!(verdicts(&report), ["m:f/1 refuted"]);
    }
    for command in ["erlc +to_core0 {in}", "erlc +debug_info -o {outdir} {in}", "erlc +to_core -o {out} {in}"] {
        project.run(0, &format!("ciu gate corpus --trials 100 --transform '{command}'"));
    }
    assert_eq!(project.run(0, "cksum corpus/*; ls tmp").stdout, before);
}

#[test]
fn a_saved_pair_has_only_what_matters() {
    let project = small_corpus();
    let report = project.report(1, "ciu gate corpus --transform 'sed s/10/20/ {in} > {out}' --save saved");
    let pair = text(&results(&report)[0]["pair"]);
    let old = project.read(&format!("{pair}/old/m.erl"));
    assert!(
        old.contains("used() -> 1 + 10.") && old.contains("rare() -> erlang:error(") && !old.contains("deep"),
        "{old}"
    );
    project.run(1, &format!("cd {pair} && erlc old/m.erl && erlc new/m.erl && ciu diff old new"));
    project.refuses("ciu gate corpus --transform 'cat {in}' --save corpus/saved", "never written to");
}

#[test]
fn a_function_whose_exception_is_caught_is_not_cut_away() {
    let module = "-module(m).\n-export([f/0]).\nf() -> try g() catch _:_ -> caught end.\ng() -> 1 / 0.\n";
    let project = Project::with(&[("corpus/m.erl", module)]);
    let report = project.report(1, "ciu gate corpus --transform 'sed s/0.$/2./ {in} > {out}' --save saved");
    has(&project.read(&format!("{}/old/m.erl", text(&results(&report)[0]["pair"]))), "g() -> 1 / 0.");
}

#[test]
fn a_broken_transformation_fails_with_its_own_words() {
    let project = small_corpus();
    for (command, reason, words) in [
        ("echo cannot handle {in} >&2; exit 7", "exit status: 7", "| cannot handle m.erl"),
        ("sed s/deep/Deep/ {in} > {out}", "does not compile", "m.erl:"),
        ("echo {in} {out}", "wrote no module", "| m.erl m.erl"),
    ] {
        let ran = project.run(1, &format!("ciu gate corpus --transform '{command}'"));
        [reason, words, "1 failed"].iter().for_each(|part| has(&ran.stdout, part));
    }
    project.refuses("ciu gate corpus --transform cat", "{in}");
}

#[test]
fn a_timeout_stops_all_that_the_command_started() {
    let project = small_corpus();
    let line =
        r#"HERE=$PWD ciu gate corpus --timeout 2 --transform 'sleep 600 & echo $! > "$HERE"/child; wait # {in}'"#;
    has(&project.run(1, line).stdout, "did not end within 2s");
    wait_until(|| !is_running(&project.read("child")));
}

#[test]
fn a_name_stays_one_argument() {
    let project = Project::with(&[("my corpus/-a b'; $(c) é.erl", &module("'../x $(y)'", "f() -> 1."))]);
    for command in ["'cp {in} {out}'", r#""sh -c 'cp {in} {out}'""#] {
        let report = project.report(0, &format!("ciu gate 'my corpus' --transform {command}"));
        assert_eq!(verdicts(&report), ["'../x $(y)':f/0 proved"]);
    }
}

#[test]
fn generated_modules_compile_and_equal_their_unoptimised_core() {
    let project = Project::with(&[]);
    project.run(
        0,
        "ciu generate --style rewrites --count 25 --seed 3 made && mkdir core && erlc -W0 +to_core0 -o core made/*.erl",
    );
    // Random code has clauses that nothing can reach, and the two translations of such a clause need not be the same.
    let report = project.report(3, "ciu diff made core --trials 200 --no-prove");
    let (passed, others): (Vec<_>, Vec<_>) = results(&report).iter().partition(|it| it["verdict"] == "passed");
    assert!(passed.len() > 75, "{}", passed.len());
    others.iter().for_each(|it| has(text(&it["reason"]), "no run whose result was compared entered"));
}

#[test]
fn generation_follows_the_seed_and_overwrites_nothing() {
    let project = Project::with(&[("taken/generated_1_1.erl", "mine")]);
    project.run(0, "ciu generate --count 2 a && ciu generate --count 3 b && ciu generate --count 3 b");
    assert_eq!(project.read("a/generated_1_2.erl"), project.read("b/generated_1_2.erl"));
    project.refuses("ciu generate taken", "is there already");
    assert_eq!(project.read("taken/generated_1_1.erl"), "mine");
}
