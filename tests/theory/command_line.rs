//! The papers as a user meets them: traces, rule files, flags and bad input.

use std::fs;

use crate::project::ciu;

fn check(rules: &str, flags: &[&str]) -> (i32, String) {
    let folder = tempfile::TempDir::new().unwrap();
    let file = folder.path().join("given.rules");
    fs::write(&file, rules).unwrap();
    ciu(&[&["check", file.to_str().unwrap()], flags].concat())
}

#[track_caller]
fn says((status, text): (i32, String), expected: i32, parts: &[&str]) {
    assert!(status == expected && parts.iter().all(|part| text.contains(part)), "status {status}:\n{text}");
}

/// Each paragraph of a file in `corpus/traces` is comments, a command after `$ `, and what it prints.
#[test]
fn the_worked_examples_have_their_traces() {
    let mut examples = 0;
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/traces")).unwrap() {
        for paragraph in fs::read_to_string(file.unwrap().path()).unwrap().split("\n\n") {
            let Some((_, example)) = paragraph.split_once("$ ciu ") else { continue };
            let (command, expected) = example.split_once('\n').unwrap();
            let (status, printed) = ciu(&shlex::split(command).unwrap());
            assert_eq!((status, printed.trim_end()), (0, expected.trim_end()), "{command}");
            examples += 1;
        }
    }
    assert!(examples >= 20);
}

#[test]
fn the_papers_rules_are_as_expected() {
    says(
        ciu(&["check", "rules/papers"]),
        0,
        &["guard_to_pattern_core", "mini_map_as_foldr", "tfl_beta", " 0 inconclusive"],
    );
}

#[test]
fn the_other_relations_agree_on_the_papers_rules() {
    for relation in ["contextual", "behavioural", "logical"] {
        let files =
            ["frame_stack", "natural", "uncurried", "mini", "tfl"].map(|name| format!("rules/papers/{name}.rules"));
        let mut command = vec!["check", "--relation", relation];
        command.extend(files.iter().map(String::as_str));
        // A few trials do for the rules that hold. The others get the whole search, which ends at the counterexample.
        let (_, report) = ciu(&[&command[..], &["--trials", "100", "--format", "json"]].concat());
        let report: serde_json::Value = serde_json::from_str(&report).unwrap();
        for result in report["results"].as_array().unwrap() {
            match result["expect"].as_str() {
                Some("refuted") => command.extend(["--only", result["name"].as_str().unwrap()]),
                _ => assert_eq!(result["verdict"], "passed", "{relation}: {result}"),
            }
        }
        says(ciu(&command), 0, &["0 passed, 0 inconclusive"]);
    }
}

#[test]
fn explain_shows_where_the_sides_part() {
    let rule = "rule r: io:write(a), io:write(b), X ==> io:write(a), hd(X), io:write(b), X.";
    let parts =
        ["after the same write, the sides part here", "writes 'b' in step", "raises error:badarg in step", "'hd')(□)"];
    says(check(rule, &["--explain"]), 1, &parts);
    says(
        check("rule r: <<X>> ==> <<X:16>> where X :: byte().", &["--explain"]),
        1,
        &["cannot be shown", "a bitstring"],
    );
}

#[test]
fn a_list_in_core_erlang_is_evaluated_from_its_tail() {
    let (erlang, core) = ("[io:write(a), io:write(b)]", "[call 'io':'write'('a'), call 'io':'write'('b')]");
    for semantics in ["machine", "frames", "natural"] {
        says(ciu(&["run", "--semantics", semantics, "-e", erlang]), 0, &["ab\n"]);
        says(ciu(&["run", "--semantics", semantics, "--lang", "core", "-e", core]), 0, &["ba\n"]);
    }
    says(check("rule r (lang = core): [_@A | _@B] ==> let T = _@B in [_@A | T].", &[]), 0, &[]);
    says(check("rule r (lang = core): [_@A | _@B] ==> let H = _@A in [H | _@B].", &[]), 1, &["refuted"]);
}

#[test]
fn what_a_semantics_lacks_is_said_and_not_guessed() {
    let programs = [
        ("<<1>>", "uses a bitstring"),
        ("receive _ -> ok after 0 -> ok end", "uses `receive`"),
        ("catch 1", "uses `catch`"),
        ("M = #{}, M#{a => 1}", "uses a map update"),
        ("F = fun() -> fun() -> ok end end, F() =:= F()", "compares two functions"),
        ("spawn(fun() -> ok end)", "not supported"),
    ];
    for semantics in ["frames", "natural"] {
        for (program, message) in programs {
            says(ciu(&["run", "--semantics", semantics, "-e", program]), 0, &["** unknown", message]);
        }
        says(ciu(&["run", "--semantics", semantics, "--fuel", "9", "-e", "lists:seq(1, 99)"]), 0, &["out of fuel"]);
    }
    says(check("rule r: <<X>> ==> <<X:8>>.", &["--relation", "naive"]), 3, &["inconclusive", "uses a bitstring"]);
}

#[test]
fn a_loop_that_is_not_shown_refutes_nothing() {
    let rule = "rule r (lang = mini): rec f/1 = fun(N) -> case N of -1 then 0 else apply f/1(call '+'(N, 1)) in apply f/1(0) ==> 0.";
    says(check(rule, &["--fuel", "5000"]), 3, &["the left side runs out of fuel"]);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let deep = format!("{}1{}", "(".repeat(3000), ")".repeat(3000));
    let programs = [
        ("core", "let X = 1 in Y", "the variable `Y` is unbound"),
        ("core", "apply 'f'/0()", "the function 'f'/0 is not defined"),
        ("core", "let <X, Y> = 1 in X", "`1` gives 1 value in a place that takes 2"),
        ("core", "{<1, 2>}", "gives 2 values in a place that takes 1"),
        ("mini", "case 1 of [X | X] then 0 else 1", "`X` is bound twice"),
        ("mini", "fun f/2(X) -> X", "another number of parameters"),
        ("mini", "case 1 of X then 0", "expected `else`"),
        ("mini", "{1}", "expected an expression"),
        ("tfl", "λx. y", "the variable `y` is unbound"),
        ("tfl", "λx x", "expected `.`"),
        ("tfl", &deep, "more than 5000 tokens"),
        ("ml", "1", "expected erlang, core, mini or tfl"),
    ];
    for (language, program, cause) in programs {
        says(ciu(&["run", "--lang", language, "-e", program]), 2, &[cause]);
    }
    says(ciu(&["run", "--semantics", "machine", "--trace", "-e", "1"]), 2, &["no steps to show"]);
    says(ciu(&["run", "--semantics", "natural", "--lang", "tfl", "-e", "1"]), 2, &["small steps"]);
    says(check("\nrule r (lang = mini): apply g/0() ==> 0.", &[]), 2, &["given.rules:2", "'g'/0 is not defined"]);
}
