//! `ciu distinguish`: checks one rule that is given as arguments.

use std::sync::Arc;

use super::checking::{Checking, Job};
use super::{Failure, rule_files};
use crate::atom::Atom;
use crate::report::Status;
use crate::rule::Rule;
use crate::syntax::rules::{self, RuleOption};
use crate::syntax::{Dialect, Sources, Span};

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu distinguish 'length(L) > 0' 'L =/= []' --where 'is_list(L)'")]
pub struct Arguments {
    /// A scheme, as on the left of a rule
    #[arg(allow_hyphen_values = true)]
    left: String,
    /// A scheme, as on the right of a rule
    #[arg(allow_hyphen_values = true)]
    right: String,
    /// Conditions, as after the `where` of a rule
    #[arg(long = "where", value_name = "CONDITIONS")]
    conditions: Vec<String>,
    /// The language of the schemes: erlang, core, mini or tfl
    #[arg(long, value_name = "LANGUAGE")]
    lang: Option<String>,
    /// How errors are compared: exact, class or ignore
    #[arg(long, value_name = "MODE")]
    errors: Option<String>,
    /// How output is compared: ordered, unordered or ignore
    #[arg(long, value_name = "MODE")]
    effects: Option<String>,
    /// Which directions must hold: both or forward
    #[arg(long, value_name = "MODE")]
    direction: Option<String>,
    #[command(flatten)]
    checking: Checking,
}

pub fn run(arguments: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let Arguments { left, right, conditions, lang, errors, effects, direction, checking } = arguments;
    let source = |name: &str, text: &str| {
        let source = sources.add(format!("<{name}>"), text);
        (source, Span { source: source.id, start: 0, end: text.len() as u32 })
    };
    let dialect = Dialect::named(lang.as_deref().unwrap_or("erlang"));
    let [(left, left_span), (right, right_span)] = [source("left", left), source("right", right)];
    let option = |(name, value): (&str, &Option<String>)| {
        let (value, span) = source(name, value.as_ref()?);
        Some(RuleOption { name: name.into(), name_span: span, value: Atom::new(&value.text), value_span: span })
    };
    let parse = |text: &String| rules::parse_conditions(text, source("where", text).0.id);
    let written = rules::Rule {
        name: Atom::new("distinguish"),
        name_span: Span::NONE,
        span: Span::NONE,
        options: [("lang", lang), ("errors", errors), ("effects", effects), ("direction", direction)]
            .into_iter()
            .filter_map(option)
            .collect(),
        left: rules::parse_scheme(&left.text, left.id, dialect)?,
        left_span,
        right: rules::parse_scheme(&right.text, right.id, dialect)?,
        right_span,
        conditions: conditions.iter().map(parse).collect::<Result<Vec<_>, _>>()?.concat(),
    };
    let rule = Rule::new(written, &Arc::new(rule_files::helpers(Default::default(), checking.otp.release()?)?))?;
    checking.run(Job::of_rules(vec![rule], checking.otp.release()?), sources)
}
