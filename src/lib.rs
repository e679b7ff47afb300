//! A program-equivalence and refactoring checker for Erlang.

pub mod atom;
pub mod lower;
pub mod machine;
pub mod release;
pub mod syntax;
pub mod term;
