//! Erlang.

mod build;
mod constant;
mod form;
mod operator;
pub(super) mod parse;
pub mod print;
mod since;
mod tree;
mod types;
mod walk;

pub use super::preprocess::parse_module;
pub use constant::Constant;
pub use form::*;
pub use operator::{BinaryOp, Precedence, UnaryOp};
pub use parse::{parse_body, parse_expr, parse_guard, parse_terms, parse_type};
pub use tree::*;
pub use types::{MapFieldType, Type};
pub use walk::{Part, PartMut};
