//! `--otp`, and what a report says of releases.

use super::project::{Project, has, results};

const ZEROS: &str = "rule zeros: X =:= 0.0 ==> X == 0.0 where X :: float().";

#[test]
fn every_form_of_report_names_its_release() {
    let project = Project::with(&[("a.rules", "rule same: X ==> X.")]);
    assert_eq!(project.report(0, "ciu check a.rules --otp 26")["otp"], 26);
    assert_eq!(project.report(0, "CIU_ERL=nowhere/erl ciu check a.rules")["otp"], 25);
    let installed =
        project.run(0, "erl -noshell -eval 'io:put_chars(erlang:system_info(otp_release)), halt().'").stdout;
    for format in ["human", "github", "html", "junit"] {
        has(&project.run(0, &format!("ciu check a.rules --format {format}")).stdout, &format!("OTP {installed}"));
    }
    has(&project.run(0, "ciu check a.rules --otp 28 --format sarif").stdout, "\"otp\": 28");
}

#[test]
fn a_verdict_that_the_newest_release_changes_says_so() {
    let project = Project::with(&[("a.rules", ZEROS)]);
    has(&project.run(0, "ciu check a.rules --otp 26").stdout, "on OTP 29 it is refuted");
    let signed = "ciu distinguish --otp 26 -- '0.0 =:= -0.0' false";
    has(&project.run(1, signed).stdout, "on OTP 29 it is proved");
}

#[test]
fn all_releases_give_the_worst_verdict_and_each_one() {
    let project = Project::with(&[("a.rules", ZEROS)]);
    let report = project.report(1, "ciu check a.rules --otp all");
    let releases = &results(&report)[0]["releases"];
    assert!(releases["26"] != "refuted" && releases["27"] == "refuted" && releases["29"] == "refuted", "{releases}");
    project.refuses("ciu diff a.erl b.erl --otp all", "is for `check` and `distinguish`");
}

#[test]
fn an_unknown_release_is_warned_of() {
    let ran = Project::with(&[("a.rules", "rule same: X ==> X.")]).run(0, "ciu check a.rules --otp 31");
    has(&ran.stderr, "OTP 31 is newer than any release that this ciu knows, so it follows OTP 29");
}

#[test]
fn likely_slips_get_the_right_spelling() {
    let project = Project::with(&[]);
    for (rule, spelling) in [
        ("'f(Args@@)' 'f(Args@@)'", "`_@@Args`"),
        ("_Body _Body", "`_@Body`"),
        ("X X --where 'X :: integer'", "`integer()`"),
        ("X X --where 'X :: #{}'", "`map()`"),
        ("X X --where 'Y :: list()'", "stands on neither side"),
        ("\"'@Body'\" \"'@Body'\"", "`_@Body`"),
    ] {
        has(&project.run(0, &format!("ciu distinguish {}", rule.replace("f(", "abs("))).stdout, spelling);
    }
}
