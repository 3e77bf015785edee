//! Aggregations that give figures about the rows of a bucket.

pub(super) mod cardinality;
pub(super) mod deviation;
pub(super) mod percentiles;
pub(super) mod stats;
pub(super) mod top_hits;
pub(super) mod value_count;
pub(super) mod weighted_avg;
