//! Erlang's scope rules, and its translation to Core Erlang.
//!
//! One pass does both, so code lowers exactly when it compiles. Operands run in the order that `erlc` gives them.
//!
//! In a scheme, an expression or guard metavariable becomes the variable of its name, which stands for a computation
//! and not for a value: it is never copied, moved or dropped. Each variable in scope there has its Erlang name.
//! `_@K[E]` becomes `apply _@K(fun () -> E)`. A pattern metavariable matches anything, and `_@@Clauses` nothing.

mod bits;
mod branch;
mod builtin;
mod call;
mod comprehension;
mod environment;
mod exception;
mod expression;
mod guard;
mod guard_records;
mod lowerer;
mod make;
mod map;
mod matching;
mod pattern;
mod predefined;
mod record;
mod scope;
mod variable_use;
mod zip;

use std::sync::Arc;

pub use environment::Environment;
use lowerer::{Lowerer, Position};
pub use variable_use::{Construct, Occurrence, Place, VariableUse, variable_use};

use crate::atom::Atom;
use crate::release::Release;
use crate::syntax::core::{self, Definition, FunName};
use crate::syntax::erlang::{Expr, Form, Function, Module};
use crate::syntax::{Diagnostic, Span};

type Lowered<T> = Result<T, Diagnostic>;

/// Forms without a `-module`, such as the helpers of a rule file, make a module that exports them all.
pub fn module(module: &Module, release: Release) -> Lowered<core::Module> {
    let environment = Environment::new(module, release)?;
    let functions = module.functions().map(|function| definition(function, &environment));
    let mut functions: Vec<Definition> = functions.collect::<Lowered<_>>()?;
    let mut exports = exports(module, &environment)?;
    for added in predefined::functions(module) {
        exports.extend((!exports.contains(&added.name)).then_some(added.name));
        functions.push(added);
    }
    if let Some(spec) = module.specs().find(|spec| module.name().is_some() && !environment.defines(spec.fun_name())) {
        return Err(undefined_function(spec.fun_name(), spec.span).with_hint("this `-spec` speaks of it"));
    }
    let attributes = predefined::attributes(module, &environment);
    Ok(core::Module { attributes, ..core::Module::new(module.name().unwrap_or("helpers".into()), exports, functions) })
}

/// One function of the module that the environment was made from.
pub fn definition(function: &Function, environment: &Environment) -> Lowered<Definition> {
    let fun = Lowerer::for_module(environment).fun(&function.clauses)?;
    Ok(Definition { name: function.fun_name(), fun: Arc::new(fun) })
}

/// A body in which the given variables are bound.
pub fn body(body: &[Expr], environment: &Environment, bound: &[Atom]) -> Lowered<core::Expr> {
    Lowerer::for_scheme(environment, bound).block(|this| this.body(body, Position::Last))
}

fn exports(module: &Module, environment: &Environment) -> Lowered<Vec<FunName>> {
    let mut exports = Vec::new();
    for form in &module.forms {
        let Form::Export(names, span) = form else { continue };
        if let Some(&missing) = names.iter().find(|&&name| !environment.defines(name)) {
            return Err(undefined_function(missing, *span));
        }
        exports.extend(names);
    }
    if module.has_compile_option("export_all") || module.name().is_none() {
        exports.extend(module.functions().map(Function::fun_name));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    exports.retain(|&name| seen.insert(name));
    Ok(exports)
}

fn undefined_function(FunName { name, arity }: FunName, span: Span) -> Diagnostic {
    Diagnostic::new(format!("the function `{name}/{arity}` is not defined"), span)
}
