//! What the compiler adds to a module besides its code: its attributes as constants, and the functions about it.

use super::lowerer::Lowerer;
use super::{Environment, make};
use crate::atom::Atom;
use crate::syntax::core::{self, Definition, FunName, Var};
use crate::syntax::erlang::{self, Expr, ExprKind, Form, Module};

/// Each value is a list, as in the compiler's Core Erlang. Documentation and positions are left out.
pub fn attributes(module: &Module, environment: &Environment) -> Vec<(Atom, core::Expr)> {
    let mut attributes = Vec::new();
    for form in &module.forms {
        match form {
            Form::Attribute(name, _) if matches!(name.text(), "doc" | "moduledoc" | "file") => {}
            Form::Attribute(name, value) => attributes.push((*name, attribute_value(value, environment))),
            _ => {}
        }
    }
    let callback = |name| ("callback".into(), make::list(vec![name_and_arity(name)], make::NIL));
    attributes.extend(module.callbacks().map(callback));
    attributes
}

pub fn functions(module: &Module) -> Vec<Definition> {
    let Some(name) = module.name() else { return Vec::new() };
    let infos = [0, 1].map(|arity| module_info(name, arity));
    module.has_callbacks().then(|| behaviour_info(module)).into_iter().chain(infos).collect()
}

fn attribute_value(written: &Expr, environment: &Environment) -> core::Expr {
    let is_list = matches!(written.kind, ExprKind::List(..) | ExprKind::String(_));
    let mut value = if is_list { written.clone() } else { Expr::list(vec![written.clone()]) };
    value.walk_mut(&mut |part| {
        if let Some(FunName { name, arity }) = part.as_fun_name() {
            *part = Expr::tuple(vec![Expr::atom(name), Expr::integer(arity)]);
        }
    });
    let lower = |value: &Expr| Lowerer::for_module(environment).block(|this| this.expr(value));
    // What is no term still has a text, which is enough to see whether it has changed.
    lower(&value).or_else(|_| lower(&Expr::string(written.to_string()))).unwrap_or(make::NIL)
}

fn module_info(module: Atom, arity: u32) -> Definition {
    let parameters: Vec<_> = (0..arity).map(Var::Temporary).collect();
    let arguments = [core::Expr::atom(module)].into_iter().chain(make::variables(&parameters)).collect();
    make::definition("module_info".into(), parameters, make::erlang("get_module_info", arguments))
}

fn behaviour_info(module: &Module) -> Definition {
    let mut optional = Vec::new();
    module.attributes("optional_callbacks").for_each(|names| erlang::flatten(names, &mut optional));
    let answer = |question: &str, names: Vec<FunName>| {
        make::on_atom(question.into(), make::list(names.into_iter().map(name_and_arity).collect(), make::NIL))
    };
    let [question, other] = [0, 1].map(Var::Temporary);
    let refusal = make::fail(core::Expr::Tuple(vec![core::Expr::atom(Atom::FUNCTION_CLAUSE)]));
    let clauses = vec![
        answer("callbacks", module.callbacks().collect()),
        answer("optional_callbacks", optional.into_iter().filter_map(Expr::as_fun_name).collect()),
        make::clause(vec![core::Pattern::Var(other)], refusal),
    ];
    make::definition("behaviour_info".into(), vec![question], make::case(core::Expr::Var(question), clauses))
}

fn name_and_arity(FunName { name, arity }: FunName) -> core::Expr {
    core::Expr::Tuple(vec![core::Expr::atom(name), make::integer(arity)])
}
