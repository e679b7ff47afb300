//! The user's files: rule files, modules, revisions in git, and what build tools and transformations make of them.

mod build_tools;
pub mod elixir_corpus;
mod elixir_rules;
mod erlang_mk;
pub mod git;
pub mod module_files;
mod rebar_config;
pub mod rule_files;
mod template;
pub mod transform;
pub mod versions;
