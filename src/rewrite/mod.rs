//! Applying a rule to the text of a module. Nothing here says whether that is right.
//!
//! Take `2 * _@E ==> _@E bsl 1` and the text `2 * (?SIZE + 1) + 3`. Both become a [`tree`] of one kind of node, and
//! [`matching`] binds `_@E` to the node of `?SIZE + 1`. The [`template`] of the right side then gives an [`Edit`]: that
//! piece of the old text, followed by ` bsl 1`. Parentheses are decided when edits are applied, since one may lie inside
//! a piece of another.

mod edit;
mod matching;
mod sites;
mod template;
mod tree;

pub use edit::{Edit, apply, can_combine};
pub use sites::{Rewrite, Site, WrittenModule};
