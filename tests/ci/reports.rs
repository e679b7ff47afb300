//! The forms of a report, on names and values that would be markup if they were not escaped.

use serde_json::Value;

use crate::project::*;

const MARKUP: &str = "</pre><img src=x>&amp;]]>{0}%0A";
const DIFF: &str = "ciu diff old 'new, é' --trials 500";

fn project() -> Project {
    let with = |result| module("m", &format!("'{MARKUP}\\e\\n::error::'(_) -> {result}.\nsame() -> 1."));
    Project::with(&[("old/m.erl", &with("'<b>old'")), ("new, é/m.erl", &with("'<b>new'"))])
}

#[test]
fn junit_is_well_formed() {
    let project = project();
    project.run(1, &format!("{DIFF} --format junit --output report.xml"));
    let read = "import xml.etree.ElementTree as E; r = E.parse('report.xml').getroot(); \
                print(r.get('tests'), r.get('failures'), r.find('*/testcase').get('name'), r.find('.//failure').text)";
    let read = project.run(0, &format!("python3 -c \"{read}\"")).stdout;
    [&format!("2 1 m:'{MARKUP}"), "returns '<b>new'"].iter().for_each(|part| has(&read, part));
}

#[test]
fn sarif_has_places_and_no_placeholders() {
    let log: Value = serde_json::from_str(&project().run(1, &format!("{DIFF} --format sarif")).stdout).unwrap();
    let [result] = results(&log["runs"][0]) else { panic!("{log}") };
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(
        (text(&place["artifactLocation"]["uri"]), &place["region"]["startLine"]),
        ("new%2C%20%C3%A9/m.erl", &3.into())
    );
    has(text(&result["message"]["text"]), "{{0}}");
}

#[test]
#[ignore = "tests/all runs it, with the schema of SARIF 2.1.0 in SARIF_SCHEMA"]
fn sarif_meets_its_schema() {
    let project = project();
    project.write("new, é/added.erl", &module("added", "f() -> 1."));
    project.run(1, &format!("{DIFF} --format sarif > 1.sarif"));
    project.run(0, &format!("{DIFF} --format sarif --baseline accepted --update-baseline > 2.sarif"));
    project.run(1, "ciu gate old --transform 'false {in}' --format sarif > 3.sarif");
    project.run(3, "ciu distinguish 'open_port(a, [])' 1 --format sarif > 4.sarif");
    project.run(0, r#"jsonschema -i 1.sarif -i 2.sarif -i 3.sarif -i 4.sarif "$SARIF_SCHEMA""#);
    project.run(1, r#"sed 's/"level": "error"/"level": "bad"/' 1.sarif | jsonschema "$SARIF_SCHEMA""#);
}

#[test]
fn an_annotation_is_one_line() {
    let written = project().run(1, &format!("{DIFF} --format github")).stdout;
    let [command] = written.lines().filter(|line| line.trim_start().starts_with("::")).collect::<Vec<_>>()[..] else {
        panic!("{written}")
    };
    has(command, "::error file=new%2C é/m.erl,line=3,title=refuted m%3A'");
    has(command, "%250A");
}

#[test]
fn a_terminal_gets_no_control_characters() {
    let project = project();
    let written = project.run(1, r#"ciu gate old --transform 'printf "\033[2J::error::\r"; false {in}'"#).stdout;
    assert!(!written.contains(['\x1b', '\r']), "{written:?}");
}

#[test]
fn chromium_shows_the_page_with_all_text_as_text() {
    let project = project();
    project.run(1, &format!("{DIFF} --format html --output report.html"));
    let browser = r#"chromium --headless --disable-gpu --no-first-run --disable-background-networking --disable-sync \
        --disable-component-update --user-data-dir=profile $([ "$(id -u)" = 0 ] && echo --no-sandbox)"#;
    let page = project.run(0, &format!(r#"{browser} --dump-dom "file://$PWD/report.html""#)).stdout;
    for part in [
        "&lt;/pre&gt;&lt;img src=x&gt;&amp;amp;",
        "returns '&lt;b&gt;old'",
        "branches taken",
        "line changed",
        "1 unchanged",
    ] {
        has(&page, part);
    }
    assert!(!["<img", "<script", "<link", "url("].iter().any(|outside| page.contains(outside)));
}

#[test]
fn a_baseline_accepts_a_difference_until_the_code_changes() {
    let project = Project::with_pair("f() -> 1.", "f() -> 2.");
    let diff = "ciu diff old new --baseline accepted.json";
    project.refuses(diff, "--update-baseline writes one");
    project.run(0, &format!("{diff} --update-baseline"));
    project.write("accepted.json", &project.read("accepted.json").replace(r#""why": """#, r#""why": "meant""#));
    project.write("new/m.erl", &module("m", "% Moved down.\ng() -> 0.\nf() -> 2."));
    has(&project.run(0, diff).stdout, "1 refuted (1 accepted)");
    project.write("new/m.erl", &module("m", "f() -> 3."));
    has(&project.run(1, diff).stdout, "m:f/0 has changed since the baseline accepted it");
    project.run(0, &format!("{diff} --update-baseline"));
    has(&project.read("accepted.json"), "meant");
    has(&project.run(0, "ciu diff old old --baseline accepted.json").stdout, "no longer needs the baseline");
    project.refuses("ciu diff old new --baseline old/m.erl --update-baseline", "cannot read the baseline old/m.erl");
}
