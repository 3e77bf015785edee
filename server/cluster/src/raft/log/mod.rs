//! A group's log and vote, on disk.
//!
//! An append returns before it is synced and reports when it is. The log's own thread syncs each
//! append by itself, so small commands are gathered before they come here, in `rounds`. The commit
//! index is not stored: a copy that restarts learns it from the leader.

mod last_file;
mod renewal;
pub mod tail;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::io;
use std::ops::{Bound, Range, RangeBounds};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use flotilla_model::ids::NodeId;
use futures::{Stream, TryStreamExt, stream};
use openraft::storage::{IOFlushed, RaftLogStorage};
use openraft::{LogIdOptionExt, LogState, RaftLogReader};
use parking_lot::RwLock;
use raft_log::api::raft_log_writer::RaftLogWriter;
use raft_log::{RaftLog, chunked_wal};
use tokio::sync::oneshot;

use self::last_file::LastFile;
use super::record::{Payload, Position, StoredVote};
use super::{Entry, LogId, Types, Vote};
use crate::folder::{create_folder, sync_folder};
use crate::pool::blocking;

/// The most that one read returns, and so one message carries, unless a single entry is larger.
const PAGE_BYTES: usize = 4 << 20;
/// The log is deleted a file at a time, and its last file is always in memory.
const FILE_BYTES: usize = 8 << 20;
const CACHE_BYTES: usize = 8 << 20;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Stored;

impl raft_log::Types for Stored {
    type LogId = Position;
    type LogPayload = Payload;
    type Vote = StoredVote;
    type Callback = PendingSync;
    type UserData = String;

    fn log_index(position: &Position) -> u64 {
        position.index
    }

    fn payload_size(payload: &Payload) -> u64 {
        payload.size() as u64
    }
}

enum Synced {
    Raft(IOFlushed<Types>),
    Caller(oneshot::Sender<io::Result<()>>),
}

struct PendingSync {
    then: Synced,
    syncs: Arc<Syncs>,
}

#[derive(Default)]
struct Syncs {
    asked: AtomicU64,
    done: AtomicU64,
}

impl raft_log::Callback for PendingSync {
    fn send(self, result: io::Result<()>) {
        self.syncs.done.fetch_add(1, Ordering::Relaxed);
        match self.then {
            Synced::Raft(callback) => callback.io_completed(result),
            Synced::Caller(caller) => drop(caller.send(result)),
        }
    }
}

#[derive(Clone)]
pub struct LogStore(Arc<Shared>);

struct Shared {
    /// `None` once closed.
    log: RwLock<Option<RaftLog<Stored>>>,
    bytes: AtomicU64,
    last_file: LastFile,
    syncs: Arc<Syncs>,
}

impl LogStore {
    /// Opens or creates a log. One that is damaged before its last record gives `InvalidData`.
    pub async fn open(folder: &Path) -> io::Result<Self> {
        let folder = folder.to_owned();
        let log = blocking(move || {
            sync_folder(&folder)?;
            create_folder(&folder)?;
            let config = Arc::new(config(&folder)?);
            RaftLog::open(config.clone()).or_else(|error| match tail::cut_if_torn(&folder)? {
                true => RaftLog::open(config),
                false => Err(error),
            })
        });
        let log = log.await.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::new(io::ErrorKind::InvalidData, error),
            _ => error,
        })?;
        let last_file = LastFile::default();
        last_file.look_at(&log);
        Ok(Self(Arc::new(Shared {
            bytes: log.on_disk_size().into(),
            last_file,
            log: RwLock::new(Some(log)),
            syncs: Arc::default(),
        })))
    }

    pub fn exists(folder: &Path) -> bool {
        tail::last_file(folder).is_ok_and(|file| file.is_some())
    }

    /// Syncs the log and lets go of its folder. Every later call fails.
    pub async fn close(&self) {
        let shared = self.0.clone();
        let closing = blocking(move || {
            shared.log.write().take();
            Ok(())
        });
        let _ = closing.await;
    }

    pub fn bytes(&self) -> u64 {
        self.0.bytes.load(Ordering::Relaxed)
    }

    /// The number of the oldest sync that has not ended.
    pub(super) fn awaited_sync(&self) -> Option<u64> {
        let done = self.0.syncs.done.load(Ordering::Relaxed);
        (done < self.0.syncs.asked.load(Ordering::Relaxed)).then_some(done)
    }

    /// Gives an empty log its first entry, which is the same on every founder of the group.
    pub async fn found(&self, voters: BTreeSet<NodeId>) -> io::Result<()> {
        let first = (Position { term: 0, index: 0 }, Payload::founding(voters));
        self.change_durably(move |log| match log.log_state().last() {
            None => log.append([first]).map(drop),
            Some(_) => Ok(()),
        })
        .await
    }

    /// Whether entries that follow `applied` are purged, so that only a snapshot can bridge the gap.
    pub(super) fn starts_after(&self, applied: Option<LogId>) -> io::Result<bool> {
        let purged = self.with(|log| Ok(log.log_state().purged().copied()))?;
        Ok(purged > applied.map(Position::from))
    }

    /// Brings the log up to a checkpoint that is ahead of it: one that came from another copy, or
    /// that reached the disk before the log's own last sync.
    pub(super) async fn agree_with(&self, applied: LogId, own_id: NodeId) -> io::Result<()> {
        let applied = Position::from(applied);
        if self.with(|log| Ok(log.log_state().last() >= Some(&applied)))? {
            return Ok(());
        }
        self.change_durably(move |log| {
            // A term has begun in which this node has not voted, so it must heed no earlier leader.
            let vote = StoredVote::from(Vote::new(applied.term, own_id));
            if log.log_state().vote() < Some(&vote) {
                log.save_vote(vote)?;
            }
            drop_from(log, applied.index)?;
            log.purge(applied).map(drop)
        })
        .await
    }

    fn with<T>(&self, read: impl FnOnce(&RaftLog<Stored>) -> io::Result<T>) -> io::Result<T> {
        read(self.0.log.read().as_ref().ok_or_else(closed)?)
    }

    /// Reads from the start of the range, and stops once it has `max_bytes`.
    async fn read(&self, range: Range<u64>, max_bytes: usize) -> io::Result<Vec<Entry>> {
        let first = range.start;
        let read = move |log: &RaftLog<Stored>| {
            let (mut entries, mut bytes) = (Vec::new(), 0);
            for record in log.read(range.start, range.end.max(range.start)) {
                let (position, payload) = record?;
                bytes += payload.size();
                entries.push(payload.at(position));
                if bytes >= max_bytes {
                    break;
                }
            }
            Ok(entries)
        };
        if let Some(Some(log)) = self.0.log.try_read().as_deref()
            && self.0.last_file.holds_all_from(first)
        {
            return read(log);
        }
        let store = self.clone();
        blocking(move || store.with(read)).await
    }

    async fn change(
        &self,
        change: impl FnOnce(&mut RaftLog<Stored>) -> io::Result<()> + Send + 'static,
        then: Synced,
    ) -> io::Result<()> {
        let (shared, sync) = (self.0.clone(), self.0.ask_for_sync(then));
        blocking(move || {
            let mut log = shared.log.write();
            let log = log.as_mut().ok_or_else(closed)?;
            change(log)?;
            shared.last_file.look_at(log);
            shared.flush(log, sync)
        })
        .await
    }

    async fn change_durably(
        &self,
        change: impl FnOnce(&mut RaftLog<Stored>) -> io::Result<()> + Send + 'static,
    ) -> io::Result<()> {
        let (caller, synced) = oneshot::channel();
        self.change(change, Synced::Caller(caller)).await?;
        synced.await.map_err(|_| closed())?
    }
}

impl Shared {
    fn ask_for_sync(&self, then: Synced) -> PendingSync {
        self.syncs.asked.fetch_add(1, Ordering::Relaxed);
        let syncs = self.syncs.clone();
        PendingSync { then, syncs }
    }

    fn flush(&self, log: &mut RaftLog<Stored>, sync: PendingSync) -> io::Result<()> {
        self.bytes.store(log.on_disk_size(), Ordering::Relaxed);
        log.flush(true, Some(sync))
    }
}

impl RaftLogReader<Types> for LogStore {
    async fn try_get_log_entries<R>(&mut self, range: R) -> io::Result<Vec<Entry>>
    where
        R: RangeBounds<u64> + Clone + Debug + Send,
    {
        self.read(half_open(range), usize::MAX).await
    }

    async fn limited_get_log_entries(&mut self, start: u64, end: u64) -> io::Result<Vec<Entry>> {
        self.read(start..end, PAGE_BYTES).await
    }

    /// A page at a time, since a copy that catches up applies its whole log in one call.
    async fn entries_stream<R>(&mut self, range: R) -> impl Stream<Item = io::Result<Entry>> + Send
    where
        R: RangeBounds<u64> + Clone + Debug + Send,
    {
        let pages = stream::try_unfold((self.clone(), half_open(range)), async |(store, rest)| {
            if rest.is_empty() {
                return io::Result::Ok(None);
            }
            let page = store.read(rest.clone(), PAGE_BYTES).await?;
            let rest = page.last().map(|last| last.log_id.index + 1..rest.end);
            Ok(rest.map(|rest| (stream::iter(page.into_iter().map(Ok)), (store, rest))))
        });
        pages.try_flatten()
    }

    async fn read_vote(&mut self) -> io::Result<Option<Vote>> {
        self.with(|log| Ok(log.log_state().vote().copied().map(Vote::from)))
    }
}

impl RaftLogStorage<Types> for LogStore {
    type LogReader = Self;

    async fn get_log_state(&mut self) -> io::Result<LogState<Types>> {
        self.with(|log| {
            Ok(LogState {
                last_purged_log_id: log.log_state().purged().copied().map(LogId::from),
                last_log_id: log.log_state().last().copied().map(LogId::from),
            })
        })
    }

    async fn get_log_reader(&mut self) -> Self {
        self.clone()
    }

    async fn save_vote(&mut self, vote: &Vote) -> io::Result<()> {
        let vote = StoredVote::from(*vote);
        self.change_durably(move |log| log.save_vote(vote).map(drop))
            .await
    }

    async fn append<I>(&mut self, entries: I, callback: IOFlushed<Types>) -> io::Result<()>
    where
        I: IntoIterator<Item = Entry> + Send,
    {
        let records: Vec<_> = entries.into_iter().map(Payload::of).collect();
        let bytes: usize = records.iter().map(|(_, payload)| payload.size()).sum();
        let then = Synced::Raft(callback);
        // With no sync under way, the queue of the log's thread has room.
        if self.awaited_sync().is_none()
            && let Some(Some(log)) = self.0.log.try_write().as_deref_mut()
            && self.0.last_file.take_room(bytes as u64)
        {
            log.append(records)?;
            return self.0.flush(log, self.0.ask_for_sync(then));
        }
        self.change(|log| log.append(records).map(drop), then).await
    }

    async fn truncate_after(&mut self, kept: Option<LogId>) -> io::Result<()> {
        self.change_durably(move |log| drop_from(log, kept.next_index()))
            .await
    }

    async fn purge(&mut self, last: LogId) -> io::Result<()> {
        self.change_durably(move |log| log.purge(last.into()).map(drop))
            .await?;
        let shared = self.0.clone();
        blocking(move || shared.renew_if_spent()).await
    }
}

fn drop_from(log: &mut RaftLog<Stored>, index: u64) -> io::Result<()> {
    match log.log_state().last() {
        Some(last) if last.index >= index => log.truncate(index).map(drop),
        _ => Ok(()),
    }
}

fn config(folder: &Path) -> io::Result<raft_log::Config> {
    let folder = folder
        .to_str()
        .ok_or_else(|| io::Error::other("the path is not UTF-8"))?;
    Ok(raft_log::Config {
        wal: chunked_wal::Config {
            read_buffer_size: Some(64 << 10),
            chunk_max_size: Some(FILE_BYTES),
            flush_batch_wait: Some(Duration::ZERO),
            flush_batch_max_items: Some(256),
            ..chunked_wal::Config::new(folder)
        },
        log_cache_max_items: None,
        log_cache_capacity: Some(CACHE_BYTES),
    })
}

fn half_open(range: impl RangeBounds<u64>) -> Range<u64> {
    let start = match range.start_bound() {
        Bound::Included(&index) => index,
        Bound::Excluded(&index) => index + 1,
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&index) => index + 1,
        Bound::Excluded(&index) => index,
        Bound::Unbounded => u64::MAX,
    };
    start..end
}

fn closed() -> io::Error {
    io::Error::other("the log is closed")
}
