//! The papers' definitions, written to be read beside them.
