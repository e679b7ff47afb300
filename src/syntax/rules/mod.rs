//! Rule files.

mod parse;
mod print;
mod slips;
mod tree;

pub use parse::{parse_conditions, parse_file, parse_scheme};
pub use tree::*;
