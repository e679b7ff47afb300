//! What happens to a module after Core Erlang, written into its Core so that nothing further on can overlook it.

use std::sync::Arc;

use crate::actors::calls_back;
use crate::atom::Atom;
use crate::syntax::core::{Clause, Definition, Expr, Fun, FunName, Literal, Module, Pattern, Var};
use crate::syntax::{Span, elixir};

pub fn prepare(mut module: Module) -> Module {
    if module.attribute("compile").any(|option| option.as_atom() == Some("tuple_calls".into())) {
        for function in &mut module.functions {
            Arc::make_mut(&mut function.fun).body.rewrite(&mut allow_tuple_module);
        }
    }
    if elixir::is_module(module.name) {
        for function in &mut module.functions {
            Arc::make_mut(&mut function.fun).body.rewrite(&mut |expr| {
                drop_compiled_pattern(expr);
                drop_position_of_log(expr);
            });
        }
    }
    let (natives, name) = (native_functions(&module), module.name);
    let declared: Vec<FunName> = module.attribute("nifs").filter_map(Expr::as_fun_name).collect();
    for function in module.functions.iter_mut().filter(|function| natives.contains(&function.name)) {
        mark_as_native(name, function, &declared);
    }
    module
}

/// An installed module may use a built-in function that the release which is followed lacks.
pub fn prepare_installed(mut module: Module) -> Module {
    let is_elixir = elixir::is_module(module.name);
    let (is_behaviour, is_regex) = (calls_back(module.name), module.name.text() == "Elixir.Regex");
    for Definition { name, fun } in &mut module.functions {
        let is_initial_call = is_elixir && name.name.text() == "get_initial_call";
        let is_for_report = is_behaviour && name.name.text() == "list_timeouts";
        Arc::make_mut(fun).body.rewrite(&mut |expr| {
            let Expr::Call(module, name, arguments) = expr else { return };
            let callee = module.as_atom().zip(name.as_atom()).map(|(module, name)| (module.text(), name.text()));
            let (new_module, new_name) = match (callee, arguments.len()) {
                (Some(("erlang", "is_integer")), 3) => ("ciu_native", "is_integer"),
                // A behaviour lists these for the report of a crash, where their order decides nothing.
                (Some(("erlang", "get")), 0) if is_behaviour => ("ciu_native", "dictionary"),
                (Some(("erts_internal", "mc_iterator")), 1) if is_for_report => ("ciu", "iterator_for_report"),
                (Some(("re", "version") | ("erlang", "system_info")), _) if is_regex => ("ciu", "regex_setting"),
                // A process notes the name of its fun for reports.
                (Some(("erlang", "fun_info" | "fun_info_mfa")), _) if is_initial_call => ("ciu", "fun_name_for_report"),
                (Some(("logger_config", "allow")), 2) if is_elixir => ("logger", "allow"),
                _ => return,
            };
            (**module, **name) = (Expr::atom(new_module.into()), Expr::atom(new_name.into()));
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

/// The body stays behind the mark, so that a change of it still shows. The context answers for a function that is sure
/// to be native. Any other may be what its body says, and so cannot be run at all.
fn mark_as_native(module: Atom, Definition { name, fun }: &mut Definition, declared: &[FunName]) {
    let Fun { parameters, body } = Arc::make_mut(fun);
    let mut is_native = declared.contains(name);
    body.walk(&mut |expr| is_native |= is_call_of(expr, "nif_error"));
    let callee = [Expr::atom(module), Expr::atom(name.name)];
    *body = if is_native {
        let (nil, given): (_, Vec<Expr>) =
            (Expr::Literal(Literal::Nil), parameters.iter().copied().map(Expr::Var).collect());
        let arguments = if given.is_empty() { nil } else { Expr::List(given, Box::new(nil)) };
        let call = Expr::call("ciu".into(), "call".into(), callee.into_iter().chain([arguments]).collect());
        let answer = Var::Temporary(u32::MAX / 2);
        let clause =
            |body| Clause { patterns: vec![Pattern::Var(answer)], guard: Expr::TRUE, body, origin: Span::NONE };
        Expr::Case(Box::new(call), vec![clause(Expr::Var(answer)), clause(body.clone())])
    } else {
        let arity = Expr::Literal(Literal::Integer(name.arity.into()));
        let mark = Expr::call("ciu_native".into(), "unsupported".into(), callee.into_iter().chain([arity]).collect());
        Expr::Seq(Box::new(mark), Box::new(body.clone()))
    };
}

/// A regular expression comes with some kilobytes of PCRE's tables, which the model has no use for.
fn drop_compiled_pattern(expr: &mut Expr) {
    if let Expr::Tuple(fields) = expr
        && let [tag, _, _, _, tables] = &mut fields[..]
        && tag.as_atom().is_some_and(|tag| tag.text() == "re_exported_pattern")
    {
        *tables = Expr::Bits(Vec::new());
    }
}

/// A position is not behaviour, so a new line above a call of `Logger` must not make its function a changed one.
fn drop_position_of_log(expr: &mut Expr) {
    let Expr::Call(module, name, arguments) = expr else { return };
    let is_log = module.as_atom() == Some("Elixir.Logger".into()) && name.as_atom() == Some("__do_log__".into());
    for argument in arguments.iter_mut().filter(|_| is_log) {
        if let Expr::Map(pairs, _) = argument {
            pairs.retain(|pair| pair.key.as_atom().is_none_or(|key| !matches!(key.text(), "file" | "line")));
        }
    }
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
