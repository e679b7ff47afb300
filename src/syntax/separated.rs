//! Prints items with a separator between them.

use std::fmt::{self, Display};

pub fn separated<I>(items: I, separator: &str) -> impl Display
where
    I: IntoIterator<Item: Display> + Clone,
{
    fmt::from_fn(move |out| {
        let separators = std::iter::once("").chain(std::iter::repeat(separator));
        separators.zip(items.clone()).try_for_each(|(separator, item)| write!(out, "{separator}{item}"))
    })
}

pub fn commas<I>(items: I) -> impl Display
where
    I: IntoIterator<Item: Display> + Clone,
{
    separated(items, ", ")
}

/// An item after its prefix, or nothing.
pub fn optional(prefix: &str, item: Option<impl Display>) -> impl Display {
    fmt::from_fn(move |out| item.as_ref().map_or(Ok(()), |item| write!(out, "{prefix}{item}")))
}
