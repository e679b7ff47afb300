//! The one way from a question to a verdict. Start with [`decide::decide`].
//!
//! Every command, and the public API, turns its input into [`Task`]s: a rule, a function in two versions, or a module
//! under a transformation. A task builds a [`Problem`], has it decided, and makes a report's entry of the finding.

mod budget;
mod clients;
mod confirmation;
mod decide;
mod function_task;
mod module_task;
mod newest;
mod on_beam;
mod problem;
mod ranking;
mod repair;
mod rewriting;
mod rule_task;
mod settings;
mod site_task;
mod solver;
mod stages;
mod task;
mod unreadable_task;
mod variants;
mod workers;

pub use budget::Budget;
pub use confirmation::Replays;
pub use function_task::FunctionTask;
pub use module_task::Gate;
pub use problem::Problem;
pub use repair::repairs;
pub use rule_task::RuleTask;
pub use settings::{Proof, Settings};
pub use site_task::CodeBase;
pub use solver::is_installed as has_solver;
pub use stages::Inputs;
pub use task::{Checked, Checker, Task};
pub use variants::decide_rule;
pub use workers::{check_all, thread_pool};
