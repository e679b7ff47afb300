//! Bad input, and files as people save them.

use std::fs;

use crate::ciu;

#[test]
fn each_slip_gets_its_place_and_a_hint() {
    let messages = [
        "rule r: {X, ==> X.",
        "rule r: _@E ==> _@E where pur(_@E).",
        "rule r: X ==> X where sorted(X).",
        "rule r (error = class): X ==> X.",
        "rule r (errors = any): X ==> X.",
        "rule r: X ==> X.\nrule r: Y ==> Y.",
        "rule r: _@Expr ==> _@Exp.",
        "rule r: _@E ==> _@E where total(_@F).",
        "rule r: _@E ==> _@E where is_list(_@E).",
        "rule r: X ==> X where value(X).",
        "rule r: X ==> X where X :: tree().",
        "-type t(A) :: {A, t([A])}.\nrule r: X ==> X where X :: t(atom()).",
        "rule r: _@P = 1 ==> 1 where _@P :: integer().",
        "rule r: nowhere(X) ==> X.",
        "% Nothing yet.",
    ]
    .map(|rules| {
        let run = ciu(&["check", "-"], rules);
        assert_eq!((run.status, &*run.out), (2, ""), "{rules}");
        format!("{rules}\n\n{}", run.err)
    });
    insta::assert_snapshot!(messages.join("----\n"));
}

#[test]
fn a_bad_file_does_not_stop_the_others() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.rules"), "rule broken: ==>").unwrap();
    fs::write(folder.path().join("b.rules"), "rule wrong: 1 ==> 2.").unwrap();
    let run = ciu(&["check", folder.path().to_str().unwrap(), "missing.rules", "--format", "json"], "");
    assert_eq!((run.status, &run.results()[0]["verdict"]), (2, &"refuted".into()));
    assert!(run.err.contains("a.rules:1") && run.err.contains("missing.rules"), "{}", run.err);
}

#[test]
fn the_encoding_of_a_file_changes_nothing() {
    let text = "% Café.\nrule accent:\n\tatom_to_list('é') ==> [233, 0].";
    let utf16 =
        |order: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let latin1 = |text: &str| text.chars().map(|letter| letter as u8).collect::<Vec<u8>>();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("règles à voir.rules");
    for bytes in [
        text.into(),
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        latin1(text),
        latin1(&text.replace("Café.", "coding: latin-1")),
    ] {
        fs::write(&path, &bytes).unwrap();
        let result = ciu(&["check", path.to_str().unwrap(), "--format", "json"], "").results().remove(0);
        assert_eq!(
            (&result["line"], &result["counterexample"]["left"]["value"]),
            (&2.into(), &"[233]".into()),
            "{bytes:?}"
        );
    }
}
