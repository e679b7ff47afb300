//! Erlang's scope rules, and its translation to Core Erlang.

mod survey;

pub use survey::{Construct, Occurrence, Place, Survey};
