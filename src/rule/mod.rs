//! What a rule means: its two schemes, what their variables range over, and what is compared.

mod builtin_types;
mod conditions;
mod core_side;
mod helpers;
mod instance;
mod metavariable;
mod options;
mod paste;
mod projection;
mod scheme;
mod slips;
mod types;
mod variants;

use std::sync::Arc;

use conditions::Conditions;
pub use conditions::Demands;
pub use helpers::Helpers;
pub use instance::{Binding, Instance, STATEFUL, operation};
pub use metavariable::{Kind, Metavariable};
pub use options::{Bisimulation, Difference, Direction, Effects, Errors, IodataPlaces, Language, Options};
pub use paste::Piece;
pub use scheme::SideCode;
pub use types::{Field, RemoteTypes, Type, TypeId, Types};
pub use variants::{Family, Shown, Variant};

use crate::atom::Atom;
use crate::lower::VariableUse;
use crate::syntax::erlang::Expr;
use crate::syntax::{Diagnostic, rules};

#[derive(Clone)]
pub struct Rule {
    /// This is the rule as it was written.
    pub source: rules::Rule,
    pub options: Options,
    /// Left, then right.
    pub sides: [SideCode; 2],
    /// What each side does with its variables when all of [`Self::variables`] are bound.
    pub variable_uses: [VariableUse; 2],
    /// The variables that are bound before both sides run.
    pub variables: Vec<Variable>,
    pub metavariables: Vec<Metavariable>,
    /// The variables that the following code may read.
    pub live: Vec<Atom>,
    /// The conditions that are expressions over the free variables.
    pub tests: Vec<Expr>,
    pub types: Types,
    /// Every variable that the rule mentions. Generated code binds none of them.
    pub names: Vec<Atom>,
    pub helpers: Arc<Helpers>,
    /// These constants are worth trying as the values of its variables.
    pub samples: Arc<[crate::syntax::core::Pattern]>,
    /// This is set if the rule as it was written stands for several plain ones, of which this is the first.
    pub family: Option<Arc<Family>>,
    /// This is set if it is one of those.
    pub variant: Option<Arc<Variant>>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Atom,
    pub demands: Demands,
    /// It is `outer`, and so may also be left unbound.
    pub is_optional: bool,
}

impl Rule {
    /// The rules of a file, or all that is wrong with them.
    pub fn all(rules: Vec<rules::Rule>, helpers: &Arc<Helpers>) -> Result<Vec<Self>, Vec<Diagnostic>> {
        let (mut checked, mut errors, mut names) = (Vec::new(), Vec::new(), rustc_hash::FxHashSet::default());
        for rule in rules {
            if !names.insert(rule.name) {
                let twice = Diagnostic::new(format!("there is already a rule named `{}`", rule.name), rule.name_span);
                errors.push(twice.with_hint("reports and `--only` go by the name, so give this rule another"));
            }
            match Self::new(rule, helpers) {
                Ok(rule) => checked.push(rule),
                Err(error) => errors.push(error),
            }
        }
        if errors.is_empty() { Ok(checked) } else { Err(errors) }
    }

    pub fn new(source: rules::Rule, helpers: &Arc<Helpers>) -> Result<Self, Diagnostic> {
        variants::expand(source, helpers)
    }

    /// The rule as its author wrote it.
    pub fn written(&self) -> &rules::Rule {
        self.family.as_ref().map_or(&self.source, |family| &family.written)
    }

    fn plain(source: rules::Rule, helpers: &Arc<Helpers>) -> Result<Self, Diagnostic> {
        let options = Options::read(&source.options)?;
        if options.language.calculus().is_some() && !matches!(source.left, rules::Scheme::Term(..)) {
            return Err(Diagnostic::new("this was read as Erlang, and is no term of the calculus", source.left_span));
        }
        slips::refuse_shared_type(&source.conditions)?;
        let sides = [SideCode::new(&source.left), SideCode::new(&source.right)];
        let mut types = if helpers.widens_unknown_types { Types::lenient() } else { Types::default() };
        let conditions = Conditions::read(&source.conditions, helpers, &mut types)?;
        let variable_use = |bound: &[Atom]| variable_uses(&sides, helpers, bound);

        let unbound = variable_use(&[])?;
        let mut names: Vec<Atom> =
            unbound.iter().flat_map(|side| side.free.iter().chain(&side.bound)).copied().collect();
        conditions.check_names(&names, &unbound)?;
        let mut variables: Vec<Variable> = Vec::new();
        let used = || unbound.iter().flat_map(|side| side.free.iter().copied());
        for name in used().chain(conditions.variables()).filter(|name| !name.is_metavariable()) {
            if variables.iter().all(|known| known.name != name) {
                let is_optional = conditions.is_only_outer(name) && used().all(|free| free != name);
                variables.push(Variable { name, demands: conditions.demands(name, &mut types), is_optional });
            }
        }
        let bound: Vec<Atom> = variables.iter().map(|variable| variable.name).collect();
        let variable_uses = variable_use(&bound)?;
        let mut metavariables = Metavariable::all(&variable_uses, &conditions, &mut types)?;
        for (body, span) in sides.iter().flat_map(SideCode::substitutions).map(|it| (it.body, it.span)) {
            match metavariables.iter_mut().find(|piece| piece.name == body && piece.kind == Kind::Expression) {
                Some(piece) => piece.is_only_evaluated = false,
                None => {
                    return Err(Diagnostic::new(
                        format!("`{body}` is no expression, so nothing can be substituted in it"),
                        span,
                    ));
                }
            }
        }
        names.extend(bound);
        types.finish();
        let (live, tests, helpers) = (conditions.live(), conditions.tests, helpers.clone());
        Ok(Self {
            source,
            options,
            sides,
            variable_uses,
            variables,
            metavariables,
            live,
            tests,
            types,
            names,
            helpers,
            samples: Arc::new([]),
            family: None,
            variant: None,
        })
    }

    pub fn name(&self) -> &'static str {
        self.source.name.text()
    }

    /// What each side does with its variables when just these are bound. An error is the left side's.
    pub fn variable_use(&self, bound: &[Atom]) -> Result<[VariableUse; 2], Diagnostic> {
        variable_uses(&self.sides, &self.helpers, bound)
    }

    /// Names that the rule does not use, without end: the stems, and then the stems with numbers.
    pub fn fresh_names<'a>(&'a self, stems: &'a [&str]) -> impl Iterator<Item = Atom> + 'a {
        let numbered =
            (1..).flat_map(move |number| stems.iter().map(move |stem| Atom::new(&format!("{stem}{number}"))));
        stems.iter().map(|stem| Atom::new(stem)).chain(numbered).filter(|name| !self.names.contains(name))
    }
}

/// A right side that does not compile is no slip in the input: it makes the rule wrong.
fn variable_uses(
    [left, right]: &[SideCode; 2],
    helpers: &Helpers,
    bound: &[Atom],
) -> Result<[VariableUse; 2], Diagnostic> {
    Ok([
        left.variable_use(helpers, bound)?,
        right.variable_use(helpers, bound).or_else(|error| right.rough_variable_use().ok_or(error))?,
    ])
}
