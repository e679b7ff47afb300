//! Processes, signals and schedules, on top of the machine.
//!
//! This follows "A formalisation of Core Erlang, a concurrent actor language" (Bereczky, Horpácsi and Thompson). The
//! machine is its sequential layer, and `step` and `serve` the other two. A program has a set of runs, which
//! [`System::explore`] finds. `explore.rs` opens with a worked example.

pub mod bisimulation;
pub mod explore;
pub mod fingerprint;
pub mod node;
mod reach;
mod reduction;
mod request;
pub mod schedule;
mod serve;
mod single;
mod step;
mod system;
mod time;

pub use explore::Exploration;
pub use reach::{Reach, calls_back};
pub use single::Misstep;
pub use system::{Bounds, Cut, System};
#[cfg(feature = "internals")]
pub use {
    bisimulation::Classes,
    explore::Graph,
    fingerprint::Digest,
    node::{Node, Signal},
    time::TimeShown,
};
