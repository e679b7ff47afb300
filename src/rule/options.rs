//! The options of a rule: what counts as a difference.

use crate::atom::Atom;
use crate::syntax::calculi::Calculus;
use crate::syntax::rules::RuleOption;
use crate::syntax::{Diagnostic, Span, nearest};
use crate::term::AtomOrder;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub errors: Errors,
    pub effects: Effects,
    pub direction: Direction,
    pub language: Language,
    /// The rule is written and shown in Elixir, and runs as the Erlang that the compiler makes of it.
    pub is_elixir: bool,
    /// Elixir goes through maps with atoms as keys all the time. So its trials take one order of those, and a
    /// difference counts if it shows in the opposite order too.
    pub atom_order: AtomOrder,
    /// With this, a bisimulation is checked in place of comparing the sets of runs.
    pub bisimulation: Option<Bisimulation>,
    pub expects_refuted: bool,
    /// The sides carry out a sequence of calls of a module. Only timed schedules are then compared.
    pub runs_call_sequences: bool,
    /// A call that cannot be run gives a warning, and the caller decides whether a pass still says enough.
    pub warns_of_unsupported: bool,
    /// Where in a result only the bytes count.
    pub iodata: Option<IodataPlaces>,
    /// Only a difference that is graver than this counts, since one of this kind is known.
    pub graver_than: Option<Difference>,
}

/// Each field that is a word has a bit for each element of the tuple, or the lowest bit for the whole result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IodataPlaces {
    /// The size and the tag of the tuple that has the places, if the result is not the place itself.
    pub tuple: Option<(usize, Option<Atom>)>,
    pub iodata: u32,
    /// At these places a binary may not stand for a list.
    pub iolists: u32,
}

/// The ways in which two runs differ, from the mildest to the gravest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Difference {
    /// Both sides crash, in different ways.
    ErrorReason,
    /// The results hold the same bytes, in lists and binaries that are nested differently.
    IodataShape,
    CrashGone,
    NewCrash,
    Result,
}

/// Each value excuses more than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Errors {
    /// The class and the reason of an exception count.
    #[default]
    Exact,
    /// The reasons of class `error` may differ.
    Class,
    /// A run whose left side ends in class `error` is not compared.
    Ignore,
}

/// Each value excuses more than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Effects {
    /// The output must be the same text.
    #[default]
    Ordered,
    /// The same writes may come in any order.
    Unordered,
    /// Output is not compared.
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

impl Difference {
    /// `returns` says which sides give a value.
    pub fn between(returns: [bool; 2], has_same_bytes: impl FnOnce() -> bool) -> Self {
        match returns {
            [true, true] if has_same_bytes() => Self::IodataShape,
            [true, true] => Self::Result,
            [true, false] => Self::NewCrash,
            [false, true] => Self::CrashGone,
            [false, false] => Self::ErrorReason,
        }
    }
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
    /// A frame could wrap a result or catch an error, and so make a mild difference look like a grave one.
    pub fn allows_frames(self) -> bool {
        self.iodata.is_none() && self.graver_than.is_none()
    }

    pub fn read(written: &[RuleOption]) -> Result<Self, Diagnostic> {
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
                "lang" => {
                    let values = [&Language::NAMED[..], &[("elixir", Language::Erlang)]].concat();
                    (options.language, options.is_elixir) = (choose(option, &values)?, option.value.text() == "elixir");
                    options.atom_order = if options.is_elixir { AtomOrder::Ascending } else { AtomOrder::Open };
                }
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
