//! Finding patterns in binaries: `binary:match`, `matches` and `split`.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use super::binaries::{byte_range, bytes, size};
use super::{Answer, Builtin, Elements, count, elements, impure, name, pure, require, unsupported};
use crate::atom::Atom;
use crate::machine::{Fault, World};
use crate::release::Change;
use crate::term::{Term, View};

pub(super) const ALL: &[Builtin] = &[
    pure("binary", "match", 2, first_match),
    pure("binary", "match", 3, first_match),
    pure("binary", "matches", 2, all_matches),
    pure("binary", "matches", 3, all_matches),
    pure("binary", "split", 2, split),
    pure("binary", "split", 3, split),
    impure("binary", "compile_pattern", 1, compile),
];

type Patterns = Rc<[Vec<u8>]>;

/// A compiled pattern holds a reference, numbered from here, apart from those of `make_ref/0`.
const FIRST_COMPILED: u32 = 1 << 31;
const MOST_COMPILED: usize = 1024;

thread_local! {
    /// The latest compiled patterns, with their numbers. A run stays on one thread.
    static COMPILED: RefCell<VecDeque<(u32, Patterns)>> = RefCell::default();
}

#[derive(Default)]
struct Options {
    scope: Range<usize>,
    global: bool,
    trim: bool,
    trim_all: bool,
}

fn options(world: &World, args: &[Term], flags: &[&str]) -> Result<Options, Fault> {
    let size = size(world, args[0])?;
    let mut options = Options { scope: 0..size, ..Options::default() };
    for option in elements(world, args.get(2).copied().unwrap_or(Term::NIL))? {
        if let Some(&[key, scope]) = world.heap.as_tuple(option)
            && let (Ok("scope"), Some(&[start, length])) = (name(key), world.heap.as_tuple(scope))
        {
            options.scope = byte_range(start, length, size)?;
            continue;
        }
        let flag = name(option)?;
        require(flags.contains(&flag))?;
        options.global |= flag == "global";
        options.trim |= flag == "trim";
        options.trim_all |= flag == "trim_all";
    }
    Ok(options)
}

fn compile(world: &mut World, args: &[Term]) -> Answer {
    require(!args[0].is_tuple())?;
    let patterns = patterns(world, args[0])?;
    let algorithm = Atom::new(if patterns.len() == 1 { "bm" } else { "ac" });
    if patterns.iter().map(|pattern| 24 + pattern.len()).sum::<usize>() > 1 << 16 {
        return Err(unsupported("binary", "compile_pattern", 1));
    }
    let number = COMPILED.with_borrow_mut(|compiled| {
        let number = compiled.front().map_or(0, |(last, _)| last.wrapping_add(1)) | FIRST_COMPILED;
        compiled.push_front((number, patterns));
        compiled.truncate(MOST_COMPILED);
        number
    });
    Ok(world.heap.tuple(&[algorithm.into(), Term::reference(number)]))
}

fn patterns(world: &World, pattern: Term) -> Result<Patterns, Fault> {
    if let Some(&[algorithm, reference]) = world.heap.as_tuple(pattern)
        && let View::Reference(number @ FIRST_COMPILED..) = world.heap.view(reference)
    {
        let found = COMPILED.with_borrow(|compiled| compiled.iter().find(|(known, _)| *known == number).cloned());
        let (_, patterns) = found.ok_or_else(|| unsupported("binary", "compile_pattern", 1))?;
        return require(name(algorithm)? == if patterns.len() == 1 { "bm" } else { "ac" }).map(|()| patterns);
    }
    let patterns = if pattern.is_cons() { elements(world, pattern)? } else { Elements::from_slice(&[pattern]) };
    require(patterns.iter().all(|&pattern| size(world, pattern).is_ok_and(|size| size > 0)))?;
    patterns.into_iter().map(|pattern| bytes(world, pattern).map(|bytes| bytes.to_vec())).collect()
}

/// The leftmost matches that do not overlap, each the longest at its place.
fn find(world: &World, args: &[Term], options: &Options) -> Result<Vec<Range<usize>>, Fault> {
    // OTP 25 answers this before it looks at the patterns.
    if !world.heap.release.has(Change::BinariesCheckArguments) && size(world, args[0])? == 0 {
        return Ok(Vec::new());
    }
    let patterns = patterns(world, args[1])?;
    let subject = bytes(world, args[0])?;
    let effort = patterns.iter().map(|pattern| 1 + pattern.len() / 64).sum();
    let (mut found, mut at) = (Vec::new(), options.scope.start);
    while at < options.scope.end && (options.global || found.is_empty()) {
        world.charge(effort)?;
        let rest = &subject[at..options.scope.end];
        let longest = patterns.iter().filter(|pattern| rest.starts_with(pattern)).map(|pattern| pattern.len()).max();
        found.extend(longest.map(|length| at..at + length));
        at += longest.unwrap_or(1);
    }
    Ok(found)
}

fn place(world: &mut World, range: &Range<usize>) -> Term {
    world.heap.tuple(&[count(range.start), count(range.len())])
}

fn first_match(world: &mut World, args: &[Term]) -> Answer {
    let found = find(world, args, &options(world, args, &[])?)?;
    Ok(found.first().map_or_else(|| Atom::new("nomatch").into(), |range| place(world, range)))
}

fn all_matches(world: &mut World, args: &[Term]) -> Answer {
    let found = find(world, args, &Options { global: true, ..options(world, args, &[])? })?;
    let places: Elements = found.iter().map(|range| place(world, range)).collect();
    Ok(world.heap.list(&places))
}

fn split(world: &mut World, args: &[Term]) -> Answer {
    let options = options(world, args, &["global", "trim", "trim_all"])?;
    let found = find(world, args, &options)?;
    let starts = [0].into_iter().chain(found.iter().map(|range| range.end));
    let ends = found.iter().map(|range| range.start).chain([size(world, args[0])?]);
    let mut parts: Vec<_> = starts.zip(ends).filter(|(start, end)| start < end || !options.trim_all).collect();
    while options.trim && parts.pop_if(|(start, end)| start == end).is_some() {}
    let parts: Elements =
        parts.into_iter().map(|(start, end)| world.heap.bit_range(args[0], start * 8, (end - start) * 8)).collect();
    Ok(world.heap.list(&parts))
}
