//! Elixir's notation. `ciu` parses no Elixir: the installed compiler does, and this writes Erlang's trees back in it.

mod literal;
mod print;

pub use literal::{atom, erlang_variable, is_reserved, quoted, variable};
pub use print::{expr, operand, statements};

use crate::atom::Atom;

/// A macro is exported as a function whose name starts so.
pub const MACRO_PREFIX: &str = "MACRO-";

const MODULE_PREFIX: &str = "Elixir.";

pub fn is_module(name: Atom) -> bool {
    name.text().starts_with(MODULE_PREFIX)
}

/// Writes each `'Elixir.Shop':'open?'` in a sentence as `Shop.open?`.
pub fn with_names(sentence: &str) -> String {
    let (mut written, mut rest) = (String::new(), sentence);
    while let Some((before, quoted)) = rest.split_once("'Elixir.")
        && let Some((module, after)) = quoted.split_once('\'')
    {
        written.extend([before, module]);
        rest = after;
        if let Some((name, after)) = after.strip_prefix(":'").and_then(|it| it.split_once('\'')) {
            written.extend([".", name]);
            rest = after;
        } else if let Some(after) = after.strip_prefix(':').filter(|it| it.starts_with(char::is_lowercase)) {
            written.push('.');
            rest = after;
        }
    }
    written + rest
}

/// Puts a text in place of each metavariable for which `fill` has one.
pub fn fill_pieces(text: &str, mut fill: impl FnMut(Atom) -> Option<String>) -> String {
    let mut parts = text.split("_@");
    let mut filled = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (stem, rest) =
            part.split_at(part.find(|it: char| !it.is_ascii_alphanumeric() && it != '_').unwrap_or(part.len()));
        let name = format!("_@{stem}");
        let piece = stem.starts_with(char::is_uppercase).then(|| fill(Atom::new(&name))).flatten();
        filled.extend([&piece.unwrap_or(name), rest]);
    }
    filled
}

/// Joins the lines of some code. A line that ends a statement gets a semicolon.
pub fn on_one_line(text: &str) -> String {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.fold(String::new(), |joined, line| {
        let is_open = [" do", "->", ",", "=", "(", "[", "{", "else", "fn", ";"].iter().any(|it| joined.ends_with(it));
        let continues = ["|>", "end", "else", "rescue", "catch", ")", "]", "}"].iter().any(|it| line.starts_with(it));
        let separator = if joined.is_empty() {
            ""
        } else if is_open || continues {
            " "
        } else {
            "; "
        };
        joined + separator + line
    })
}

/// The lines of a source file that are no comments and lie in no heredoc.
pub fn code_lines(text: &str) -> impl Iterator<Item = &str> {
    let outside_heredocs = text.split("\"\"\"").step_by(2);
    outside_heredocs.flat_map(str::lines).filter(|line| !line.trim_start().starts_with('#'))
}

/// Finds, by the indentation, where the function ends that starts on a line. Lines count from 1.
pub fn last_line_of_function(text: &str, first: u32) -> u32 {
    let mut lines = (1..).zip(text.lines()).skip((first as usize).saturating_sub(1));
    let indentation = |line: &str| line.len() - line.trim_start().len();
    let Some((_, opening)) = lines.next() else { return first };
    let head = opening.split('(').next().unwrap_or(opening).to_owned() + "(";
    let belongs = |&(_, line): &(u32, &str)| {
        let continues = ["end", "rescue", "catch", "else", "after", ")"].iter().any(|it| line.trim().starts_with(it));
        indentation(line) > indentation(opening)
            || indentation(line) == indentation(opening) && (continues || line.starts_with(&head))
    };
    lines.filter(|(_, line)| !line.trim().is_empty()).take_while(belongs).last().map_or(first, |(number, _)| number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_in_a_sentence_are_written_as_in_elixir() {
        let sentence = "'Elixir.A.B':'open?'/1 calls 'Elixir.C':f/0, m:g/1 and 'Elixir.D': no";
        assert_eq!(with_names(sentence), "A.B.open?/1 calls C.f/0, m:g/1 and D: no");
    }

    #[test]
    fn a_function_ends_with_its_last_clause() {
        let text = "defmodule A do\n  def f(0), do: 1\n\n  def f(x) do\n    x\n  end\n\n  def g(x), do: x\nend\n";
        assert_eq!([2, 8].map(|first| last_line_of_function(text, first)), [6, 8]);
    }
}
