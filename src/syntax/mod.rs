//! Grammars, trees and printers. Nothing here runs anything.
//!
//! Text goes through `scan` (tokens), `preprocess` (macros), a pest grammar and a reader, which builds the tree.

pub mod calculi;
mod constants;
pub mod core;
mod decode;
mod diagnostic;
pub mod elixir;
pub mod erlang;
mod input;
pub mod limits;
mod literal;
mod preprocess;
pub mod rules;
mod scan;
mod separated;
mod span;
mod token;
pub mod written;

pub use constants::constants;
pub use decode::{decode, decode_erlang, encode_like};
pub use diagnostic::{Colour, Diagnostic, Source, Sources, nearest};
pub use preprocess::{Include, Includer, PositionMacros, Preprocessor};
pub use scan::Dialect;
pub use span::Span;
