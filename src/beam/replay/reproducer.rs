//! The module that shows a counterexample to someone who has only OTP.

use super::{Case, Code, LOAD, OBSERVE, Program, Reader, UNOPTIMISED, function, loader};
use crate::side::Side;
use crate::syntax::erlang::{Expr, Form};
use crate::tester::Ending;

/// The first line of every reproducer, and what allows it to be overwritten.
pub const MARK: &str = "%% Written by `ciu --repro`, which overwrites this file as long as this line is its first.\n";

const PRINT: &str = include_str!("print.hrl");
const NAMES: [&str; 2] = ["left", "right"];

/// The text of a module of that name. `origin` says where the rule stands.
pub fn reproducer(case: &Case, module: &str, origin: &str) -> String {
    let (mut forms, mut functions, mut prints) = (Vec::<&Form>::new(), Vec::new(), Vec::new());
    for (side, name) in Side::BOTH.into_iter().zip(NAMES) {
        let milliseconds = case.milliseconds(side);
        let (code, outcome) = match (in_place(case, side), &case.sides[side]) {
            (true, Program { code: Code::Erlang(body, needed), .. }) => {
                forms.extend(needed.iter().filter(|form| !forms.contains(form)).collect::<Vec<_>>());
                (function(name, body), format!("ciu_observe(fun {name}/0, {milliseconds})"))
            }
            (_, Program { code: Code::Malformed(reason), .. }) => {
                let ending = format!("{{does_not_compile, {}}}", Expr::string(reason));
                (format!("{name}() ->\n    erlang:error({ending}).\n"), format!("{{{ending}, \"\"}}"))
            }
            (_, side) => {
                let (sources, list) =
                    (format!("ciu_{name}_sources()"), side.sources(Reader::Person).unwrap_or_default());
                let code = format!(
                    "{name}() ->\n    (ciu_load({sources}))().\n\n\
                     -spec {sources} -> [ciu_source()].\n{sources} ->\n    {list}.\n"
                );
                (code, format!("ciu_replay({sources}, {milliseconds})"))
            }
        };
        functions.push(format!("-spec {name}() -> term().\n{code}"));
        prints.push(format!("ciu_print({name}, {outcome})"));
    }
    let (helpers, attributes): (Vec<&Form>, _) = forms.into_iter().partition(|form| matches!(form, Form::Function(_)));
    let needs_loader = Side::BOTH
        .into_iter()
        .any(|side| !in_place(case, side) && !matches!(case.sides[side].code, Code::Malformed(_)));

    let mut paragraphs = vec![heading(case, module, origin)];
    paragraphs.extend(attributes.iter().map(|form| format!("{form}\n")));
    paragraphs.extend(functions);
    paragraphs.extend(helpers.iter().map(|form| format!("{form}\n")));
    paragraphs.push(format!("-spec main() -> ok.\nmain() ->\n    {}.\n", prints.join(",\n    ")));
    paragraphs.extend([OBSERVE, PRINT].map(String::from));
    paragraphs.extend(needs_loader.then(loader));
    paragraphs.join("\n")
}

fn heading(case: &Case, module: &str, origin: &str) -> String {
    let [left, right] = case.outcomes();
    let mut lines = vec![
        String::new(),
        format!("A counterexample to {}{origin}, for OTP {}.", case.rule.name(), case.rule.helpers.release.number()),
        String::new(),
        format!("  left   {left}"),
        format!("  right  {right}"),
        String::new(),
    ];
    if case.counterexample.schedule.is_some() {
        lines.push("Only some schedules show this, and the BEAM chooses its own.".into());
    }
    lines.extend(
        case.too_new().map(|change| format!("It has {}, so it needs {}.", change.description(), change.since())),
    );
    lines.push(format!("To run it: erlc {module}.erl && erl -noshell -s {module} main -s init stop"));
    let comment: String = lines.iter().map(|line| format!("{}\n", comment(line).trim_end())).collect();
    format!(
        "{MARK}{comment}-module({}).\n-export([left/0, right/0, main/0]).\n\n\
         %% The optimisers have bugs that change results.\n-compile([{UNOPTIMISED}]).\n\
         -compile([nowarn_unused_vars, nowarn_shadow_vars, nowarn_unused_function]).\n",
        Expr::atom(module)
    )
}

/// Whatever the text holds, it stays on one line.
fn comment(text: &str) -> String {
    const LONGEST: usize = 400;
    let letters = text.chars().take(LONGEST).map(|letter| if letter.is_control() { ' ' } else { letter });
    format!("%% {}{}", String::from_iter(letters), if text.chars().count() > LONGEST { "..." } else { "" })
}

/// Whether a side can be an ordinary function of the reproducer. If not, it is kept as text, and compiled when it runs.
fn in_place(case: &Case, side: Side) -> bool {
    let Code::Erlang(_, forms) = &case.sides[side].code else { return false };
    let clashes = |form: &Form| match form {
        Form::Function(function) => is_taken(function.name.text()),
        Form::Import(_, functions) => functions.iter().any(|function| is_taken(function.name.text())),
        Form::Attribute(..) => true,
        _ => false,
    };
    let compiles = !matches!(case.outcomes()[side].ending, Ending::DoesNotCompile { .. });
    let has_modules = case.sides.iter().any(|side| !side.modules.is_empty() || !side.redirected.is_empty());
    compiles && !has_modules && !case.sides[side].may_need_optimisers && !forms.iter().any(clashes)
}

/// Whether the reproducer's own code defines or calls a function of this name.
fn is_taken(name: &str) -> bool {
    let calls = |code: &str| {
        let is_in_name = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '_' | ':');
        code.match_indices(&format!("{name}(")).any(|(at, _)| !code[..at].ends_with(is_in_name))
    };
    ["left", "right", "main"].contains(&name)
        || name.starts_with("ciu_")
        || [OBSERVE, PRINT, LOAD].into_iter().any(calls)
}
