//! Interned names: atoms, and the names of variables and functions.

use std::cmp::Ordering;
use std::fmt;
use std::sync::{LazyLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;

/// An interned name. Its number depends on which thread came first, so atoms are ordered by their text, and
/// nothing that a user sees may follow the iteration order of a hash table of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Atom(u32);

impl Atom {
    pub fn new(text: &str) -> Self {
        Self::existing(text).unwrap_or_else(|| TABLE.intern(text))
    }

    fn existing(text: &str) -> Option<Self> {
        TABLE.numbers.read().unwrap_or_else(PoisonError::into_inner).get(text).copied()
    }

    pub fn text(self) -> &'static str {
        TABLE.texts[self.0 as usize]
    }

    pub const fn number(self) -> u32 {
        self.0
    }

    pub const fn from_number(number: u32) -> Self {
        Self(number)
    }

    /// `_@Name` or `_@@Name`.
    pub fn is_metavariable(self) -> bool {
        self.text().starts_with("_@")
    }

    /// `_@@Name`.
    pub fn is_sequence(self) -> bool {
        self.text().starts_with("_@@")
    }
}

impl From<&str> for Atom {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl Ord for Atom {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.text().cmp(other.text()) }
    }
}

impl PartialOrd for Atom {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The bare text, without quotes.
impl fmt::Display for Atom {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.text())
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "'{}'", self.text())
    }
}

#[derive(Default)]
struct Table {
    texts: boxcar::Vec<&'static str>,
    numbers: RwLock<FxHashMap<&'static str, Atom>>,
}

impl Table {
    fn intern(&self, text: &str) -> Atom {
        let mut numbers = self.numbers.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(&atom) = numbers.get(text) {
            return atom;
        }
        let text: &'static str = Box::leak(text.into());
        let atom = Atom(self.texts.push(text) as u32);
        numbers.insert(text, atom);
        atom
    }
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let table = Table::default();
    for text in WELL_KNOWN {
        table.intern(text);
    }
    table
});

/// Declares the atoms that are constants, for the paths on which interning would cost too much.
macro_rules! well_known {
    ($($name:ident = $text:literal,)*) => {
        #[expect(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Number { $($name,)* }
        const WELL_KNOWN: &[&str] = &[$($text,)*];
        impl Atom { $(pub const $name: Atom = Atom(Number::$name as u32);)* }
    };
}

well_known! {
    FALSE = "false",
    TRUE = "true",
    OK = "ok",
    UNDEFINED = "undefined",
    INFINITY = "infinity",
    ERLANG = "erlang",
    ERROR = "error",
    THROW = "throw",
    EXIT = "exit",
    EXIT_TAG = "EXIT",
    UNDERSCORE = "_",
    HOLE = "_@Hole",

    BADARG = "badarg",
    BADARITH = "badarith",
    BADARITY = "badarity",
    BADFUN = "badfun",
    BADKEY = "badkey",
    BADMAP = "badmap",
    FUNCTION_CLAUSE = "function_clause",
    IF_CLAUSE = "if_clause",
    UNDEF = "undef",
}
