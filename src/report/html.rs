//! One page that needs no other file and runs no script. What needs a look comes first.

use std::cmp::Reverse;
use std::fmt::{self, Write};

use super::human::{self, plain};
use super::{Branches, Entry, Example, Listing, Report, Sides, Status, chart};

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>ciu report</title>"#;

pub fn write(out: &mut impl Write, report: &Report) -> fmt::Result {
    writeln!(out, "{HEAD}\n<style>\n{}</style>\n<header>\n<h1>ciu report</h1>\n<p>", include_str!("html.css"))?;
    for (count, status) in human::counts(report) {
        writeln!(out, r#"<span class="badge {}">{count}</span>"#, status.map_or("none", class))?;
    }
    writeln!(out, "</p>\n<p class=\"dim\">{}</p>\n</header>\n<main>", human::circumstances(report))?;
    report.notes.iter().try_for_each(|note| writeln!(out, r#"<p class="note">{}</p>"#, escaped(note)))?;
    let (unchanged, mut others): (Vec<&Entry>, Vec<&Entry>) = report.results.iter().partition(|it| it.is_unchanged());
    others.sort_by_key(|entry| Reverse(entry.status()));
    others.into_iter().try_for_each(|entry| result(out, entry))?;
    if !unchanged.is_empty() {
        let summary = format!(r#"<span class="badge good">proved</span> <b>{} unchanged</b>"#, unchanged.len());
        writeln!(out, "<details><summary>{summary}</summary><ul>")?;
        unchanged.iter().try_for_each(|entry| writeln!(out, "<li><code>{}</code></li>", escaped(&entry.title())))?;
        writeln!(out, "</ul></details>")?;
    }
    writeln!(out, "</main>\n</html>")
}

fn result(out: &mut impl Write, entry: &Entry) -> fmt::Result {
    let (status, name) = (entry.status(), escaped(&entry.title()));
    writeln!(out, "<details{}><summary>", if status == Status::AsExpected { "" } else { " open" })?;
    writeln!(out, r#"<span class="badge {}">{}</span> <b><code>{name}</code></b>"#, class(status), entry.word())?;
    let place = if entry.file.is_empty() { String::new() } else { escaped(&human::place(entry)) };
    writeln!(
        out,
        r#"<span>{}</span> <span class="dim place">{place}</span></summary>"#,
        escaped(&human::headline(entry))
    )?;
    entry.counterexample.iter().try_for_each(|example| given(out, entry, example))?;
    if entry.failure.is_none() {
        writeln!(out, r#"<div class="sides">"#)?;
        [0, 1].into_iter().try_for_each(|index| side(out, entry, index))?;
        writeln!(out, "</div>")?;
    }
    if let Some(schedule) = entry.counterexample.as_ref().and_then(|example| example.schedule.as_ref()) {
        writeln!(out, r#"<div class="chart">{}</div>"#, chart::svg(schedule))?;
    }
    let stack = entry.counterexample.as_ref().and_then(|example| example.frame_stack.as_ref());
    let is_race = entry.counterexample.as_ref().is_some_and(|example| example.schedule.is_some());
    let caption = if is_race { "Under some schedule only one side ends in" } else { "Only one side ends in" };
    let remarks = [
        (caption, stack.map(|it| human::filled(entry, it))),
        ("Hint", entry.hint.clone()),
        ("Saved pair", entry.pair.clone()),
    ];
    let warnings = entry.warnings.iter().map(|warning| ("Warning", Some(warning.clone())));
    for (label, text) in warnings.chain(remarks).filter_map(|(label, text)| Some((label, text?))) {
        writeln!(out, r#"<p><span class="dim">{label}</span> <code>{}</code></p>"#, escaped(&text))?;
    }
    entry.failure.iter().chain(&entry.explanation).filter(|it| !it.is_empty()).try_for_each(|text| block(out, text))?;
    writeln!(out, "</details>")
}

/// What both sides are given.
fn given(out: &mut impl Write, entry: &Entry, example: &Example) -> fmt::Result {
    let bindings = example.bindings.iter().map(|(name, text)| format!("{name} = {text}"));
    let lead = if entry.module.is_some() { "" } else { "in " };
    let context = (example.context != "_@Hole").then(|| lead.to_owned() + &human::filled(entry, &example.context));
    let lines: Vec<String> = bindings.chain(context).collect();
    if lines.is_empty() { Ok(()) } else { writeln!(out, "<h2>Counterexample</h2>").and(block(out, &lines.join("\n"))) }
}

fn side(out: &mut impl Write, entry: &Entry, index: usize) -> fmt::Result {
    write!(out, "<section><h2>{}", entry.side_names()[index])?;
    if let &Branches { taken, branches: branches @ 1.., .. } = of_side(&entry.coverage, index) {
        let meter = format!(r#"<meter value="{taken}" max="{branches}"></meter>"#);
        write!(out, r#" <span class="dim">{meter} {taken} of {branches} branches taken</span>"#)?;
    }
    writeln!(out, "</h2>")?;
    if let Some(example) = &entry.counterexample {
        if entry.module.is_none() {
            block(out, of_side(&example.code, index).as_str())?;
        }
        writeln!(out, r#"<pre class="outcome">{}</pre>"#, escaped(&of_side(&example.outcomes, index).to_string()))?;
    }
    if let Some(listings) = &entry.listings {
        let others = of_side(listings, 1 - index).iter().flat_map(|listing| listing.text.lines());
        let others: rustc_hash::FxHashSet<&str> = others.map(str::trim).collect();
        let is_changed = |line: &str| entry.module.is_some() && !others.contains(line.trim());
        // A search that ends at a counterexample has missed most branches for no fault of theirs.
        let shows_missed = entry.counterexample.is_none();
        of_side(listings, index).iter().try_for_each(|each| listing(out, each, &is_changed, shows_missed))?;
    }
    writeln!(out, "</section>")
}

fn listing(
    out: &mut impl Write,
    listing: &Listing,
    is_changed: &dyn Fn(&str) -> bool,
    shows_missed: bool,
) -> fmt::Result {
    write!(out, r#"<p class="dim file">{}</p><pre class="listing">"#, escaped(&listing.file))?;
    for (line, number) in listing.text.lines().zip(u64::from(listing.line)..) {
        let is_missed = shows_missed && listing.missed.iter().any(|&missed| u64::from(missed) == number);
        let classes =
            [(is_changed(line), " changed"), (is_missed, " missed")].map(|(is, class)| if is { class } else { "" });
        write!(
            out,
            r#"<span class="line{}" data-number="{number}">{}</span>"#,
            classes.concat(),
            escaped(&untabbed(line))
        )?;
    }
    writeln!(out, "</pre>")
}

fn block(out: &mut impl Write, text: &str) -> fmt::Result {
    writeln!(out, "<pre>{}</pre>", text.lines().map(|line| escaped(&untabbed(line))).collect::<Vec<_>>().join("\n"))
}

fn of_side<Each>(sides: &Sides<Each>, index: usize) -> &Each {
    [&sides.left, &sides.right][index]
}

fn class(status: Status) -> &'static str {
    match status {
        Status::AsExpected => "good",
        Status::Inconclusive => "unsure",
        Status::Failed | Status::BadInput => "bad",
    }
}

fn untabbed(line: &str) -> String {
    const TAB_STOP: usize = 8;
    let pad =
        |done: String, next: String| format!("{done}{}{next}", " ".repeat(TAB_STOP - done.chars().count() % TAB_STOP));
    line.split('\t').map(str::to_owned).reduce(pad).unwrap_or_default()
}

fn escaped(text: &str) -> String {
    plain(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
