//! Turns requests away while the node has too many, or uses too much memory.
//!
//! Those that an operator needs in order to see or to end the overload are always let in.

use std::sync::Arc;

use flotilla_cluster::Node;
use flotilla_model::{ErrorKind, Result};
use http::Method;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::router::Route;

const MAX_REQUESTS: usize = 8192;
const OPERATORS_PATHS: [&str; 6] = [
    "/_cluster/",
    "/_cat",
    "/_nodes",
    "/_tasks",
    "/_health/",
    "/metrics",
];

pub struct Load(Arc<Semaphore>);

impl Load {
    pub fn new() -> Self {
        Self(Arc::new(Semaphore::new(MAX_REQUESTS)))
    }

    /// The place is held until the request is answered.
    pub fn admit(
        &self,
        node: &Node,
        method: &Method,
        route: &Route,
    ) -> Result<Option<OwnedSemaphorePermit>> {
        let is_for_operators = |prefix: &&str| route.path.starts_with(prefix);
        if route.path == "/" || OPERATORS_PATHS.iter().any(is_for_operators) {
            return Ok(None);
        }
        if method != Method::DELETE {
            node.check_memory()?;
        }
        self.0.clone().try_acquire_owned().map(Some).map_err(|_| {
            ErrorKind::RejectedExecution.because(format!(
                "node [{}] has {MAX_REQUESTS} requests under way; nothing was done, so send this \
                 one again later",
                node.info().name
            ))
        })
    }
}
