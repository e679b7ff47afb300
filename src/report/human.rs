//! The report for a person at a terminal.

use std::collections::HashSet;
use std::fmt::{self, Write};

use colored::{ColoredString, Colorize};

use super::changes::Group;
use super::{Entry, Example, Miscompilation, Report, Rewritten, Sides, Status, Verdict};
use crate::syntax::elixir;

/// Code and outcome stand side by side if they fit in this many columns.
const WIDTH: usize = 100;

/// A list of causes or of lines is cut off after this many.
const MOST_LISTED: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Only what needs a look is shown in full.
    Brief,
    /// Counterexamples that were expected are shown too, and so are unchanged functions.
    Full,
}

pub fn write(out: &mut impl Write, report: &Report, detail: Detail) -> fmt::Result {
    let (mut follows_block, mut is_first) = (false, true);
    if let Some(patch) = report.patch.as_ref().filter(|patch| !patch.is_empty()) {
        // Tabs and line ends stay, so that `patch` can read it.
        for text in patch.replace("\r\n", "\0").split_inclusive(['\t', '\n', '\0']) {
            let line = text.trim_end_matches(['\t', '\n', '\0']);
            write!(out, "{}{}", plain(line), text[line.len()..].replace('\0', "\r\n"))?;
        }
        writeln!(out)?;
    }
    for group in report.groups().iter().filter(|group| detail == Detail::Full || !group.first.is_unchanged()) {
        let entry = group.first;
        let detail = if entry.status() == Status::AsExpected { detail } else { Detail::Full };
        let is_block = detail == Detail::Full && (entry.counterexample.is_some() || entry.failure.is_some());
        if follows_block || is_block && !is_first {
            writeln!(out)?;
        }
        let (word, name) = (paint(format!("{:7}", entry.word()), entry.status()), plain(&entry.title()).bold());
        let place = if entry.file.is_empty() { String::new() } else { format!("  {}", place(entry)) };
        writeln!(out, "{word}  {name}{}   {}", place.dimmed(), headline(entry))?;
        body(out, entry, detail)?;
        affected(out, group)?;
        (follows_block, is_first) = (is_block || entry.explanation.is_some(), false);
    }
    unreached_lines(out, report, detail)?;
    for (position, note) in report.notes.iter().enumerate() {
        let gap = if position == 0 && !is_first { "\n" } else { "" };
        writeln!(out, "{gap}{}     {}", "note".cyan().bold(), sentence(note))?;
    }
    if !is_first || !report.notes.is_empty() {
        writeln!(out)?;
    }
    totals(out, report)
}

/// Names the edits that a group has in common, and gives a line to each of its other functions.
pub(super) fn affected(out: &mut impl Write, Group { first, affected }: &Group) -> fmt::Result {
    if !affected.is_empty() {
        let all = first.rests_on.as_ref().unwrap_or(&first.causes);
        let mut causes: Vec<String> = all.iter().take(MOST_LISTED).map(|cause| sentence(cause)).collect();
        causes.extend((all.len() > MOST_LISTED).then(|| format!("{} more", all.len() - MOST_LISTED)));
        writeln!(out, "  {}  the change in {}, which also affects", "cause".bold(), causes.join(", "))?;
    }
    for entry in affected {
        let call =
            entry.counterexample.as_ref().map(|example| filled(entry, example.context_text())).unwrap_or_default();
        let line = format!("         {}  {}   {}", plain(&entry.title()), place(entry).dimmed(), clipped(&call));
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

/// A refuted function's search ends early, so what it has not reached says nothing.
fn unreached_lines(out: &mut impl Write, report: &Report, detail: Detail) -> fmt::Result {
    let unrefuted = report.results.iter().filter(|entry| entry.verdict != Verdict::Refuted);
    let searched: HashSet<_> = unrefuted.flat_map(|entry| &entry.changed_lines).map(|it| (&it.file, it.line)).collect();
    let mut lines = report.changed_lines();
    lines.retain(|line| !line.reached && searched.contains(&(&line.file, line.line)));
    let shown = if detail == Detail::Full { lines.len() } else { MOST_LISTED };
    for (position, line) in lines.iter().take(shown).enumerate() {
        let (gap, text) = (if position == 0 { "\n" } else { "" }, plain(line.text.as_deref().unwrap_or_default()));
        writeln!(out, "{gap}{}  {}:{}   {text}", "not reached".yellow().bold(), plain(&line.file), line.line)?;
    }
    if lines.len() > shown {
        writeln!(out, "{}  {} more, which --verbose lists", "not reached".yellow().bold(), lines.len() - shown)?;
    }
    Ok(())
}

fn clipped(text: &str) -> String {
    if text.len() <= WIDTH / 2 {
        text.to_owned()
    } else {
        format!("{}...", &text[..text.floor_char_boundary(WIDTH / 2)])
    }
}

/// All that follows the headline, for the formats that carry plain text.
pub fn details(entry: &Entry) -> String {
    let text = fmt::from_fn(|out| body(out, entry, Detail::Full)).to_string();
    text.trim_matches('\n').lines().map(|line| line.strip_prefix("  ").unwrap_or(line)).collect::<Vec<_>>().join("\n")
}

pub(super) fn place(entry: &Entry) -> String {
    format!("{}:{}", plain(&entry.file), entry.line)
}

/// What came of it, in one line.
pub fn headline(entry: &Entry) -> String {
    let Sides { left, right } = &entry.coverage;
    let mut detail = match (&entry.reason, &entry.counterexample) {
        (Some(reason), _) => sentence(reason),
        (_, Some(example)) => example.summary().to_owned(),
        _ if entry.verdict == Verdict::Proved => "for all instances".to_owned(),
        _ => counted(entry.trials, "trial"),
    };
    if entry.module.is_some() {
        detail = of_versions(&detail);
    }
    if entry.verdict == Verdict::Passed && entry.unknown > 0 {
        detail += &format!(", {} more ran into a limit", grouped(entry.unknown));
    }
    if entry.verdict == Verdict::Passed && left.branches + right.branches > 0 {
        detail += &format!(", branches {}/{} and {}/{}", left.taken, left.branches, right.taken, right.branches);
    }
    if entry.counterexample.as_ref().is_some_and(|example| example.outside_spec == Some(true)) {
        detail += ", for arguments outside the -spec";
    }
    if entry.counterexample.as_ref().is_some_and(|example| example.timed) {
        detail += ", where computing takes no time";
    }
    if entry.about_kept_source {
        detail += " (of the source that the .beam file keeps)";
    }
    match entry.counterexample.as_ref().and_then(|example| example.confirmed) {
        Some(true) => detail += " (confirmed on the BEAM)",
        Some(false) => detail += " (not replayed)",
        None => {}
    }
    match entry.expect {
        _ if entry.accepted => format!("accepted: {detail}"),
        Some(expected) if expected == entry.verdict => format!("as expected: {detail}"),
        Some(expected) => format!("{detail}; {}", format!("expected to be {}", expected.word()).red().bold()),
        None => detail,
    }
}

/// A sentence on the sides of a rule, as one on the versions of a function.
pub fn of_versions(sentence: &str) -> String {
    sentence.replace("the left side", "the old version").replace("the right side", "the new version")
}

/// The context of a counterexample; for a function, with its name in the hole.
pub fn filled(entry: &Entry, context: &str) -> String {
    match entry.function.as_ref().unwrap_or(&entry.name).rsplit_once('/').filter(|_| entry.module.is_some()) {
        Some((function, _)) => plain(&context.replacen("(_@Hole)", function, 1).replace('\n', "; ")),
        None => plain(context),
    }
}

fn body(out: &mut impl Write, entry: &Entry, detail: Detail) -> fmt::Result {
    let is_told = detail == Detail::Full;
    let example = entry.counterexample.as_ref().filter(|_| is_told);
    if let Some(Rewritten { old, new, .. }) = entry.rewritten.as_ref().filter(|_| is_told) {
        let [old, new] = [old, new].map(|text| clipped(&plain(&text.split_whitespace().collect::<Vec<_>>().join(" "))));
        writeln!(out, "  {}   {old}  ==>  {new}", "site".bold())?;
    }
    example.map_or(Ok(()), |example| counterexample(out, entry, example))?;
    entry.miscompilation.iter().filter(|_| is_told).try_for_each(|it| miscompilation(out, it))?;
    // The bar keeps another program's words from passing for ours, or for commands to a CI runner.
    for line in entry.failure.iter().filter(|_| is_told).flat_map(|message| message.lines()) {
        writeln!(out, "  {} {}", "|".dimmed(), plain(&line.replace('\t', "    ")))?;
    }
    if let Some(pair) = entry.pair.as_ref().filter(|_| is_told) {
        writeln!(out, "  {}   {}", "pair".bold(), plain(pair))?;
    }
    for warning in &entry.warnings {
        writeln!(out, "  {}  {}", "warning".yellow().bold(), sentence(warning))?;
    }
    if let Some(hint) = entry.hint.as_ref().filter(|_| example.is_some()) {
        writeln!(out, "\n  {}   {}", "hint".cyan().bold(), plain(hint))?;
    }
    entry.explanation.iter().flat_map(|it| it.lines()).try_for_each(|line| writeln!(out, "  {}", plain(line)))
}

fn counterexample(out: &mut impl Write, entry: &Entry, example: &Example) -> fmt::Result {
    writeln!(out)?;
    if entry.module.is_some() {
        for (position, statement) in super::readable::statements(example.context_text()).iter().enumerate() {
            writeln!(out, "  {}   {}", if position == 0 { "call" } else { "    " }.bold(), filled(entry, statement))?;
        }
        for (name, outcome) in entry.side_names().into_iter().zip(example.outcome_texts()) {
            let lines =
                plain(&outcome).replace(", calls ", ",\n         calls ").replace(", logs ", ",\n         logs ");
            writeln!(out, "  {}    {}", name.bold(), lines.magenta())?;
        }
        schedule(out, example)?;
        for other in &entry.other_differences {
            let call = clipped(&filled(entry, other.context_text()));
            let [old, new] = other.outcome_texts().map(|outcome| clipped(&plain(&outcome)));
            let outside = if other.outside_spec == Some(true) { ", outside the -spec" } else { "" };
            writeln!(out, "  {}   {call}{outside}: old {old}, new {new}", "also".bold())?;
        }
        return Ok(());
    }
    for (name, text) in &example.bindings {
        writeln!(out, "  {name} = {}", if text.is_empty() { "(nothing)".dimmed() } else { plain(text).normal() })?;
    }
    example.definitions.iter().try_for_each(|definition| writeln!(out, "  {}", plain(definition)))?;
    let has_context = example.context != "_@Hole";
    if has_context {
        writeln!(out, "  in {}", plain(example.context_text()))?;
    }
    if has_context || !example.bindings.is_empty() {
        writeln!(out)?;
    }
    let [left, right] = example.outcome_texts();
    let sides = [("left ", &example.code.left, left), ("right", &example.code.right, right)];
    let sides = sides.map(|(name, code, outcome)| (name.bold(), plain(code), plain(&outcome)));
    let width = sides.iter().map(|(_, code, _)| code.chars().count()).max().unwrap_or(0);
    let fits = sides.iter().all(|(.., outcome)| 12 + width + outcome.chars().count() <= WIDTH);
    for (name, code, outcome) in sides {
        if fits {
            writeln!(out, "  {name}  {code:width$}   {}", outcome.magenta())?;
        } else {
            writeln!(out, "  {name}  {code}\n         {}", outcome.magenta())?;
        }
    }
    schedule(out, example)?;
    writeln!(out, "\n  {}  {}", "fails".bold(), example.fails.join(" and ").replace("<=", " <= "))?;
    match &example.frame_stack {
        Some(stack) if *stack != example.context => {
            let when = if example.schedule.is_some() { "under some schedule " } else { "" };
            writeln!(out, "  {}  {when}only one side ends in {}", "stack".bold(), plain(stack))
        }
        _ => Ok(()),
    }
}

fn miscompilation(out: &mut impl Write, found: &Miscompilation) -> fmt::Result {
    let options = |names: &[String], separator| {
        plain(&names.iter().map(|name| format!("+{name}")).collect::<Vec<_>>().join(separator))
    };
    let mended = if found.mended_by.is_empty() {
        "no option mends it".into()
    } else {
        format!("it is mended by {}", options(&found.mended_by, ", or "))
    };
    writeln!(out, "  {}  the compiler or the VM, since erl_eval agrees with ciu; {mended}", "blame".bold())?;
    let Some(module) = &found.module else { return Ok(()) };
    writeln!(out)?;
    module.lines().try_for_each(|line| writeln!(out, "    {}", plain(line)))?;
    let compiled = format!("compiled {}", options(&found.flags, " "));
    let [interpreted, outcome] = [&found.interpreted, &found.compiled].map(|outcome| plain(&outcome.to_string()));
    writeln!(out, "\n    %% Interpreted, the call {interpreted}; {}, it {outcome}.", compiled.trim_end())
}

fn schedule(out: &mut impl Write, example: &Example) -> fmt::Result {
    example.schedule.iter().flat_map(super::chart::lines).try_for_each(|line| writeln!(out, "  {}", plain(&line)))
}

pub(super) fn totals(out: &mut impl Write, report: &Report) -> fmt::Result {
    let counts: Vec<String> = counts(report)
        .map(|(text, status)| status.map_or(text.normal(), |it| paint(text.clone(), it)).to_string())
        .collect();
    writeln!(out, "{}\n{}", counts.join(", "), circumstances(report).dimmed())
}

/// How many have each verdict, and the worst status among them.
pub(super) fn counts(report: &Report) -> impl Iterator<Item = (String, Option<Status>)> {
    let has_failures = report.results.iter().any(|entry| entry.failure.is_some());
    Verdict::ALL.map(Verdict::word).into_iter().chain(has_failures.then_some("failed")).map(|word| {
        let entries = || report.results.iter().filter(move |entry| entry.word() == word);
        let remarks = [
            (entries().filter(|entry| entry.expect == Some(entry.verdict)).count(), "as expected"),
            (entries().filter(|entry| entry.accepted).count(), "accepted"),
            (entries().filter(|entry| entry.is_unchanged()).count(), "unchanged"),
        ];
        let remarks = remarks.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(" ({count} {what})"));
        (format!("{} {word}{}", entries().count(), remarks.collect::<String>()), entries().map(Entry::status).max())
    })
}

pub(super) fn circumstances(report: &Report) -> String {
    let cached = report.results.iter().filter(|entry| entry.cached).count();
    let changed = report.changed_lines();
    let parts = [
        report.otp.as_ref().map(ToString::to_string),
        Some(format!("seed {}, at most {} in a run", report.seed, counted(report.fuel, "call"))),
        (!changed.is_empty()).then(|| {
            format!(
                "{} of {} reached",
                changed.iter().filter(|line| line.reached).count(),
                counted(changed.len() as u64, "changed line")
            )
        }),
        report.shard.as_ref().map(|shard| format!("shard {} of {}", shard.index, shard.count)),
        (cached > 0).then(|| format!("{cached} from the cache")),
        report.unchecked.map(|unchecked| format!("interrupted with {unchecked} still to check")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn paint(text: String, status: Status) -> ColoredString {
    match status {
        Status::AsExpected => text.green().bold(),
        Status::Inconclusive => text.yellow().bold(),
        Status::Failed | Status::BadInput => text.red().bold(),
    }
}

fn sentence(text: &str) -> String {
    plain(&elixir::with_names(text))
}

/// Users' text may not steer the terminal, break a line or turn the direction of what follows.
pub fn plain(text: &str) -> String {
    let steers = |letter: char| {
        letter.is_control()
            || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars()
        .flat_map(|letter| if steers(letter) { letter.escape_default().collect() } else { vec![letter] })
        .collect()
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
