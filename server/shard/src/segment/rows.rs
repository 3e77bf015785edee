//! Sets of a segment's rows, and the one that says which rows are still live.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Fingerprint, Segment};
use crate::StorageError;
use crate::search::cache::LiveCache;

/// A row of a segment: a document, or one of the nested objects just before it.
pub type RowId = tantivy::DocId;

/// A set of rows, one bit each.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RowSet {
    words: Vec<u64>,
}

impl RowSet {
    pub fn empty(rows: u32) -> Self {
        Self {
            words: vec![0; rows.div_ceil(64) as usize],
        }
    }

    pub(crate) fn full(rows: u32) -> Self {
        let mut words = vec![u64::MAX; rows as usize / 64];
        words.extend((!rows.is_multiple_of(64)).then(|| (1 << (rows % 64)) - 1));
        Self { words }
    }

    #[inline]
    pub fn contains(&self, row: RowId) -> bool {
        self.words[row as usize / 64] >> (row % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, row: RowId) {
        self.words[row as usize / 64] |= 1 << (row % 64);
    }

    pub(crate) fn remove(&mut self, row: RowId) {
        self.words[row as usize / 64] &= !(1 << (row % 64));
    }

    pub(crate) fn add_all(&mut self, other: &Self) {
        let pairs = self.words.iter_mut().zip(&other.words);
        pairs.for_each(|(own, other)| *own |= other);
    }

    /// The bits, with row 0 as the lowest of the first word.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    pub fn count(&self) -> u32 {
        self.words.iter().map(|word| word.count_ones()).sum()
    }

    fn count_shared(&self, other: &Self) -> u32 {
        let pairs = self.words.iter().zip(&other.words);
        pairs.map(|(a, b)| (a & b).count_ones()).sum()
    }
}

/// The rows of a segment that no later write has replaced. Never changed, only succeeded.
#[derive(Debug)]
pub struct LiveRows {
    dead: Option<RowSet>,
    rows: u32,
    documents: u32,
    /// What searches have worked out from these rows.
    pub cache: LiveCache,
}

impl LiveRows {
    #[inline]
    pub fn contains(&self, row: RowId) -> bool {
        !self.dead.as_ref().is_some_and(|dead| dead.contains(row))
    }

    /// The rows that are not live, if there are any.
    pub fn dead(&self) -> Option<&RowSet> {
        self.dead.as_ref()
    }

    /// How many rows are live, nested objects included.
    pub fn rows(&self) -> u32 {
        self.rows
    }

    /// How many documents are live.
    pub fn documents(&self) -> u32 {
        self.documents
    }
}

/// A segment as one point in the log sees it.
#[derive(Clone, Debug)]
pub struct LiveSegment {
    pub segment: Arc<Segment>,
    pub live: Arc<LiveRows>,
}

impl LiveSegment {
    pub(crate) fn new(segment: Arc<Segment>, dead: Option<RowSet>) -> Self {
        let rows = segment.rows() - dead.as_ref().map_or(0, RowSet::count);
        let nested = segment.nested_rows().map_or(0, |nested| {
            nested.count() - dead.as_ref().map_or(0, |dead| dead.count_shared(nested))
        });
        let live = Arc::new(LiveRows {
            dead,
            rows,
            documents: rows - nested,
            cache: LiveCache::default(),
        });
        Self { segment, live }
    }

    /// The same segment with more rows dead.
    pub(crate) fn without(&self, rows: impl IntoIterator<Item = RowId>) -> Self {
        let mut dead = self.live.dead.clone();
        for row in rows {
            dead.get_or_insert_with(|| RowSet::empty(self.segment.rows()))
                .insert(row);
        }
        Self::new(self.segment.clone(), dead)
    }

    /// The share of the segment's size that its live rows stand for.
    pub(crate) fn live_bytes(&self) -> u64 {
        let share = f64::from(self.live.rows) / f64::from(self.segment.rows());
        (self.segment.bytes() as f64 * share) as u64
    }
}

/// Which of the segments holds the live document with this [`id_key`](super::id_key), and where.
pub(crate) fn locate(
    segments: &[LiveSegment],
    id_key: &str,
) -> Result<Option<(usize, RowId)>, StorageError> {
    let print = Fingerprint::of(id_key.as_bytes());
    for (place, view) in segments.iter().enumerate() {
        let root = view.segment.find_by(id_key, print)?;
        if let Some(root) = root.filter(|root| view.live.contains(*root)) {
            return Ok(Some((place, root)));
        }
    }
    Ok(None)
}
