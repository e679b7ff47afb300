//! The pairs of `corpus/cases` and `corpus/world`, each with its right verdict. `corpus/README.md` describes the files.

use std::collections::HashMap;
use std::fs;

use ciu::internals::beam::Installation;
use rayon::prelude::*;

use super::project::{COMMIT, CORPUS, Project, Ran, results, text};

#[test]
fn each_case_gets_its_verdict() {
    check_folder("cases");
}

#[test]
fn each_use_of_the_world_gets_its_verdict() {
    check_folder("world");
}

#[test]
fn each_case_of_a_proof_or_a_report_gets_its_verdict() {
    check_folder("refactorings");
}

#[test]
fn each_pair_in_elixir_gets_its_verdict() {
    check_folder("elixir/cases");
}

fn check_folder(folder: &str) {
    let installed = Installation::find().and_then(Installation::release).expect("Erlang is installed");
    let files: Vec<_> =
        fs::read_dir(format!("{CORPUS}/{folder}")).unwrap().map(|entry| entry.unwrap().path()).collect();
    let fault = |path: &std::path::PathBuf| {
        check(&fs::read_to_string(path).unwrap(), installed).err().map(|fault| format!("{}: {fault}", path.display()))
    };
    let faults: Vec<String> = files.par_iter().filter_map(fault).collect();
    assert!(files.len() > 20 && faults.is_empty(), "{}", faults.join("\n\n"));
}

fn check(case: &str, installed: u32) -> Result<(), String> {
    let mut parts = case.split("\n-- ");
    let header: HashMap<_, _> = parts.next().unwrap().lines().filter_map(|line| line.split_once(": ")).collect();
    let project = Project::with(&[]);
    for (name, content) in parts.map(|part| part.split_once(" --\n").unwrap()) {
        project.write(name, &format!("{content}\n"));
    }
    let release: u32 = header.get("otp").map_or(installed, |number| number.parse().unwrap());
    if release != installed && (header["expect"] == "script" || header.contains_key("needs")) {
        return Ok(());
    }
    if let Some(setup) = header.get("setup").copied().or(project.path("setup").exists().then_some("bash setup")) {
        project.run(0, setup);
    }
    let run = |line: &str| Ran::from(project.command(line).env("CIU", "ciu").output().unwrap());
    if header["expect"] == "script" {
        let Ran { status, stdout, stderr } = run("bash check");
        return if status == Some(0) { Ok(()) } else { Err(stdout + &stderr) };
    }
    let diff = match header.get("layout") {
        Some(_) => format!("cd old && git init -q && {COMMIT} && mv .git ../new && cd ../new && ciu diff --git HEAD"),
        None => "ciu diff old new".to_owned(),
    };
    let ran = run(&format!("{diff} --otp {release} --format json {}", header.get("flags").unwrap_or(&"")));
    let report = serde_json::from_str(&ran.stdout).map_err(|_| ran.stderr)?;
    let judged = results(&report).iter().filter(|it| header.get("function").is_none_or(|name| it["name"] == *name));
    let verdicts: Vec<&str> = judged.map(|it| text(&it["verdict"])).collect();
    if results(&report).iter().any(|it| it["counterexample"]["confirmed"] == false) {
        return Err(format!("the BEAM does not confirm it: {report}"));
    }
    let all_among = |right: &[&str]| !verdicts.is_empty() && verdicts.iter().all(|it| right.contains(it));
    let is_right = match header["expect"] {
        "refuted" => verdicts.contains(&"refuted"),
        "proved" => all_among(&["proved"]),
        "holds" => all_among(&["proved", "passed"]),
        _ => verdicts.contains(&"refuted") || verdicts.contains(&"inconclusive"),
    };
    if is_right { Ok(()) } else { Err(format!("expected {}, got {verdicts:?}", header["expect"])) }
}
