//! What kind of piece each metavariable stands for, which follows from its places.

use super::conditions::{Conditions, Property};
use super::{Demands, Types};
use crate::atom::Atom;
use crate::lower::{Construct, Occurrence, Place, VariableUse};
use crate::syntax::Diagnostic;

#[derive(Clone, Debug)]
pub struct Metavariable {
    pub name: Atom,
    /// For `_@@Name`, this is the kind of each element.
    pub kind: Kind,
    pub demands: Demands,
    /// The variables, and the pattern metavariables with theirs, that the piece may not mention.
    pub avoids: Vec<Atom>,
    /// The variables that it mentions exactly once.
    pub mentions_once: Vec<Atom>,
    /// All its places evaluate it as an ordinary expression, so that only what it does matters, and not its text.
    pub is_only_evaluated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Expression,
    Pattern,
    /// It stands for a guard, which may or may not hold `,` and `;`.
    Guard {
        conjunction: bool,
        alternatives: bool,
    },
    Clauses {
        construct: Construct,
        arity: usize,
    },
    /// `_@K[E]`.
    Frames,
}

impl Metavariable {
    pub(super) fn all(
        variable_uses: &[VariableUse; 2],
        conditions: &Conditions,
        types: &mut Types,
    ) -> Result<Vec<Self>, Diagnostic> {
        let [left, right] = variable_uses.each_ref().map(|variable_use| &variable_use.occurrences);
        if let Some(stray) = right.iter().find(|it| left.iter().all(|known| known.name != it.name)) {
            let hint = match crate::syntax::nearest(stray.name.text(), left.iter().map(|it| it.name.text())) {
                Some(meant) => format!("the left side must say what it stands for; did you mean `{meant}`?"),
                None => "the left side must say what it stands for; for any value, use a plain variable".to_owned(),
            };
            return Err(
                Diagnostic::new(format!("`{}` stands only on the right", stray.name), stray.span).with_hint(hint)
            );
        }
        let mut all: Vec<Self> = Vec::new();
        for Occurrence { name, span, .. } in left {
            if *name == Atom::HOLE {
                return Err(Diagnostic::new("`_@Hole` is kept for contexts", *span).with_hint("choose another name"));
            }
            if all.iter().all(|known| known.name != *name) {
                let [left, right] =
                    [left, right].map(|side| side.iter().filter(|it| it.name == *name).collect::<Vec<_>>());
                all.push(Self::new(&left, &right, conditions, types)?);
            }
        }
        for claim in &conditions.claims {
            let Some(subject) = all.iter().find(|it| it.name == claim.subject) else { continue };
            let fits = match claim.property {
                Property::Avoids(_) => true,
                Property::Pure | Property::Total => subject.kind != Kind::Pattern,
                Property::NoCatch => subject.kind == Kind::Frames,
                _ => matches!(subject.kind, Kind::Expression | Kind::Guard { .. }),
            };
            if !fits {
                let message = format!(
                    "this condition says nothing about `{}`, which stands for {}",
                    subject.name,
                    subject.kind.noun()
                );
                return Err(Diagnostic::new(message, claim.span)
                    .with_hint("the kind of a metavariable follows from its place on the left"));
            }
        }
        Ok(all)
    }

    fn new(
        left: &[&Occurrence],
        right: &[&Occurrence],
        conditions: &Conditions,
        types: &mut Types,
    ) -> Result<Self, Diagnostic> {
        let (name, everywhere) = (left[0].name, || left.iter().chain(right));
        let is_guard = |place| matches!(place, Place::Guard | Place::GuardTest);
        let kind = match left[0].place {
            Place::Clauses { construct, arity } => Kind::Clauses { construct, arity },
            Place::Context => Kind::Frames,
            _ if left.iter().any(|it| matches!(it.place, Place::Pattern { .. })) => Kind::Pattern,
            _ if left.iter().all(|it| is_guard(it.place)) && !name.is_sequence() => Kind::Guard {
                conjunction: everywhere().all(|it| is_guard(it.place)),
                alternatives: everywhere().all(|it| it.place == Place::Guard),
            },
            _ => Kind::Expression,
        };
        let family = |place| (matches!(place, Place::Clauses { .. }), place == Place::Context);
        if let Some(misfit) = everywhere().find(|it| family(it.place) != family(left[0].place)) {
            let error =
                Diagnostic::new(format!("`{name}` stands for {}, which cannot go here", kind.noun()), misfit.span);
            return Err(error.with_hint("the kind of a metavariable follows from its first place on the left"));
        }
        let mut demands = conditions.demands(name, types);
        demands.guard |= left
            .iter()
            .any(|it| is_guard(it.place) || matches!(it.place, Place::GuardExpression | Place::PatternOperand));
        let avoided = |property| if let Property::Avoids(other) = property { Some(other) } else { None };
        let avoids = conditions.about(name).filter_map(avoided).collect();
        let counted = |property| if let Property::Once(variable) = property { Some(variable) } else { None };
        let mentions_once: Vec<Atom> = conditions.about(name).filter_map(counted).collect();
        Ok(Self {
            name,
            kind,
            demands,
            avoids,
            is_only_evaluated: mentions_once.is_empty() && everywhere().all(|it| it.place == Place::Expression),
            mentions_once,
        })
    }
}

impl Kind {
    fn noun(self) -> &'static str {
        match self {
            Self::Expression => "an expression",
            Self::Pattern => "a pattern",
            Self::Guard { .. } => "a guard",
            Self::Clauses { .. } => "clauses",
            Self::Frames => "a frame stack",
        }
    }
}
