//! Facets: buckets of the matching documents, figures about each, and figures about those.
//!
//! A request is a tree of [`Aggregations`]. For each index it becomes [`Collector`]s, a small
//! algebra that shards run without a mapping. Their [`Partial`]s merge in any order to the same
//! result, and the tree reads that into [`Answer`]s. So a new aggregation is one file, which says
//! what to gather and how to answer, and one line in `registry`.

mod answer;
mod bucket;
mod collector;
mod key;
mod kind;
mod metric;
mod partial;
mod path;
mod pipeline;
mod registry;
mod source;
mod tree;

pub use answer::{Answer, Body, Bucket, Buckets, Metric};
pub use bucket::auto_date_histogram::Ladder;
pub use collector::{
    Binning, Collector, Column, Dimension, Direction, Gather, Grouping, Keep, Selector, Span,
    ValueScript, Values,
};
pub use key::Key;
pub use metric::top_hits::{Leaders, TopHits};
pub use partial::{Distinct, Distribution, Group, Groups, Moments, Partial};
pub use tree::Aggregations;

/// How many buckets a response may hold.
pub const MAX_BUCKETS: usize = 65_535;

#[cfg(test)]
mod tests;
