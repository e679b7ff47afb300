//! The native part of `re.erl`, on PCRE2.
//!
//! OTP has that library from release 28 on, and PCRE 8 before. Where the two may differ, and where OTP's own tables of
//! characters have a say, the run has no outcome.

use std::cell::RefCell;
use std::rc::Rc;

use pcre2::bytes::{Regex, RegexBuilder};
use rustc_hash::FxHashMap;

use super::hashes::bytes;
use super::natives::MODULE;
use crate::machine::builtins::{Answer, Builtin, OrBadarg, pure};
use crate::machine::{Fault, Unknown, World};
use crate::release::Change;
use crate::term::{Doubt, Term};

pub(super) const ALL: &[Builtin] = &[pure(MODULE, "regex_groups", 2, groups), pure(MODULE, "regex_match", 4, search)];

const NOT_MODELLED: Fault = Fault::Stop(Unknown::Open(Doubt::NativeDetail));

/// Generated patterns would fill the memory, so the compiled ones are dropped when there are this many.
const MOST_COMPILED: usize = 256;

/// It bounds the time of one search, which no fuel pays for. OTP's own limit is far higher.
const LIMIT: &str = "(*LIMIT_MATCH=200000)";

/// Each flag of `re`, as PCRE2 takes it at the start of a pattern. Those in `(*` must come first.
const FLAGS: [(&str, &str); 9] = [
    ("unicode", "(*UTF)"),
    ("ucp", "(*UCP)"),
    ("notempty", "(*NOTEMPTY)"),
    ("notempty_atstart", "(*NOTEMPTY_ATSTART)"),
    ("caseless", "(?i)"),
    ("dotall", "(?s)"),
    ("extended", "(?x)"),
    ("multiline", "(?m)"),
    ("ungreedy", "(?U)"),
];

/// Verbs and `\K` move the start of a match, and the others mean different things in different versions of PCRE.
const NEVER_MODELLED: [&str; 7] = ["(*", "\\K", "\\C", "{,", "(?|", "(?J", "(?xx"];

struct Pattern {
    text: String,
    flags: Vec<&'static str>,
}

/// Gives the number of groups, and the name and number of each that has a name.
fn groups(world: &mut World, args: &[Term]) -> Answer {
    let regex = Pattern::read(world, args[0], args[1])?.compiled()?;
    let heap = &mut world.heap;
    let mut names = Vec::new();
    for (number, name) in regex.capture_names().iter().enumerate() {
        if let Some(name) = name {
            let name = heap.binary(name.as_bytes());
            names.push(heap.tuple(&[name, Term::small(number as i64)]));
        }
    }
    let names = heap.list(&names);
    Ok(heap.tuple(&[Term::small(regex.captures_len() as i64 - 1), names]))
}

/// Gives the start and length of each group up to the last that has matched, or `[]` for no match.
fn search(world: &mut World, args: &[Term]) -> Answer {
    let (pattern, subject) = (Pattern::read(world, args[0], args[1])?, bytes(world, args[2])?);
    let (regex, offset) = (pattern.compiled()?, args[3].as_index().or_badarg()?);
    if !subject.is_ascii() && pattern.needs_tables() {
        return Err(NOT_MODELLED);
    }
    let mut groups = regex.capture_locations();
    let found = regex.captures_read_at(&mut groups, &subject, offset).map_err(|_| NOT_MODELLED)?;
    if found.is_none_or(|found| pattern.has("anchored") && found.start() > offset) {
        return Ok(Term::NIL);
    }
    let count = (0..groups.len()).rfind(|&group| groups.get(group).is_some()).map_or(0, |last| last + 1);
    let range = |group| groups.get(group).map_or([-1, 0], |(start, end)| [start as i64, (end - start) as i64]);
    let ranges: Vec<Term> = (0..count).map(|group| world.heap.tuple(&range(group).map(Term::small))).collect();
    Ok(world.heap.list(&ranges))
}

impl Pattern {
    fn read(world: &World, text: Term, flags: Term) -> Result<Self, Fault> {
        let flags = world.heap.as_list(flags).or_badarg()?.into_iter().filter_map(|flag| Some(flag.as_atom()?.text()));
        let (bytes, flags): (_, Vec<_>) = (bytes(world, text)?, flags.collect());
        let escape = |&byte: &u8| if byte.is_ascii() { char::from(byte).into() } else { format!("\\x{byte:02x}") };
        let is_unicode = flags.contains(&"unicode");
        let text =
            if is_unicode { String::from_utf8_lossy(&bytes).into_owned() } else { bytes.iter().map(escape).collect() };
        let is_escaped_wrongly = !is_unicode
            && (bytes.windows(2).any(|pair| pair[0] == b'\\' && !pair[1].is_ascii())
                || !bytes.is_ascii() && text.contains("\\Q"));
        let differs_in_pcre8 = !world.heap.release.has(Change::Pcre2)
            && (has_lookbehind_of_varying_length(&text) || starts_with_lookahead(&text));
        let is_modelled =
            !is_escaped_wrongly && !differs_in_pcre8 && NEVER_MODELLED.iter().all(|it| !text.contains(it));
        if is_modelled { Ok(Self { text, flags }) } else { Err(NOT_MODELLED) }
    }

    fn has(&self, flag: &str) -> bool {
        self.flags.contains(&flag)
    }

    /// Whether it asks if a character is a letter or a space. For those beyond ASCII, OTP has tables of its own.
    fn needs_tables(&self) -> bool {
        let asks = ["\\w", "\\W", "\\s", "\\S", "\\b", "\\B", "[:", "(?i"].iter().any(|it| self.text.contains(it));
        (asks || self.has("caseless")) && !(self.has("ucp") && self.has("unicode"))
    }

    /// The message for a pattern that does not compile differs from release to release.
    fn compiled(&self) -> Result<Rc<Regex>, Fault> {
        thread_local!(static COMPILED: RefCell<FxHashMap<String, Option<Rc<Regex>>>> = RefCell::default());
        let settings = FLAGS.iter().filter(|(flag, _)| self.has(flag)).map(|&(_, setting)| setting);
        let whole: String = [LIMIT].into_iter().chain(settings).chain([&*self.text]).collect();
        let regex = COMPILED.with_borrow_mut(|compiled| {
            if compiled.len() >= MOST_COMPILED {
                compiled.clear();
            }
            compiled.entry(whole).or_insert_with_key(|whole| RegexBuilder::new().build(whole).ok().map(Rc::new)).clone()
        });
        regex.ok_or(NOT_MODELLED)
    }
}

/// PCRE 8 takes the first character from the lookahead, and then misses a match that is only that long.
fn starts_with_lookahead(pattern: &str) -> bool {
    pattern.match_indices("(?=").any(|(at, _)| pattern[..at].bytes().all(|byte| byte == b'('))
}

fn has_lookbehind_of_varying_length(pattern: &str) -> bool {
    let mut insides = ["(?<=", "(?<!"].into_iter().flat_map(|start| pattern.split(start).skip(1));
    insides.any(|rest| rest.split(')').next().unwrap_or(rest).contains(['?', '{', '(']))
}
