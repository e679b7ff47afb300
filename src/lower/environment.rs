//! What the forms of a file make known to its code: functions, imports and records.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lowered, builtin};
use crate::atom::Atom;
use crate::release::Release;
use crate::syntax::core::FunName;
use crate::syntax::erlang::{self, Expr, ExprKind, Form, Module, Record};
use crate::syntax::{Diagnostic, Span};

#[derive(Clone, Debug, Default)]
pub struct Environment {
    pub release: Release,
    functions: FxHashSet<FunName>,
    imports: FxHashMap<FunName, Atom>,
    records: FxHashMap<Atom, Vec<Field>>,
    /// The built-in functions that `no_auto_import` lists.
    not_imported: FxHashSet<FunName>,
    /// `no_auto_import` stands without a list.
    imports_nothing: bool,
    /// With `no_strict_record_tests`, reading a field does not check the record.
    pub(super) has_sloppy_records: bool,
    /// The feature `compr_assign` is on.
    pub(super) has_assignments: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub name: Atom,
    pub default: Expr,
    pub default_suits_guards: bool,
}

/// What a call without a module name calls.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Callee {
    Local,
    Remote(Atom),
}

impl Environment {
    /// That of code which stands in no file.
    pub fn empty(release: Release) -> Self {
        Self { release, ..Self::default() }
    }

    pub fn new(module: &Module, release: Release) -> Lowered<Self> {
        let mut environment = Self::empty(release);
        environment.read_options(module);
        if module.name().is_some() {
            environment
                .functions
                .extend(module.has_callbacks().then(|| FunName { name: "behaviour_info".into(), arity: 1 }));
            environment.functions.extend([0, 1].map(|arity| FunName { name: "module_info".into(), arity }));
        }
        for form in &module.forms {
            match form {
                Form::Import(from, names) => environment.imports.extend(names.iter().map(|&name| (name, *from))),
                Form::Function(function) if !environment.functions.insert(function.fun_name()) => {
                    let message = format!("the function `{}/{}` is already defined", function.name, function.arity());
                    let span = function.clauses.first().map_or(function.span, |first| first.span);
                    return Err(Diagnostic::new(message, span).with_hint("`;` joins the clauses of one function"));
                }
                _ => {}
            }
        }
        module.records().try_for_each(|record| environment.define_record(record))?;
        Ok(environment)
    }

    fn read_options(&mut self, module: &Module) {
        let mut listed = Vec::new();
        for names in module.compile_options().into_iter().filter_map(|option| option.tagged("no_auto_import")) {
            erlang::flatten(names, &mut listed);
        }
        self.not_imported = listed.into_iter().filter_map(Expr::as_fun_name).collect();
        self.imports_nothing = module.has_compile_option("no_auto_import");
        self.has_sloppy_records =
            module.has_compile_option("no_strict_record_tests") && !module.has_compile_option("strict_record_tests");
        let state = module.attributes("feature").filter_map(|setting| setting.tagged("compr_assign")).last();
        self.has_assignments = state.and_then(Expr::as_atom) == Some("enable".into());
    }

    pub fn defines(&self, name: FunName) -> bool {
        self.functions.contains(&name)
    }

    pub(super) fn callee(&self, name: FunName) -> Option<Callee> {
        if self.defines(name) {
            return Some(Callee::Local);
        }
        let is_allowed = !self.imports_nothing && !self.not_imported.contains(&name);
        let built_in = || (is_allowed && builtin::is_auto_imported(name, self.release)).then_some(Atom::ERLANG);
        self.imports.get(&name).copied().or_else(built_in).map(Callee::Remote)
    }

    pub(super) fn checks_records(&self) -> bool {
        !self.records.is_empty() && !self.has_sloppy_records
    }

    pub(super) fn imports(&self, name: FunName) -> bool {
        self.imports.contains_key(&name)
    }

    pub(super) fn record(&self, name: Atom, span: Span) -> Lowered<&[Field]> {
        let undefined = || Diagnostic::new(format!("the record `{name}` is not defined"), span);
        self.records.get(&name).map(Vec::as_slice).ok_or_else(undefined)
    }

    /// The position of a field among those of its record, from 0.
    pub(super) fn field(&self, record: Atom, name: Atom, span: Span) -> Lowered<usize> {
        let position = self.record(record, span)?.iter().position(|field| field.name == name);
        position.ok_or_else(|| Diagnostic::new(format!("the record `{record}` has no field `{name}`"), span))
    }

    fn define_record(&mut self, Record { name: record, fields: definitions, span }: &Record) -> Lowered<()> {
        let (mut fields, mut names) = (Vec::new(), FxHashSet::default());
        for definition in definitions {
            let name = definition.name;
            if !names.insert(name) {
                return Err(Diagnostic::new(format!("the record `{record}` has the field `{name}` twice"), *span));
            }
            let default = definition.default.clone().unwrap_or_else(|| Expr::atom(Atom::UNDEFINED));
            self.check_records_are_known(&default)?;
            fields.push(Field { name, default_suits_guards: self.is_guard_expression(&default), default });
        }
        match self.records.insert(*record, fields) {
            Some(_) => Err(Diagnostic::new(format!("the record `{record}` is already defined"), *span)),
            None => Ok(()),
        }
    }

    /// A default may only make records that are defined before its own, so filling in defaults ends.
    fn check_records_are_known(&self, default: &Expr) -> Lowered<()> {
        let mut verdict = Ok(());
        default.walk(&mut |expr| {
            if let (Ok(()), ExprKind::Record(_, name, _)) = (&verdict, &expr.kind) {
                verdict = self.record(*name, expr.span).map(drop);
            }
        });
        verdict
    }
}
