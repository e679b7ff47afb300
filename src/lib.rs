//! A program-equivalence and refactoring checker for Erlang.

pub mod actors;
pub mod atom;
pub mod cli;
pub mod diff;
pub mod digest;
pub mod equivalence;
pub mod generate;
pub mod infer;
pub mod library;
pub mod lower;
pub mod machine;
pub mod otp;
pub mod prove;
pub mod release;
pub mod report;
pub mod rule;
pub mod search;
pub mod semantics;
pub mod syntax;
pub mod term;
