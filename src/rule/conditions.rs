//! The `where` clause, sorted by what each condition speaks of.

use super::{Helpers, Type, TypeId, Types};
use crate::atom::Atom;
use crate::lower::{self, VariableUse};
use crate::syntax::erlang::{Expr, ExprKind};
use crate::syntax::rules::Condition;
use crate::syntax::{Diagnostic, Span, nearest};

/// What the conditions ask of one variable or metavariable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Demands {
    /// This is the type of the value or, for a piece, of the value that it returns.
    pub type_id: TypeId,
    pub pure: bool,
    pub total: bool,
    pub value: bool,
    pub guard: bool,
    /// A frame stack must let every exception pass.
    pub no_catch: bool,
    /// The run itself checks that this generated code is pure and returns, so it may call the functions it is handed.
    pub is_watched: bool,
}

#[derive(Default)]
pub(super) struct Conditions {
    pub tests: Vec<Expr>,
    pub claims: Vec<Claim>,
}

pub(super) struct Claim {
    pub subject: Atom,
    pub property: Property,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Property {
    Pure,
    Total,
    Value,
    Guard,
    NoCatch,
    Outer,
    Live,
    Type(TypeId),
    /// The piece does not mention this variable, or those of this pattern.
    Avoids(Atom),
    /// The piece mentions this variable exactly once.
    Once(Atom),
    /// A test speaks of it.
    Tested,
}

const PROPERTIES: [(&str, Property); 7] = [
    ("pure", Property::Pure),
    ("total", Property::Total),
    ("value", Property::Value),
    ("guard", Property::Guard),
    ("no_catch", Property::NoCatch),
    ("outer", Property::Outer),
    ("live", Property::Live),
];

impl Conditions {
    pub fn read(written: &[Condition], helpers: &Helpers, types: &mut Types) -> Result<Self, Diagnostic> {
        let mut conditions = Self::default();
        for condition in written {
            match condition {
                Condition::Type { subject, declared, span } => {
                    let property = Property::Type(types.resolve(declared, &helpers.syntax, &helpers.remote_types)?);
                    conditions.claims.push(Claim { subject: *subject, property, span: *span });
                }
                Condition::Test(test) => match claim(test, helpers)? {
                    Some(claim) => conditions.claims.push(claim),
                    None => conditions.add_test(test, helpers)?,
                },
            }
        }
        Ok(conditions)
    }

    fn add_test(&mut self, test: &Expr, helpers: &Helpers) -> Result<(), Diagnostic> {
        let variable_use = lower::variable_use(std::slice::from_ref(test), &helpers.environment, &[])
            .map_err(|error| misspelt(test, error))?;
        if let Some(occurrence) = variable_use.occurrences.first() {
            let message =
                format!("a test cannot speak of `{}`, which is a piece of syntax and no value", occurrence.name);
            let hint = format!("state its type, as in `{} :: list()`, or use a plain variable", occurrence.name);
            return Err(misspelt(test, Diagnostic::new(message, occurrence.span).with_hint(hint)));
        }
        self.claims.extend(variable_use.free.iter().map(|&subject| Claim {
            subject,
            property: Property::Tested,
            span: test.span,
        }));
        self.tests.push(test.clone());
        Ok(())
    }

    /// A condition on a name that the sides do not have is a slip, and would check another rule than was meant.
    pub fn check_names(&self, names: &[Atom], variable_uses: &[VariableUse; 2]) -> Result<(), Diagnostic> {
        let pieces = || {
            variable_uses.iter().flat_map(|variable_use| &variable_use.occurrences).map(|occurrence| occurrence.name)
        };
        let known = || names.iter().copied().chain(pieces());
        for Claim { subject, property, span } in &self.claims {
            let other = if let Property::Avoids(other) | Property::Once(other) = property { Some(other) } else { None };
            // A variable that only conditions have may still tie others together.
            let must_occur = subject.is_metavariable() || matches!(property, Property::Outer | Property::Live);
            if let Some(name) =
                must_occur.then_some(subject).into_iter().chain(other).find(|&&name| known().all(|it| it != name))
            {
                let hint = match nearest(name.text(), known().map(Atom::text)) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => "remove the condition, or use the name in the rule".to_owned(),
                };
                return Err(
                    Diagnostic::new(format!("`{name}` stands on neither side of this rule"), *span).with_hint(hint)
                );
            }
            if *property == Property::Live && !variable_uses[0].bound.contains(subject) {
                let error = Diagnostic::new(format!("the left side does not bind `{subject}`"), *span);
                return Err(error.with_hint("`live` is for a variable that the left side binds and later code reads"));
            }
        }
        Ok(())
    }

    /// The names whose values the conditions speak of, and the `outer` ones.
    pub fn variables(&self) -> impl Iterator<Item = Atom> {
        self.claims.iter().filter(|claim| claim.property != Property::Live).map(|claim| claim.subject)
    }

    pub fn is_only_outer(&self, name: Atom) -> bool {
        self.about(name).any(|it| it == Property::Outer) && self.about(name).all(|it| it != Property::Tested)
    }

    pub fn live(&self) -> Vec<Atom> {
        self.claims.iter().filter(|claim| claim.property == Property::Live).map(|claim| claim.subject).collect()
    }

    pub fn about(&self, name: Atom) -> impl Iterator<Item = Property> {
        self.claims.iter().filter(move |claim| claim.subject == name).map(|claim| claim.property)
    }

    pub fn demands(&self, name: Atom, types: &mut Types) -> Demands {
        let mut demands = Demands::default();
        for property in self.about(name) {
            match property {
                Property::Pure => demands.pure = true,
                Property::Total => demands.total = true,
                Property::Value => demands.value = true,
                Property::Guard => demands.guard = true,
                Property::NoCatch => demands.no_catch = true,
                Property::Type(id) if demands.type_id == TypeId::ANY => demands.type_id = id,
                Property::Type(id) => demands.type_id = types.add(Type::Both(demands.type_id, id)),
                Property::Outer | Property::Live | Property::Avoids(_) | Property::Once(_) | Property::Tested => {}
            }
        }
        demands
    }
}

/// `pure(F)` and its like. Anything else is a test.
fn claim(test: &Expr, helpers: &Helpers) -> Result<Option<Claim>, Diagnostic> {
    let Some((name, arguments)) = local_call(test) else { return Ok(None) };
    let subjects: Option<Vec<Atom>> = arguments.iter().map(Expr::as_var).collect();
    let property = PROPERTIES.iter().find(|(known, _)| *known == name).map(|&(_, property)| property);
    let is_helper =
        helpers.syntax.functions().any(|it| it.name.text() == name && it.arity() as usize == arguments.len());
    let (subject, property) = match (property, subjects.as_deref()) {
        (Some(property), Some(&[subject])) => (subject, property),
        (None, Some(&[avoided, subject])) if name == "not_in" => (subject, Property::Avoids(avoided)),
        (None, Some(&[variable, subject])) if name == "once" && subject.is_metavariable() => {
            (subject, Property::Once(variable))
        }
        _ if is_helper || property.is_none() && name != "not_in" => return Ok(None),
        _ => {
            let example = if name == "not_in" { "not_in(X, _@E)".to_owned() } else { format!("{name}(_@E)") };
            let error = Diagnostic::new(format!("`{name}` takes names of variables or metavariables"), test.span);
            return Err(error.with_hint(format!("write it as in `{example}`")));
        }
    };
    let wanted = match property {
        Property::Outer | Property::Live if subject.is_metavariable() => "a variable",
        Property::Value | Property::Guard | Property::NoCatch | Property::Avoids(_) if !subject.is_metavariable() => {
            "a metavariable"
        }
        _ => return Ok(Some(Claim { subject, property, span: test.span })),
    };
    let error = Diagnostic::new(format!("`{name}` speaks of {wanted}, and `{subject}` is none"), test.span);
    Err(error
        .with_hint("a metavariable such as `_@E` stands for a piece of syntax, and a variable such as `X` for a value"))
}

fn local_call(test: &Expr) -> Option<(&'static str, &[Expr])> {
    let ExprKind::Call(function, arguments) = &test.kind else { return None };
    Some((function.as_atom()?.text(), arguments))
}

/// A call of a function that is not there is most likely meant as a condition.
fn misspelt(test: &Expr, error: Diagnostic) -> Diagnostic {
    let Some((name, _)) = local_call(test).filter(|_| error.span.start == test.span.start) else { return error };
    let known = || PROPERTIES.iter().map(|&(name, _)| name).chain(["not_in", "once"]);
    Diagnostic::new(format!("unknown condition `{name}`"), test.span).with_hint(match nearest(name, known()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!(
            "a condition is a type, a test that calls functions of this file, or one of `{}`",
            known().collect::<Vec<_>>().join("`, `")
        ),
    })
}
