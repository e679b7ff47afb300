//! One way in which processes take turns.

/// Its steps.
pub type Schedule = Vec<String>;
