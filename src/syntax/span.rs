//! Places in source text.

/// A range of bytes in one source. All spans are equal, so that trees compare by their shape alone.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    /// Which source: a number that the parser was given.
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of code that nobody wrote.
    pub const NONE: Self = Self { source: 0, start: 0, end: 0 };

    pub fn is_written(self) -> bool {
        self.end > 0
    }

    /// What tells spans apart.
    pub fn place(&self) -> (u32, u32, u32) {
        (self.source, self.start, self.end)
    }

    /// Reaches from the start of this span to the end of a later one in the same source.
    pub fn to(self, last: Self) -> Self {
        if self.source == last.source { Self { end: self.end.max(last.end), ..self } } else { self }
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
