//! The query language, and the plans that shards run.

pub mod plan;

pub use plan::Plan;
