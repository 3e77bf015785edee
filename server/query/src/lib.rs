//! The query language, and the plans that shards run.
