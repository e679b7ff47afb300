//! Verdicts, counterexamples, warnings and exit statuses.

use serde_json::{Value, json};

use crate::{ciu, tested};

#[test]
fn every_needle_is_found() {
    let run = ciu(&["check", "tests/check/needles.rules", "--no-prove", "--trials", "190000"], "");
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
}

#[test]
fn no_trap_is_fallen_into() {
    let run = ciu(&["check", "tests/check/traps.rules", "--no-prove", "--trials", "10000"], "");
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
}

#[test]
fn a_pass_that_compared_only_failures_is_inconclusive() {
    for rule in [
        "A = make_ref(), B = make_ref(), #{A => 1, B => 2} ==> B = make_ref(), A = make_ref(), #{A => 1, B => 2}",
        "rand:uniform(N) ==> rand:uniform(N) - 1",
        "case X of [] -> 0; _ -> length(pid_to_list(X)) end ==> case X of [] -> 0; _ -> length(pid_to_list(X)) + 1 end",
    ] {
        let run = ciu(&["check", "-"], &format!("rule hollow: {rule}."));
        assert_eq!(run.status, 3, "{}{}", run.out, run.err);
    }
}

#[test]
fn the_report_reads_well() {
    let rules = "
rule map_fusion: lists:map(F, lists:map(G, L)) ==> lists:map(fun(X) -> F(G(X)) end, L)
where F :: fun((term()) -> term()), G :: fun((term()) -> term()), total(F), total(G), L :: list().
rule first_clause: f([]) -> empty; f(_) -> other ==> f(L) when length(L) >= 0 -> empty; f(_) -> other.
rule known (expect = refuted): X + 0 ==> X.
rule dead: case X of X -> 1; never -> 2 end ==> 1 where X :: integer().
rule missing: ets:info(T) ==> undefined.
";
    let run = ciu(&["check", "-", "--no-prove", "--trials", "2000"], rules);
    assert_eq!(run.status, 1);
    insta::assert_snapshot!(format!("{rules}\n{}", run.out));
}

#[test]
fn an_order_of_effects_is_shown_by_output_whatever_the_seed() {
    let rule = "rule r: lists:map(F, lists:map(G, L)) ==> lists:map(fun(X) -> F(G(X)) end, L)
                where F :: fun((term()) -> term()), G :: fun((term()) -> term()), total(F), total(G), L :: list().";
    for seed in 1..=6 {
        let out = ciu(&["check", "-", "--seed", &seed.to_string()], rule).out;
        assert!(out.contains("the output comes in another order"), "{out}");
    }
}

#[test]
fn a_counterexample_has_the_fields_of_the_contract() {
    let result = tested("rule not_not: not (not _@E) ==> _@E.");
    assert_eq!(
        (&result["name"], &result["line"], &result["verdict"]),
        (&json!("not_not"), &json!(1), &json!("refuted"))
    );
    let example = &result["counterexample"];
    assert_eq!(example["bindings"], json!({"_@E": "0"}));
    assert_eq!(example["context"], "_@Hole");
    assert_eq!(example["left"], json!({"kind": "exception", "class": "error", "reason": "badarg", "output": ""}));
    assert_eq!(example["right"], json!({"kind": "value", "value": "0", "output": ""}));
    assert_eq!(example["fails"], json!(["left<=right", "right<=left"]));
    assert_eq!(example["frame_stack"], "begin _@Hole, (fun Loop() -> Loop() end)() end");
}

#[test]
fn divergence_fails_one_direction() {
    let example =
        &tested("down(0) -> 0; down(N) -> down(N - 1). rule r: down(N) ==> 0 where N :: integer().")["counterexample"];
    assert_eq!((&example["bindings"]["N"], &example["left"]["kind"]), (&json!("-1"), &json!("diverges")));
    assert_eq!((&example["fails"], &example["frame_stack"]), (&json!(["right<=left"]), &json!("_@Hole")));
}

#[test]
fn every_kind_of_difference_gets_a_frame_stack() {
    for rule in [
        "{ok, [1, 2]} ==> {ok, [1, 3]}",
        "lists:seq(1, 50) ==> lists:seq(1, 51)",
        "#{a => {1}} ==> #{a => {1, 2}}",
        "#{a => 1} ==> #{b => 1}",
        "0.0 ==> 0.0 * -1",
        "#{0.0 => a} ==> #{0.0 * -1 => a}",
        "0.0 ==> 0",
        "<<1:3>> ==> <<1:4>>",
        "['Quoted'] ==> []",
        "fun() -> 1 end ==> fun(_) -> 1 end",
        "R = make_ref(), {R, R} ==> {make_ref(), make_ref()}",
        "R = make_ref(), fun() -> R end ==> fun() -> make_ref() end",
        "throw({a, 1}) ==> throw({a, 2})",
        "throw(a) ==> exit(a)",
        "put(k, 1), ok ==> ok",
        "self() ! a, ok ==> ok",
        "receive a -> ok end ==> ok",
        "throw(fun() -> 1 end) ==> throw(fun() -> 2 end)",
    ] {
        let result = tested(&format!("rule r: {rule}."));
        assert!(result["counterexample"]["frame_stack"].is_string(), "{rule}: {result}");
    }
}

#[test]
fn a_right_side_that_does_not_compile_is_a_counterexample() {
    for rule in ["(fun(X) -> _@E end)(1) ==> _@E", "[_@@Xs] ++ T ==> [_@@Xs | T]", "ok ==> nowhere(Y)"] {
        assert_eq!(
            tested(&format!("rule r: {rule}."))["counterexample"]["right"]["kind"],
            "does_not_compile",
            "{rule}"
        );
    }
}

#[test]
fn what_cannot_be_told_is_inconclusive() {
    for (rules, reason) in [
        ("rule r: X ==> X where X :: integer(), X > X.", "no instance meets the conditions"),
        ("rule r: X ==> 1 where X :: none().", "no instance meets the conditions"),
        ("rule r: zlib:gzip(X) ==> X where X :: binary().", "which is not supported"),
        ("grow(L) -> grow([length(L) | L]). rule r: grow([]) ==> ok.", "the left side runs out of"),
        ("rule r (errors = ignore): error(a) ==> ok.", "excuse every run"),
        ("rule r: fun() -> 1 end < fun() -> 2 end ==> true.", "orders two functions"),
    ] {
        let result = tested(rules);
        assert!(
            result["verdict"] == "inconclusive" && result["reason"].as_str().unwrap().contains(reason),
            "{rules}: {result}"
        );
    }
}

#[test]
fn a_vacuous_pass_warns() {
    let result = tested("rule r: hd(X) ==> tl(X) where X :: atom().");
    assert!(
        result["verdict"] == "passed" && result["warnings"][0].as_str().unwrap().contains("never returned"),
        "{result}"
    );
}

#[test]
fn the_exit_status_is_that_of_the_worst_result() {
    let [sound, wrong, unknown] = ["rule a: X ==> X.\n", "rule b: 1 ==> 2.\n", "rule c: ets:all() ==> [].\n"];
    let (expected, unexpected) = ("rule d (expect = refuted): 1 ==> 2.\n", "rule e (expect = refuted): 1 ==> 1.\n");
    for (rules, status) in
        [(&[sound, expected][..], 0), (&[sound, unknown], 3), (&[wrong, unknown], 1), (&[unexpected], 1)]
    {
        assert_eq!(ciu(&["check", "-", "--trials", "50"], &rules.concat()).status, status, "{rules:?}");
    }
}

#[test]
fn the_report_is_the_same_for_any_number_of_threads() {
    let rules = "rule rare: X rem 1013 =:= 777 andalso X > Y ==> false where X :: integer().
                 rule sound: {_@A, X} ==> (fun(Y) -> {_@A, Y} end)(X) where not_in(X, _@A).";
    let [one, three] = ["1", "3"].map(|jobs| {
        let mut results =
            ciu(&["check", "-", "--format", "json", "--no-prove", "--trials", "200000", "--jobs", jobs], rules)
                .results();
        results.iter_mut().for_each(|result| result["seconds"] = Value::Null);
        results
    });
    assert_eq!((&one[0]["verdict"], &one[1]["trials"]), (&json!("refuted"), &json!(200_000)));
    assert_eq!(one, three);
}

#[test]
fn distinguish_takes_conditions_and_options() {
    let status = |more: &[&str]| {
        ciu(&[&["distinguish", "hd(L)", "[H | _] = L, H", "--trials", "500"], more].concat(), "").status
    };
    assert_eq!([status(&[]), status(&["--errors", "class"]), status(&["--where", "L :: [term(), ...]"])], [1, 0, 0]);
    assert_eq!(status(&["--errors", "clas"]), 2);
    assert_eq!(ciu(&["distinguish", "do _@A _@B", "_@B", "--lang", "core"], "").status, 1);
}

/// Compiled by OTP 25.2, none of these fails. In its shell, and on OTP 27, all do.
#[test]
fn no_verdict_rests_on_a_match_that_otp_25_leaves_unchecked() {
    for unchecked in ["_ = X = {1}", "X = {_} = {1}", "(X = {_}) = {1}", "try {1} after X = {1} end"] {
        let verdict = |right: &str, otp| {
            let rule = format!("rule r: {unchecked} ==> {right} where X :: term().");
            ciu(&["check", "-", "--format", "json", "--otp", otp], &rule).results()[0]["verdict"].clone()
        };
        assert_eq!([verdict("{1}", "25"), verdict("X = {1}", "25")], ["passed"; 2], "{unchecked}");
        assert_eq!([verdict("{1}", "27"), verdict("X = {1}", "27")], ["refuted", "proved"], "{unchecked}");
    }
}
