//! Comparing two versions of a module, function by function.
