//! What a refresh publishes.

use std::sync::Arc;

use flotilla_model::ids::{DocumentId, LogIndex};
use flotilla_model::write::StoredDocument;

use crate::segment::{self, LiveSegment};
use crate::{Schema, StorageError};

/// The shard as of one log entry. It never changes, and keeps its files for as long as it is held.
#[derive(Debug)]
pub struct Searcher {
    pub applied: LogIndex,
    /// Absent until the log has given one, and so only while there are no documents.
    pub schema: Option<Arc<Schema>>,
    /// Each has a live document, and no id is live in two.
    pub segments: Vec<LiveSegment>,
}

impl Searcher {
    pub fn get(&self, id: &DocumentId) -> Result<Option<StoredDocument>, StorageError> {
        let found = segment::locate(&self.segments, &segment::id_key(id.as_str()))?;
        let stored = found.map(|(place, root)| self.segments[place].segment.stored(root));
        stored.transpose()
    }

    /// How many documents are live, not counting nested objects.
    pub fn documents(&self) -> u64 {
        self.sum(|view| view.live.documents().into())
    }

    /// How many rows are live: documents and their nested objects.
    pub fn live_rows(&self) -> u64 {
        self.sum(|view| view.live.rows().into())
    }

    /// How many rows wait for a merge to drop them.
    pub fn dead_rows(&self) -> u64 {
        self.sum(|view| (view.segment.rows() - view.live.rows()).into())
    }

    /// The size of the segments' files.
    pub fn bytes(&self) -> u64 {
        self.sum(|view| view.segment.bytes())
    }

    fn sum(&self, figure: impl Fn(&LiveSegment) -> u64) -> u64 {
        self.segments.iter().map(figure).sum()
    }
}
