//! Proving rules, by symbolic execution of both sides.
