//! A whole context: a setup, the hole, and the steps that use the functions and pids which the hole gives.
//!
//! The search compiles a context once, with calls of closures for what it generates. A counterexample is the same
//! context with the source of those.

use super::setup::{ALL_HAVE_COME, PhraseParser, ProcessSetup};
use crate::syntax::erlang::{BinaryOp, Expr};
use crate::term::has_identity;
use crate::term::{Heap, Term, View};

const MOST_HANDLES: usize = 8;

/// Functions and pids are looked for in so many parts of a result.
const MOST_PARTS: usize = 64;

/// Its *items* are the hole, the steps, and the setup's last phrases. Its value is the tuple of theirs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ProcessContext {
    pub setup: ProcessSetup,
    pub steps: usize,
    /// These are ordered by their item.
    pub handles: Vec<Handle>,
}

/// A function or a pid in the value of an item. Later steps see a pid as the function that sends to it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Handle {
    pub item: usize,
    /// An expression for it, with the hole for the value.
    path: String,
    /// This is `None` for a pid.
    pub arity: Option<usize>,
}

/// What a context leaves open.
pub struct Fillings {
    pub setup: Vec<Expr>,
    /// The list of the messages that come late.
    pub late: Option<Expr>,
    pub hole: Expr,
    pub steps: Vec<Expr>,
}

impl ProcessContext {
    /// How many handles a step has, counted from 0.
    pub fn known_at(&self, step: usize) -> usize {
        self.handles.partition_point(|handle| handle.item <= step)
    }

    pub fn add_handles(&mut self, heap: &Heap, item: usize, value: Term, with_pids: bool) {
        let mut pending = std::collections::VecDeque::from([(value, "_@Hole".to_owned())]);
        for _ in 0..MOST_PARTS {
            let Some((term, path)) = pending.pop_front().filter(|_| self.handles.len() < MOST_HANDLES) else { return };
            let mut part = |part: Term, path: &dyn Fn() -> String| {
                if (part.is_pid() || !part.is_immediate()) && pending.len() < MOST_PARTS {
                    pending.push_back((part, path()));
                }
            };
            match heap.view(term) {
                View::Fun(closure) => self.handles.push(Handle { item, path, arity: Some(closure.arity as usize) }),
                View::Pid(1..) if with_pids => self.handles.push(Handle { item, path, arity: None }),
                View::Cons(head, tail) => {
                    part(head, &|| format!("hd({path})"));
                    part(tail, &|| format!("tl({path})"));
                }
                View::Tuple(items) => {
                    items.iter().zip(1..).for_each(|(&it, place)| part(it, &|| format!("element({place}, {path})")));
                }
                View::Map => {
                    for (key, value) in heap.map_entries(term).into_iter().filter(|it| !has_identity(heap, it.0)) {
                        part(value, &|| format!("map_get({}, {path})", heap.show(key)));
                    }
                }
                _ => {}
            }
        }
    }

    pub fn handle_name(&self, position: usize) -> String {
        let is_pid = self.handles[position].arity.is_none();
        let rank = self.handles[..=position].iter().filter(|handle| handle.arity.is_none() == is_pid).count();
        format!("§{}{rank}", if is_pid { "Pid" } else { "Fun" })
    }

    /// What a step sees of a handle.
    pub fn as_function(&self, phrases: &PhraseParser, position: usize) -> Expr {
        let (handle, message) =
            (Expr::var(phrases.name(&self.handle_name(position))), Expr::var(phrases.name("§Sent")));
        match self.handles[position].arity {
            Some(_) => handle,
            None => Expr::fun(vec![message.clone()], vec![Expr::binary(BinaryOp::Send, handle, message)]),
        }
    }

    /// With `shown`, the context's value is that of this item alone. Gives `None` if there is no such item.
    pub fn source(&self, phrases: &PhraseParser, fillings: Fillings, shown: Option<usize>) -> Option<Expr> {
        const LATE: &str =
            "(fun(§Owner, §Sent) -> spawn(fun() -> [§Owner ! §Got || §Got <- §Sent] end) end)(self(), _@Hole)";
        let Fillings { setup, late, hole, steps } = fillings;
        let mut body: Vec<Expr> = self.setup.before.iter().map(|text| phrases.phrase(text)).collect::<Option<_>>()?;
        body.extend(setup);
        if let Some(mut messages) = late {
            if self.setup.after.iter().any(|text| text == ALL_HAVE_COME) {
                messages = phrases.phrase("_@Hole ++ [over]")?.plugged(&messages);
            }
            body.push(phrases.phrase(LATE)?.plugged(&messages));
        }
        let caught = |(number, item): (usize, Expr)| {
            if self.setup.catches { phrases.caught(&item, number) } else { Some(item) }
        };
        let mut items: Vec<Expr> = (1..).zip([hole].into_iter().chain(steps)).map(caught).collect::<Option<_>>()?;
        let has_pid = self.handles.iter().any(|handle| handle.arity.is_none());
        for text in self.setup.after.iter().filter(|text| has_pid || !text.contains("§Pid1")) {
            items.push(phrases.phrase(text)?);
        }
        let (mentioned, count) = (items.iter().flat_map(Expr::variables).collect::<Vec<_>>(), items.len());
        let mut results = Vec::new();
        for (item, expr) in items.into_iter().enumerate() {
            let named =
                self.handles.iter().enumerate().map(|(position, it)| (phrases.name(&self.handle_name(position)), it));
            let handles: Vec<_> = named.filter(|(name, it)| it.item == item && mentioned.contains(name)).collect();
            let whole = handles.iter().find(|(_, handle)| handle.path == "_@Hole").map(|&(name, _)| name);
            let name = Expr::var(whole.unwrap_or_else(|| phrases.name(&format!("§Seen{}", item + 1))));
            let is_shown = shown.is_none_or(|shown| shown == item);
            if shown == Some(item) && item + 1 == count {
                body.push(expr);
                return Some(Expr::block(body));
            }
            body.push(if is_shown || !handles.is_empty() { Expr::bind(name.clone(), expr) } else { expr });
            for (part, handle) in handles.into_iter().filter(|_| whole.is_none()) {
                body.push(Expr::bind(Expr::var(part), phrases.phrase(&handle.path)?.plugged(&name)));
            }
            results.extend(is_shown.then_some(name));
        }
        body.push(if shown.is_some() { results.pop()? } else { Expr::tuple(results) });
        Some(Expr::block(body))
    }
}
