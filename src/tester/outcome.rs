//! How a run ended and what it wrote, as text.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::machine::End;
use crate::term::Heap;
use crate::world::interaction::{self, Call, Part};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    #[serde(flatten)]
    pub ending: Ending,
    pub output: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Ending {
    Value { value: String },
    Exception { class: String, reason: String },
    Diverges,
    Blocks,
    DoesNotCompile { reason: String },
    Unknown { reason: String },
}

/// This is about the most characters of a value. A few cells can stand for a value that no disk would hold.
const LONGEST_VALUE: i64 = 1 << 28;

impl Ending {
    pub fn of(heap: &Heap, end: End) -> Self {
        Self::within(heap, end, LONGEST_VALUE)
    }

    /// It is unknown if its text would have more than about this many characters.
    pub fn within(heap: &Heap, end: End, characters: i64) -> Self {
        heap.allow_effort(characters);
        let ending = match end {
            End::Value(value) => Self::Value { value: heap.show(value) },
            End::Exception(class, reason) => {
                Self::Exception { class: class.atom().text().into(), reason: heap.show(reason) }
            }
            End::Diverges => Self::Diverges,
            End::Blocks => Self::Blocks,
            End::Unknown(reason) => Self::Unknown { reason: reason.to_string() },
        };
        let is_cut_short = heap.is_exhausted();
        heap.allow_effort(i64::MAX);
        if is_cut_short {
            Self::Unknown { reason: "ends with a term that is too large to print".into() }
        } else {
            ending
        }
    }

    /// Whether it has returned or raised.
    pub fn has_ended(&self) -> bool {
        matches!(self, Self::Value { .. } | Self::Exception { .. })
    }

    pub fn is_endless(&self) -> bool {
        matches!(self, Self::Diverges | Self::Blocks)
    }
}

/// What a side does, to follow its name in a sentence.
impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.write(out, &str::to_owned)
    }
}

impl Outcome {
    /// Says what a side does, with `rewrite` applied to the text of each term.
    pub fn write(&self, out: &mut fmt::Formatter, rewrite: &dyn Fn(&str) -> String) -> fmt::Result {
        for part in interaction::parts(&self.output) {
            match part {
                Part::Text(text) => write!(out, "writes {text:?}, ")?,
                Part::Log(event) => write!(out, "logs {}, ", rewrite(event))?,
                Part::Call(Call { function, arguments, answer }) => {
                    let name = function.rsplit_once('/').map_or(function, |(name, _)| name);
                    write!(out, "calls {} and gets {}, ", rewrite(&format!("{name}({arguments})")), rewrite(answer))?;
                }
            }
        }
        match &self.ending {
            Ending::Value { value } => write!(out, "returns {}", rewrite(value)),
            Ending::Exception { class, reason } => write!(out, "raises {class}:{}", rewrite(reason)),
            Ending::Diverges => write!(out, "never ends"),
            Ending::Blocks => write!(out, "waits for ever"),
            Ending::DoesNotCompile { reason } => write!(out, "does not compile: {reason}"),
            Ending::Unknown { reason } => write!(out, "{reason}"),
        }
    }
}
