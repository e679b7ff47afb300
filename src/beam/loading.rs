//! What happens to a module after Core Erlang, written into its Core so that nothing further on can overlook it.

use std::sync::Arc;

use crate::actors::calls_back;
use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::core::{Clause, Definition, Expr, FunName, Literal, Module, Pattern, Var};

pub fn prepare(mut module: Module) -> Module {
    if module.attribute("compile").any(|option| option.as_atom() == Some("tuple_calls".into())) {
        for function in &mut module.functions {
            Arc::make_mut(&mut function.fun).body.rewrite(&mut allow_tuple_module);
        }
    }
    let (natives, name) = (native_functions(&module), module.name);
    for function in module.functions.iter_mut().filter(|function| natives.contains(&function.name)) {
        mark_as_native(name, function);
    }
    module
}

/// An installed module may use a built-in function that the release which is followed lacks. And a behaviour lists the
/// process dictionary for the report of a crash, where its order decides nothing.
pub fn prepare_installed(mut module: Module) -> Module {
    let is_behaviour = calls_back(module.name);
    for function in &mut module.functions {
        Arc::make_mut(&mut function.fun).body.rewrite(&mut |expr| {
            if is_behaviour
                && is_call_of(expr, "get")
                && matches!(expr, Expr::Call(_, _, arguments) if arguments.is_empty())
            {
                *expr = Expr::call("ciu_native".into(), "dictionary".into(), Vec::new());
            }
            if is_call_of(expr, "is_integer")
                && let Expr::Call(module, _, arguments) = expr
                && arguments.len() == 3
            {
                **module = Expr::atom("ciu_native".into());
            }
        });
    }
    prepare(module)
}

/// The functions that a library of NIFs may replace. Without `-nifs` that is any function, whatever its body says.
pub fn native_functions(module: &Module) -> Vec<FunName> {
    let mut loads_library = false;
    for function in &module.functions {
        function.fun.body.walk(&mut |expr| loads_library |= is_call_of(expr, "load_nif"));
    }
    let listed: Vec<FunName> = module.attribute("nifs").filter_map(Expr::as_fun_name).collect();
    if !loads_library || !listed.is_empty() {
        return listed;
    }
    module.functions.iter().map(|function| function.name).collect()
}

/// The body stays after the mark, so that a change of it still shows.
fn mark_as_native(module: Atom, Definition { name, fun }: &mut Definition) {
    let arity = Expr::Literal(Literal::Integer(name.arity.into()));
    let mark =
        Expr::call("ciu_native".into(), "unsupported".into(), vec![Expr::atom(module), Expr::atom(name.name), arity]);
    let body = &mut Arc::make_mut(fun).body;
    *body = Expr::Seq(Box::new(mark), Box::new(body.clone()));
}

/// With `tuple_calls`, `{m, State}:f(X)` calls `m:f(X, {m, State})`. Whether `apply/3` does so too is up to the
/// optimiser, so that is unsupported.
fn allow_tuple_module(expr: &mut Expr) {
    let is_apply = is_call_of(expr, "apply");
    let Expr::Call(module, name, arguments) = expr else { return };
    let mut operands: Vec<Expr> = [&**module, name].into_iter().chain(&*arguments).cloned().collect();
    let position = if is_apply && arguments.len() == 3 { 2 } else { 0 };
    if operands[position].as_atom().is_some() {
        return;
    }
    let variables: Vec<Var> = (0..operands.len() as u32).map(|number| Var::Temporary(u32::MAX / 2 + number)).collect();
    let values = std::mem::replace(&mut operands, variables.iter().copied().map(Expr::Var).collect());
    let erlang = |name: &str, arguments| Expr::call(Atom::ERLANG, name.into(), arguments);
    let call = |module: Expr, arguments| Expr::Call(Box::new(module), Box::new(operands[1].clone()), arguments);
    let (tuple, one) = (operands[position].clone(), Expr::Literal(Literal::Integer(1.into())));
    let on_tuple = if position == 0 {
        call(erlang("element", vec![one, tuple.clone()]), [&operands[2..], std::slice::from_ref(&tuple)].concat())
    } else {
        Expr::PrimOp("apply_of_a_tuple".into(), Vec::new())
    };
    let patterns: Vec<Pattern> = variables.into_iter().map(Pattern::Var).collect();
    let clause = |guard, body| Clause { patterns: patterns.clone(), guard, body, origin: Span::NONE };
    let otherwise = clause(Expr::TRUE, call(operands[0].clone(), operands[2..].to_vec()));
    *expr =
        Expr::Case(Box::new(Expr::Values(values)), vec![clause(erlang("is_tuple", vec![tuple]), on_tuple), otherwise]);
}

fn is_call_of(expr: &Expr, function: &str) -> bool {
    matches!(expr, Expr::Call(module, name, _)
        if module.as_atom() == Some(Atom::ERLANG) && name.as_atom().is_some_and(|name| name.text() == function))
}
