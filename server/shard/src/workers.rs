//! The threads, the memory and the disk space that all the shards of a node share.
//!
//! A shard has no thread of its own, so an idle one costs only its open segments.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::thread::available_parallelism;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::StorageError;

/// How much all shards together may hold in documents that are not yet in segments, for each core.
const BUFFERED_BYTES_PER_CORE: usize = 48 << 20;
/// A search soon takes the core from one of these threads, and leaves it about a quarter.
const NICENESS: i32 = 5;

#[derive(Clone)]
pub struct Workers(Arc<Shared>);

struct Shared {
    /// Builds segments and runs small merges, in the order they were asked for.
    quick: ThreadPool,
    /// Runs the merges that a refresh should not have to wait behind.
    slow: ThreadPool,
    buffered: AtomicUsize,
    budget: usize,
    room_for_merges: AtomicU64,
}

/// A part of the node's buffer memory, given back when dropped.
pub(crate) struct Reservation {
    workers: Workers,
    bytes: usize,
}

impl Workers {
    pub fn new() -> Self {
        let cores = available_parallelism().map_or(1, usize::from);
        let pool = |name: &'static str, threads| {
            let builder = ThreadPoolBuilder::new().num_threads(threads);
            let builder = builder.thread_name(move |number| format!("{name}-{number}"));
            let builder = builder.start_handler(|_| give_way());
            builder.build().expect("a starting node can spawn threads")
        };
        Self(Arc::new(Shared {
            quick: pool("index", cores),
            slow: pool("merge", cores.div_ceil(2)),
            buffered: AtomicUsize::new(0),
            budget: cores.clamp(2, 16) * BUFFERED_BYTES_PER_CORE,
            room_for_merges: AtomicU64::new(u64::MAX),
        }))
    }

    /// The memory of all the documents that are yet to be written to segments.
    pub fn buffered_bytes(&self) -> u64 {
        self.0.buffered.load(Ordering::Relaxed) as u64
    }

    /// Sets how much disk the merges that start from now on may take together.
    pub fn set_room_for_merges(&self, bytes: u64) {
        self.0.room_for_merges.store(bytes, Ordering::Relaxed);
    }

    /// Takes nothing, and returns false, unless there is that much.
    pub(crate) fn take_room_for_merge(&self, bytes: u64) -> bool {
        let (room, order) = (&self.0.room_for_merges, Ordering::Relaxed);
        let taken = room.fetch_update(order, order, |room| room.checked_sub(bytes));
        taken.is_ok()
    }

    pub(crate) fn spawn_quick(&self, job: impl FnOnce() + Send + 'static) {
        self.0.quick.spawn_fifo(job);
    }

    pub(crate) fn spawn_slow(&self, job: impl FnOnce() + Send + 'static) {
        self.0.slow.spawn_fifo(job);
    }

    pub(crate) fn reserve(&self) -> Reservation {
        Reservation {
            workers: self.clone(),
            bytes: 0,
        }
    }

    pub(crate) fn is_over_budget(&self) -> bool {
        self.0.buffered.load(Ordering::Relaxed) > self.0.budget
    }
}

impl Default for Workers {
    fn default() -> Self {
        Self::new()
    }
}

impl Reservation {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn grow(&mut self, bytes: usize) {
        self.bytes += bytes;
        self.workers.0.buffered.fetch_add(bytes, Ordering::Relaxed);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        let buffered = &self.workers.0.buffered;
        buffered.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

/// Only on Linux is niceness a thread's own.
fn give_way() {
    if cfg!(target_os = "linux") {
        rustix::process::nice(NICENESS).ok();
    }
}

/// Runs a job so that a panic stops one copy of one shard, and not the node.
pub(crate) fn contained<T>(
    job: impl FnOnce() -> Result<T, StorageError>,
) -> Result<T, StorageError> {
    catch_unwind(AssertUnwindSafe(job)).unwrap_or(Err(StorageError::Panicked))
}
