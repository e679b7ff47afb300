//! A program-equivalence and refactoring checker for Erlang.

pub mod atom;
pub mod release;
pub mod syntax;
