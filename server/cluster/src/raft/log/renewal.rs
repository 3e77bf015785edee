//! Lets a log that is wholly purged begin a new file.
//!
//! raft-log keeps every entry of its last file in memory, purged or not, until that file is full.
//! So each shard that had come to rest would hold megabytes for good.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use raft_log::RaftLog;
use raft_log::api::raft_log_writer::RaftLogWriter;

use super::{Shared, Stored, closed};

/// A smaller file is not worth the syncs.
const SPENT_BYTES: u64 = 32 << 10;

impl Shared {
    /// After an error the log may be closed.
    pub(super) fn renew_if_spent(&self) -> io::Result<()> {
        let mut slot = self.log.write();
        let log = slot.as_ref().ok_or_else(closed)?;
        let state = log.log_state();
        if state.last() != state.purged() || log.on_disk_size() < SPENT_BYTES {
            return Ok(());
        }
        // Opening the log again must not hide a sync that has failed.
        log.wait_worker_idle()?;
        let config = log.config().clone();
        *slot = None;
        end_file(config.clone())?;
        let log = slot.insert(RaftLog::open(Arc::new(config))?);
        self.last_file.look_at(log);
        self.bytes.store(log.on_disk_size(), Ordering::Relaxed);
        Ok(())
    }
}

/// raft-log ends a file only when a record fills it, and then deletes it if all is purged.
fn end_file(mut config: raft_log::Config) -> io::Result<()> {
    config.wal.chunk_max_size = Some(SPENT_BYTES as usize);
    let mut log = RaftLog::<Stored>::open(Arc::new(config))?;
    log.save_user_data(None)?;
    log.flush(true, None)?;
    log.wait_worker_idle()
}
