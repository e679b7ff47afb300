//! Erlang.

mod build;
mod form;
mod operator;
mod tree;
mod types;
mod walk;

pub use form::*;
pub use operator::{BinaryOp, Precedence, UnaryOp};
pub use tree::*;
pub use types::{MapFieldType, Type};
pub use walk::{Part, PartMut};
