//! Runs plans on segments.

pub mod cache;
