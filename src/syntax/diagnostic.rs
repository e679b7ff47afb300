//! Messages about bad input, and the sources that they point into.

use std::fmt;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use super::Span;

/// Marked lines longer than this are not quoted: laying them out takes many times their size.
const QUOTED_BYTES: usize = 100_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub message: String,
    pub span: Span,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>, span: Span) -> Self {
        Self { message: message.into(), span, hint: None }
    }

    /// An error that lies at no place in a text.
    pub fn unplaced(message: impl Into<String>) -> Self {
        Self::new(message, Span::NONE)
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

/// The message alone. [`Sources::render`] shows its place too.
impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

/// The texts that spans point into. Threads may share it, and add to it while others read.
#[derive(Debug, Default)]
pub struct Sources(boxcar::Vec<Source>);

#[derive(Debug)]
pub struct Source {
    /// The `source` of its spans. It is never 0, which is left for text that is not kept.
    pub id: u32,
    pub name: String,
    pub text: String,
    line_starts: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Off,
    On,
}

impl Sources {
    pub fn add(&self, name: impl Into<String>, text: impl Into<String>) -> &Source {
        let (name, text) = (name.into(), text.into());
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect();
        &self.0[self.0.push_with(|index| Source { id: index as u32 + 1, name, text, line_starts })]
    }

    pub fn get(&self, id: u32) -> Option<&Source> {
        self.0.get((id as usize).checked_sub(1)?)
    }

    /// The line on which a span starts, from 1.
    pub fn line(&self, span: Span) -> Option<u32> {
        Some(self.get(span.source)?.line(span.start))
    }

    pub fn text(&self, span: Span) -> Option<&str> {
        self.get(span.source)?.text.get(span.start as usize..span.end as usize)
    }

    /// The message with its file, line, marked source and hint, without a final newline.
    pub fn render(&self, diagnostic: &Diagnostic, colour: Colour) -> String {
        let mut group = Group::with_title(Level::ERROR.primary_title(&diagnostic.message));
        if let Some(source) = self.get(diagnostic.span.source) {
            group = group.element(source.snippet(diagnostic.span));
        }
        if let Some(hint) = &diagnostic.hint {
            group = group.element(Level::HELP.with_name("hint").message(hint));
        }
        let renderer = if colour == Colour::On { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

impl Source {
    /// The line of a byte, from 1.
    pub fn line(&self, offset: u32) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    /// From a line and a column, both counted from 1, to the end of that line. It is never empty.
    pub fn rest_of_line(&self, line: u32, column: u32) -> Span {
        let line_start = self.line_starts[(line as usize).clamp(1, self.line_starts.len()) - 1];
        let text = self.text[line_start as usize..].lines().next().unwrap_or_default();
        let skipped = text.char_indices().nth(column.saturating_sub(1) as usize).map_or(0, |(offset, _)| offset);
        let start = line_start + skipped as u32;
        Span { source: self.id, start, end: (line_start + text.len() as u32).max(start + 1) }
    }

    fn snippet(&self, span: Span) -> Element<'_> {
        let text = self.text.trim_end();
        let start = text.floor_char_boundary(span.start as usize);
        let end = text.ceil_char_boundary(span.end as usize).max(start);
        let line = self.line(start as u32) as usize;
        let from = self.line_starts[line - 1] as usize;
        let to = self.line_starts.get(self.line(end as u32) as usize).map_or(text.len(), |&next| next as usize);
        if to - from > QUOTED_BYTES {
            return Origin::path(&self.name).line(line).char_column(text[from..start].chars().count() + 1).into();
        }
        Snippet::source(text).path(&self.name).annotation(AnnotationKind::Primary.span(start..end)).into()
    }
}

/// The known word that an unknown one is most likely a slip for.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let distances = known.into_iter().map(|candidate| (strsim::damerau_levenshtein(word, candidate), candidate));
    distances.min().filter(|(distance, _)| *distance <= 2 && *distance < word.len()).map(|(_, candidate)| candidate)
}
