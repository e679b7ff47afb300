//! Grammars, trees and printers. Nothing here runs anything.

pub mod core;
mod diagnostic;
pub mod erlang;
pub mod rules;
mod span;

pub use diagnostic::{Colour, Diagnostic, Source, Sources};
pub use span::Span;
