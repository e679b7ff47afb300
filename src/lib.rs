//! A program-equivalence and refactoring checker for Erlang.

pub mod atom;
pub mod cli;
pub mod library;
pub mod lower;
pub mod machine;
pub mod otp;
pub mod release;
pub mod syntax;
pub mod term;
