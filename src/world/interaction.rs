//! Calls to the context and events of the logger, as they stand in the output of a run.
//!
//! Each is one line, such as `[calls dep:size/1([a]) -> 3]`. So they are compared as writes are, and in their order.

/// A stretch of a run's output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part<'a> {
    Text(&'a str),
    Call(Call<'a>),
    /// It holds the level, and then the text and any metadata in parentheses.
    Log(&'a str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Call<'a> {
    /// It has the form `module:name/arity`.
    pub function: &'a str,
    pub arguments: &'a str,
    pub answer: &'a str,
}

pub fn parts(mut output: &str) -> Vec<Part<'_>> {
    let mut parts = Vec::new();
    while let Some((start, part, rest)) = output.match_indices('[').find_map(|(at, _)| line_at(output, at)) {
        parts.extend((start > 0).then(|| Part::Text(&output[..start])));
        parts.push(part);
        output = rest;
    }
    parts.extend((!output.is_empty()).then_some(Part::Text(output)));
    parts
}

pub fn calls(output: &str) -> impl Iterator<Item = Call<'_>> {
    parts(output).into_iter().filter_map(|part| if let Part::Call(call) = part { Some(call) } else { None })
}

/// Gives a printed term without the numbers of its pids and references, which differ from run to run.
pub fn anonymous(text: &str) -> String {
    let (mut result, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once("<0.") {
        let digits = after.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
        let (kept, word) = match (digits.starts_with('>'), before.strip_suffix("#Ref")) {
            (true, Some(kept)) => (kept, "'<reference>'"),
            (true, None) if !before.ends_with("#Port") => (before, "'<pid>'"),
            _ => (before, ""),
        };
        result += kept;
        result += if word.is_empty() { "<0." } else { word };
        rest = if word.is_empty() { after } else { &digits[1..] };
    }
    result + rest
}

/// Gives the position again, the interaction that starts there, and what follows it.
fn line_at(output: &str, at: usize) -> Option<(usize, Part<'_>, &str)> {
    if let Some(event) = output[at..].strip_prefix("[logs ") {
        let (event, rest) = event.split_once("]\n")?;
        return Some((at, Part::Log(event), rest));
    }
    let (line, rest) = output[at..].strip_prefix("[calls ")?.split_once("]\n")?;
    let (function, line) = line.split_once('(')?;
    let (arguments, answer) = line.rsplit_once(") -> ")?;
    Some((at, Part::Call(Call { function, arguments, answer }), rest))
}

/// Whether a run has called the context, or logged.
pub fn has_any(output: &str) -> bool {
    parts(output).iter().any(|part| !matches!(part, Part::Text(_)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interactions_are_told_from_text() {
        let call = Call { function: "m:f/1", arguments: "[a]", answer: "ok" };
        let found = parts("a[b[calls m:f/1([a]) -> ok]\n[logs info(x)]\n[calls");
        assert_eq!(found, [Part::Text("a[b"), Part::Call(call), Part::Log("info(x)"), Part::Text("[calls")]);
    }

    #[test]
    fn identities_lose_their_numbers() {
        assert_eq!(anonymous("{<0.3.0>,#Ref<0.0.0.9>,#Port<0.1>,<<0>>}"), "{'<pid>','<reference>',#Port<0.1>,<<0>>}");
    }
}
