//! Aggregations that sort rows into buckets.

pub(super) mod adjacency_matrix;
pub(super) mod auto_date_histogram;
pub(super) mod composite;
pub(super) mod date_histogram;
pub(super) mod filter;
pub(super) mod filters;
pub(super) mod global;
pub(super) mod histogram;
mod inclusion;
pub(super) mod ip_range;
pub(super) mod missing;
pub(super) mod nested;
mod order;
pub(super) mod range;
pub(super) mod rare_terms;
pub(super) mod sampler;
mod series;
mod significance;
pub(super) mod significant_terms;
pub(super) mod terms;
