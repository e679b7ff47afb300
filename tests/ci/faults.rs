//! Ctrl-C, closed pipes and full disks lose nothing.

use std::process::Stdio;

use crate::project::*;

const WRONG: &str = "ciu distinguish 1 2";

#[test]
fn ctrl_c_reports_what_is_done_and_stops_children() {
    let project =
        Project::with(&[("corpus/a.erl", &module("a", "f() -> 1.")), ("corpus/b.erl", &module("b", "f() -> 1."))]);
    let transform = r#"case {in} in */b.erl) echo $$ > "$HERE"/next; mv "$HERE"/next "$HERE"/child; sleep 600; esac"#;
    let line =
        format!("HERE=$PWD exec ciu gate corpus --jobs 1 --format json --output report --transform '{transform}'");
    let mut gate = project.command(&line).spawn().unwrap();
    wait_until(|| project.path("child").exists());
    project.run(0, &format!("kill -s INT {}", gate.id()));
    assert_eq!(gate.wait().unwrap().code(), Some(130));
    let report = serde_json::from_str(&project.read("report")).unwrap();
    assert_eq!((verdicts(&report), &report["unchecked"]), (vec!["a:f/0 proved".into()], &1.into()));
    wait_until(|| !is_running(&project.read("child")));
    assert_eq!(project.run(0, "ls tmp").stdout, "");
    project.refuses("ciu merge report", "interrupted");
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_status() {
    for (line, status) in [(WRONG, 1), ("ciu completions bash", 0), ("ciu man", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = Ran::from(Project::with(&[]).command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap());
        assert_eq!((ran.status, ran.stderr.as_str()), (Some(status), ""), "{line}");
    }
}

#[test]
fn a_write_that_fails_is_an_error_and_leaves_the_old_file() {
    let project = Project::with(&[("out/report", "before")]);
    project.refuses(&format!("{WRONG} > /dev/full"), "No space left");
    project.refuses(&format!("trap '' XFSZ; ulimit -f 1; {WRONG} --format html --output out/report"), "out/report");
    assert_eq!((project.read("out/report"), project.run(0, "ls -A out").stdout), ("before".into(), "report\n".into()));
    project
        .refuses(&format!("trap '' XFSZ; mkdir kept; ulimit -f 0; {WRONG} --cache kept"), "cannot write to the cache");
}

#[test]
fn a_report_overwrites_no_source() {
    let project = Project::with(&[("a.rules", "rule a: 1 ==> 1.")]);
    project.refuses("ciu check a.rules --output a.rules", "would overwrite");
    project.refuses("ciu check a.rules --output nowhere/report", "its folder is not there");
}
