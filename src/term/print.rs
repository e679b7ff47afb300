//! Terms as text, the way `~w` and (on one line) `~p` print them.

use smallvec::SmallVec;

use super::{BitSlice, Doubt, Heap, Term, View};
use crate::spelling::{Charset, is_printable, write_atom, write_float, write_name, write_quoted};

/// Where printed text goes. `io_lib` returns its text as a deep list, and the groups are the levels of that list.
pub trait Sink {
    fn text(&mut self) -> &mut String;
    fn open_group(&mut self) {}
    fn close_group(&mut self) {}

    fn group(&mut self, text: &str) {
        self.open_group();
        self.text().push_str(text);
        self.close_group();
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    /// The running program can see the text, so what Erlang leaves open in it is doubted.
    pub observed: bool,
    /// `~p`: printable lists and binaries are shown as strings.
    pub strings: bool,
    /// The `t` modifier: characters beyond Latin-1 need no escape.
    pub charset: Charset,
}

impl Sink for String {
    fn text(&mut self) -> &mut String {
        self
    }
}

impl Heap {
    /// Writes as `~w` does, with maps in key order. The text is cut short once the heap's effort is spent.
    pub fn write(&self, term: Term, out: &mut String) {
        self.print(term, Style::default(), out);
    }

    /// The same, as a new string.
    pub fn show(&self, term: Term) -> String {
        let mut text = String::new();
        self.write(term, &mut text);
        text
    }

    pub fn print(&self, term: Term, style: Style, out: &mut impl Sink) {
        let mut printer = Printer { heap: self, style, out, pending: SmallVec::new() };
        printer.pending.push(Step::Term(term));
        while let Some(step) = printer.pending.pop() {
            let before = printer.out.text().len();
            printer.step(step);
            if !self.spend(1 + printer.out.text().len() - before) {
                return;
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Step {
    Term(Term),
    /// A term without a group of its own.
    Bare(Term),
    /// What follows an element of a list.
    Tail(Term),
    /// The elements of a tuple, from a position on.
    Elements(Term, usize),
    Entry(Term, Term),
    Text(&'static str),
    Group(&'static str),
    Close,
}

struct Printer<'a, Out> {
    heap: &'a Heap,
    style: Style,
    out: &'a mut Out,
    pending: SmallVec<[Step; 16]>,
}

impl<Out: Sink> Printer<'_, Out> {
    fn step(&mut self, step: Step) {
        match step {
            Step::Term(term) => {
                self.out.open_group();
                self.pending.push(Step::Close);
                self.term(term);
            }
            Step::Bare(term) => self.term(term),
            Step::Tail(Term::NIL) => {}
            Step::Tail(tail) => match self.heap.as_cons(tail) {
                Some((head, tail)) => self.then([Step::Text(","), Step::Term(head), Step::Tail(tail)]),
                None if self.style.strings => self.then([Step::Text("|"), Step::Bare(tail)]),
                None => self.then([Step::Text("|"), Step::Term(tail)]),
            },
            Step::Elements(tuple, position) => {
                if let Some(&element) = self.heap.fields(tuple).get(position) {
                    self.then([Step::Text(","), Step::Term(element), Step::Elements(tuple, position + 1)]);
                }
            }
            Step::Entry(key, value) => {
                self.out.open_group();
                self.then([Step::Term(key), Step::Group(" => "), Step::Term(value), Step::Close]);
            }
            Step::Text(text) => self.out.text().push_str(text),
            Step::Group(text) => self.out.group(text),
            Step::Close => self.out.close_group(),
        }
    }

    fn then<const N: usize>(&mut self, steps: [Step; N]) {
        self.pending.extend(steps.into_iter().rev());
    }

    fn bracket(&mut self, opening: &str, closing: &'static str) {
        self.out.text().push_str(opening);
        self.out.open_group();
        self.then([Step::Close, Step::Text(closing)]);
    }

    fn term(&mut self, term: Term) {
        let (heap, text) = (self.heap, self.out.text());
        match heap.view(term) {
            View::Small(number) => text.push_str(itoa::Buffer::new().format(number)),
            View::Big => {
                let number = heap.as_big(term).unwrap_or_default();
                if heap.spend((number.bits() as usize / 256).pow(2)) {
                    text.push_str(&number.to_string());
                }
            }
            View::Float(number) => write_float(number, text),
            View::Atom(atom) => write_atom(atom, heap.release, self.style.charset, text),
            View::Nil => text.push_str("[]"),
            View::Tuple([]) => text.push_str("{}"),
            View::Tuple(&[first, ..]) => {
                self.bracket("{", "}");
                self.then([Step::Term(first), Step::Elements(term, 1)]);
            }
            View::Cons(..) if heap.is_stack_trace(term) => self.identity("[]"),
            View::Cons(head, tail) => match self.printable_list(term) {
                Some(string) => write_quoted(&string, '"', self.style.charset, self.out.text()),
                None => {
                    self.bracket("[", "]");
                    self.then([Step::Term(head), Step::Tail(tail)]);
                }
            },
            View::Map if term == Term::EMPTY_MAP => text.push_str("#{}"),
            View::Map => self.map(term),
            View::Bits(bits) => self.bits(bits),
            View::Fun(fun) => match fun.external() {
                Some((module, function)) => {
                    // The BEAM prints such names byte by byte.
                    if self.style.observed && !(module.text().is_ascii() && function.text().is_ascii()) {
                        heap.doubt(Doubt::PrintedIdentity);
                    }
                    text.push_str("fun ");
                    write_name(module, self.style.charset, text);
                    text.push(':');
                    write_name(function, self.style.charset, text);
                    text.push_str(&format!("/{}", fun.arity));
                }
                None => self.identity(&format!("#Fun<arity {}>", fun.arity)),
            },
            View::Hidden => self.identity("[]"),
            View::Port(number) => self.identity(&format!("#Port<0.{number}>")),
            View::Pid(number) => self.identity(&format!("<0.{number}.0>")),
            View::Reference(number) => self.identity(&format!("#Ref<0.0.0.{number}>")),
        }
    }

    fn identity(&mut self, text: &str) {
        if self.style.observed {
            self.heap.doubt(Doubt::PrintedIdentity);
        }
        self.out.text().push_str(text);
    }

    fn map(&mut self, map: Term) {
        let entries = if self.style.observed { self.heap.map_traversal(map) } else { self.heap.map_entries(map) };
        self.bracket("#{", "}");
        for (position, &(key, value)) in entries.iter().enumerate().rev() {
            self.pending.push(Step::Entry(key, value));
            self.pending.extend((position > 0).then_some(Step::Text(",")));
        }
    }

    fn printable_list(&self, mut list: Term) -> Option<String> {
        let mut string = self.style.strings.then(String::new)?;
        while let Some((head, tail)) = self.heap.as_cons(list) {
            self.heap.spend(1);
            string.push(u8::try_from(head.as_small()?).ok().map(char::from).filter(|&letter| is_printable(letter))?);
            list = tail;
        }
        (list == Term::NIL).then_some(string)
    }

    fn bits(&mut self, bits: BitSlice) {
        if self.style.strings && bits.length == 0 {
            return self.out.text().push_str("<<>>");
        }
        if self.style.strings && bits.is_binary() {
            let bytes = bits.to_bytes();
            let utf8 =
                str::from_utf8(&bytes).ok().filter(|text| self.style.charset == Charset::Unicode && !text.is_ascii());
            let string = utf8.map_or_else(|| bytes.iter().copied().map(char::from).collect(), str::to_owned);
            if string.chars().all(is_printable) {
                self.out.text().push_str("<<");
                self.then([Step::Close, if utf8.is_some() { Step::Group("/utf8>>") } else { Step::Text(">>") }]);
                self.out.open_group();
                return write_quoted(&string, '"', self.style.charset, self.out.text());
            }
        }
        self.bracket("<<", ">>");
        for (position, byte) in bits.padded_bytes().enumerate() {
            let width = (bits.length - position * 8).min(8);
            if position > 0 {
                self.out.text().push(',');
            }
            self.out.group(itoa::Buffer::new().format(byte >> (8 - width)));
            if width < 8 {
                self.out.text().push(':');
                self.out.group(itoa::Buffer::new().format(width));
            }
        }
    }
}
