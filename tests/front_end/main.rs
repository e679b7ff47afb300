//! Tests of the way from text to Core Erlang.

mod diagnostics;
mod fuzzed;
mod limits;
mod lowering;
#[path = "../project/mod.rs"]
mod project;
mod random;
mod reading;
mod round_trip;
mod stdlib;
mod targets;
mod variable_use;

use ciu::internals::lower::{self, Environment};
use ciu::internals::release::Release;
use ciu::internals::syntax::{Diagnostic, Preprocessor, Sources, core, erlang};

fn parse_module(text: &str) -> Result<erlang::Module, Diagnostic> {
    erlang::parse_module(Sources::default().add("m.erl", text), Preprocessor::default())
}

fn lower_body(text: &str) -> Result<core::Expr, Diagnostic> {
    lower::body(&erlang::parse_body(text, 1)?, &Environment::empty(Release::default()), &[])
}

/// Runs a test on the stack that the limits are made for.
fn on_full_stack(test: impl FnOnce() + Send + 'static) {
    let thread =
        std::thread::Builder::new().stack_size(ciu::internals::syntax::limits::STACK_BYTES).spawn(test).unwrap();
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}
