//! The derivation tree of the natural semantics as text: each conclusion, with its premises indented below it.

use super::frames::as_exps;
use super::natural::{self, Environment, Judgement};
use super::{EffectKind, Ended, Exp, Runtime};

/// The whole tree is held before its root can be printed.
const MOST_LINES: usize = 20_000;
const DEEPEST_INDENT: usize = 60;
/// At most this many bindings of an environment, or effects of a judgement, are shown.
const MOST_SHOWN: usize = 12;

pub fn derive(program: &Exp, runtime: &mut Runtime) -> (Vec<String>, Ended) {
    let (mut lines, mut omitted) = (Vec::new(), 0_u64);
    let ended = natural::evaluate(program, runtime, &mut |runtime, judgement| {
        if judgement.number < MOST_LINES {
            lines.resize(lines.len().max(judgement.number + 1), String::new());
            lines[judgement.number] = line(runtime, judgement);
        } else {
            omitted += 1;
        }
    });
    lines.extend((omitted > 0).then(|| format!("… and {omitted} more judgements")));
    (lines, ended)
}

fn line(runtime: &Runtime, judgement: &Judgement) -> String {
    let (rule, result) = match &judgement.conclusion {
        Ok((rule, Ok(values))) if values.len() == 1 => (*rule, runtime.show_all(as_exps(values))),
        Ok((rule, Ok(values))) => (*rule, format!("<{}>", runtime.show_all(as_exps(values)))),
        Ok((rule, Err(exception))) => (*rule, runtime.show_exception(*exception)),
        Err(_) => ("?", "??".to_owned()),
    };
    let effects = runtime.log[judgement.logged..].iter().take(MOST_SHOWN + 1).map(|effect| {
        let name = match effect.kind {
            EffectKind::Input => "in",
            EffectKind::Output => "out",
            EffectKind::State => effect.function.text(),
        };
        format!("{name}({})", runtime.show_all(as_exps(&effect.arguments)))
    });
    let log = if effects.len() == 0 { String::new() } else { format!(", log ++ [{}]", first_of(effects.collect())) };
    let indent = "  ".repeat(judgement.depth.min(DEEPEST_INDENT));
    format!(
        "{indent}{rule}  ⟨{}, {}⟩ ⇓ {result}{log}",
        environment(runtime, judgement.environment),
        runtime.show(judgement.exp)
    )
}

fn environment(runtime: &Runtime, environment: &Environment) -> String {
    let (mut names, mut shown) = (Vec::new(), Vec::new());
    for (name, value) in environment.bindings() {
        if !names.contains(&name) && names.len() <= MOST_SHOWN {
            names.push(name);
            shown.push(format!("{}: {}", runtime.show(&Exp::Name(name)), runtime.show(&Exp::Val(value))));
        }
    }
    if shown.is_empty() { "∅".to_owned() } else { format!("{{{}}}", first_of(shown)) }
}

fn first_of(mut items: Vec<String>) -> String {
    if let Some(excess) = items.get_mut(MOST_SHOWN) {
        "…".clone_into(excess);
    }
    items.join(", ")
}
