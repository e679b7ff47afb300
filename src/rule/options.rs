//! The options of a rule: what counts as a difference.

use crate::syntax::calculi::Calculus;
use crate::syntax::rules::RuleOption;
use crate::syntax::{Diagnostic, Span, nearest};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub errors: Errors,
    pub effects: Effects,
    pub direction: Direction,
    pub language: Language,
    /// With this, a bisimulation is checked in place of comparing the sets of runs.
    pub bisimulation: Option<Bisimulation>,
    pub expects_refuted: bool,
    /// The sides carry out a sequence of calls of a module. Only timed schedules are then compared.
    pub runs_call_sequences: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Errors {
    #[default]
    Exact,
    /// The reasons of class `error` may differ.
    Class,
    /// A run whose left side ends in class `error` is not compared.
    Ignore,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Effects {
    #[default]
    Ordered,
    Unordered,
    Ignore,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    Both,
    /// Where the left side never ends, the right may do anything.
    Forward,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    Erlang,
    Core,
    Mini,
    Tfl,
}

impl Language {
    pub const NAMED: [(&str, Self); 4] =
        [("erlang", Self::Erlang), ("core", Self::Core), ("mini", Self::Mini), ("tfl", Self::Tfl)];

    pub fn calculus(self) -> Option<Calculus> {
        match self {
            Self::Erlang | Self::Core => None,
            Self::Mini => Some(Calculus::Mini),
            Self::Tfl => Some(Calculus::Tfl),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bisimulation {
    Strong,
    Weak,
}

const NAMES: [&str; 6] = ["errors", "effects", "direction", "lang", "bisimulation", "expect"];

impl Options {
    pub(super) fn read(written: &[RuleOption]) -> Result<Self, Diagnostic> {
        let mut options = Self::default();
        for (position, option) in written.iter().enumerate() {
            if written[..position].iter().any(|earlier| earlier.name == option.name) {
                let twice = Diagnostic::new(format!("the option `{}` is given twice", option.name), option.name_span);
                return Err(twice.with_hint("keep one of the two"));
            }
            match option.name.text() {
                "errors" => {
                    let values = [("exact", Errors::Exact), ("class", Errors::Class), ("ignore", Errors::Ignore)];
                    options.errors = choose(option, &values)?;
                }
                "effects" => {
                    let values =
                        [("ordered", Effects::Ordered), ("unordered", Effects::Unordered), ("ignore", Effects::Ignore)];
                    options.effects = choose(option, &values)?;
                }
                "direction" => {
                    options.direction = choose(option, &[("both", Direction::Both), ("forward", Direction::Forward)])?
                }
                "lang" => options.language = choose(option, &Language::NAMED)?,
                "bisimulation" => {
                    options.bisimulation =
                        Some(choose(option, &[("strong", Bisimulation::Strong), ("weak", Bisimulation::Weak)])?);
                }
                "expect" => options.expects_refuted = choose(option, &[("refuted", true)])?,
                name => return Err(unknown(format!("unknown option `{name}`"), name, option.name_span, &NAMES)),
            }
        }
        Ok(options)
    }
}

fn choose<Value: Copy>(option: &RuleOption, values: &[(&str, Value)]) -> Result<Value, Diagnostic> {
    let word = option.value.text();
    values.iter().find(|(name, _)| *name == word).map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<&str> = values.iter().map(|&(name, _)| name).collect();
        unknown(format!("`{word}` is no value of the option `{}`", option.name), word, option.value_span, &names)
    })
}

fn unknown(message: String, word: &str, span: Span, known: &[&str]) -> Diagnostic {
    Diagnostic::new(message, span).with_hint(match nearest(word, known.iter().copied()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("it may be `{}`", known.join("`, `")),
    })
}
