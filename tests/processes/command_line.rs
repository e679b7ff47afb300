//! Code with processes as a user meets it in `run`, `distinguish` and `check`.

use std::fs;
use std::process::Command;

use ciu::internals::actors::schedule::Schedule;
use ciu::internals::report::chart;
use serde_json::Value;

use crate::project::ciu;

const RACE: &str = "Me = self(), spawn(fun() -> Me ! a end), spawn(fun() -> Me ! '<b>' end), receive X -> X end";

fn json(arguments: &[&str]) -> Value {
    serde_json::from_str(&ciu(&[arguments, &["--format", "json"]].concat()).1).unwrap()
}

fn distinguish(left: &str, right: &str) -> Value {
    json(&["distinguish", left, right])["results"][0].take()
}

#[test]
fn the_rules_on_processes_are_as_they_say() {
    let (status, report) = ciu(&["check", "rules/processes.rules", "rules/papers/concurrent.rules"]);
    assert_eq!(status, 0, "{report}");
}

#[test]
fn each_listed_schedule_gives_its_outcome_again() {
    let (_, listing) = ciu(&["run", "-e", RACE, "--schedules"]);
    let entries: Vec<_> = listing.split("\n\n").filter_map(|entry| entry.split_once("\n  --schedule ")).collect();
    assert_eq!(entries.len(), 2, "{listing}");
    for (outcome, moves) in entries {
        assert_eq!(ciu(&["run", "-e", RACE, "--schedule", moves]).1.lines().last(), Some(outcome));
    }
    for outcome in json(&["run", "-e", RACE, "--schedules"])["outcomes"].as_array().unwrap() {
        assert_eq!(&json(&["run", "-e", RACE, "--schedule", &outcome["schedule"].to_string()]), outcome);
    }
}

#[test]
fn a_schedule_that_cannot_be_followed_is_bad_input() {
    for (moves, cause) in
        [("0,7", "move 2 is `7`, but there is only 0,1"), ("0,x", "`x` is no move"), ("[1", "cannot follow")]
    {
        let (status, message) = ciu(&["run", "-e", RACE, "--schedule", moves]);
        assert!(status == 2 && message.contains(cause), "{message}");
    }
}

#[test]
fn a_plain_run_lets_time_pass_only_when_all_wait_and_keeps_only_live_data() {
    let sleepers = "Me = self(), [spawn(fun() -> timer:sleep(T), Me ! T end) || T <- [30000, 10000, 20000]],
                    [receive T -> T end || _ <- [1, 2, 3]]";
    assert_eq!(ciu(&["run", "-e", sleepers]).1, "[10000,20000,30000]\n");
    let echoes = "Echo = spawn(fun Echo() -> receive {P, L} -> P ! lists:reverse(L), Echo() end end),
                  lists:foldl(fun(_, L) -> Echo ! {self(), L}, receive R -> R end end, lists:seq(1, 40), lists:seq(1, 20001))";
    assert!(ciu(&["run", "-e", echoes]).1.starts_with("[40,39,38,"));
    let busy = "Me = self(), spawn(fun() -> (fun Up(L) -> Up(lists:reverse([1 | tl(L)])) end)([1, 2]) end),
                spawn(fun() -> Me ! done end), receive Done -> Done end";
    assert_eq!(ciu(&["run", "-e", busy]).1, "done\n");
}

#[test]
fn the_receive_primops_of_erlc_wait_and_time_out() {
    let folder = tempfile::tempdir().unwrap();
    let module = "-module(race). -export([run/0]).
                  run() -> Me = self(), spawn(fun() -> Me ! noise, Me ! {ok, 1} end), receive {ok, N} -> N after 9 -> late end.";
    fs::write(folder.path().join("race.erl"), module).unwrap();
    assert!(
        Command::new("erlc")
            .current_dir(&folder)
            .args(["+to_core", "race.erl"])
            .status()
            .expect("erlc is needed")
            .success()
    );
    let core = folder.path().join("race.core");
    assert!(fs::read_to_string(&core).unwrap().contains("recv_wait_timeout"));
    let listing = json(&["run", core.to_str().unwrap(), "--call", "race:run()", "--schedules"]);
    let mut values: Vec<_> =
        listing["outcomes"].as_array().unwrap().iter().map(|it| it["value"].as_str().unwrap()).collect();
    values.sort_unstable();
    assert_eq!((values, &listing["complete"]), (vec!["1", "late"], &Value::Bool(true)));
}

#[test]
fn a_counterexample_has_the_shortest_schedule_as_a_chart() {
    let [left, right] = [", ", " end), spawn(fun() -> "].map(|between| {
        let sends = format!("spawn(fun() -> Me ! {{R, a}}{between}Me ! {{R, '<b>'}} end)");
        format!("Me = self(), R = make_ref(), {sends}, receive {{R, X}} -> receive {{R, _}} -> X end end")
    });
    let schedule: Schedule =
        serde_json::from_value(distinguish(&left, &right)["counterexample"]["schedule"].take()).unwrap();
    let expected = "
a schedule of the right side:

<0.0.0>   <0.1.0>   <0.2.0>
   ●────────>│                spawn
   ●──────────────────>│      spawn
   │<┈┈┈┈┈┈┈┈●         │      sends {#Ref<0.0.0.0>,a}
   │<┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈●      sends {#Ref<0.0.0.0>,'<b>'}
   ●<──────────────────│      gets {#Ref<0.0.0.0>,'<b>'}
   ●<────────│         │      gets {#Ref<0.0.0.0>,a}
   ×         │         │      returns '<b>'";
    assert_eq!(chart::lines(&schedule).join("\n"), expected);
    let svg = chart::svg(&schedule);
    assert!(svg.starts_with("<svg") && svg.contains("returns '&lt;b&gt;'") && !svg.contains("<b>"), "{svg}");
}

#[test]
fn a_difference_under_every_schedule_needs_none() {
    let example = &distinguish("spawn(fun() -> ok end), ok", "spawn_link(fun() -> ok end), ok")["counterexample"];
    assert!(example["schedule"].is_null() && example["frame_stack"].is_string(), "{example}");
}

#[test]
fn in_the_frame_stack_of_a_race_just_one_side_can_end() {
    let [left, right] = ["{_, M} = spawn_monitor(fun() -> ok end)", "M = monitor(process, spawn(fun() -> ok end))"]
        .map(|start| format!("begin {start}, receive {{_, M, _, _, Why}} -> Why end end"));
    let example = &distinguish(&left, &right)["counterexample"];
    assert!(example["schedule"].is_array(), "{example}");
    let can_end = |side: &str| {
        let program = example["frame_stack"].as_str().unwrap().replace("_@Hole", side);
        let listing = json(&["run", "-e", &program, "--schedules"]);
        assert_eq!(listing["complete"], true);
        listing["outcomes"].as_array().unwrap().iter().any(|outcome| outcome["kind"] == "value")
    };
    assert_eq!([can_end(&left), can_end(&right)], [false, true], "{example}");
}

#[test]
fn a_search_that_is_cut_short_shows_no_run_to_be_missing() {
    let spawner = "(fun Again() -> spawn(fun() -> receive never -> ok end end), Again() end)()";
    let counter = "Me = self(), R = make_ref(), spawn(fun() -> Me ! R end),
                   (fun Up(N) -> receive R -> N < 0 after 0 -> Up(N + 1) end end)(0)";
    for (left, right, limit) in
        [("ok", spawner, "processes than the limit of 1000"), ("false", counter, "limit of 100000")]
    {
        let result = distinguish(left, right);
        assert!(result["verdict"] == "inconclusive" && result["reason"].as_str().unwrap().contains(limit), "{result}");
    }
}
