//! The query language, and the plans that shards run.

pub mod aggregations;
pub mod automaton;
pub mod dsl;
pub mod highlight;
pub mod limits;
pub mod lookup;
pub mod plan;
mod planner;
pub mod script;
pub mod search;
pub mod source_path;
pub mod suggest;
pub mod syntax;
pub mod term_vectors;

pub use dsl::Query;
pub use plan::Plan;
pub use planner::Planner;

/// Property tests run the same cases each time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    }
}
