//! The prover's flags.

use std::process::Command;

const SHARED: &str = "rule shared: X = _@E, {X, X} ==> {_@E, _@E} where pure(_@E).";
const SORTED: &str = "rule sorted: lists:sort(lists:sort(L)) ==> lists:sort(L) where L :: [integer()].";
/// True of all integers, but not linear.
const SQUARES: &str = "rule squares: A * A + B * B >= 2 * A * B ==> true where A :: integer(), B :: integer().";

/// The exit status, and both streams.
fn check(rules: &str, flags: &[&str], path: Option<&str>) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.rules"), rules).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_ciu"));
    command.current_dir(folder.path()).args(["check", "--trials", "50"]).args(flags).arg("a.rules");
    let output = command.envs(path.map(|path| ("PATH", path))).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn explain_prints_the_cases_of_a_proof() {
    let (status, text) = check(SHARED, &["--explain"], None);
    let lines: Vec<&str> = text.lines().skip(1).take(4).collect();
    let expected = [
        "  proof",
        "    case _@E returns: each side returns {_@E, _@E}",
        "    case _@E raises: each side passes the exception on",
        "    case _@E never ends: each side never ends",
    ];
    assert_eq!((status, lines), (0, expected.to_vec()));
}

#[test]
fn explain_prints_the_case_where_it_got_stuck() {
    let (_, text) = check(SQUARES, &["--explain"], None);
    assert!(text.starts_with("passed") && text.contains("no proof\n    case "), "{text}");
    assert!(text.contains("the left side returns false") && text.contains("the right side returns true"), "{text}");
}

#[test]
fn require_fails_what_is_only_tested() {
    let wrong = "rule wrong (expect = refuted): not (not X) ==> X.";
    assert_eq!(check(&[SHARED, wrong].join("\n"), &["--require", "proved"], None).0, 0);
    assert_eq!(check(SORTED, &[], None).0, 0);
    assert_eq!(check(SORTED, &["--require", "proved"], None).0, 1);
}

#[test]
fn a_proof_that_compares_nothing_says_so() {
    for (rule, is_vacuous) in [
        ("rule r (errors = ignore): X + a ==> X.", true),
        ("rule r (direction = forward): (fun Loop() -> Loop() end)() ==> ok.", true),
        ("rule r (errors = ignore): not (not X) ==> X.", false),
        ("rule r: error(a) ==> erlang:error(a).", false),
    ] {
        let (_, text) = check(rule, &[], None);
        assert!(text.starts_with("proved") && text.contains("nothing was compared") == is_vacuous, "{rule}: {text}");
    }
}

#[test]
fn no_prove_only_tests() {
    assert!(check(SHARED, &["--no-prove"], None).1.starts_with("passed"));
}

#[test]
fn smt_needs_its_solver() {
    let (status, text) = check(SQUARES, &["--smt"], Some(""));
    assert!(status == 2 && text.contains("`z3` is not on the PATH"), "{text}");
}

#[test]
fn smt_decides_what_is_not_linear() {
    if Command::new("z3").arg("--version").output().is_err() {
        return eprintln!("skipped: z3 is not installed");
    }
    assert!(check(SQUARES, &["--smt=20"], None).1.starts_with("proved"));
    let needle = "rule factors: A * B =:= 1022117 ==> false where A :: 1000..1020, B :: 1000..1020.";
    assert!(check(needle, &["--smt=20"], None).1.starts_with("refuted"));
}
