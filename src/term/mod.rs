//! Erlang's values: representation, order and printing.
//!
//! A [`Term`] is one `Copy` word, and means something only together with the [`Heap`] that it was made in.
//! Nothing here recurses over a value's depth.

mod collect;
mod heap;
mod map;
mod order;
mod word;

pub use heap::{BitSlice, Closure, Doubt, Heap, View};
pub use word::Term;
