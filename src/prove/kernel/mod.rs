//! The part of the prover that must be trusted: symbolic execution of Core Erlang, and the proof rules.

mod bits;
mod builtins;
mod calls;
mod code;
mod collections;
mod compare;
mod concrete;
mod evaluate;
mod forms;
mod induction;
mod inspect;
mod kinds;
mod loops;
mod numbers;
mod path;
mod pieces;
mod places;
pub mod polynomial;
mod relate;
mod scenario;
pub mod smt;
mod store;
mod theorem;

pub use bits::INTEGER_AT;
pub use kinds::Kinds;
pub use path::{Note, Outcome, Path, Probe, Run, Stop, Strategy};
pub use pieces::MATCH;
use pieces::Pieces;
pub use polynomial::Polynomial;
pub use relate::Ending;
pub use scenario::Scenario;
use store::Store;
pub use store::{About, Call, Node, Value};
pub use theorem::{Effort, Theorem};
