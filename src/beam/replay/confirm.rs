//! Replaying counterexamples in one VM, and holding what it does against what `ciu` said.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::time::Duration;

use serde::Deserialize;
use wait_timeout::ChildExt;

use super::{Case, OBSERVE, Reader, loader};
use crate::beam::Installation;
use crate::side::Side;
use crate::tester::{Ending, Outcome};

/// The VM limits each run itself. This much more, for each side, is for starting and compiling.
const SECONDS_TO_COMPILE: u64 = 120;

#[derive(Clone, Debug, PartialEq)]
pub enum Confirmation {
    /// Each side did on the BEAM what `ciu` said.
    Confirmed,
    /// The BEAM disagrees. The text gives what the two say of a side.
    Contradicted(String),
    /// The BEAM could not be asked, for this reason.
    NotReplayed(String),
}

/// One answer for each case. An error means that the VM itself failed.
pub fn confirm(erlang: &Installation, cases: &[&Case]) -> io::Result<Vec<Confirmation>> {
    let requests: Vec<_> = cases.iter().map(|case| request(case, erlang)).collect();
    let sides: Vec<&str> = requests.iter().flatten().flatten().map(String::as_str).collect();
    let Answers { release, outcomes } = if sides.is_empty() { Answers::default() } else { ask(erlang, &sides)? };
    let mut outcomes = outcomes.chunks(2);
    let answer = |(case, request): (&&Case, &Result<_, String>)| match request {
        Ok(_) => judge(case, outcomes.next().expect("every side was answered"), &release),
        Err(obstacle) => Confirmation::NotReplayed(obstacle.clone()),
    };
    Ok(cases.iter().zip(&requests).map(answer).collect())
}

/// The two sides as `confirm.hrl` takes them, or why the BEAM cannot be asked.
fn request(case: &Case, erlang: &Installation) -> Result<[String; 2], String> {
    if let Some(change) = case.too_new().filter(|change| erlang.release() < Some(change.since().number())) {
        return Err(format!("it has {}, so it needs {}", change.description(), change.since()));
    }
    if case.counterexample.schedule.is_some() || case.rule.options.bisimulation.is_some() {
        return Err("it needs a schedule, and the BEAM chooses its own".into());
    }
    if case.outcomes().iter().any(|outcome| matches!(outcome.ending, Ending::Unknown { .. })) {
        return Err("ciu does not know the outcome of one side".into());
    }
    let side = |side: Side| Some(format!("{{{}, {}}}", case.sides[side].sources(Reader::Vm)?, case.milliseconds(side)));
    side(Side::Left)
        .zip(side(Side::Right))
        .map(Into::into)
        .ok_or_else(|| "its right side cannot be put to the installed compiler".into())
}

fn judge(case: &Case, observed: &[Outcome], release: &str) -> Confirmation {
    let Some(side) = (0..2).find(|&side| !agree(&case.outcomes()[side], &observed[side])) else {
        return Confirmation::Confirmed;
    };
    if case.counterexample.circumstances.has_open_order
        && observed.iter().all(|outcome| outcome.ending.has_ended())
        && !agree(&observed[0], &observed[1])
    {
        return Confirmation::Confirmed;
    }
    let (name, ours, theirs) = (["left", "right"][side], &case.outcomes()[side], &observed[side]);
    let followed = case.rule.helpers.release.number().to_string();
    let seen = format!("the {name} side {}", brief(theirs));
    match theirs.ending {
        Ending::Unknown { .. } => Confirmation::NotReplayed(seen),
        _ if release != followed => {
            Confirmation::NotReplayed(format!("it is for OTP {followed}, and on OTP {release} {seen}"))
        }
        _ if case.sides[side].depends_on_timing => {
            Confirmation::NotReplayed(format!("it depends on timing, and this time {seen}"))
        }
        _ => Confirmation::Contradicted(format!("{seen} there, but {} in ciu", brief(ours))),
    }
}

/// Whether two outcomes are the same, but for the numbers of pids and references.
pub fn agree(ours: &Outcome, theirs: &Outcome) -> bool {
    match (&ours.ending, &theirs.ending) {
        (Ending::DoesNotCompile { .. }, Ending::DoesNotCompile { .. }) => true,
        // Only the start of an endless output is known.
        (one, other) if one.is_endless() && other.is_endless() => theirs.output.starts_with(&ours.output),
        _ => renamed(&ours.to_string()) == renamed(&theirs.to_string()),
    }
}

/// Gives the text with pids and references numbered in the order in which they first appear.
fn renamed(text: &str) -> String {
    let mut seen = indexmap::IndexSet::new();
    let mut rename = |part: &'_ str| {
        let (identity, rest) = part.split_once('>')?;
        let is_identity = identity.starts_with("0.") && identity.chars().all(|it| it.is_ascii_digit() || it == '.');
        is_identity.then(|| format!("{}>{rest}", seen.insert_full(identity.to_owned()).0))
    };
    text.split('<').map(|part| rename(part).unwrap_or_else(|| part.into())).collect::<Vec<_>>().join("<")
}

fn brief(outcome: &Outcome) -> String {
    const LONGEST: usize = 200;
    let text = outcome.to_string();
    if text.len() <= LONGEST { text } else { format!("{}...", &text[..text.floor_char_boundary(LONGEST)]) }
}

#[derive(Default, Deserialize)]
struct Answers {
    release: String,
    #[serde(skip)]
    outcomes: Vec<Outcome>,
}

/// All goes through the standard streams, so `erl` may be a wrapper that sees other files than we do.
fn ask(erlang: &Installation, sides: &[&str]) -> io::Result<Answers> {
    let (mut input, output, errors) = (tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?);
    let (load, confirm, all) = (loader(), include_str!("confirm.hrl"), sides.join(",\n"));
    writeln!(input, "-module('ciu confirm').\n-export([ciu_confirm/1]).\n{OBSERVE}{load}{confirm}-sides([{all}]).")?;
    input.rewind()?;

    let mut command = erlang.command();
    // The machine prints as the VM does by default. Of all the user's flags, those in this variable come last.
    command.env("ERL_ZFLAGS", std::env::var("ERL_ZFLAGS").unwrap_or_default() + " +pc latin1");
    command.args(["-eval", include_str!("start.erl")]);
    let mut vm = command.stdin(input).stdout(output.try_clone()?).stderr(errors.try_clone()?).spawn()?;
    let Some(status) = vm.wait_timeout(Duration::from_secs(SECONDS_TO_COMPILE * sides.len() as u64))? else {
        vm.kill().and_then(|()| vm.wait())?;
        return Err(io::Error::other("it does not answer"));
    };

    // The compiler may print between the answers.
    let output = text_of(output)?;
    let outcomes: Vec<Outcome> = output.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
    match output.lines().find_map(|line| serde_json::from_str::<Answers>(line).ok()) {
        Some(answers) if outcomes.len() == sides.len() => Ok(Answers { outcomes, ..answers }),
        _ => {
            let last_words = text_of(errors)?.lines().next().map(|line| format!(": {line}")).unwrap_or_default();
            Err(io::Error::other(format!(
                "it ended ({status}) after {} of {} runs{last_words}",
                outcomes.len(),
                sides.len()
            )))
        }
    }
}

fn text_of(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use super::renamed;

    #[test]
    fn identities_are_compared_up_to_renaming() {
        let ours = renamed("{#Ref<0.0.0.1>,<0.1.0>,#Ref<0.0.0.1>,<<0,1>>}");
        assert_eq!(ours, renamed("{#Ref<0.77.5.9>,<0.85.0>,#Ref<0.77.5.9>,<<0,1>>}"));
        assert_ne!(ours, renamed("{#Ref<0.77.5.9>,<0.85.0>,#Ref<0.77.5.10>,<<0,1>>}"));
        assert_ne!(ours, renamed("{#Ref<0.77.5.9>,<0.85.0>,#Ref<0.77.5.9>,<<0,2>>}"));
    }
}
