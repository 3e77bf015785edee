//! Tells which small reads and appends cannot wait for the disk, and so need no thread of their own.
//!
//! raft-log keeps the entries of its last file in memory, and an append to that file only queues
//! bytes for the log's thread. Moving either to another thread would cost more than doing it.

use std::sync::atomic::{AtomicU64, Ordering};

use raft_log::RaftLog;

use super::{FILE_BYTES, Stored};

/// More than this takes too long to encode on an async thread.
const SMALL_BYTES: u64 = 64 << 10;

/// Read and changed under the log's lock.
#[derive(Default)]
pub struct LastFile {
    first_index: AtomicU64,
    /// At most what it takes before it is full and another is created.
    room: AtomicU64,
}

impl LastFile {
    pub(super) fn look_at(&self, log: &RaftLog<Stored>) {
        let files = log.stat();
        let ends = files.closed_chunks.iter().map(|file| file.log_state.last());
        let first_index = ends.flatten().map(|last| last.index + 1).max();
        let room = (FILE_BYTES as u64).saturating_sub(files.open_chunk.size);
        (self.first_index).store(first_index.unwrap_or(0), Ordering::Relaxed);
        self.room.store(room, Ordering::Relaxed);
    }

    pub fn holds_all_from(&self, index: u64) -> bool {
        index >= self.first_index.load(Ordering::Relaxed)
    }

    /// Takes nothing, and returns false, unless the bytes are few and leave the file unfilled.
    pub fn take_room(&self, bytes: u64) -> bool {
        let fits = bytes < self.room.load(Ordering::Relaxed).min(SMALL_BYTES);
        if fits {
            self.room.fetch_sub(bytes, Ordering::Relaxed);
        }
        fits
    }
}
