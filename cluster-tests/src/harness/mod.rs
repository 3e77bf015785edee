//! Starts real `flotilla serve` processes, and lets a test talk to them and break them.
//!
//! Like `assert!`, the harness panics with the cause when an expectation fails; a cluster that is
//! dropped in a panic prints its nodes' logs. No child outlives the process that started it.
//!
//! ```no_run
//! use cluster_tests::harness::Cluster;
//! use serde_json::json;
//!
//! let mut cluster = Cluster::start(3);
//! cluster[0].put("/books/_doc/1", json!({"title": "Kim"})).expect(201);
//! cluster[0].kill();
//! assert_eq!(cluster[1].get("/books/_source/1").ok(), json!({"title": "Kim"}));
//! ```

mod binary;
mod cluster;
mod http;
mod node;
mod opensearch;
mod port;
mod process;
mod site;
mod task;
mod usage;
mod wait;

pub use binary::{binary, flotilla, workspace};
pub use cluster::{Cluster, ClusterBuilder};
pub use http::{Http, Reply, Request};
pub use nix::sys::signal::Signal;
pub use node::Node;
pub use opensearch::{OpenSearch, shared};
pub use port::Port;
pub use process::Process;
pub use site::{Asked, Served, Site};
pub use task::task_path;
pub use usage::{cpu_time, cpu_time_of_threads, own_memory, resident_memory, wait_until_idle};
pub use wait::{PATIENCE, wait_for, wait_for_within, wait_until};
