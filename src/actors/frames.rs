//! Frames that turn a difference between two sets of runs into one of termination.

use super::explore::Graph;
use crate::machine::End;
use crate::rule::{Errors, Rule};
use crate::term::{Heap, Term, View};

/// Under which schedules a program ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Termination {
    Always,
    Sometimes,
    Never,
}

impl Termination {
    /// `None` if a run that is not known could change it.
    pub fn of(graph: &Graph) -> Option<Self> {
        let has = |is_endless| graph.runs.iter().any(|run| run.is_endless() == is_endless);
        match (has(false), has(true)) {
            (true, true) => Some(Self::Sometimes),
            (true, false) if graph.cut.is_none() => Some(Self::Always),
            (false, true) if graph.cut.is_none() => Some(Self::Never),
            _ => None,
        }
    }
}

/// The source of frames that may loop on just one of the ends, simplest first.
pub fn candidates(rule: &Rule, heap: &Heap, ends: [End; 2]) -> Option<Vec<String>> {
    let name = rule.fresh_names(&["Loop"]).next()?;
    let endless = format!("(fun {name}() -> {name}() end)()");
    let mut candidates = vec!["_@Hole".to_owned(), format!("begin _@Hole, {endless} end")];
    for (end, is_loose) in [true, false].into_iter().flat_map(|is_loose| ends.map(|end| (end, is_loose))) {
        let pattern = |term| pattern(heap, term, is_loose, &mut 200);
        candidates.extend(match end {
            End::Value(value) => Some(format!("case _@Hole of {} -> {endless}; _ -> ok end", pattern(value))),
            End::Exception(class, reason) if rule.options.errors == Errors::Exact => {
                Some(format!("try _@Hole catch {}:{} -> {endless} end", class.atom(), pattern(reason)))
            }
            _ => None,
        });
    }
    Some(candidates)
}

/// Matches the term. A loose one has `_` for `[]`, which may stand for a stack trace.
fn pattern(heap: &Heap, term: Term, is_loose: bool, room: &mut usize) -> String {
    *room = room.saturating_sub(1);
    let has_room = *room > 0;
    let mut part = |part| pattern(heap, part, is_loose, room);
    match heap.view(term) {
        View::Small(_) | View::Big | View::Atom(_) | View::Float(_) | View::Bits(_) => heap.show(term),
        View::Nil if !is_loose => "[]".into(),
        View::Cons(head, tail) if has_room => format!("[{} | {}]", part(head), part(tail)),
        View::Tuple(items) if has_room => {
            format!("{{{}}}", items.iter().map(|&it| part(it)).collect::<Vec<_>>().join(", "))
        }
        View::Map => "#{}".into(),
        _ => "_".into(),
    }
}
