//! `ciu distinguish`: checks one rule that is given as arguments.

use super::check_flags::CheckFlags;
use super::output::{Failure, complain_of_all};
use super::read_flags::ModulesFlag;
use crate::engine::RuleTask;
use crate::project::rule_files::{self, RuleParts};
use crate::report::Status;
use crate::syntax::Sources;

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
    /// The language of the schemes: erlang, elixir, core, mini or tfl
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
    modules: ModulesFlag,
    #[command(flatten)]
    checking: CheckFlags,
}

pub fn run(arguments: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let Arguments { left, right, conditions, lang, errors, effects, direction, modules, checking } = arguments;
    let options = [("lang", lang), ("errors", errors), ("effects", effects), ("direction", direction)];
    let options = options.into_iter().filter_map(|(name, value)| Some((name, value.as_deref()?))).collect();
    let file = RuleParts { left, right, conditions: conditions.iter().map(String::as_str).collect(), options }
        .parse(sources)?;
    match rule_files::on_each(&checking.otp.releases(), |_| Ok(file.clone())) {
        Ok(rules) => checking.run(
            &RuleTask::all(rules, &modules.read(checking.otp.releases()[0], sources)?),
            Default::default(),
            sources,
        ),
        Err(errors) => Ok(complain_of_all(&errors, sources)),
    }
}
