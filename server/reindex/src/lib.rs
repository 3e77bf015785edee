//! `_reindex`, `_update_by_query` and `_delete_by_query`, as cluster tasks.
//!
//! All three are one loop, in `run`: take a page of documents from `reading`, let `transform` make a
//! write of each, send the writes, and save the place. A `request` is checked once, by the node that
//! got it, and becomes the `spec` that workers go by.

mod job;
mod reading;
mod remote;
mod report;
mod request;
mod run;
mod slice;
mod spec;
mod transform;
mod writing;

use flotilla_cluster::Node;

pub use job::is_rewrite;
pub use remote::Allowed;
pub use report::{Report, Status};
pub use request::{Options, Order, Rate, Slices};

/// Lets a node run these tasks. Every node calls it as it starts.
pub fn start(node: &Node) {
    job::register(node);
}
