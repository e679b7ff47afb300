//! The right side of a rule as text with holes, so that the new code is laid out as the rule's author wrote it.

use std::ops::Range;

use super::edit::{Edit, Part};
use super::matching::Bindings;
use super::tree::{Builder, Label, Node, Role, extent};
use crate::atom::Atom;
use crate::release::Release;
use crate::syntax::erlang::{self, Expr, Precedence};
use crate::syntax::written::{Word, Written};

pub struct Template {
    text: String,
    words: Vec<(Word, Range<usize>)>,
    /// It is a function, or a body.
    tree: Node,
    /// The rule file has this many characters before the text on its first line.
    column: usize,
}

/// A match, and all that its new text depends on.
pub struct Filling<'a> {
    pub written: &'a Written<'a>,
    /// These are the nodes that are replaced. There are several only in a body.
    pub nodes: &'a [Node],
    pub is_in_body: bool,
    pub bindings: Bindings<'a>,
    /// The function that holds the match. New variables get names that it does not have.
    pub function: &'a Node,
    /// The name that the rule gives a function, and the name that it is to have.
    pub own_name: Option<[Atom; 2]>,
}

impl Template {
    pub fn new(text: String, column: usize, is_function: bool, release: Release) -> Option<Self> {
        let written = Written::new(&text, 0, release).ok()?;
        let builder = Builder { written: Some(&written), offset: 0 };
        let tree = match is_function {
            true => builder.function(&written.function(0..text.len())?),
            false => builder.body(&erlang::parse_body(&text, 0).ok()?),
        };
        let words = written.words(0..text.len()).collect();
        Some(Self { text, words, tree, column })
    }

    pub fn metavariables(&self) -> impl Iterator<Item = Atom> {
        let names =
            self.words.iter().filter_map(|(word, _)| if let Word::Variable(name) = word { Some(*name) } else { None });
        names.filter(|name| name.is_metavariable())
    }

    pub fn fill(&self, filling: &Filling) -> Edit {
        let Filling { written, nodes, is_in_body, .. } = *filling;
        let range = extent(nodes, written);
        let newline = format!(
            "{}{}",
            if written.text.contains("\r\n") { "\r\n" } else { "\n" },
            written.indentation(range.start)
        );
        let mut parts = self.parts(0..self.text.len(), filling, &newline);
        let is_many = |node: &Node| bound(node, filling).is_some_and(|nodes| nodes.len() > 1);
        let precedence = match &self.tree.children[..] {
            _ if self.tree.role != Role::Body => Precedence::Primary,
            [only] if !is_many(only) => self.precedence_of(only, filling),
            _ if is_in_body => Precedence::Primary,
            _ => {
                parts = [vec![Part::Text("begin ".into())], parts, vec![Part::Text(" end".into())]].concat();
                Precedence::Primary
            }
        };
        let is_kept = |comment: &Range<usize>| {
            parts.iter().any(|part| matches!(part, Part::Piece { range, .. } if range.contains(&comment.start)))
        };
        let lost = written.comments(range.clone()).into_iter().filter(|comment| !is_kept(comment));
        let comments = lost.map(|comment| format!("{}{newline}", &written.text[comment])).collect();
        let required = if written.is_in_parentheses(&range) { Precedence::Catch } else { nodes[0].required };
        Edit { range, comments, parts, precedence, required }
    }

    fn parts(&self, range: Range<usize>, filling: &Filling, newline: &str) -> Vec<Part> {
        let (mut parts, mut done) = (Vec::new(), range.start);
        let copy = |parts: &mut Vec<Part>, range: Range<usize>| {
            parts.extend((!range.is_empty()).then(|| Part::Text(self.reindented(range, newline))));
        };
        for (position, (word, place)) in self.words.iter().enumerate() {
            if place.start < done || place.end > range.end {
                continue;
            }
            let node = self.innermost_at(place);
            let (mut place, new) = match *word {
                Word::Variable(_) if let Some(node) = node.filter(|it| is_substitution(it)) => {
                    (node.range.clone(), self.substituted(node, filling, newline))
                }
                Word::Variable(Atom::UNDERSCORE) => continue,
                Word::Variable(name) => {
                    let required = node.map_or(Precedence::Catch, |node| node.required);
                    (place.clone(), Vec::from_iter(self.piece(name, required, filling)))
                }
                Word::Atom(atom)
                    if let Some([generic, actual]) = filling.own_name
                        && atom == generic
                        && self.names_function(position) =>
                {
                    (place.clone(), vec![Part::Text(Expr::atom(actual).to_string())])
                }
                _ => continue,
            };
            if new.is_empty() {
                place = self.with_separator(position, done);
            }
            copy(&mut parts, done..place.start);
            parts.extend(new);
            done = place.end;
        }
        copy(&mut parts, done..range.end);
        parts
    }

    /// Gives `None` for an empty sequence.
    fn piece(&self, name: Atom, required: Precedence, filling: &Filling) -> Option<Part> {
        let Some(&(_, nodes)) = filling.bindings.iter().find(|(known, _)| *known == name) else {
            return Some(Part::Text(self.fresh(name, filling)));
        };
        Some(match nodes {
            [] => return None,
            [Node { label: Label::Name(atom), .. }] => Part::Text(Expr::atom(*atom).to_string()),
            [Node { label: Label::Variable(variable), range, .. }] if range.is_empty() => {
                Part::Text(variable.to_string())
            }
            [node] => Part::Piece { range: node.range.clone(), precedence: node.precedence, required },
            _ => Part::Piece { range: extent(nodes, filling.written), precedence: Precedence::Primary, required },
        })
    }

    /// Names a variable that only the right side has, so that it captures nothing.
    fn fresh(&self, name: Atom, filling: &Filling) -> String {
        let words = filling.written.words(filling.function.range.clone()).map(|(word, _)| word);
        let others = self.words.iter().map(|(word, _)| *word).filter(|word| *word != Word::Variable(name));
        let is_free =
            |text: &String| !words.clone().chain(others.clone()).any(|word| word == Word::Variable(Atom::new(text)));
        let numbered = (1..).map(|number| format!("{name}{number}"));
        [name.to_string()].into_iter().chain(numbered).find(is_free).unwrap_or_default()
    }

    /// Gives `_@Body[X := E]`: the piece, cut apart at each place of the variable.
    fn substituted(&self, node: &Node, filling: &Filling, newline: &str) -> Vec<Part> {
        let [variable, value] = [0, 1].map(|position| &node.children[1].children[position]);
        let (Some(piece), Some([variable])) = (bound(&node.children[0], filling), bound(variable, filling)) else {
            return vec![Part::Text(self.text[node.range.clone()].to_owned())];
        };
        let (whole, mut places) = (extent(piece, filling.written), Vec::new());
        piece.iter().for_each(|it| it.walk(&mut |it| places.extend((it.label == variable.label).then_some(it))));
        let kept = |range| Part::Piece { range, precedence: Precedence::Primary, required: Precedence::Catch };
        let wrapped = |parts: Vec<Part>, is_loose: bool| match is_loose {
            true => [vec![Part::Text("(".into())], parts, vec![Part::Text(")".into())]].concat(),
            false => parts,
        };
        let (mut parts, mut done) = (Vec::new(), whole.start);
        for place in places.into_iter().filter(|place| !place.range.is_empty()) {
            let is_loose = self.precedence_of(value, filling) < place.required;
            parts.push(kept(done..place.range.start));
            parts.extend(wrapped(self.parts(value.range.clone(), filling, newline), is_loose));
            done = place.range.end;
        }
        parts.push(kept(done..whole.end));
        wrapped(parts, node.required > Precedence::Catch)
    }

    fn precedence_of(&self, node: &Node, filling: &Filling) -> Precedence {
        match bound(node, filling) {
            Some([piece]) => piece.precedence,
            _ if is_substitution(node) => Precedence::Catch,
            _ => node.precedence,
        }
    }

    /// The expression that is just this word, or the substitution that starts with it.
    fn innermost_at(&self, place: &Range<usize>) -> Option<&Node> {
        let mut found = None;
        self.tree.walk(&mut |node| {
            let is_it = node.range == *place && node.children.is_empty()
                || node.range.start == place.start && is_substitution(node);
            found = found.or(is_it.then_some(node));
        });
        found
    }

    fn names_function(&self, position: usize) -> bool {
        let word = |position: Option<usize>| position.and_then(|it| self.words.get(it)).map(|(word, _)| *word);
        matches!(word(Some(position + 1)), Some(Word::Symbol("(" | "/")))
            && word(position.checked_sub(1)) != Some(Word::Symbol(":"))
    }

    /// An empty sequence takes the separator before it along, or else that after it.
    fn with_separator(&self, position: usize, done: usize) -> Range<usize> {
        let is_separator =
            |(word, place): &&(Word, Range<usize>)| matches!(word, Word::Symbol("," | ";")) && place.start >= done;
        let own = &self.words[position].1;
        match (self.words[..position].last().filter(is_separator), self.words.get(position + 1).filter(is_separator)) {
            (Some((_, before)), _) => before.start..own.end,
            (None, Some(_)) => own.start..self.words.get(position + 2).map_or(self.text.len(), |(_, next)| next.start),
            (None, None) => own.clone(),
        }
    }

    fn reindented(&self, range: Range<usize>, newline: &str) -> String {
        let mut lines = self.text[range].split('\n');
        let unindented = |line: &'_ str| {
            let spaces = line.len() - line.trim_start_matches([' ', '\t']).len();
            format!("{newline}{}", &line[spaces.min(self.column)..])
        };
        lines.next().unwrap_or_default().to_owned() + &lines.map(unindented).collect::<String>()
    }
}

fn bound<'a>(node: &Node, filling: &Filling<'a>) -> Option<&'a [Node]> {
    let (Label::Variable(name) | Label::Name(name)) = node.label else { return None };
    filling.bindings.iter().find(|(known, _)| *known == name).map(|&(_, nodes)| nodes)
}

/// No other expression has the name of a metavariable and then an expression as its children.
fn is_substitution(node: &Node) -> bool {
    matches!(&node.children[..], [Node { label: Label::Name(name), range, .. }, inner]
        if name.is_metavariable() && range.is_empty() && inner.role == Role::Expression && inner.children.len() == 2)
}
