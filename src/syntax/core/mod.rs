//! Core Erlang.

mod tree;
mod walk;

pub use tree::*;
