//! Gives the same score to all the matches of an unscored plan.

use std::ops::Range;

use flotilla_query::search::Total;

use super::{Batch, BoxWeight, MISS, Matches, Scorer, Scoring, Weight};
use crate::search::Result;
use crate::segment::{LiveSegment, RowId};

pub(super) fn weigh(rows: BoxWeight<'_>, scoring: Scoring) -> BoxWeight<'_> {
    match scoring {
        Some(score) => Box::new(Constant { rows, score }),
        None => rows,
    }
}

struct Constant<R> {
    rows: R,
    score: f32,
}

impl Weight for Constant<BoxWeight<'_>> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let (rows, score) = (self.rows.matches(segment)?, self.score);
        Ok(rows.map(|rows| Matches::new(Constant { rows, score })))
    }

    fn uniform_score(&self) -> Option<f32> {
        Some(self.score)
    }
}

impl Scorer for Constant<Matches<'_>> {
    fn probe(&mut self, target: RowId) -> RowId {
        self.rows.probe(target)
    }

    fn score(&mut self) -> f32 {
        self.score
    }

    fn cost(&self) -> u64 {
        self.rows.cost()
    }

    fn count(&self) -> Result<Option<Total>> {
        self.rows.count()
    }

    fn bound(&mut self, _: &Range<RowId>) -> f32 {
        self.score
    }

    fn fill(&mut self, rows: Range<RowId>, floor: f32, out: &mut Batch) -> RowId {
        if self.score < floor {
            return rows.end;
        }
        let before = out.len();
        let next = self.rows.fill(rows, 0.0, out);
        out.scores[before..].fill(self.score);
        next
    }

    fn look_up(&mut self, rows: &[RowId], scores: &mut [f32]) -> RowId {
        let next = self.rows.look_up_into(rows, scores);
        scores
            .iter_mut()
            .filter(|score| **score != MISS)
            .for_each(|score| *score = self.score);
        next
    }
}
