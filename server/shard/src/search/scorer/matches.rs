//! The handle through which every [`Scorer`] is used.
//!
//! It remembers how far its scorer has got, and answers for the rows before that by itself. So a
//! caller only has to ask about rows in ascending order.

use std::ops::Range;

use flotilla_query::search::Total;

use super::{Batch, END, MISS, Scorer, WINDOW};
use crate::search::{Result, Watch};
use crate::segment::{RowId, RowSet};

pub struct Matches<'a> {
    scorer: Box<dyn Scorer + 'a>,
    next: RowId,
    cost: u64,
}

impl<'a> Matches<'a> {
    pub fn new(scorer: impl Scorer + 'a) -> Self {
        Self {
            cost: scorer.cost(),
            scorer: Box::new(scorer),
            next: 0,
        }
    }

    /// The first row that may still match.
    #[inline]
    pub fn next(&self) -> RowId {
        self.next
    }

    #[inline]
    pub fn cost(&self) -> u64 {
        self.cost
    }

    /// See [`Scorer::probe`].
    #[inline]
    pub fn probe(&mut self, target: RowId) -> RowId {
        if self.next <= target && self.next < END {
            self.next = self.scorer.probe(target);
        }
        self.next
    }

    /// Whether a row matches. If so, [`score`](Self::score) is its score.
    #[inline]
    pub fn has(&mut self, row: RowId) -> bool {
        self.probe(row) == row
    }

    /// The first match at or after `target`, or [`END`].
    pub fn seek(&mut self, mut target: RowId) -> RowId {
        loop {
            let next = self.probe(target);
            if next == target || next == END {
                return next;
            }
            target = next;
        }
    }

    /// All the matches in a segment of this many `rows`.
    pub(crate) fn into_set(mut self, rows: RowId, watch: &Watch) -> Result<RowSet> {
        let (mut set, mut batch, mut next) = (RowSet::empty(rows), Batch::default(), 0);
        while next < rows {
            watch.check()?;
            batch.clear();
            next = self.fill(next..rows.min(next + WINDOW), 0.0, &mut batch);
            batch.rows.iter().for_each(|row| set.insert(*row));
        }
        Ok(set)
    }

    /// See [`Scorer::score`].
    #[inline]
    pub fn score(&mut self) -> f32 {
        self.scorer.score()
    }

    /// See [`Scorer::count`].
    pub fn count(&self) -> Result<Option<Total>> {
        self.scorer.count()
    }

    /// See [`Scorer::bound`].
    #[inline]
    pub fn bound(&mut self, rows: &Range<RowId>) -> f32 {
        match self.next < rows.end {
            true => self.scorer.bound(&(rows.start.max(self.next)..rows.end)),
            false => 0.0,
        }
    }

    /// See [`Scorer::fill`]. The rows must lie within the segment.
    #[inline]
    pub fn fill(&mut self, rows: Range<RowId>, floor: f32, out: &mut Batch) -> RowId {
        debug_assert!(rows.len() <= WINDOW as usize);
        if self.next < rows.end {
            self.next = self
                .scorer
                .fill(rows.start.max(self.next)..rows.end, floor, out);
            debug_assert!(self.next >= rows.end);
        }
        self.next
    }

    /// See [`Scorer::look_up`]. Leaves one score for each row.
    pub fn look_up(&mut self, rows: &[RowId], scores: &mut Vec<f32>) -> RowId {
        scores.resize(rows.len(), MISS);
        self.look_up_into(rows, scores)
    }

    /// As [`look_up`](Self::look_up), for as many scores as there are rows.
    pub fn look_up_into(&mut self, rows: &[RowId], scores: &mut [f32]) -> RowId {
        let passed = rows.partition_point(|row| *row < self.next);
        scores[..passed].fill(MISS);
        if passed < rows.len() {
            self.next = self.scorer.look_up(&rows[passed..], &mut scores[passed..]);
        }
        self.next
    }
}
