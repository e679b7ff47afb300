//! Metavariables that stand for the name of a function, a record or a field, and those that have no name themselves.

use super::draft::{Choice, Draft, stem};
use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::erlang::{self, Expr, ExprKind, FieldDefinition, Record, Type};
use crate::syntax::rules::{self, Condition};

/// Beyond this many choices of names, more only thin out the trials of each.
const MOST_DRAFTS: usize = 24;

/// Gives each `_@` and `_@@` of the left side a name of its own.
pub fn name_anonymous(rule: &mut rules::Rule) {
    let (taken, mut count) = (Draft::new(rule.clone()), 0);
    let mut name = |expr: &mut Expr| {
        if let ExprKind::Var(name) = &mut expr.kind
            && name.is_metavariable()
            && stem(*name).is_empty()
        {
            count += 1;
            *name = taken.fresh(&format!("{name}Any{count}"));
        }
    };
    rule.left.for_each_expr_mut(&mut |expr| expr.walk_mut(&mut name));
    rule.uses.iter_mut().for_each(|rewrite| rewrite.left.walk_mut(&mut name));
}

/// One draft for each choice of records and fields: a record that the instance defines, or one of the file's.
pub fn with_records(draft: Draft, helpers: &erlang::Module) -> Vec<Draft> {
    let chosen: Vec<Draft> =
        if let Some(name) = draft.find_on_left(|it| record_name(it).filter(|name| name.is_metavariable())) {
            let own = new_record(&draft, helpers);
            let defining = Draft { records: [draft.records.clone(), vec![own.clone()]].concat(), ..draft.clone() };
            let known =
                draft.records.iter().chain(helpers.records()).map(|record| choose(draft.clone(), name, record.name));
            [choose(defining, name, own.name)].into_iter().chain(known).collect()
        } else if let Some((record, name)) = draft.find_on_left(open_field) {
            fields(&draft, helpers, record).into_iter().map(|field| choose(draft.clone(), name, field)).collect()
        } else {
            return vec![draft];
        };
    // With no record or field to choose, the lowering says what is missing.
    if chosen.is_empty() {
        return vec![draft];
    }
    chosen.into_iter().flat_map(|draft| with_records(draft, helpers)).take(MOST_DRAFTS).collect()
}

pub fn fields(draft: &Draft, helpers: &erlang::Module, record: Atom) -> Vec<Atom> {
    let found = draft.records.iter().chain(helpers.records()).find(|it| it.name == record);
    found.iter().flat_map(|record| &record.fields).map(|field| field.name).collect()
}

/// `fun _@F/1` makes `_@F` the name of a local function. That may be any function of its arity, so a variable that
/// holds one stands for it exactly.
pub fn define_functions(draft: &mut Draft) {
    let open = |expr: &Expr| match expr.kind {
        ExprKind::LocalFun(name, arity) if name.is_metavariable() => Some((name, arity)),
        _ => None,
    };
    while let Some((written, arity)) = draft.find_on_left(open) {
        let (variable, name) =
            (draft.fresh(stem(written)), draft.fresh(&format!("local_{}", stem(written).to_lowercase())));
        let refer = |expr: &mut Expr, as_value: &ExprKind, as_callee: &ExprKind| match &mut expr.kind {
            ExprKind::LocalFun(own, own_arity) if (*own, *own_arity) == (written, arity) => {
                expr.kind = as_value.clone()
            }
            ExprKind::Call(callee, arguments) if callee.as_var() == Some(written) => {
                // The function has no other arity, so such a call does not compile.
                callee.kind = if arguments.len() == arity as usize { as_callee.clone() } else { ExprKind::Atom(name) };
            }
            _ => {}
        };
        let (left, right) = (draft.source.left.clone(), draft.source.right.clone());
        for scheme in draft.shown.get_or_insert([vec![left], vec![right]]).iter_mut().flatten() {
            let (as_value, as_callee) = (ExprKind::LocalFun(name, arity), ExprKind::Atom(name));
            scheme.for_each_expr_mut(&mut |expr| expr.walk_mut(&mut |part| refer(part, &as_value, &as_callee)));
        }
        draft.rewrite(&mut |expr| refer(expr, &ExprKind::Var(variable), &ExprKind::Var(variable)));
        draft.share_conditions(written, &[variable], &[]);
        let any = || Type::named("term", Vec::new());
        let declared = Type::Fun(Some((0..arity).map(|_| any()).collect()), Box::new(any()));
        draft.source.conditions.push(Condition::Type { subject: variable, declared, span: Span::NONE });
        draft.choices.push((written, Choice::Function { name, variable }));
    }
}

/// It has the fields that the rule names in a record without a name, and two more, of which one has a default.
fn new_record(draft: &Draft, helpers: &erlang::Module) -> Record {
    let mut names = indexmap::IndexSet::new();
    draft.clone().rewrite(&mut |expr| {
        if record_name(expr).is_some_and(Atom::is_metavariable) {
            names.extend(field_names(expr).into_iter().map(|name| *name).filter(|name| !name.text().starts_with('_')));
        }
    });
    names.extend(["first", "second"].map(Atom::new));
    let field = |name: Atom| FieldDefinition {
        name,
        default: (name.text() == "second").then(|| Expr::integer(0)),
        declared_type: None,
    };
    let is_free = |name: &Atom| draft.records.iter().chain(helpers.records()).all(|record| record.name != *name);
    let name = (1..).map(|number| Atom::new(&format!("record{number}"))).find(is_free).unwrap_or(Atom::UNDEFINED);
    Record { name, fields: names.into_iter().map(field).collect(), span: Span::NONE }
}

/// The name takes the metavariable's place wherever that stands, as an atom too.
fn choose(mut draft: Draft, written: Atom, chosen: Atom) -> Draft {
    draft.rewrite(&mut |expr| {
        if let ExprKind::Record(_, name, _) | ExprKind::RecordAccess(_, name, _) | ExprKind::RecordIndex(name, _) =
            &mut expr.kind
            && *name == written
        {
            *name = chosen;
        }
        field_names(expr).into_iter().filter(|name| **name == written).for_each(|name| *name = chosen);
        if expr.as_var() == Some(written) {
            expr.kind = ExprKind::Atom(chosen);
        }
    });
    for condition in &mut draft.source.conditions {
        match condition {
            Condition::Type { declared: Type::Record(name, ..), .. } if *name == written => *name = chosen,
            Condition::Type { .. } => {}
            Condition::Test(test) => test.walk_mut(&mut |part| {
                if part.as_var() == Some(written) {
                    part.kind = ExprKind::Atom(chosen);
                }
            }),
        }
    }
    draft.choices.push((written, Choice::Name(chosen)));
    Draft { is_sample: true, ..draft }
}

fn record_name(expr: &Expr) -> Option<Atom> {
    match expr.kind {
        ExprKind::Record(_, name, _) | ExprKind::RecordAccess(_, name, _) | ExprKind::RecordIndex(name, _) => {
            Some(name)
        }
        _ => None,
    }
}

/// A record, and a metavariable that stands for one of its fields.
fn open_field(expr: &Expr) -> Option<(Atom, Atom)> {
    let record = record_name(expr)?;
    let open = field_names(&mut expr.clone())
        .into_iter()
        .map(|name| *name)
        .find(|it| it.is_metavariable() && !it.is_sequence());
    Some((record, open?))
}

fn field_names(expr: &mut Expr) -> Vec<&mut Atom> {
    match &mut expr.kind {
        ExprKind::Record(_, _, fields) => fields.iter_mut().map(|field| &mut field.name).collect(),
        ExprKind::RecordAccess(_, _, field) | ExprKind::RecordIndex(_, field) => vec![field],
        _ => Vec::new(),
    }
}
