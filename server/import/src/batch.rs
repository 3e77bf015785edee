//! Gathers changes, and what there is to say about the files, into batches of a bounded size.

use std::hash::BuildHasher;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{fmt, mem};

use foldhash::HashSet;
use foldhash::fast::FixedState;
use tokio::sync::mpsc::Sender;

use crate::change::Change;
use crate::files::Source;

const BATCH_BYTES: usize = 2 << 20;
const BATCH_ITEMS: usize = 5_000;

#[derive(Debug, Default)]
pub struct Batch {
    pub changes: Vec<Change>,
    /// Where each change comes from.
    pub places: Vec<Place>,
    /// Of the changes.
    pub bytes: usize,
    /// Hashes of the changes' ids.
    pub ids: HashSet<u64>,
    /// Each with the number of changes that come before it.
    pub remarks: Vec<(usize, Remark)>,
    /// How much of all the files is read once this batch is.
    pub bytes_read: u64,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub file: Arc<Source>,
    pub line: Option<u64>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file.name)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

#[derive(Debug)]
pub enum Remark {
    Failed(Place, String),
    /// A guess or a decision that the user should know of.
    Noted(Place, String),
    /// A file that is no document: its extension, or what else is the matter with it.
    Skipped(String),
}

/// Each of its calls breaks once nobody takes the batches any more.
pub(crate) struct Batcher {
    sender: Sender<Batch>,
    batch: Batch,
    pub bytes_read: Arc<AtomicU64>,
}

impl Batcher {
    pub fn new(sender: Sender<Batch>) -> Self {
        Self {
            sender,
            batch: Batch::default(),
            bytes_read: Arc::default(),
        }
    }

    pub fn add(&mut self, place: Place, change: Change) -> ControlFlow<()> {
        self.make_room(change.bytes())?;
        let hash = |id| FixedState::default().hash_one(id);
        self.batch.ids.extend(change.id.as_ref().map(hash));
        self.batch.bytes += change.bytes();
        self.batch.places.push(place);
        self.batch.changes.push(change);
        Continue(())
    }

    pub fn remark(&mut self, remark: Remark) -> ControlFlow<()> {
        self.make_room(0)?;
        self.batch.remarks.push((self.batch.changes.len(), remark));
        Continue(())
    }

    fn make_room(&mut self, bytes: usize) -> ControlFlow<()> {
        let Batch {
            changes, remarks, ..
        } = &self.batch;
        let is_full = !changes.is_empty() && self.batch.bytes + bytes > BATCH_BYTES;
        if is_full || changes.len() + remarks.len() >= BATCH_ITEMS {
            self.hand_over()?;
        }
        Continue(())
    }

    pub fn hand_over(&mut self) -> ControlFlow<()> {
        self.batch.bytes_read = self.bytes_read.load(Relaxed);
        match self.sender.blocking_send(mem::take(&mut self.batch)) {
            Ok(()) => Continue(()),
            Err(_) => Break(()),
        }
    }
}
