//! Core Erlang.

mod order;
pub(super) mod parse;
mod print;
mod tree;
mod walk;

pub use order::ListOrder;
#[cfg(feature = "internals")]
pub use parse::parse_expr;
pub use parse::{check_degrees, parse_module, parse_program};
pub use tree::*;
