//! Changes to a text, of which one may lie inside a piece that another keeps.

use std::ops::Range;

use crate::syntax::erlang::Precedence;

#[derive(Clone)]
pub struct Edit {
    pub range: Range<usize>,
    /// The comments that no piece keeps go in front.
    pub(super) comments: String,
    pub(super) parts: Vec<Part>,
    pub(super) precedence: Precedence,
    /// Anything looser than this needs parentheses in the place of the old text.
    pub(super) required: Precedence,
}

#[derive(Clone)]
pub(super) enum Part {
    Text(String),
    /// This is a piece of the old text, with its own precedence and that which its new place requires.
    Piece {
        range: Range<usize>,
        precedence: Precedence,
        required: Precedence,
    },
}

/// Whether two edits are apart, or one lies within a piece that the other keeps.
pub fn can_combine(one: &Edit, other: &Edit) -> bool {
    let keeps = |outer: &Edit, inner: &Edit| {
        let is_around = |part: &Part| matches!(part, Part::Piece { range, .. } if contains(range, &inner.range));
        outer.range != inner.range && outer.parts.iter().any(is_around)
    };
    one.range.end <= other.range.start || other.range.end <= one.range.start || keeps(one, other) || keeps(other, one)
}

/// Gives a range of a text with the edits made that lie in it.
pub fn apply(text: &str, range: Range<usize>, edits: &[&Edit]) -> String {
    let mut edits = edits.to_vec();
    edits.sort_by_key(|edit| (edit.range.start, std::cmp::Reverse(edit.range.end)));
    let mut writer = Writer { text, out: String::new() };
    writer.range(range, &edits);
    writer.out
}

struct Writer<'a> {
    text: &'a str,
    out: String,
}

impl Writer<'_> {
    fn range(&mut self, range: Range<usize>, edits: &[&Edit]) {
        let mut done = range.start;
        for (position, edit) in edits.iter().enumerate() {
            if contains(&(done..range.end), &edit.range) {
                self.push(&self.text[done..edit.range.start]);
                self.edit(edit, edit.required, &edits[position + 1..]);
                done = edit.range.end;
            }
        }
        self.push(&self.text[done..range.end]);
    }

    fn edit(&mut self, edit: &Edit, required: Precedence, inner: &[&Edit]) {
        self.out += &edit.comments;
        // A piece that is all of the new text stands in the old text's place.
        if let [Part::Piece { range, precedence, .. }] = &edit.parts[..] {
            return self.piece(range, *precedence, required, inner);
        }
        self.parenthesised(edit.precedence < required, |this| {
            for part in &edit.parts {
                match part {
                    Part::Text(text) => this.push(text),
                    Part::Piece { range, precedence, required } => this.piece(range, *precedence, *required, inner),
                }
            }
        });
    }

    fn piece(&mut self, range: &Range<usize>, precedence: Precedence, required: Precedence, edits: &[&Edit]) {
        match edits.iter().position(|edit| edit.range == *range) {
            Some(whole) => self.edit(edits[whole], required, &edits[whole + 1..]),
            None => self.parenthesised(precedence < required, |this| this.range(range.clone(), edits)),
        }
    }

    fn parenthesised(&mut self, has_parentheses: bool, write: impl FnOnce(&mut Self)) {
        self.out.extend(has_parentheses.then_some('('));
        write(self);
        self.out.extend(has_parentheses.then_some(')'));
    }

    /// Keeps two tokens from running into one, as `not` and `X` or `=` and `<<` would.
    fn push(&mut self, text: &str) {
        let is_word = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == '@';
        if let Some((last, first)) = self.out.chars().next_back().zip(text.chars().next())
            && (is_word(last) && is_word(first) || "=<>+-".contains(last) && "=<>+-".contains(first))
        {
            self.out.push(' ');
        }
        self.out += text;
    }
}

fn contains(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}
