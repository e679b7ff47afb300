//! How large an input may be. Each limit is far above what real modules need.

use super::{Diagnostic, Span};

pub const FILE_BYTES: usize = 64 << 20;
/// In a function, attribute or rule, and in a module of Core Erlang, which is one form.
pub const FORM_TOKENS: usize = 1_000_000;
pub const CORE_TOKENS: usize = 4_000_000;
/// Brackets and blocks inside one another.
pub const NESTING: usize = 500;
/// The depth of a tree, to which each operator of a chain and each step of a body adds.
pub const TREE_DEPTH: usize = 5_000;
/// The expressions and patterns of one function, once the defaults of its records are filled in.
pub const FUNCTION_SIZE: usize = 1_000_000;
pub const INTEGER_DIGITS: usize = 100_000;
/// The BEAM's own limit, as is the next.
pub const ATOM_CHARACTERS: usize = 255;
pub const ARITY: usize = 255;
/// Macros that expand to macros.
pub const MACRO_DEPTH: usize = 200;
/// The tokens that macros may make in one form, and in all of a file.
pub const MACRO_TOKENS_IN_FORM: usize = 1_000_000;
pub const MACRO_TOKENS_IN_FILE: usize = 5_000_000;
pub const INCLUDE_DEPTH: usize = 32;
pub const INCLUDED_FILES: usize = 2_000;

/// Trees are walked by recursion. A thread with this much stack can walk any that the limits let through.
pub const STACK_BYTES: usize = 64 << 20;

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(format!("this code is more than {TREE_DEPTH} operations deep"), span)
        .with_hint("split it into several functions")
}

pub(crate) fn too_nested(span: Span) -> Diagnostic {
    Diagnostic::new(format!("brackets and blocks are nested more than {NESTING} deep"), span)
}

pub(crate) fn too_large() -> Diagnostic {
    Diagnostic::new(format!("the file is larger than {} MB", FILE_BYTES >> 20), Span::NONE)
}
