//! What modules say of their functions' arguments: types, records, and specs with their `when` parts filled in.

use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Function;
use crate::atom::Atom;
use crate::beam::{self, ModuleFile, attributes};
use crate::syntax::Span;
use crate::syntax::core::FunName;
use crate::syntax::erlang::{Form, Module, Signature, Spec, Type, TypeDefinition};

pub struct Declarations {
    /// The old version comes first, since its callers are the ones that must not notice.
    versions: [IndexMap<Atom, Arc<ModuleFile>>; 2],
    known: Mutex<FxHashMap<Atom, Option<Arc<Module>>>>,
}

impl Declarations {
    pub fn new(versions: [IndexMap<Atom, Arc<ModuleFile>>; 2]) -> Self {
        Self { versions, known: Mutex::default() }
    }

    /// The types and records of a user's or an installed module, and the specs of what it exports.
    pub fn of(&self, module: Atom) -> Option<Arc<Module>> {
        let read = || match self.versions.each_ref().map(|files| files.get(&module)) {
            [None, None] => beam::installed_source(module).map(|source| {
                let is_exported = |name| {
                    source.forms.iter().any(|form| matches!(form, Form::Export(names, _) if names.contains(&name)))
                };
                declared(module, &source.forms, &is_exported)
            }),
            files => {
                let is_exported = |name| files.iter().flatten().all(|file| file.core.exports.contains(&name));
                let each = files.iter().flatten().map(|file| match &file.forms {
                    Some(source) => declared(module, &source.forms, &is_exported),
                    None => declared(module, &attributes::forms(&file.core), &is_exported),
                });
                each.reduce(|old, new| if old.specs().next().is_some() { old } else { new })
            }
        };
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(module).or_insert_with(|| read().map(Arc::new)).clone()
    }

    /// The types of the parameters, in each clause of a function's spec.
    pub fn signatures(&self, Function { module, name }: Function) -> Vec<Vec<Type>> {
        let Some(declared) = self.of(module) else { return Vec::new() };
        let signatures = declared.specs().filter(|spec| spec.fun_name() == name).flat_map(|spec| &spec.signatures);
        signatures.map(|it| it.parameters.clone()).filter(|types| types.len() == name.arity as usize).collect()
    }
}

fn declared(module: Atom, source: &[Form], is_exported: &dyn Fn(FunName) -> bool) -> Module {
    let mut forms = vec![Form::Module(module)];
    for form in source {
        match form {
            Form::Type(_) | Form::Spec(Spec { callback: true, .. }) => forms.push(form.clone()),
            Form::Record(record) => {
                let mut record = record.clone();
                record.fields.iter_mut().for_each(|field| field.default = None);
                forms.push(Form::Record(record));
            }
            Form::Spec(spec) if is_exported(spec.fun_name()) => {
                let signatures = spec.signatures.iter().map(|signature| unconstrained(signature, &mut forms)).collect();
                forms.push(Form::Spec(Spec { signatures, ..spec.clone() }));
            }
            _ => {}
        }
    }
    Module { forms }
}

/// Each variable gives way to its bound. One whose bound mentions others becomes a type of its own, if that is needed
/// to end a circle or to keep the tree small.
fn unconstrained(signature: &Signature, forms: &mut Vec<Form>) -> Signature {
    const DEEPEST_INLINING: usize = 2;
    let stem = forms.len();
    let own_type = |variable: Atom| Atom::new(&format!("{variable} {stem}"));
    let bound = |variable| signature.constraints.iter().find(|(it, _)| *it == variable).map(|(_, bound)| bound);
    let filled = |written: &Type, rounds: usize| {
        let fill = |written: Type, with: &dyn Fn(Atom) -> Option<Type>| written.substituted(with);
        let inlined = (0..rounds).fold(written.clone(), |it, _| fill(it, &|variable| bound(variable).cloned()));
        fill(inlined, &|variable| bound(variable).map(|_| Type::named(own_type(variable), Vec::new())))
    };
    forms.extend(signature.constraints.iter().map(|(variable, bound)| {
        let (name, body) = (own_type(*variable), filled(bound, 0));
        Form::Type(TypeDefinition { name, parameters: Vec::new(), body, opaque: false, span: Span::NONE })
    }));
    Signature {
        parameters: signature.parameters.iter().map(|parameter| filled(parameter, DEEPEST_INLINING)).collect(),
        result: filled(&signature.result, DEEPEST_INLINING),
        constraints: Vec::new(),
    }
}
