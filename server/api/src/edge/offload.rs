//! Keeps long computations off the async threads, which also carry the cluster's heartbeats.

/// Up to this many bytes, the work takes less time than a move to another thread and back.
const INLINE_BYTES: usize = 32 * 1024;

/// Does `work`, whose cost grows with `bytes`. If it panics, so does the caller.
pub async fn offload<T: Send + 'static>(
    bytes: usize,
    work: impl FnOnce() -> T + Send + 'static,
) -> T {
    if bytes <= INLINE_BYTES {
        return work();
    }
    match tokio::task::spawn_blocking(work).await {
        Ok(done) => done,
        Err(error) => match error.try_into_panic() {
            Ok(panic) => std::panic::resume_unwind(panic),
            // The runtime is shutting down, and is about to drop the caller too.
            Err(_) => std::future::pending().await,
        },
    }
}
