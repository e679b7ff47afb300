//! The rules that stand for a function: one for each kind of argument that it is tried on.

use std::sync::Arc;

use indexmap::IndexSet;

use super::recipes::{BUILD, Recipes};
use super::{Diff, Function, OLD};
use crate::atom::Atom;
use crate::rule::{Helpers, Instance, Piece, RemoteTypes, Rule, Types};
use crate::syntax::erlang::{Expr, ExprKind, Form, Module, Type};
use crate::syntax::rules::{self, Condition, Scheme};
use crate::syntax::{Diagnostic, Span};

/// `m:f(A1, A2) ==> m:f(A1, A2)`, with some conditions.
#[derive(Clone)]
pub struct Stage {
    pub rule: Rule,
    pub recipes: Option<Recipes>,
    /// Its arguments are such as the spec allows.
    pub keeps_to_spec: bool,
}

impl Diff {
    /// `fun m:f/2 ==> fun m:f/2`, which is what reports speak of.
    pub fn closed_rule(&self, function: Function) -> Result<Rule, Diagnostic> {
        let helpers = Helpers::new(Module::default(), self.release, Arc::new(|_| None))?;
        self.rule(function, function.called_in(&Expr::var(Atom::HOLE)), Vec::new(), helpers)
    }

    pub fn on_all_terms(&self, function: Function) -> Result<Stage, Diagnostic> {
        Ok(Stage { keeps_to_spec: false, ..self.stage(function, &[], None)? })
    }

    /// All terms too, but each argument often starts out as the spec has it: most of a function is reached only by
    /// arguments that are nearly right. Without a spec, the records in the function's patterns take its place.
    pub fn around_spec(&self, function: Function) -> Result<Option<Stage>, Diagnostic> {
        let mut signatures = self.declarations.signatures(function);
        if signatures.is_empty() {
            signatures = self.records_in_patterns(function);
            signatures.extend(self.likely_in_elixir(function).map(|likely| vec![likely; function.name.arity as usize]));
        }
        let Some(first) = signatures.first().filter(|it| !it.is_empty()) else { return Ok(None) };
        let any = || Type::named("term", Vec::new());
        let widened =
            |position: usize| Type::Union(signatures.iter().map(|it| it[position].clone()).chain([any()]).collect());
        let parameters: Vec<Type> = (0..first.len()).map(widened).collect();
        Ok(Some(Stage { keeps_to_spec: false, ..self.stage(function, &parameters, None)? }))
    }

    /// For each clause of the spec a stage, and before it one with constructors if it has opaque types.
    pub fn on_spec(&self, function: Function) -> Result<Vec<Stage>, Diagnostic> {
        let mut stages = Vec::new();
        for parameters in self.declarations.signatures(function).into_iter().filter(|it| !it.is_empty()) {
            let recipes =
                Some(Recipes::new(&self.declarations, function, &parameters)).filter(|it| !it.constructors.is_empty());
            let keeps_to_spec = recipes.is_none();
            if recipes.is_some() {
                stages.push(self.stage(function, &parameters, recipes)?);
            }
            stages.push(Stage { keeps_to_spec, ..self.stage(function, &parameters, None)? });
        }
        Ok(stages)
    }

    /// The names of the types in a function's spec that are not found.
    pub fn unknown_types(&self, function: Function) -> Vec<String> {
        let stages = self.on_spec(function).unwrap_or_default();
        let names: IndexSet<&String> = stages.iter().flat_map(|stage| stage.rule.types.widened()).collect();
        names.into_iter().cloned().collect()
    }

    /// Gives a signature for each clause that matches a record, with any term for its other parameters.
    fn records_in_patterns(&self, Function { module, name }: Function) -> Vec<Vec<Type>> {
        fn record(pattern: &Expr) -> Option<Type> {
            match &pattern.kind {
                ExprKind::Record(_, name, _) => Some(Type::Record(*name, Vec::new(), Span::NONE)),
                ExprKind::Match(left, right) => record(left).or_else(|| record(right)),
                _ => None,
            }
        }
        let forms = self.file(OLD, module).and_then(|file| file.forms.as_ref());
        let definitions = forms.into_iter().flat_map(|forms| forms.functions()).filter(|it| it.fun_name() == name);
        let mut signatures = Vec::new();
        for clause in
            definitions.flat_map(|it| &it.clauses).filter(|it| it.patterns.iter().any(|it| record(it).is_some()))
        {
            let or_any = |pattern| record(pattern).unwrap_or_else(|| Type::named("term", Vec::new()));
            let signature: Vec<Type> = clause.patterns.iter().map(or_any).collect();
            signatures.extend((!signatures.contains(&signature)).then_some(signature));
        }
        signatures
    }

    fn stage(&self, function: Function, parameters: &[Type], recipes: Option<Recipes>) -> Result<Stage, Diagnostic> {
        let (declarations, redefined) = (self.declarations.clone(), recipes.as_ref().map(|it| it.modules.clone()));
        let remote: RemoteTypes = Arc::new(move |module| {
            redefined.as_ref().and_then(|modules| modules.get(&module).cloned()).or_else(|| declarations.of(module))
        });
        let own = remote(function.module).filter(|_| !parameters.is_empty()).unwrap_or_default();
        let types = own.forms.iter().filter(|form| matches!(form, Form::Type(_) | Form::Record(_))).cloned();
        let forms = Module { forms: types.chain(recipes.as_ref().map(Recipes::builder)).collect() };
        // An argument whose type grows without end may be any term.
        let is_known = |declared: &Type| Types::lenient().resolve(declared, &forms, &remote).is_ok();
        let typed = variables(function).zip(parameters).filter(|(_, declared)| is_known(declared));
        let conditions =
            typed.map(|(subject, it)| Condition::Type { subject, declared: it.clone(), span: Span::NONE }).collect();
        let built = |value| if recipes.is_some() { Expr::call(BUILD, vec![value]) } else { value };
        let arguments = variables(function).map(Expr::var).map(built).collect();
        let call = Expr::remote_call(function.module, function.name.name, arguments);
        let helpers = Helpers { widens_unknown_types: true, ..Helpers::new(forms, self.release, remote)? };
        let mut rule = self.rule(function, call, conditions, helpers)?;
        rule.samples = self.samples_from_tests(&rule, function.module);
        Ok(Stage { rule, recipes, keeps_to_spec: true })
    }

    pub(super) fn rule(
        &self,
        function: Function,
        side: Expr,
        conditions: Vec<Condition>,
        helpers: Helpers,
    ) -> Result<Rule, Diagnostic> {
        let written = rules::Rule {
            uses: Vec::new(),
            translations: Vec::new(),
            name: Atom::new(&function.to_string()),
            name_span: Span::NONE,
            span: Span::NONE,
            options: Vec::new(),
            left: Scheme::Body(vec![side.clone()]),
            left_span: Span::NONE,
            right: Scheme::Body(vec![side]),
            right_span: Span::NONE,
            conditions,
        };
        let mut rule = Rule::new(written, &Arc::new(helpers))?;
        rule.options = self.options(function);
        Ok(rule)
    }
}

impl Stage {
    /// The arguments of an instance, as expressions that need no helper.
    pub fn arguments(&self, function: Function, instance: &Instance) -> Vec<Expr> {
        let argument = |name| {
            let mut value =
                if let Some(Piece::One(value)) = instance.piece(name) { value.clone() } else { Expr::integer(0) };
            self.recipes.iter().for_each(|recipes| recipes.spell_out(&mut value));
            value
        };
        variables(function).map(argument).collect()
    }
}

pub fn variables(function: Function) -> impl Iterator<Item = Atom> {
    (1..=function.name.arity).map(|position| Atom::new(&format!("A{position}")))
}
