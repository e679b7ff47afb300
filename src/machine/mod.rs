//! The fast frame-stack machine, and its built-in functions.

mod world;

pub use world::{Class, Fault, Output, Unknown, World};
