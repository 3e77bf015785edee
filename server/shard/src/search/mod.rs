//! A shard's part in a search: counting statistics, ranking matches, and fetching the winners.
//!
//! Everything here reads one [`Searcher`], which never changes, and blocks until it is done. Nothing
//! that it returns depends on how the documents are divided among segments, or on dead rows.

mod bm25;
pub(crate) mod cache;
mod dense;
mod dictionary;
mod error;
mod explain;
mod fetch;
mod fields;
mod formula;
mod impacts;
mod inner_hits;
mod kernels;
pub(crate) mod memo;
pub(crate) mod nesting;
pub mod norms;
pub(crate) mod ordinals;
pub(crate) mod postings;
mod rank;
mod scan;
pub mod scorer;
pub(crate) mod scripts;
pub(crate) mod sketch;
mod slice;
mod statistics;
pub mod suggest;
mod term_vectors;
mod watch;
mod zones;

use std::sync::Arc;

use flotilla_model::ErrorKind;
use flotilla_query::Plan;
use flotilla_query::search::{Address, IndexPlan};

pub use error::{Result, SearchError};
pub use rank::{Ranking, rank};
pub use statistics::count;
pub use watch::{Reservation, Watch};

use crate::segment::LiveSegment;
use crate::{Schema, Searcher};
use scorer::{MISS, Weigher};

/// One shard, as one search sees it.
#[derive(Clone, Copy)]
pub struct ShardSearch<'a> {
    pub searcher: &'a Searcher,
    /// Resolved.
    pub plan: &'a IndexPlan,
    /// The shard's place among all the `shards` of the search's indices.
    pub shard: u32,
    pub shards: u32,
    pub watch: &'a Watch,
}

impl<'a> ShardSearch<'a> {
    /// Runs any plan whose statistics the search has gathered.
    pub fn weigher(&self) -> Weigher<'a> {
        Weigher::new(*self)
    }

    /// A shard has one as soon as it has a row.
    pub fn schema(&self) -> Result<&'a Arc<Schema>> {
        let missing = || {
            ErrorKind::Internal
                .because("the shard has no schema yet")
                .into()
        };
        self.searcher.schema.as_ref().ok_or_else(missing)
    }

    pub fn segment(&self, address: Address) -> &'a LiveSegment {
        &self.searcher.segments[address.segment as usize]
    }

    /// The score of each of this shard's rows, in any order, if the plan matches it. Unless
    /// `is_scored`, every score is 0.
    pub fn scores(
        &self,
        plan: &Plan,
        is_scored: bool,
        rows: &[Address],
    ) -> Result<Vec<Option<f32>>> {
        let weight = self.weigher().weigh(plan, is_scored.then_some(1.0))?;
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_unstable_by_key(|place| rows[*place]);
        let (mut scores, mut found) = (vec![None; rows.len()], Vec::new());
        for places in order.chunk_by(|a, b| rows[*a].segment == rows[*b].segment) {
            let Some(mut matches) = weight.matches(self.segment(rows[places[0]]))? else {
                continue;
            };
            let wanted: Vec<_> = places.iter().map(|place| rows[*place].row).collect();
            matches.look_up(&wanted, &mut found);
            for (place, score) in places.iter().zip(&found) {
                scores[*place] = Some(*score).filter(|score| *score != MISS);
            }
            self.watch.check_scores(&found)?;
            self.watch.check()?;
        }
        Ok(scores)
    }
}
