//! The report for a person at a terminal.

use std::fmt::{self, Write};

use colored::{ColoredString, Colorize};

use super::{Entry, Example, Report, Sides, Status, Verdict};

/// Code and outcome stand side by side if they fit in this many columns.
const WIDTH: usize = 100;

/// With `is_verbose`, counterexamples that were expected are shown too.
pub fn write(out: &mut impl Write, report: &Report, is_verbose: bool) -> fmt::Result {
    let mut follows_block = false;
    for (position, entry) in report.results.iter().enumerate() {
        let example = entry.counterexample.as_ref().filter(|_| is_verbose || entry.status() != Status::AsExpected);
        if follows_block || example.is_some() && position > 0 {
            writeln!(out)?;
        }
        headline(out, entry)?;
        example.map_or(Ok(()), |example| counterexample(out, example))?;
        for warning in &entry.warnings {
            writeln!(out, "  {}  {}", "warning".yellow().bold(), plain(warning))?;
        }
        if let Some(hint) = entry.hint.as_ref().filter(|_| example.is_some()) {
            writeln!(out, "\n  {}   {}", "hint".cyan().bold(), plain(hint))?;
        }
        for line in entry.explanation.iter().flat_map(|explanation| explanation.lines()) {
            writeln!(out, "  {}", plain(line))?;
        }
        follows_block = example.is_some() || entry.explanation.is_some();
    }
    totals(out, report)
}

fn headline(out: &mut impl Write, entry: &Entry) -> fmt::Result {
    let Sides { left, right } = &entry.coverage;
    let mut detail = match (&entry.counterexample, &entry.reason) {
        (Some(example), _) => example.summary().to_owned(),
        (_, Some(reason)) => plain(reason),
        _ if entry.verdict == Verdict::Proved => "for all instances".to_owned(),
        _ => counted(entry.trials, "trial"),
    };
    if entry.verdict == Verdict::Passed && entry.unknown > 0 {
        write!(detail, ", {} more ran into a limit", grouped(entry.unknown))?;
    }
    if entry.verdict == Verdict::Passed && left.branches + right.branches > 0 {
        write!(detail, ", branches {}/{} and {}/{}", left.taken, left.branches, right.taken, right.branches)?;
    }
    match entry.counterexample.as_ref().and_then(|example| example.confirmed) {
        Some(true) => detail.push_str(" (confirmed on the BEAM)"),
        Some(false) => detail.push_str(" (not replayed)"),
        None => {}
    }
    match entry.expect {
        Some(expected) if expected == entry.verdict => detail.insert_str(0, "as expected: "),
        Some(expected) => write!(detail, "; {}", format!("expected to be {}", expected.word()).red().bold())?,
        None => {}
    }
    let place = if entry.file.is_empty() { String::new() } else { format!("  {}:{}", plain(&entry.file), entry.line) };
    writeln!(
        out,
        "{}  {}{}   {detail}",
        paint(format!("{:7}", entry.verdict.word()), entry.status()),
        plain(&entry.name).bold(),
        place.dimmed()
    )
}

fn counterexample(out: &mut impl Write, example: &Example) -> fmt::Result {
    writeln!(out)?;
    for (name, text) in &example.bindings {
        writeln!(out, "  {name} = {}", if text.is_empty() { "(nothing)".dimmed() } else { plain(text).normal() })?;
    }
    let has_context = example.context != "_@Hole";
    if has_context {
        writeln!(out, "  in {}", plain(&example.context))?;
    }
    if has_context || !example.bindings.is_empty() {
        writeln!(out)?;
    }
    let sides = [
        ("left ", &example.code.left, &example.outcomes.left),
        ("right", &example.code.right, &example.outcomes.right),
    ];
    let sides = sides.map(|(name, code, outcome)| (name.bold(), plain(code), plain(&outcome.to_string())));
    let width = sides.iter().map(|(_, code, _)| code.chars().count()).max().unwrap_or(0);
    let fits = sides.iter().all(|(.., outcome)| 12 + width + outcome.chars().count() <= WIDTH);
    for (name, code, outcome) in sides {
        if fits {
            writeln!(out, "  {name}  {code:width$}   {}", outcome.magenta())?;
        } else {
            writeln!(out, "  {name}  {code}\n         {}", outcome.magenta())?;
        }
    }
    for line in example.schedule.iter().flat_map(super::chart::lines) {
        writeln!(out, "  {}", plain(&line))?;
    }
    writeln!(out, "\n  {}  {}", "fails".bold(), example.fails.join(" and ").replace("<=", " <= "))?;
    match &example.frame_stack {
        Some(stack) if *stack != example.context => {
            writeln!(out, "  {}  only one side ends in {}", "stack".bold(), plain(stack))
        }
        _ => Ok(()),
    }
}

fn totals(out: &mut impl Write, report: &Report) -> fmt::Result {
    let count = |verdict: Verdict| {
        let entries = || report.results.iter().filter(move |entry| entry.verdict == verdict);
        let (all, expected) = (entries().count(), entries().filter(|entry| entry.expect == Some(verdict)).count());
        let text = match expected {
            0 => format!("{all} {}", verdict.word()),
            _ => format!("{all} {} ({expected} as expected)", verdict.word()),
        };
        entries().map(Entry::status).max().map_or(text.normal(), |status| paint(text.clone(), status)).to_string()
    };
    writeln!(out, "\n{}", Verdict::ALL.map(count).join(", "))?;
    writeln!(out, "{}", format!("seed {}, at most {} in a run", report.seed, counted(report.fuel, "call")).dimmed())
}

fn paint(text: String, status: Status) -> ColoredString {
    match status {
        Status::AsExpected => text.green().bold(),
        Status::Inconclusive => text.yellow().bold(),
        Status::Failed | Status::BadInput => text.red().bold(),
    }
}

/// Users' text may not steer the terminal.
pub fn plain(text: &str) -> String {
    text.chars()
        .flat_map(|letter| if letter.is_control() { letter.escape_default().collect() } else { vec![letter] })
        .collect()
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
