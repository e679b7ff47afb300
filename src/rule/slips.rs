//! Rules that are well formed, and yet very likely say something other than their author meant.
//!
//! `{Expr@, Expr@}` is Wrangler's way to write two copies of a piece of code. Here it is a pair of one value, so a
//! rule that evaluates the code just once would be proved.

use super::Rule;
use crate::atom::Atom;
use crate::syntax::Diagnostic;
use crate::syntax::erlang::{Expr, ExprKind, Type};
use crate::syntax::rules::Condition;

/// These names are types when `()` follows them, and otherwise the one atom.
const TYPE_NAMES: &str = "any atom binary bitstring boolean byte char float function integer iodata iolist list map
    neg_integer non_neg_integer nonempty_list number pid port pos_integer reference string term tuple";

/// `where X, Y :: T` makes `X` a test, which holds only if it is `true`.
pub(super) fn refuse_shared_type(conditions: &[Condition]) -> Result<(), Diagnostic> {
    for pair in conditions.windows(2) {
        if let [Condition::Test(test), Condition::Type { subject, declared, .. }] = pair
            && let Some(name) = test.as_var()
        {
            let hint =
                format!("write `{name} :: {declared}, {subject} :: {declared}`, or `{name} =:= true` for a test");
            return Err(Diagnostic::new("a type is for one variable", test.span).with_hint(hint));
        }
    }
    Ok(())
}

impl Rule {
    /// One sentence for each likely slip, with the spelling that was probably meant.
    pub fn likely_slips(&self) -> Vec<String> {
        let names = self.names.iter().filter_map(|&name| self.slip_in_name(name));
        let conditions = self.source.conditions.iter().flat_map(|condition| self.slips_in_condition(condition));
        let mut slips = indexmap::IndexSet::<String>::from_iter(names.chain(conditions));
        for scheme in [&self.source.left, &self.source.right] {
            scheme.for_each_expr(&mut |expr| expr.walk(&mut |part| slips.extend(slip_in_atom(part))));
        }
        slips.into_iter().collect()
    }

    /// Says so if the right side has syntax that the compiler of the release refuses, and the left side has none.
    pub fn newer_syntax(&self) -> Option<String> {
        let release = self.helpers.release;
        let [left, right] = [&self.source.left, &self.source.right].map(|scheme| {
            let mut found = None;
            scheme.for_each_expr(&mut |expr| found = found.or(expr.too_new_for(release)));
            found
        });
        let change = right.filter(|_| left.is_none())?;
        Some(format!("the right side does not compile before {}: it has {}", change.since(), change.description()))
    }

    fn slip_in_name(&self, name: Atom) -> Option<String> {
        let stem = name.text().trim_end_matches('@');
        let marks = name.text().len() - stem.len();
        let meant = if marks > 0 && !name.is_metavariable() {
            format!("_{}{stem}", "@".repeat(marks.min(2)))
        } else {
            format!("_@{}", name.text().strip_prefix('_').filter(|rest| rest.starts_with(char::is_uppercase))?)
        };
        let is_free = self.variables.iter().any(|variable| variable.name == name);
        is_free.then(|| format!("`{name}` is a plain variable, which stands for a value; for code write `{meant}`"))
    }

    fn slips_in_condition(&self, condition: &Condition) -> Vec<String> {
        let Condition::Type { subject, declared, .. } = condition else { return Vec::new() };
        let mut slips =
            Vec::from_iter(slip_in_type(declared).map(|slip| format!("in the type of `{subject}`, {slip}")));
        let is_used = |variable_use: &crate::lower::VariableUse| {
            variable_use.free.contains(subject) || variable_use.bound.contains(subject)
        };
        let mut is_tested = false;
        self.tests.iter().for_each(|test| test.walk(&mut |part| is_tested |= part.as_var() == Some(*subject)));
        let is_on_a_side = || self.variable_use(&[]).map_or(true, |sides| sides.iter().any(is_used));
        if !subject.is_metavariable() && !is_tested && !is_on_a_side() {
            slips.push(format!("`{subject}` has a type, and stands on neither side"));
        }
        slips
    }
}

fn slip_in_type(declared: &Type) -> Option<String> {
    let only = |value: &str, meant: &str| Some(format!("`{declared}` is only {value}; for any, write `{meant}()`"));
    match declared {
        Type::Atom(name) if TYPE_NAMES.split_ascii_whitespace().any(|it| it == name.text()) => {
            only("that atom", name.text())
        }
        Type::Map(fields) if fields.is_empty() => only("the empty map", "map"),
        Type::Tuple(fields) if fields.is_empty() => only("the empty tuple", "tuple"),
        Type::Nil => only("the empty list", "list"),
        Type::Bits { size: 0, unit: 0 } => only("the empty binary", "binary"),
        Type::Var(name) if name.text() != "_" => {
            Some(format!("`{name}` is a type variable, which stands for any term"))
        }
        Type::List(item) | Type::NonEmptyList(item) if matches!(**item, Type::Atom(_)) => slip_in_type(item),
        _ => None,
    }
}

/// Merl writes a metavariable as the atom `'@Name'`.
fn slip_in_atom(expr: &Expr) -> Option<String> {
    let ExprKind::Atom(atom) = expr.kind else { return None };
    let name = atom.text().strip_prefix('@').filter(|name| name.starts_with(char::is_uppercase))?;
    Some(format!("`'@{name}'` is an atom; for code write `_@{name}`"))
}
