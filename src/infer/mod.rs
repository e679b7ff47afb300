//! The conditions under which a refuted rule holds.
