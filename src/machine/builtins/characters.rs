//! Unicode character data, and the output that is made of it.

use super::binaries::{bytes, for_each_leaf};
use super::{Answer, Builtin, OUT_OF_MEMORY, OrBadarg, byte, impure, letter, name, pure, require, unsupported};
use crate::atom::Atom;
use crate::machine::{Fault, World};
use crate::release::Change;
use crate::spelling::Charset;
use crate::term::{Heap, Sink, Style, Term};

pub(super) const ALL: &[Builtin] = &[
    impure("io", "write", 1, |world, args| {
        world.heap.print(args[0], Style { observed: true, ..Style::default() }, &mut world.output.text);
        end_write(world)
    }),
    impure("io", "put_chars", 1, |world, args| {
        let (text, broken) = decode(world, args[0], Encoding::Utf8)?;
        require(broken.is_none())?;
        world.output.text.push_str(&text);
        end_write(world)
    }),
    pure("io", "printable_range", 0, |_, _| Ok(Atom::new("latin1").into())),
    pure("unicode", "characters_to_list", 2, |world, args| convert(world, args, "characters_to_list", Heap::string)),
    pure("unicode", "characters_to_binary", 2, |world, args| {
        convert(world, args, "characters_to_binary", |heap, text| heap.binary(text.as_bytes()))
    }),
    pure("unicode", "bin_is_7bit", 1, |world, args| {
        let release = world.heap.release;
        let looks = !release.has(Change::AsciiTestIsShallow) || release.has(Change::AsciiTestIsMended);
        Ok(bytes(world, args[0]).is_ok_and(|bytes| bytes.is_empty() || looks && bytes.is_ascii()).into())
    }),
];

/// A term as a deep list. The other two arguments say whether to show strings, and whether to allow Unicode.
pub(super) fn print(world: &mut World, args: &[Term]) -> Answer {
    let charset = if args[2] == Term::TRUE { Charset::Unicode } else { Charset::Latin1 };
    let style = Style { observed: true, strings: args[1] == Term::TRUE, charset };
    let mut deep = DeepText::default();
    world.heap.print(args[0], style, &mut deep);
    world.reserve(deep.text.len() * 2)?;
    Ok(deep.finish(&mut world.heap))
}

fn end_write(world: &mut World) -> Answer {
    world.output.end_write();
    if world.output.text.len() / 8 > world.memory { Err(OUT_OF_MEMORY) } else { Ok(Term::OK) }
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Latin1,
    Utf8,
}

/// The characters up to the first leaf that is not valid, and whether that leaf may only be cut short.
fn decode(world: &World, data: Term, encoding: Encoding) -> Result<(String, Option<Broken>), Fault> {
    let (mut text, mut broken) = (String::new(), None);
    let walked = for_each_leaf(world, data, |leaf| {
        if leaf.is_integer() {
            let valid = if encoding == Encoding::Latin1 { byte(leaf).map(char::from) } else { letter(leaf) };
            broken = valid.is_none().then_some(Broken { unread: 0, is_cut_short: false });
            text.push(valid.or_badarg()?);
        } else if encoding == Encoding::Latin1 {
            text.extend(bytes(world, leaf)?.iter().copied().map(char::from));
        } else {
            let bytes = bytes(world, leaf)?;
            broken = str::from_utf8(&bytes).err().map(|error| Broken {
                unread: bytes.len() - error.valid_up_to(),
                is_cut_short: error.error_len().is_none(),
            });
            text.push_str(bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()));
            require(broken.is_none())?;
        }
        (text.len() / 8 <= world.memory).then_some(()).ok_or(OUT_OF_MEMORY)
    });
    if broken.is_some() { Ok((text, broken)) } else { walked.map(|()| (text, None)) }
}

#[derive(Clone, Copy)]
struct Broken {
    /// The bytes that are left of a binary.
    unread: usize,
    is_cut_short: bool,
}

fn convert(world: &mut World, args: &[Term], function: &str, make: fn(&mut Heap, &str) -> Term) -> Answer {
    let encoding = match name(args[1]) {
        Ok("latin1") => Encoding::Latin1,
        Ok("unicode" | "utf8") => Encoding::Utf8,
        _ => return Err(unsupported("unicode", function, 2)),
    };
    let (text, broken) = decode(world, args[0], encoding)?;
    world.reserve(text.len())?;
    let converted = make(&mut world.heap, &text);
    let Some(Broken { unread, is_cut_short }) = broken else { return Ok(converted) };
    // What is left of a list has a shape that Erlang does not define. And the BEAM looks at the bytes of a sequence
    // only once it has them all.
    let Some(whole) = world.heap.as_bits(args[0]).filter(|_| is_cut_short || unread >= 4 || unread == 1) else {
        return Err(unsupported("unicode", function, 2));
    };
    let rest = world.heap.bit_range(args[0], whole.length - unread * 8, unread * 8);
    Ok(world.heap.tuple(&[Atom::new(if is_cut_short { "incomplete" } else { "error" }).into(), converted, rest]))
}

/// Printed text, and the places in it where a level of the deep list opens (`true`) or closes.
#[derive(Default)]
struct DeepText {
    text: String,
    brackets: Vec<Bracket>,
}

impl Sink for DeepText {
    fn text(&mut self) -> &mut String {
        &mut self.text
    }

    fn open_group(&mut self) {
        self.brackets.push(Bracket { start: self.text.len(), opens: true });
    }

    fn close_group(&mut self) {
        self.brackets.push(Bracket { start: self.text.len(), opens: false });
    }
}

impl DeepText {
    /// The outermost group. Lists are built from their end, so this goes backwards.
    fn finish(self, heap: &mut Heap) -> Term {
        let (mut list, mut outer, mut end) = (Term::NIL, Vec::new(), self.text.len());
        for Bracket { start, opens } in self.brackets.into_iter().rev() {
            list = self.text[start..end].chars().rev().fold(list, |tail, it| heap.cons(Term::small(it as i64), tail));
            end = start;
            if opens {
                list = heap.cons(list, outer.pop().unwrap_or(Term::NIL));
            } else {
                outer.push(std::mem::replace(&mut list, Term::NIL));
            }
        }
        heap.as_cons(list).map_or(Term::NIL, |(group, _)| group)
    }
}

struct Bracket {
    start: usize,
    opens: bool,
}
