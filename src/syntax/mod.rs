//! Grammars, trees and printers. Nothing here runs anything.

pub mod core;
mod span;

pub use span::Span;
