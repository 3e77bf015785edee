//! Matches that are found all at once and in any order, then gone through in order.

use std::ops::Range;

use flotilla_query::search::Total;

use super::{Batch, Matches, Scorer, count_among};
use crate::search::dense::first_one;
use crate::search::{Reservation, Result, Watch, kernels};
use crate::segment::{LiveSegment, RowId};

/// One bit for each row of a segment.
pub(super) struct Gathered<'a> {
    segment: &'a LiveSegment,
    words: Vec<u64>,
    added: u64,
    _memory: Reservation,
}

impl<'a> Gathered<'a> {
    pub fn new(segment: &'a LiveSegment, watch: &Watch) -> Result<Self> {
        let words = segment.segment.rows().div_ceil(64) as usize;
        let _memory = watch.reserve(words * 8, "the rows that its clauses match")?;
        Ok(Self {
            segment,
            words: vec![0; words],
            added: 0,
            _memory,
        })
    }

    pub fn add(&mut self, rows: &[RowId]) {
        self.added += rows.len() as u64;
        for row in rows {
            self.words[*row as usize / 64] |= 1 << (row % 64);
        }
    }

    pub fn finish(self) -> Option<Matches<'a>> {
        (self.added > 0).then(|| Matches::new(self))
    }
}

impl Scorer for Gathered<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        first_one(&self.words, target)
    }

    fn score(&mut self) -> f32 {
        0.0
    }

    fn cost(&self) -> u64 {
        self.added.min(self.words.len() as u64 * 64)
    }

    fn count(&self) -> Result<Option<Total>> {
        let rows = kernels::count_ones(&self.words);
        Ok(Some(count_among(self.segment, rows)))
    }

    fn fill(&mut self, rows: Range<RowId>, _: f32, out: &mut Batch) -> RowId {
        kernels::rows_with_bits(&self.words, rows.clone(), &mut out.rows);
        out.leave_unscored();
        self.probe(rows.end)
    }
}
