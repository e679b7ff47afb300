//! Core Erlang.

pub(super) mod parse;
mod print;
mod tree;
mod walk;

pub use parse::{parse_expr, parse_module};
pub use tree::*;
