//! Rules that stand for a family of plain rules.
//!
//! No piece is a field of a map, the name of a record, or a module that uses a function. So a rule that speaks of such
//! things is spelt out in *variants*: `M#{_@@Fields}` as `M#{}`, `M#{_@Fields1Key => _@Fields1}`, and so on. Each
//! variant is a plain rule, which the prover, the tester and the BEAM take as they take any other.

mod definitions;
mod draft;
mod names;
mod sequences;

use std::sync::Arc;

use draft::{Choice, Draft};

use super::instance::one_line;
use super::{Helpers, Instance, Piece, Rule};
use crate::atom::Atom;
use crate::side::Side;
use crate::syntax::erlang::{self, ExprKind, Form};
use crate::syntax::rules::{self, Scheme};
use crate::syntax::{Diagnostic, elixir};

/// A rule is checked in at most this many variants, the smallest first.
const MOST_VARIANTS: usize = 64;

pub struct Family {
    /// This is the rule as its author wrote it.
    pub written: rules::Rule,
    helpers: Arc<Helpers>,
    pub variants: Vec<Rule>,
    /// Whether the rule holds if its essential variants do. Otherwise they are a sample, and can prove nothing.
    pub is_exhaustive: bool,
}

/// What a plain rule knows of the rule that it is a variant of.
pub struct Variant {
    pub position: usize,
    draft: Draft,
}

/// An instance of a variant, in the terms of the rule as it was written.
pub struct Shown {
    pub bindings: Vec<(String, String)>,
    /// The functions and records that the instance defines.
    pub definitions: Vec<String>,
    pub code: [String; 2],
}

/// The first variant, with the family attached. A plain rule is its own only variant, and has no family.
pub(super) fn expand(mut written: rules::Rule, helpers: &Arc<Helpers>) -> Result<Rule, Diagnostic> {
    let drafts = if let Scheme::Elixir(_) = written.left {
        Draft::of_translations(&written)
    } else {
        drafts(&mut written, helpers)?
    };
    if matches!(&drafts[..], [only] if only.is_plain()) {
        return Rule::plain(written, helpers);
    }
    let is_exhaustive = drafts.iter().all(|draft| !draft.is_sample);
    let (mut variants, mut first_error) = (Vec::new(), None);
    for draft in drafts {
        // A choice with which the left side does not compile is no instance.
        match Rule::plain(draft.source.clone(), &with_records(helpers, &draft.records)?) {
            Ok(rule) => {
                variants.push(Rule { variant: Some(Arc::new(Variant { position: variants.len(), draft })), ..rule })
            }
            Err(error) if is_exhaustive && draft.is_essential => return Err(error),
            Err(error) => first_error = first_error.or(Some(error)),
        }
        if variants.len() == MOST_VARIANTS {
            break;
        }
    }
    let no_variant = || Diagnostic::new("this rule has no instance", written.name_span);
    let first = variants.first().cloned().ok_or_else(|| first_error.unwrap_or_else(no_variant))?;
    let is_exhaustive = is_exhaustive && variants.len() < MOST_VARIANTS;
    Ok(Rule { family: Some(Arc::new(Family { written, helpers: helpers.clone(), variants, is_exhaustive })), ..first })
}

fn drafts(written: &mut rules::Rule, helpers: &Helpers) -> Result<Vec<Draft>, Diagnostic> {
    names::name_anonymous(written);
    let mut drafts = names::with_records(Draft::new(written.clone()), &helpers.syntax);
    drafts = sequences::spelt_out(drafts, &helpers.syntax);
    drafts = drafts.into_iter().map(definitions::with_uses).collect::<Result<Vec<_>, _>>()?.concat();
    drafts.iter_mut().for_each(names::define_functions);
    Ok(drafts)
}

fn with_records(helpers: &Arc<Helpers>, records: &[erlang::Record]) -> Result<Arc<Helpers>, Diagnostic> {
    if records.is_empty() {
        return Ok(helpers.clone());
    }
    let forms = records.iter().cloned().map(Form::Record).chain(helpers.syntax.forms.iter().cloned()).collect();
    Helpers::new(erlang::Module { forms }, helpers.release, helpers.remote_types.clone()).map(Arc::new)
}

impl Family {
    /// The written rule with the options and conditions that `amended` has beyond those of `variant`.
    pub fn amended_like(&self, variant: &Rule, amended: &Rule) -> Option<Rule> {
        let mut written = rules::Rule { options: amended.source.options.clone(), ..self.written.clone() };
        for added in amended.source.conditions.iter().filter(|it| !variant.source.conditions.contains(it)) {
            let renames = variant.variant.iter().flat_map(|variant| &variant.draft.generated);
            let added = renames.fold(added.clone(), |added, &(generated, own)| draft::renamed(&added, generated, own));
            written.conditions.extend(Some(added).filter(|added| !written.conditions.contains(added)).clone());
        }
        Rule::new(written, &self.helpers).ok()
    }
}

impl Variant {
    /// Whether a proof of the family needs a proof of this variant. The others are there for the tester.
    pub fn is_essential(&self) -> bool {
        self.draft.is_essential
    }
}

impl Instance {
    pub fn shown(&self, rule: &Rule) -> Shown {
        let name = |name: Atom| if rule.options.is_elixir { elixir::variable(name) } else { name.to_string() };
        let mut bindings: Vec<_> = self.bindings.iter().map(|it| (name(it.name), it.text(rule))).collect();
        let mut code = Side::BOTH.map(|side| self.filled(rule, side));
        let Some(Variant { draft, .. }) = rule.variant.as_deref() else {
            return Shown { bindings, definitions: Vec::new(), code };
        };
        let mut definitions: Vec<String> =
            draft.records.iter().map(|it| Form::Record(it.clone()).to_string()).collect();
        for (name, choice) in &draft.choices {
            let is_part =
                |bound: &str| draft.generated.iter().any(|(generated, own)| own == name && generated.text() == bound);
            bindings.retain(|(bound, _)| !is_part(bound));
            bindings.push((name.to_string(), self.text_of(rule, choice)));
            if let &Choice::Function { name, variable } = choice {
                definitions.extend(self.definition(name, variable));
            }
        }
        if let Some(shown) = &draft.shown {
            code = shown.each_ref().map(|schemes| self.module_text(rule, schemes));
        }
        Shown { bindings, definitions, code }
    }

    fn text_of(&self, rule: &Rule, choice: &Choice) -> String {
        match choice {
            Choice::Name(name) | Choice::Function { name, .. } => erlang::Expr::atom(*name).to_string(),
            Choice::Text(text) => text.clone(),
            Choice::Parts(whole) => {
                let text = self.filled_scheme(rule, &Scheme::Body(vec![whole.clone()]));
                let inner = text.strip_prefix("<<").and_then(|text| text.strip_suffix(">>"));
                inner.or_else(|| text.split_once('{')?.1.strip_suffix('}')).unwrap_or(&text).to_owned()
            }
        }
    }

    /// The fun that a variable holds, written as a function of the module.
    fn definition(&self, name: Atom, variable: Atom) -> Option<String> {
        let Piece::One(fun @ erlang::Expr { kind: ExprKind::Fun(own_name, _), .. }) = self.piece(variable)? else {
            return None;
        };
        let (mut fun, arity) = (fun.clone(), draft::arity_of(fun)?);
        fun.walk_mut(&mut |part| {
            if own_name.is_some() && part.as_var() == *own_name {
                part.kind = ExprKind::LocalFun(name, arity);
            }
        });
        let ExprKind::Fun(_, clauses) = fun.kind else { return None };
        Some(one_line(&format!("{}.", erlang::Function { name, clauses, span: fun.span })))
    }

    /// A function and the code that uses it make a small module. Code that stands alone stays as it is.
    fn module_text(&self, rule: &Rule, schemes: &[Scheme]) -> String {
        match schemes {
            [function, user] => {
                format!("{}. main() -> {}.", self.filled_scheme(rule, function), self.filled_scheme(rule, user))
            }
            _ => schemes.iter().map(|scheme| self.filled_scheme(rule, scheme)).collect(),
        }
    }
}
