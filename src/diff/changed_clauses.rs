//! The clauses that have changed, and whether compared runs entered them. If none did, a pass says nothing of the change.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Diff, Function, NEW, OLD};
use crate::syntax::Span;
use crate::syntax::core::{Clause, Expr, Fun, Pattern};
use crate::tester::Coverage;

/// A written clause, and a summary of its own code: that which lies in no written clause within it.
struct Summary {
    /// This is `None` for the code of the function that lies in no written clause.
    origin: Option<Span>,
    text: String,
}

/// Which edited functions count as changes.
#[derive(Clone, Copy, PartialEq)]
pub enum Edits {
    All,
    Unproved,
}

/// An edited function, and how far the trials of one export got into it.
pub struct Change {
    pub function: Function,
    /// The export calls it without a module's name as data.
    pub is_direct: bool,
    /// Some run went through what has changed in it, in either version.
    pub is_entered: bool,
    /// The changed clauses of the new version, and whether a compared run took each.
    pub clauses: Vec<(Span, bool)>,
}

impl Change {
    pub fn is_reached(&self) -> bool {
        self.is_entered && self.clauses.iter().all(|&(_, is_taken)| is_taken)
    }
}

impl Diff {
    /// The user's functions that an export may run and whose own text differs, nearest first.
    pub(super) fn edited_under(&self, root: Function) -> IndexSet<Function> {
        let exposures = [NEW, OLD].map(|side| (side, self.exposure(side, &[root])));
        let own = exposures.iter().flat_map(|(side, exposure)| {
            exposure.functions.keys().copied().filter(|function| self.file(*side, function.module).is_some())
        });
        own.collect::<IndexSet<_>>().into_iter().filter(|&function| self.is_edited(function)).collect()
    }

    /// The number of expressions in the user's code that an export may run, as the mean of both versions.
    /// A trial's cost grows with it.
    pub fn size_under(&self, root: Function) -> u64 {
        let mut size = 0;
        for function in self.called_directly(root) {
            let code = [OLD, NEW].map(|side| self.file(side, function.module)?.core.function(function.name));
            code.into_iter().flatten().for_each(|fun| fun.body.walk(&mut |_| size += 1));
        }
        size / 2
    }

    /// The first edited function that an export is, or leads to by calls that name them.
    pub fn nearest_edit(&self, root: Function) -> Option<Function> {
        self.called_directly(root).into_iter().find(|&function| self.is_edited(function))
    }

    pub fn changes(&self, root: Function, coverage: &[Coverage; 2], edits: Edits) -> Vec<Change> {
        let taken = coverage.each_ref().map(|it| it.tested().map(|span| span.place()).collect::<FxHashSet<_>>());
        let direct = self.called_directly(root);
        let change = |function: Function| {
            let code = |side| self.file(side, function.module)?.core.function(function.name).map(|fun| &**fun);
            let [old, new] = [OLD, NEW].map(|side| {
                let entrances = code(side).map(|own| changed(own, code(side.other()))).unwrap_or_default();
                entrances
                    .into_iter()
                    .flatten()
                    .map(|span| (span, taken[side].contains(&span.place())))
                    .collect::<Vec<_>>()
            });
            let is_entered = old.is_empty() && new.is_empty() || old.iter().chain(&new).any(|&(_, is_taken)| is_taken);
            Change { function, is_direct: direct.contains(&function), is_entered, clauses: new }
        };
        let errors = self.errors_under(root);
        self.edited_under(root)
            .into_iter()
            .filter(|&it| edits == Edits::All || !self.is_proved(it, errors))
            .map(change)
            .collect()
    }
}

/// The clauses of which one must be taken for changed code to run. `None` stands for the function's entry.
fn changed(own: &Fun, other: Option<&Fun>) -> Vec<Option<Span>> {
    let Some(other) = other else { return all_entrances(&summaries(own)) };
    let (own, other) = (summaries(own), summaries(other));
    let mut unpaired: FxHashMap<&str, usize> = FxHashMap::default();
    other.iter().for_each(|clause| *unpaired.entry(&clause.text).or_default() += 1);
    let mut entrances = Vec::new();
    for clause in &own {
        match unpaired.get_mut(&*clause.text) {
            Some(count @ 1..) => *count -= 1,
            _ => entrances.push(clause.origin),
        }
    }
    if entrances.is_empty() && unpaired.values().all(|&count| count == 0) {
        // Clauses have moved, or variables have swapped places, so any clause may behave otherwise.
        all_entrances(&own)
    } else {
        entrances
    }
}

/// A function runs only if one of its written clauses is taken, unless it has none.
fn all_entrances(summaries: &[Summary]) -> Vec<Option<Span>> {
    let origins = summaries.iter().map(|summary| summary.origin);
    origins.filter(|origin| origin.is_some() || summaries.len() == 1).collect()
}

fn summaries(fun: &Fun) -> Vec<Summary> {
    let (mut text, mut all) = (String::new(), Vec::new());
    summarise(&fun.body, &mut text, &mut all);
    all.push(Summary { origin: None, text });
    all
}

/// Writes down the shape and the constants of code, and no name of a variable.
fn summarise(expr: &Expr, text: &mut String, all: &mut Vec<Summary>) {
    *text += &match expr {
        Expr::Literal(_) | Expr::External(..) | Expr::FunName(_) if !is_generated(expr) => expr.to_string(),
        _ => format!("{:?}", std::mem::discriminant(expr)),
    };
    let written: Vec<&Clause> = expr.clauses().iter().filter(|clause| clause.origin.is_written()).collect();
    for clause in &written {
        let mut own = clause.patterns.iter().map(shape).collect();
        [&clause.guard, &clause.body].into_iter().for_each(|part| summarise(part, &mut own, all));
        all.push(Summary { origin: Some(clause.origin), text: own });
    }
    expr.for_each_child(&mut |child| {
        if !written.iter().any(|clause| std::ptr::eq(child, &clause.guard) || std::ptr::eq(child, &clause.body)) {
            summarise(child, text, all);
        }
    });
}

/// The compiler numbers the functions that it makes, so their names change with any edit before them.
fn is_generated(expr: &Expr) -> bool {
    matches!(expr, Expr::FunName(name) if name.name.text().contains(['$', '^']))
}

fn shape(pattern: &Pattern) -> String {
    let names: Vec<String> = pattern.variables().iter().map(ToString::to_string).collect();
    let text = pattern.to_string();
    let is_name = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == '@';
    text.split_inclusive(|letter| !is_name(letter))
        .map(|word| {
            names
                .iter()
                .find_map(|name| word.strip_prefix(name.as_str()).filter(|rest| !rest.starts_with(is_name)))
                .unwrap_or(word)
        })
        .collect()
}
