//! Core Erlang.

mod order;
pub(super) mod parse;
mod print;
mod tree;
mod walk;

pub use order::ListOrder;
pub use parse::{check_degrees, parse_expr, parse_module, parse_program};
pub use tree::*;
