//! The context of a counterexample on the BEAM: the same models answer there, in place of clocks, files and absent code.

use indexmap::IndexSet;

use super::{OBSERVE, needs, source};
use crate::atom::Atom;
use crate::machine::{Found, Loader};
use crate::syntax::core::FunName;
use crate::syntax::erlang::{self, Expr};
use crate::world::{self, OnTheBeam};

/// Whether a call has to go to a model when it is replayed.
pub fn is_redirected(module: Atom, function: FunName, loader: &dyn Loader) -> bool {
    !loader.is_users(module)
        && match world::model_of(module, function) {
            Some((model, _)) => model.on_the_beam == OnTheBeam::Model,
            None => matches!(loader.find_outside(module, function), Some(Found::Context { .. })),
        }
}

/// The modules that serve these calls, as `load.hrl` takes them.
pub fn sources(redirected: &IndexSet<(Atom, FunName)>) -> Vec<String> {
    if redirected.is_empty() {
        return Vec::new();
    }
    let models = world::MODELS.iter().filter(|model| model.on_the_beam == OnTheBeam::Model).map(|model| {
        let forms = model.forms();
        let text = erlang::Module { forms: needs::for_compiler(&forms, forms.forms.iter()) }.to_string();
        source(forms.name().expect("a model has a name"), "erlang", &text)
    });
    let natives = source("ciu_world".into(), "erlang", &format!("{}{OBSERVE}", include_str!("world.erl")));
    models.chain([natives, source("ciu_redirect".into(), "erlang", &redirection(redirected))]).collect()
}

fn redirection(redirected: &IndexSet<(Atom, FunName)>) -> String {
    let mut text = String::from("-module(ciu_redirect).\n-compile([export_all, nowarn_export_all]).\n");
    text += "'timer:sleep'(Time) -> ciu_world:sleep(Time).\n";
    let logging = ("ciu".into(), FunName { name: "log".into(), arity: 3 });
    for &(module, function) in redirected.iter().chain([&logging]) {
        let parameters: Vec<Expr> =
            (1..=function.arity).map(|number| Expr::var(format!("A{number}").as_str())).collect();
        let name = Atom::new(&format!("{}:{}", module.text(), function.name.text()));
        let body = match world::model_of(module, function).and_then(|(model, _)| model.forms().name()) {
            Some(model) => Expr::remote_call(model, name, parameters.clone()),
            None => {
                let call = vec![Expr::atom(module), Expr::atom(function.name), Expr::list(parameters.clone())];
                Expr::remote_call("ciu_context", "ciu:call", call)
            }
        };
        text += &format!("{} -> {body}.\n", Expr::call(name, parameters));
    }
    text
}
