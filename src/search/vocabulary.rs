//! What the code under test suggests to try: its literals, the shapes of its patterns, and how it calls functions.

use std::sync::Arc;

use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

use super::grammar::MOST_PARAMETERS;
use crate::actors::calls_back;
use crate::atom::Atom;
use crate::machine::{Found, Loader};
use crate::syntax::Span;
use crate::syntax::core::{Expr, FunName, Literal, MapPair, Module, Pattern, Segment, SegmentFormat, SegmentKind, Var};

/// Beyond this, more words only thin out the chances of those nearest to the rule, which come first.
const MOST_WORDS: usize = 128;

/// Lengths are tried around the literals up to this one.
const LONGEST: i128 = 1100;

#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    pub integers: Vec<i128>,
    pub lengths: Vec<usize>,
    pub floats: Vec<f64>,
    pub atoms: Vec<Atom>,
    /// Compound patterns and constants, and their compound parts.
    pub patterns: Vec<Pattern>,
    /// These are the arities of the functions that it makes, and of the unknown ones that it calls.
    pub arities: Vec<usize>,
    /// These are the arities of the unknown functions that it calls.
    pub called_arities: Vec<usize>,
    /// It uses the process dictionary or the mailbox.
    pub has_state: bool,
    /// It puts a key into a map that it is given.
    pub updates_maps: bool,
    /// It has a `try` or a `catch`, so that it may tell `system_limit` from a result.
    pub catches: bool,
    /// The keys that it looks up in the process dictionary.
    pub keys: Vec<Atom>,
    /// These are the user's functions that were learnt from since this was last emptied.
    pub functions: Vec<(Arc<Module>, FunName)>,
}

impl Vocabulary {
    /// Learns from an expression and from all of the user's code that it may call. Gives the branches of those.
    pub fn learn(&mut self, expr: &Expr, module: &Arc<Module>, loader: &dyn Loader) -> Vec<Span> {
        let (mut branches, mut called) = (Vec::new(), Vec::new());
        self.visit(expr, &mut branches, &mut called);
        let mut queue: std::collections::VecDeque<_> =
            called.drain(..).map(|callee| (module.clone(), callee)).collect();
        let mut seen = FxHashSet::default();
        while let Some((mut module, (remote, name))) = queue.pop_front() {
            if let Some(remote) = remote {
                let found = if loader.is_users(remote) { loader.find(remote, name) } else { Found::Unsupported };
                let Found::In(found) = found else {
                    if calls_back(remote) {
                        queue.extend(module.exports.iter().map(|&export| (module.clone(), (None, export))));
                    }
                    continue;
                };
                module = found;
            }
            if let Some(definition) =
                module.functions.iter().find(|it| it.name == name).filter(|_| seen.insert((module.name, name)))
            {
                self.visit(&definition.fun.body, &mut branches, &mut called);
                queue.extend(called.drain(..).map(|callee| (module.clone(), callee)));
                self.functions.push((module.clone(), name));
            }
        }
        branches.sort_by_key(|span| (span.source, span.start, span.end));
        branches.dedup_by_key(|span| (span.source, span.start, span.end));
        branches
    }

    /// Learns from the patterns of an expression alone.
    pub fn learn_patterns(&mut self, expr: &Expr) {
        expr.walk(&mut |expr| {
            expr.clauses().iter().flat_map(|clause| &clause.patterns).for_each(|it| self.pattern(it))
        });
    }

    fn visit(&mut self, expr: &Expr, branches: &mut Vec<Span>, called: &mut Vec<(Option<Atom>, FunName)>) {
        for clause in expr.clauses() {
            branches.extend(Some(clause.origin).filter(|origin| origin.is_written()));
            clause.patterns.iter().for_each(|pattern| self.pattern(pattern));
        }
        match expr {
            Expr::Literal(literal) => self.literal(literal),
            Expr::FunName(name) => called.push((None, *name)),
            Expr::External(module, name) => called.push((Some(*module), *name)),
            Expr::Fun(fun) => self.arity(fun.parameters.len()),
            Expr::Apply(function, arguments) if matches!(**function, Expr::Var(Var::Named(name)) if !name.text().contains('@')) =>
            {
                self.arity(arguments.len());
                add(&mut self.called_arities, arguments.len().min(MOST_PARAMETERS));
            }
            Expr::List(..) | Expr::Tuple(_) | Expr::Bits(_) if let Some(constant) = as_pattern(expr) => {
                return self.pattern(&constant);
            }
            Expr::Receive(receive) => {
                self.has_state = true;
                self.meaningful(if matches!(receive.timeout, Expr::Literal(_)) { "" } else { "infinity" });
            }
            Expr::Map(_, Some(_)) => self.updates_maps = true,
            Expr::Catch(_) => self.catches = true,
            // The `try` of a guard binds no trace.
            Expr::Try(node) => self.catches |= node.exception.len() == 3,
            // The reasons of failed matches are the compiler's words.
            Expr::PrimOp(name, timeout)
                if name.text() == "recv_wait_timeout" && matches!(timeout[..], [Expr::Var(_)]) =>
            {
                self.has_state = true;
                return self.meaningful("infinity");
            }
            Expr::PrimOp(name, _) => return self.has_state |= name.text().starts_with("recv"),
            Expr::Call(module, name, arguments) if let Some((module, name)) = module.as_atom().zip(name.as_atom()) => {
                called.push((Some(module), FunName { name, arity: arguments.len() as u32 }));
                self.updates_maps |= module.text() == "maps" && matches!(name.text(), "put" | "update" | "merge");
                if module == Atom::ERLANG {
                    self.builtin(name.text(), arguments);
                }
                return arguments.iter().for_each(|argument| self.visit(argument, branches, called));
            }
            _ => {}
        }
        expr.for_each_child(&mut |child| self.visit(child, branches, called));
    }

    fn builtin(&mut self, name: &str, arguments: &[Expr]) {
        let size = |expr: &Expr| {
            if let Expr::Literal(Literal::Integer(size)) = expr {
                size.to_usize().filter(|&size| size < 256)
            } else {
                None
            }
        };
        match (name, arguments) {
            ("get" | "put" | "erase" | "get_keys", _) => {
                self.has_state = true;
                arguments.first().and_then(Expr::as_atom).into_iter().for_each(|key| add(&mut self.keys, key));
            }
            ("exit" | "exit_signal" | "link" | "spawn_link" | "spawn_monitor" | "monitor", _) => {
                self.meaningful("normal kill killed noproc");
            }
            ("send_after" | "start_timer", _) => self.meaningful("infinity"),
            ("process_flag", _) => self.meaningful("trap_exit normal kill"),
            ("raise", _) => self.meaningful("error exit throw"),
            ("atom_to_binary" | "binary_to_atom", [_, _]) => self.meaningful("utf8 latin1 unicode"),
            ("register" | "whereis", _) => self.meaningful("undefined"),
            ("is_function", [_, arity]) => size(arity).into_iter().for_each(|arity| self.arity(arity)),
            ("is_record", [_, Expr::Literal(tag), fields]) if let Some(size) = size(fields) => {
                let fields = (1..size).map(|_| Pattern::Var(Var::Temporary(0)));
                self.pattern(&Pattern::Tuple([Pattern::Literal(tag.clone())].into_iter().chain(fields).collect()));
            }
            _ => {}
        }
    }

    /// Adds atoms that the code does not name, and that mean something to an operation in it.
    fn meaningful(&mut self, atoms: &str) {
        atoms.split_whitespace().for_each(|atom| add(&mut self.atoms, Atom::new(atom)));
    }

    fn arity(&mut self, arity: usize) {
        if arity <= MOST_PARAMETERS {
            add(&mut self.arities, arity);
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        pattern.walk(&mut |part| match part {
            Pattern::Literal(literal) => self.literal(literal),
            Pattern::Var(_) | Pattern::Alias(..) => {}
            // Any list generator does as well as `[H | T]`.
            Pattern::List(items, tail) if matches!((&items[..], &**tail), ([Pattern::Var(_)], Pattern::Var(_))) => {}
            _ => [anonymous(part)].into_iter().chain(transcoded(part)).for_each(|it| add(&mut self.patterns, it)),
        });
    }

    fn literal(&mut self, literal: &Literal) {
        match literal {
            Literal::Atom(atom) => add(&mut self.atoms, *atom),
            Literal::Float(float) => add(&mut self.floats, *float),
            Literal::Integer(integer)
                if let Some(integer) = integer.to_i128().filter(|it| it.unsigned_abs() < 1 << 120) =>
            {
                add(&mut self.integers, integer);
                if (3..=LONGEST).contains(&integer) {
                    add(&mut self.lengths, integer as usize);
                }
            }
            Literal::Integer(_) | Literal::Nil => {}
        }
    }
}

fn add<Word: PartialEq>(words: &mut Vec<Word>, word: Word) {
    if words.len() < MOST_WORDS && !words.contains(&word) {
        words.push(word);
    }
}

/// The same shape, so that patterns that differ only in their names count once.
fn anonymous(pattern: &Pattern) -> Pattern {
    match pattern {
        Pattern::Var(_) => Pattern::Var(Var::Temporary(0)),
        Pattern::Alias(_, inner) => anonymous(inner),
        Pattern::List(items, tail) => Pattern::List(items.iter().map(anonymous).collect(), Box::new(anonymous(tail))),
        Pattern::Tuple(items) => Pattern::Tuple(items.iter().map(anonymous).collect()),
        Pattern::Map(pairs) => Pattern::Map(pairs.iter().map(|(key, value)| (key.clone(), anonymous(value))).collect()),
        Pattern::Literal(_) | Pattern::Bits(_) => pattern.clone(),
    }
}

/// A string as a binary, or the other way round: code often converts its input before it compares.
fn transcoded(pattern: &Pattern) -> Option<Pattern> {
    let is_letter = |it: &Pattern| matches!(it, Pattern::Literal(Literal::Integer(code)) if code.to_u8().is_some_and(|code| code > 8));
    match pattern {
        Pattern::List(items, _) if items.len() > 1 && items.iter().all(is_letter) => {
            let format = SegmentFormat { kind: SegmentKind::Integer, unit: 1, signed: false, little_endian: false };
            let size = Some(Expr::Literal(Literal::Integer(8.into())));
            Some(Pattern::Bits(
                items.iter().map(|item| Segment { value: item.clone(), size: size.clone(), format }).collect(),
            ))
        }
        Pattern::Bits(segments) if segments.len() > 1 && segments.iter().all(|it| is_letter(&it.value)) => {
            let nil = Box::new(Pattern::Literal(Literal::Nil));
            Some(Pattern::List(segments.iter().map(|it| it.value.clone()).collect(), nil))
        }
        _ => None,
    }
}

/// A constant, as the pattern that only it matches.
pub fn as_pattern(expr: &Expr) -> Option<Pattern> {
    let all = |items: &[Expr]| items.iter().map(as_pattern).collect::<Option<Vec<_>>>();
    Some(match expr {
        Expr::Literal(literal) => Pattern::Literal(literal.clone()),
        Expr::Tuple(items) => Pattern::Tuple(all(items)?),
        Expr::Bits(segments) => {
            let segment = |Segment { value, size, format }: &Segment<Expr>| {
                let value = as_pattern(value).filter(|value| matches!(value, Pattern::Literal(_)))?;
                Some(Segment { value, size: size.clone(), format: *format })
            };
            Pattern::Bits(segments.iter().map(segment).collect::<Option<_>>()?)
        }
        Expr::Map(pairs, None) => {
            let pair =
                |pair: &MapPair| Some((as_pattern(&pair.key).map(|_| pair.key.clone())?, as_pattern(&pair.value)?));
            Pattern::Map(pairs.iter().map(pair).collect::<Option<_>>()?)
        }
        Expr::List(items, tail) => Pattern::List(all(items)?, Box::new(as_pattern(tail)?)),
        _ => return None,
    })
}
