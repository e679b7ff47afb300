//! Outcomes as an Elixir programmer reads them.

use std::fmt;

use crate::syntax::elixir;
use crate::syntax::erlang::{self, Expr, ExprKind};
use crate::tester::{Ending, Outcome};
use crate::world::interaction::anonymous;

/// Elixir shows an error of Erlang with one of these tags as this exception.
const EXCEPTIONS: [(&str, &str); 15] = [
    ("badarg", "ArgumentError"),
    ("badarith", "ArithmeticError"),
    ("badarity", "BadArityError"),
    ("badbool", "BadBooleanError"),
    ("badfun", "BadFunctionError"),
    ("badkey", "KeyError"),
    ("badmap", "BadMapError"),
    ("badmatch", "MatchError"),
    ("badstruct", "BadStructError"),
    ("case_clause", "CaseClauseError"),
    ("cond_clause", "CondClauseError"),
    ("else_clause", "WithClauseError"),
    ("function_clause", "FunctionClauseError"),
    ("undef", "UndefinedFunctionError"),
    ("with_clause", "WithClauseError"),
];

/// Says what a side does, to follow its name in a sentence.
pub fn outcome(outcome: &Outcome) -> String {
    let mut outcome = outcome.clone();
    if let Ending::Exception { class, reason } = &outcome.ending {
        let reason = match &**class {
            "throw" => format!("throws {}", term(reason)),
            "exit" => format!("exits with {}", term(reason)),
            _ => format!("raises {}", error(reason)),
        };
        outcome.ending = Ending::Unknown { reason };
    }
    fmt::from_fn(|out| outcome.write(out, &term)).to_string()
}

fn error(reason: &str) -> String {
    let tag = parse(reason).and_then(|reason| match &reason.kind {
        ExprKind::Tuple(fields) => fields.first()?.as_atom(),
        _ => reason.as_atom(),
    });
    match EXCEPTIONS.iter().find(|(known, _)| tag.is_some_and(|tag| tag.text() == *known)) {
        Some((_, exception)) => format!("{exception} ({})", term(reason)),
        None => term(reason),
    }
}

/// Text that is no term stays as it is.
fn term(text: &str) -> String {
    let Some(term) = parse(text) else { return text.to_owned() };
    // Only an event of the logger is written as a local call.
    let term = match term.kind {
        ExprKind::Call(level, arguments) if let Some(level) = level.as_atom() => {
            Expr::remote_call("Elixir.Logger", level, arguments)
        }
        _ => term,
    };
    let stand_ins = [(":\"<pid>\"", "#PID<>"), (":\"<reference>\"", "#Reference<>")];
    let text = stand_ins.iter().fold(elixir::expr(&term), |text, (atom, shown)| text.replace(atom, shown));
    replace_funs(&text, ":\"#Function/", "\"", |arity| format!("#Function</{arity}>"))
}

/// Funs, pids and references have no syntax, so atoms stand in for them.
fn parse(text: &str) -> Option<Expr> {
    let text = replace_funs(&anonymous(text), "#Fun<arity ", ">", |arity| format!("'#Function/{arity}'"));
    erlang::parse_expr(&text, 0).ok()
}

fn replace_funs(text: &str, opening: &str, closing: &str, write: impl Fn(&str) -> String) -> String {
    let mut parts = text.split(opening);
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| match part.split_once(closing) {
        Some((arity, rest)) => text + &write(arity) + rest,
        None => text + opening + part,
    })
}
