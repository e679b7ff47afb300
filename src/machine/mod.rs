//! The fast frame-stack machine, and its built-in functions.

pub mod builtins;
pub mod segments;
mod world;

pub use world::{Class, Fault, Output, Unknown, World};
