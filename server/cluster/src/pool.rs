//! Keeps disk and CPU work off the async threads, which also carry heartbeats.

use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use flotilla_model::{ErrorKind, Result};
use tokio::sync::{Semaphore, oneshot};

use crate::Node;

const MAX_QUEUED_JOBS: usize = 4096;
/// Queries nest up to a hundred levels, and are walked by recursion.
const STACK_BYTES: usize = 16 << 20;

/// One thread a core, for searches.
pub struct CpuPool {
    threads: rayon::ThreadPool,
    places: Arc<Semaphore>,
}

impl CpuPool {
    pub fn new() -> io::Result<Self> {
        let threads = rayon::ThreadPoolBuilder::new()
            .thread_name(|number| format!("search-{number}"))
            .stack_size(STACK_BYTES)
            .build();
        Ok(Self {
            threads: threads.map_err(io::Error::other)?,
            places: Arc::new(Semaphore::new(MAX_QUEUED_JOBS)),
        })
    }
}

impl Node {
    /// Runs a job on the CPU pool. One whose caller has left by its turn is skipped.
    pub async fn compute<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let place = self.pool.places.clone().try_acquire_owned().map_err(|_| {
            ErrorKind::RejectedExecution.because(format!(
                "rejected execution: node [{}] has {MAX_QUEUED_JOBS} searches queued",
                self.info.name
            ))
        })?;
        let (answer, result) = oneshot::channel();
        self.pool.threads.spawn_fifo(move || {
            let _place = place;
            if !answer.is_closed()
                && let Ok(value) = panic::catch_unwind(AssertUnwindSafe(job))
            {
                let _ = answer.send(value);
            }
        });
        let panicked = "the request hit a bug; the node's log says where";
        result
            .await
            .map_err(|_| ErrorKind::Internal.because(panicked))
    }
}

/// Runs a job that waits for a disk. It runs to its end even if the future is dropped.
pub async fn blocking<T: Send + 'static>(
    job: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> io::Result<T> {
    // Boxed, so that tokio's task machinery is compiled once for each result, not for each job.
    let job: Box<dyn FnOnce() -> io::Result<T> + Send> = Box::new(job);
    tokio::task::spawn_blocking(job).await?
}
