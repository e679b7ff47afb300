//! The script that shows a counterexample to someone who has only Elixir.

use super::human::plain;
use super::{Entry, Example, Sides};
use crate::syntax::elixir::quoted;

const RUNNER: &str = include_str!("elixir_script.exs");

/// Gives the script for a function with its sources, or for a rule. The stubs of a context exist only in Erlang.
pub fn script(entry: &Entry, is_elixir_rule: bool) -> Option<String> {
    let example =
        entry.counterexample.as_ref().filter(|it| it.schedule.is_none() && !it.context_text().contains(":ciu"))?;
    let (files, code) = match &entry.elixir_sources {
        Some(Sides { left, right }) => ([&left[..], right], [(); 2].map(|()| example.context_text().to_owned())),
        None if is_elixir_rule => {
            ([&[][..]; 2], [&example.code.left, &example.code.right].map(|code| closed(example, code)))
        }
        None => return None,
    };
    let mut script = format!("#\n# A counterexample to {}. Run it with `elixir`.\n#\n", plain(&entry.title()));
    for (name, outcome) in entry.side_names().into_iter().zip(example.outcome_texts()) {
        script += &format!("#   {name:5}  {}\n", plain(&outcome));
    }
    script += "\nsides = [\n";
    for ((name, files), code) in entry.side_names().into_iter().zip(files).zip(code) {
        let files: Vec<String> = files.iter().map(|text| string(text)).collect();
        script += &format!("  {{:{name}, [{}],\n   {}}},\n", files.join(", "), string(&code));
    }
    Some(script + "]\n\n" + RUNNER)
}

/// A side after the bindings of its variables, and in its context.
fn closed(example: &Example, code: &str) -> String {
    let variables = example.bindings.iter().filter(|(name, _)| !name.starts_with("_@"));
    let bindings: String = variables.map(|(name, value)| format!("{name} = {value}\n")).collect();
    let filled = example.context.replace("_@Hole", &format!("({code})"));
    format!("require Logger; require Integer; import Bitwise\n{bindings}{filled}")
}

/// A heredoc keeps the text readable, unless the text would end it.
fn string(text: &str) -> String {
    if text.contains("'''") || text.contains("\\\n") {
        quoted(text)
    } else {
        format!("~S'''\n{}\n'''", text.trim_end())
    }
}
