//! The versions of documents that were deleted lately, kept for `index.gc_deletes`.

use std::collections::BTreeMap;
use std::time::Duration;

use flotilla_model::ids::{DocumentId, SeqNo, Timestamp, Version};
use flotilla_model::write::Revision;
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

/// Past this many, the oldest go before their time.
const MAX_TOMBSTONES: usize = 200_000;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(from = "BTreeMap<SeqNo, Tombstone>")]
pub(super) struct Tombstones {
    oldest_first: BTreeMap<SeqNo, Tombstone>,
    by_id: HashMap<DocumentId, SeqNo>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Tombstone {
    id: DocumentId,
    version: Version,
    deleted: Timestamp,
}

impl Tombstones {
    pub fn version(&self, id: &DocumentId) -> Option<Version> {
        let tombstone = self.oldest_first.get(self.by_id.get(id)?)?;
        Some(tombstone.version)
    }

    pub fn insert(&mut self, id: &DocumentId, revision: Revision, now: Timestamp) {
        self.remove(id);
        self.by_id.insert(id.clone(), revision.seq_no);
        let tombstone = Tombstone {
            id: id.clone(),
            version: revision.version,
            deleted: now,
        };
        self.oldest_first.insert(revision.seq_no, tombstone);
    }

    pub fn remove(&mut self, id: &DocumentId) {
        if let Some(seq_no) = self.by_id.remove(id) {
            self.oldest_first.remove(&seq_no);
        }
    }

    pub fn expire(&mut self, now: Timestamp, keep: Duration) {
        while let Some(oldest) = self.oldest_first.first_entry()
            && (now.since(oldest.get().deleted) > keep || self.by_id.len() > MAX_TOMBSTONES)
        {
            self.by_id.remove(&oldest.remove().id);
        }
    }
}

impl Serialize for Tombstones {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.oldest_first.serialize(serializer)
    }
}

impl From<BTreeMap<SeqNo, Tombstone>> for Tombstones {
    fn from(oldest_first: BTreeMap<SeqNo, Tombstone>) -> Self {
        let ids = oldest_first
            .iter()
            .map(|(seq_no, t)| (t.id.clone(), *seq_no));
        Self {
            by_id: ids.collect(),
            oldest_first,
        }
    }
}
