//! Erlang's values: representation, order and printing.
//!
//! A [`Term`] is one `Copy` word, and means something only together with the [`Heap`] that it was made in.
//! Nothing here recurses over a value's depth.

mod bit_buffer;
mod collect;
mod heap;
mod identity;
mod map;
mod number;
mod order;
mod print;
mod stack_trace;
mod word;

pub use bit_buffer::BitBuffer;
pub use heap::{AtomOrder, BitSlice, Closure, Doubt, Heap, View};
pub use identity::has_identity;
pub use map::LARGEST_ORDERED_MAP;
pub use print::{Sink, Style};
pub use word::Term;
