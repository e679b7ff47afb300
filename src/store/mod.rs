//! What outlasts a run: cached results, baselines, and the reports of shards.

pub mod baseline;
pub mod cache;
pub mod shards;
