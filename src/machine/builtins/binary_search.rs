//! Finding patterns in binaries: `binary:match`, `matches` and `split`.

use std::ops::Range;

use super::binaries::{byte_range, bytes, size};
use super::{Answer, Builtin, Elements, count, elements, name, pure, require};
use crate::atom::Atom;
use crate::machine::{Fault, World};
use crate::release::Release;
use crate::term::{Doubt, Term};

pub(super) const ALL: &[Builtin] = &[
    pure("binary", "match", 2, first_match),
    pure("binary", "match", 3, first_match),
    pure("binary", "matches", 2, all_matches),
    pure("binary", "matches", 3, all_matches),
    pure("binary", "split", 2, split),
    pure("binary", "split", 3, split),
    pure("binary", "compile_pattern", 1, |world, args| {
        let algorithm = if patterns(world, args[0])?.len() == 1 { "bm" } else { "ac" };
        // The BEAM has a reference where this has the patterns, so no verdict may rest on the value.
        world.heap.doubt(Doubt::PrintedIdentity);
        let wrapped = world.heap.tuple(&[Term::atom(COMPILED.into()), args[0]]);
        Ok(world.heap.tuple(&[Term::atom(algorithm.into()), wrapped]))
    }),
];

const COMPILED: &str = "$compiled_pattern";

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

fn patterns(world: &World, pattern: Term) -> Result<Elements, Fault> {
    let compiled = world.heap.as_tuple(pattern).and_then(|fields| world.heap.as_tuple(*fields.get(1)?));
    let pattern = match compiled {
        Some(&[tag, source]) if name(tag) == Ok(COMPILED) => source,
        _ => pattern,
    };
    let patterns = if pattern.is_cons() { elements(world, pattern)? } else { Elements::from_slice(&[pattern]) };
    require(patterns.iter().all(|&pattern| size(world, pattern).is_ok_and(|size| size > 0))).map(|()| patterns)
}

/// The leftmost matches that do not overlap, each the longest at its place.
fn find(world: &World, args: &[Term], options: &Options) -> Result<Vec<Range<usize>>, Fault> {
    // OTP 25 answers this before it looks at the patterns.
    if world.heap.release < Release::Otp27 && size(world, args[0])? == 0 {
        return Ok(Vec::new());
    }
    let patterns: Vec<_> =
        patterns(world, args[1])?.into_iter().map(|it| bytes(world, it)).collect::<Result<_, _>>()?;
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
