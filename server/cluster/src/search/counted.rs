//! The statistics that this node's searches have gathered, so that later ones can skip that round.
//!
//! Statistics are over live documents, so they hold for any copy that has published the same
//! [`Edition`] of each shard. A search that takes them from here says which editions it assumed, and
//! starts over with a count if any copy has another. So no score is ever out of date.

use std::collections::HashMap;
use std::sync::Arc;

use flotilla_model::ids::{FieldId, IndexId, LogIndex, ShardId};
use flotilla_query::plan::Dictionary;
use flotilla_query::search::Statistics;
use flotilla_shard::Searcher;
use parking_lot::RwLock;
use serde::{Deserialize, Serialize};

use super::views::View;

/// Past this, all is forgotten.
const MAX_BYTES: usize = 4 << 20;
/// What an entry costs besides its text, roughly.
const ENTRY_BYTES: usize = 96;

/// Names the documents that a searcher sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Edition {
    applied: LogIndex,
    /// A log that was recovered without its majority may use an index twice.
    rows: u64,
}

impl Edition {
    pub fn of(searcher: &Searcher) -> Self {
        Self {
            applied: searcher.applied,
            rows: searcher.live_rows(),
        }
    }
}

/// The edition of each of an index's shards, in order.
pub(super) type Editions = Arc<[(ShardId, Edition)]>;

/// Whether the view has no other edition of any of these shards.
pub(super) fn agree(editions: &Editions, view: &View) -> bool {
    editions.iter().all(|(shard, assumed)| {
        (view.get(shard)).is_none_or(|searcher| Edition::of(searcher) == *assumed)
    })
}

#[derive(Default)]
pub(super) struct Counted(RwLock<Tables>);

#[derive(Default)]
struct Tables {
    indices: HashMap<IndexId, Table>,
    bytes: usize,
}

#[derive(Default)]
struct Table {
    editions: Editions,
    fields: HashMap<(FieldId, Dictionary), Field>,
    bytes: usize,
}

#[derive(Default)]
struct Field {
    rows: u64,
    tokens: u64,
    terms: HashMap<String, u64>,
}

impl Counted {
    /// The answer to `wanted` over these shards, in order, and the editions for which it holds.
    pub fn recall(
        &self,
        shards: impl Iterator<Item = ShardId>,
        wanted: &Statistics,
    ) -> Option<(Statistics, Editions)> {
        let (tables, mut shards) = (self.0.read(), shards.peekable());
        let table = tables.indices.get(&shards.peek()?.index)?;
        if !wanted.expansions.is_empty() || !shards.eq(table.editions.iter().map(|it| it.0)) {
            return None;
        }
        let mut answer = wanted.clone();
        for (field, counts) in &mut answer.fields {
            let known = table.fields.get(field)?;
            (counts.rows, counts.tokens) = (known.rows, known.tokens);
            for (term, rows) in &mut counts.terms {
                *rows = *known.terms.get(term)?;
            }
        }
        Some((answer, table.editions.clone()))
    }

    /// Notes what was counted over these editions of one index's shards.
    pub fn learn(&self, mut editions: Vec<(ShardId, Edition)>, counted: &Statistics) {
        // A shard counts only the best of an expansion's terms, so their sums may be too low.
        let Some((first, _)) = editions.first().filter(|_| counted.expansions.is_empty()) else {
            return;
        };
        let index = first.index;
        editions.sort_unstable_by_key(|(shard, _)| shard.number);
        let mut tables = self.0.write();
        if tables.bytes > MAX_BYTES {
            *tables = Tables::default();
        }
        let table = tables.indices.entry(index).or_default();
        let before = table.bytes;
        if *table.editions != editions {
            *table = Table {
                bytes: ENTRY_BYTES + size_of_val(&editions[..]),
                editions: editions.into(),
                fields: HashMap::new(),
            };
        }
        table.add(counted);
        let after = table.bytes;
        tables.bytes = tables.bytes + after - before;
    }
}

impl Table {
    fn add(&mut self, counted: &Statistics) {
        for (field, counts) in &counted.fields {
            let known = self.fields.entry(*field).or_default();
            (known.rows, known.tokens) = (counts.rows, counts.tokens);
            for (term, rows) in &counts.terms {
                if !known.terms.contains_key(term) {
                    known.terms.insert(term.clone(), *rows);
                    self.bytes += ENTRY_BYTES + term.len();
                }
            }
        }
    }
}
