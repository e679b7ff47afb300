//! A schedule as a message sequence chart: a line downwards for each process, and a row for each step.

use std::fmt::Write;

use crate::actors::schedule::Schedule;
use crate::actors::schedule::{Action, Step};

/// This is the width of a process's column on a terminal, in characters.
const LANE_WIDTH: usize = 10;
const LONGEST_TEXT: usize = 72;

/// This is the distance between processes on a page, in pixels.
const LANE_SPACING: usize = 110;
const ROW_HEIGHT: usize = 26;
const LETTER_WIDTH: usize = 8;

/// The processes that the steps speak of, each with the rows in which it is alive.
struct Lanes(Vec<(u32, std::ops::RangeInclusive<usize>)>);

impl Lanes {
    fn of(steps: &[Step]) -> Self {
        let mut processes: Vec<u32> =
            steps.iter().flat_map(|step| step.other.into_iter().chain([step.process])).collect();
        processes.sort_unstable();
        processes.dedup();
        let life = |process| {
            let birth = steps.iter().position(|step| step.action == Action::Spawn && step.other == Some(process));
            let death =
                steps.iter().position(|it| matches!(it.action, Action::End | Action::Die) && it.process == process);
            (process, birth.unwrap_or(0)..=death.unwrap_or(steps.len()))
        };
        Self(processes.into_iter().map(life).collect())
    }

    fn position(&self, process: u32) -> usize {
        self.0.partition_point(|lane| lane.0 < process)
    }

    /// The lanes that the step's arrow goes from and to.
    fn arrow(&self, step: &Step) -> Option<(usize, usize)> {
        let (own, other) = (self.position(step.process), self.position(step.other?));
        (own != other).then_some(if step.action == Action::Arrive { (other, own) } else { (own, other) })
    }
}

/// Draws a schedule for a terminal. A signal that is sent has a dotted arrow, and a solid one when it arrives.
pub fn lines(schedule: &Schedule) -> Vec<String> {
    let (title, steps) = split(schedule);
    let lanes = Lanes::of(steps);
    let column = |lane: usize| lane * LANE_WIDTH + 3;
    let heading: String = lanes.0.iter().map(|lane| format!("{:LANE_WIDTH$}", name(lane.0))).collect();
    let mut lines =
        vec![String::new(), format!("a schedule of {title}:"), String::new(), heading.trim_end().to_owned()];
    for (row, step) in steps.iter().enumerate() {
        let mut cells = vec![' '; lanes.0.len() * LANE_WIDTH];
        for (lane, _) in lanes.0.iter().enumerate().filter(|(_, (_, life))| life.contains(&row)) {
            cells[column(lane)] = '│';
        }
        if let Some((from, to)) = lanes.arrow(step) {
            let (left, right) = (column(from.min(to)) + 1, column(from.max(to)) - 1);
            cells[left..=right].fill(if step.action == Action::Send { '┈' } else { '─' });
            cells[if from < to { right } else { left }] = if from < to { '>' } else { '<' };
        }
        match step.action {
            Action::Note => {}
            Action::End | Action::Die => cells[column(lanes.position(step.process))] = '×',
            _ => cells[column(lanes.position(step.process))] = '●',
        }
        lines.push(cells.into_iter().collect::<String>() + &caption(step));
    }
    lines
}

/// Draws a schedule for a page, with all text escaped. An arrow slants from where a signal is sent to where it arrives.
pub fn svg(schedule: &Schedule) -> String {
    let (title, steps) = split(schedule);
    let (lanes, captions) = (Lanes::of(steps), steps.iter().map(caption).collect::<Vec<_>>());
    let (x, y) = (|lane: usize| lane * LANE_SPACING + 40, |row: usize| (row + 2) * ROW_HEIGHT);
    let text_x = x(lanes.0.len().saturating_sub(1)) + 30;
    let width = text_x + LETTER_WIDTH * captions.iter().map(|it| it.chars().count()).max().unwrap_or(0);
    let (height, title) = (y(steps.len()), escaped(title));
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"chart\" role=\"img\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"monospace\" font-size=\"13\" fill=\"currentColor\">\
         <title>A schedule of {title}</title>"
    );
    let mut line = |(x1, y1): (usize, usize), (x2, y2): (usize, usize), style: &str| {
        _ = write!(svg, "<path d=\"M{x1} {y1}L{x2} {y2}\" stroke=\"currentColor\" {style}/>");
    };
    for (lane, (_, life)) in lanes.0.iter().enumerate() {
        line((x(lane), y(*life.start()) - ROW_HEIGHT / 2), (x(lane), y(*life.end())), "opacity=\"0.35\"");
    }
    let mut heads = String::new();
    for (row, step) in steps.iter().enumerate() {
        let Some((from, to)) = lanes.arrow(step) else { continue };
        let is_lost = step.action == Action::Send && (row..steps.len()).all(|later| sending(steps, later) != Some(row));
        if step.action != Action::Send || is_lost {
            let (start, end) = ((x(from), y(sending(steps, row).unwrap_or(row))), (x(to), y(row)));
            line(start, end, if is_lost { "stroke-dasharray=\"2 4\"" } else { "" });
            let angle = (end.1 as f64 - start.1 as f64).atan2(end.0 as f64 - start.0 as f64).to_degrees();
            _ = write!(
                heads,
                "<path d=\"M-3 0l-9 -4v8z\" transform=\"translate({} {}) rotate({angle:.0})\"/>",
                end.0, end.1
            );
        }
    }
    for (lane, (process, _)) in lanes.0.iter().enumerate() {
        _ = write!(svg, "<text x=\"{}\" y=\"20\" text-anchor=\"middle\">{}</text>", x(lane), escaped(&name(*process)));
    }
    for (row, (step, caption)) in steps.iter().zip(&captions).enumerate() {
        let (x, y) = (x(lanes.position(step.process)), y(row));
        _ = match step.action {
            Action::Note => Ok(()),
            Action::End | Action::Die => {
                write!(svg, "<path d=\"M{} {}l10 10m0 -10l-10 10\" stroke=\"currentColor\"/>", x - 5, y - 5)
            }
            _ => write!(svg, "<circle cx=\"{x}\" cy=\"{y}\" r=\"3\"/>"),
        };
        _ = write!(svg, "<text x=\"{text_x}\" y=\"{}\">{}</text>", y + 4, escaped(caption));
    }
    svg + &heads + "</svg>"
}

/// What runs, and the steps after the start.
fn split(schedule: &Schedule) -> (&str, &[Step]) {
    match schedule.split_first() {
        Some((first, rest)) if first.action == Action::Start => (&first.text, rest),
        _ => ("the program", schedule),
    }
}

/// The row in which the signal was sent that arrives in this one. That of an ending process starts at its end.
fn sending(steps: &[Step], row: usize) -> Option<usize> {
    let arrival = Some(&steps[row]).filter(|step| step.action == Action::Arrive)?;
    let is_like =
        |step: &Step, action, process, other| (step.action, Some(step.process), step.other) == (action, process, other);
    let earlier = steps[..row].iter().filter(|it| **it == *arrival).count();
    let is_send =
        |it: &Step| is_like(it, Action::Send, arrival.other, Some(arrival.process)) && it.text == arrival.text;
    let is_end =
        |it: &Step| [Action::End, Action::Die].into_iter().any(|action| is_like(it, action, arrival.other, None));
    (0..row).filter(|&row| is_send(&steps[row])).nth(earlier).or_else(|| steps[..row].iter().position(is_end))
}

fn caption(step: &Step) -> String {
    let mut text: String = step.text.chars().take(LONGEST_TEXT).collect();
    if text.len() < step.text.len() {
        text.push_str("...");
    }
    match step.action {
        Action::Send if step.other == Some(step.process) => format!("sends itself {text}"),
        Action::Send => format!("sends {text}"),
        Action::Arrive => format!("gets {text}"),
        _ => text,
    }
}

fn name(process: u32) -> String {
    format!("<0.{process}.0>")
}

fn escaped(text: &str) -> String {
    super::human::plain(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
