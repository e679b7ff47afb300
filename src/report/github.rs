//! Workflow commands, which GitHub Actions shows as annotations on the lines of a change.

use std::fmt::{self, Write};

use super::{Report, Status, human};

pub fn write(out: &mut impl Write, report: &Report) -> fmt::Result {
    for group in report.groups() {
        let entry = group.first;
        let level = match entry.status() {
            Status::Failed | Status::BadInput => "error",
            Status::Inconclusive => "warning",
            Status::AsExpected if !entry.warnings.is_empty() => "notice",
            Status::AsExpected => continue,
        };
        write!(out, "::{level} ")?;
        if !entry.file.is_empty() {
            write!(out, "file={},line={},", property(entry.file.trim_start_matches("./")), entry.line.max(1))?;
        }
        let details = format!("{}\n{}", human::details(entry), fmt::from_fn(|out| human::affected(out, &group)));
        let (title, text) =
            (format!("{} {}", entry.word(), entry.title()), [human::headline(entry), shortened(&details)]);
        writeln!(out, "title={}::{}", property(&title), message(text.join("\n\n").trim_end()))?;
    }
    for note in &report.notes {
        writeln!(out, "::notice::{}", message(&human::plain(note)))?;
    }
    human::totals(out, report)
}

/// Markdown for the page of the run, since GitHub shows only ten annotations of each kind.
pub fn summary(report: &Report) -> String {
    let mut text = String::new();
    _ = human::write(&mut text, report, human::Detail::Brief);
    // An indented block is text whatever it holds.
    format!("### ciu\n\n{}\n", text.lines().map(|line| format!("    {line}\n")).collect::<String>())
}

/// GitHub keeps 4,096 characters of an annotation, so no line may take them all.
fn shortened(text: &str) -> String {
    const LONGEST_LINE: usize = 600;
    let cut = |line: &str| {
        if line.len() <= LONGEST_LINE {
            line.to_owned()
        } else {
            format!("{}...", &line[..line.floor_char_boundary(LONGEST_LINE)])
        }
    };
    text.lines().map(cut).collect::<Vec<_>>().join("\n")
}

fn message(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    message(&human::plain(text)).replace(':', "%3A").replace(',', "%2C")
}
