//! The releases of Erlang/OTP that `ciu` can follow, and the one table of what differs between them.

use std::fmt;

/// A major release of Erlang/OTP. The default is the one to follow where no Erlang is installed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Release {
    #[default]
    Otp25 = 25,
    Otp26,
    Otp27,
    Otp28,
    Otp29,
}

macro_rules! changes {
    ($($release:ident { $($change:ident $description:literal,)* })*) => {
        /// Something that a release does and the one before it does not. No other code compares releases.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Change {
            $($(#[doc = $description] $change,)*)*
        }

        impl Change {
            /// The first release that has it.
            pub const fn since(self) -> Release {
                match self { $($(Self::$change => Release::$release,)*)* }
            }

            pub const fn description(self) -> &'static str {
                match self { $($(Self::$change => $description,)*)* }
            }

            /// Finds a change by the name of its variant, which is how the embedded library asks for one.
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $($(stringify!($change) => Some(Self::$change),)*)*
                    _ => None,
                }
            }
        }
    };
}

changes! {
    Otp26 {
        MapComprehensions "map comprehensions and map generators",
        MinMaxInGuards "`min/2` and `max/2` in guards",
        ParallelBitPatterns "two bit patterns for one value",
        MatchChainsCompare "a chain of matches compares a bound variable",
        AtomKeysUnordered "the atom keys of a small map come in no fixed order",
        OrderedIterators "an iterator may hold a list of keys, and `maps:to_list/1` takes one",
        BrokenIteratorIsBadmap "an iterator that breaks midway raises `{badmap, Iterator}`, not `badarg`",
        SmallerIntegers "an integer has at most 2^16 - 1 words, not 2^19 - 1",
        ListsCheckArguments "`lists:nth/2`, `nthtail/2` and `merge/2` raise `function_clause` for bad arguments",
        EnumerateWithStep "`lists:enumerate/3`",
        OrderedMapFormat "`~k` and `~K` in format strings",
        LookupElementWithDefault "`ets:lookup_element/4`",
        AtomsEncodedAsUtf8 "`term_to_binary/1` writes every atom in UTF-8",
        EmptyRecordTestFolds "`is_record(E, Tag, 0)` is `false` without evaluating `E`",
    }
    Otp27 {
        MaybeKeywords "`maybe` expressions",
        TripleQuotes "triple-quoted strings",
        Sigils "sigils",
        SignedZeros "`0.0` and `-0.0` differ under `=:=`, and `abs(-0.0)` is `0.0`",
        GeneratorsSkipBadFloats "a bit generator passes over bits that are no float, and does not stop there",
        BinariesCheckArguments "`binary_part`, `binary:split`, `match` and `matches` refuse more bad arguments",
        AsciiTestIsShallow "`unicode:bin_is_7bit/1` holds only of the empty binary",
    }
    Otp28 {
        AsciiTestIsMended "`unicode:bin_is_7bit/1` looks at the bytes again",
        Pcre2 "`re` is built on PCRE2, and not on PCRE 8",
        HibernateInPlace "`erlang:hibernate/0`",
        GlobalMatchRetries "a global search of `re` tries for a longer match after an empty one that lay further on",
        StableSort "`lists:sort/1` and `keysort/2` keep equal elements in order",
        StrictGenerators "strict generators",
        ZipGenerators "zip generators",
        BasedFloats "floats in another base",
        BuiltinFunsAreExternal "`fun abs/1` is `fun erlang:abs/1`, not a closure",
        LinkAndExitOptions "`link/2` and `exit/3` without a module name",
    }
    Otp29 {
        MultiValueComprehensions "comprehensions with several values",
        ComprehensionAssignments "a match among qualifiers needs the feature `compr_assign`, and then binds",
        MapValueBeforeKey "a map comprehension evaluates its first value before its key",
        ChainedCalls "calls of what a call returns, as in `f(X)(Y)`",
        IntegerRangeTest "`is_integer/3`",
        NativeRecords "native records, and `is_record/1`",
        ExitSignalImported "`exit_signal/2,3` without a module name",
    }
}

impl Release {
    pub const ALL: [Self; 5] = [Self::Otp25, Self::Otp26, Self::Otp27, Self::Otp28, Self::Otp29];
    pub const NEWEST: Self = Self::Otp29;

    pub const fn number(self) -> u32 {
        self as u32
    }

    #[inline]
    pub const fn has(self, change: Change) -> bool {
        self.number() >= change.since().number()
    }

    /// The known release that is closest to the one with this number.
    pub fn nearest(number: u32) -> Self {
        Self::ALL.into_iter().rfind(|release| release.number() <= number).unwrap_or(Self::ALL[0])
    }
}

impl fmt::Display for Release {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "OTP {}", self.number())
    }
}
