//! The compiler's options in a project that erlang.mk builds. `make` is asked, since a Makefile is a program.

use std::process::Command;

use super::module_files::run_tool;
use crate::atom::Atom;
use crate::syntax::Diagnostic;
use crate::syntax::erlang::{self, Expr};

const MARK: &str = "ciu options:";

/// The words of `ERLC_OPTS`, as the terms that they stand for.
pub fn compiler_options() -> Result<Vec<Expr>, Diagnostic> {
    let rule = format!("--eval=ciu-options: ; @: $(info {MARK}$(ERLC_OPTS))");
    let printed = run_tool(Command::new("make").args(["--no-print-directory", &rule, "ciu-options", "SKIP_DEPS=1"]))?;
    let line = printed.lines().find_map(|line| line.strip_prefix(MARK)).unwrap_or_default();
    let mut words = shlex::split(line).ok_or_else(|| Diagnostic::unplaced("cannot read ERLC_OPTS"))?.into_iter();
    let mut options = Vec::new();
    while let Some(word) = words.next() {
        let mut operand = |rest: &str| if rest.is_empty() { words.next().unwrap_or_default() } else { rest.to_owned() };
        if let Some(term) = word.strip_prefix('+') {
            options.push(erlang::parse_expr(term, 0)?);
        } else if let Some(folder) = word.strip_prefix("-I") {
            options.push(Expr::tuple(vec![Expr::atom("i"), Expr::string(operand(folder))]));
        } else if let Some(rest) = word.strip_prefix("-D") {
            let definition = operand(rest);
            let (name, value) = definition.split_once('=').unwrap_or((&definition, "true"));
            options.push(Expr::tuple(vec![
                Expr::atom("d"),
                Expr::atom(Atom::new(name)),
                erlang::parse_expr(value, 0)?,
            ]));
        } else if !word.starts_with("-W") && word != "-v" {
            return Err(Diagnostic::unplaced(format!("`{word}` in ERLC_OPTS is not understood")));
        }
    }
    Ok(options)
}
