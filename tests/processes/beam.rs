//! Each outcome that the installed BEAM shows is among those of the explorer.

use std::collections::BTreeSet;
use std::fs;

use ciu::internals::actors::Exploration;
use ciu::internals::beam::Installation;

use crate::{Program, corpus, programs};

/// For each program, the outcomes of a few runs.
fn on_the_beam(texts: &[String]) -> Vec<BTreeSet<String>> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("programs");
    fs::write(&file, texts.join("\n").replace(programs::GAP, "outcomes:dawdle()")).unwrap();
    let script = "[Source | Arguments] = init:get_plain_arguments(),
                  {ok, Module, Code} = compile:file(Source, [binary, report_errors]),
                  code:load_binary(Module, Source, Code), Module:main(Arguments).";
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/processes/outcomes.erl");
    let mut command = Installation::find().expect("this test needs Erlang/OTP, and `erl` was not found").command();
    // With one scheduler, the observer learns of writes and of the end in the order in which they happen.
    let run =
        command.current_dir(&folder).args(["+S", "1", "-eval", script, "-extra", source]).arg(file).output().unwrap();
    let printed = String::from_utf8_lossy(&run.stdout);
    assert!(
        run.status.success() && printed.lines().count() == texts.len(),
        "{printed}{}",
        String::from_utf8_lossy(&run.stderr)
    );
    printed.lines().map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

#[test]
fn the_corpus_covers_what_the_beam_does() {
    let (texts, expected): (Vec<_>, Vec<_>) = corpus().into_iter().unzip();
    for ((text, expected), seen) in texts.iter().zip(expected).zip(on_the_beam(&texts)) {
        // From outside, looping and waiting look the same.
        let expected = expected.iter().map(|outcome| outcome.replace("never ends", "waits for ever")).collect();
        assert!(seen.is_subset(&expected), "{text}\nthe BEAM gives {seen:?}");
    }
}

#[test]
fn random_programs_do_nothing_else_on_the_beam() {
    let (texts, mut racy) = (programs::seeded("beam", 150, programs::ALL), 0);
    for (text, seen) in texts.iter().zip(on_the_beam(&texts)) {
        let all = Program::new(text).outcomes(Exploration::default()).unwrap();
        assert!(seen.is_subset(&all), "{text}\nthe BEAM also gives {:?}", seen.difference(&all));
        racy += usize::from(seen.len() > 1);
    }
    println!("{racy} of {} programs showed several outcomes", texts.len());
    assert!(racy > texts.len() / 10);
}
