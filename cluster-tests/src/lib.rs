//! Tests and benchmarks that drive real node processes.
