//! What searches have worked out from a segment. None of it is stored, and none changes an answer.
//!
//! What searches cannot do without, a few bytes a row at most, is [`Kept`] for as long as the
//! segment. What grows with the variety of queries is in a [`Memo`], which is bounded.

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flotilla_model::ids::FieldId;
use flotilla_query::plan::Dictionary;
use foldhash::HashMap;
use parking_lot::RwLock;

use super::dense::Dense;
use super::impacts::{Impacts, ImpactsKey};
use super::memo::Memo;
use super::norms::Norms;
use super::ordinals::Ordinals;
use super::rank::IdOrder;
use super::sketch::Sketch;
use super::statistics::FieldTotals;
use super::suggest::Completions;
use super::zones::{ZonedColumn, Zones};
use crate::segment::Lexicon;

/// What holds whichever of the segment's rows are live.
#[derive(Default)]
pub struct SegmentCache {
    pub(super) serial: Serial,
    pub(super) lexicons: Kept<Dictionary, Arc<Lexicon>>,
    pub(super) norms: Kept<FieldId, Norms>,
    pub(super) totals: Kept<(FieldId, Dictionary), FieldTotals>,
    pub(super) completions: Kept<FieldId, Completions>,
    pub(super) zones: Kept<ZonedColumn, Zones>,
    pub(super) impacts: Memo<ImpactsKey, Impacts>,
    /// By the place where a term's postings start.
    pub(super) dense: Memo<(Dictionary, usize), Arc<Dense>>,
    pub(super) sketches: Memo<FieldId, Arc<Sketch>>,
    pub(super) short_ordinals: Memo<FieldId, Arc<[u16]>>,
    /// For the lists of segments that start with this one.
    pub(super) ordinals: Memo<(FieldId, Vec<Serial>), Option<Arc<Ordinals>>>,
    /// The hash of each id, in the order of the ids.
    pub(super) id_hashes: Kept<(), Arc<[u32]>>,
    pub(super) id_order: Kept<(), Arc<IdOrder>>,
}

/// What holds for one set of live rows.
#[derive(Default)]
pub struct LiveCache {
    pub(super) totals: Kept<(FieldId, Dictionary), FieldTotals>,
    /// How many rows hold each term of a field, summed over its terms.
    pub(super) postings: Kept<(FieldId, Dictionary), u64>,
    /// By the place where a term's postings start.
    pub(super) rows_with_term: Memo<(Dictionary, usize), u32>,
    /// How many documents have each of a field's keywords, or each code of its [`Sketch`].
    pub(crate) censuses: Memo<FieldId, Arc<[u32]>>,
}

/// Tells a segment from every other that this process has opened.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Serial(u64);

impl Default for Serial {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

pub(super) struct Kept<K, V>(RwLock<HashMap<K, V>>);

impl<K: Eq + Hash, V: Clone> Kept<K, V> {
    pub fn get_or<E>(&self, key: K, work: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        if let Some(value) = self.0.read().get(&key) {
            return Ok(value.clone());
        }
        let value = work()?;
        Ok(self.0.write().entry(key).or_insert(value).clone())
    }
}

impl<K, V> Default for Kept<K, V> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}

impl fmt::Debug for SegmentCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SegmentCache").finish_non_exhaustive()
    }
}

impl fmt::Debug for LiveCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LiveCache").finish_non_exhaustive()
    }
}
