//! Runs a [`Plan`](flotilla_query::Plan) over a segment.
//!
//! A [`Weigher`] turns a plan into a [`Weight`] once for each search, and that gives a [`Scorer`]
//! for each segment. Scorers know nothing of which rows are live or nested. To add one, write its
//! file and its line in `weigher.rs`: `probe`, `score` and `cost` are enough, and the other methods
//! only make it faster.
//!
//! Scores are never negative. Several are added up in double precision and rounded once, as Lucene
//! does. Such a sum is exact, and so the same in any order, unless one part is some hundred million
//! times smaller than the whole.

mod all;
mod any;
mod batch;
mod boolean;
mod conjunction;
mod constant;
mod dis_max;
mod exists;
mod function_score;
mod gathered;
mod geo;
mod ids;
mod matches;
mod max_score;
mod nested;
mod numbers;
mod phrase;
mod sums;
mod synonyms;
mod term;
mod term_set;
mod union;
mod weigher;
mod window;

use std::ops::Range;

use flotilla_query::search::Total;

pub use batch::Batch;
pub use matches::Matches;
pub(super) use phrase::any::frequency as phrase_frequency;
pub(super) use weigher::boosted;
pub use weigher::{Scoring, Weigher};
pub(super) use window::ones;

use super::Result;
use crate::segment::{LiveSegment, RowId};

/// Lies after every row.
pub const END: RowId = tantivy::TERMINATED;
/// The most rows that [`Scorer::fill`] is asked about at once.
pub const WINDOW: RowId = 8192;
/// What [`Scorer::look_up`] gives for a row that does not match.
pub const MISS: f32 = f32::NEG_INFINITY;

/// A plan, ready to run on any segment of its index.
pub trait Weight {
    /// `None` if no row of the segment can match.
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>>;

    /// The score of every match, if they all have the same.
    fn uniform_score(&self) -> Option<f32> {
        None
    }
}

pub type BoxWeight<'a> = Box<dyn Weight + 'a>;

/// The matches of a plan in one segment. It is used through [`Matches`], which sees to it that no
/// call asks about a row before the one that the last call returned.
pub trait Scorer {
    /// Returns `target` if that row matches. Otherwise returns a later row, which need not match,
    /// but before which none does; [`END`] if there is no more.
    fn probe(&mut self, target: RowId) -> RowId;

    /// The score of the row that was just probed and matched. 0 if scores were not asked for.
    fn score(&mut self) -> f32;

    /// About how many rows it takes to go through all matches.
    fn cost(&self) -> u64;

    /// How many live documents match, if that is known without going through them.
    fn count(&self) -> Result<Option<Total>> {
        Ok(None)
    }

    /// No match among `rows` scores more.
    fn bound(&mut self, _rows: &Range<RowId>) -> f32 {
        f32::INFINITY
    }

    /// Appends the matches among `rows`, and returns a row at or after their end before which there
    /// is no other. A match that scores less than `floor` may be left out, or scored too low.
    fn fill(&mut self, rows: Range<RowId>, _floor: f32, out: &mut Batch) -> RowId {
        let mut row = rows.start;
        while row < rows.end {
            let next = self.probe(row);
            if next == row {
                out.push(row, self.score());
            }
            row = next.max(row + 1);
        }
        row
    }

    /// Writes the score of each of the ascending `rows`, of which there is at least one, or [`MISS`].
    /// Returns a row, not before the last of them, before which no later one matches.
    fn look_up(&mut self, rows: &[RowId], scores: &mut [f32]) -> RowId {
        probe_each(self, rows, scores)
    }
}

/// How many live documents there are among this many of a segment's rows.
fn count_among(segment: &LiveSegment, rows: u64) -> Total {
    match segment.segment.rows() - segment.live.documents() {
        0 => Total::Exactly(rows),
        others => Total::AtLeast(rows.saturating_sub(others.into())),
    }
}

/// [`MISS`], or the score of an unscored match. It does not branch, as that is rarely predictable.
#[inline]
fn unscored(is_match: bool) -> f32 {
    f32::from_bits(MISS.to_bits() * u32::from(!is_match))
}

/// What [`Scorer::look_up`] does for a scorer that knows no quicker way.
#[inline]
fn probe_each<S: Scorer + ?Sized>(scorer: &mut S, rows: &[RowId], scores: &mut [f32]) -> RowId {
    let mut next = 0;
    for (&row, score) in rows.iter().zip(scores) {
        if next <= row {
            next = scorer.probe(row);
        }
        *score = if next == row { scorer.score() } else { MISS };
    }
    next
}

/// What a sum of scores or bounds must reach to stand a chance against `floor`. It is a little
/// lower, since the sum has yet to be rounded.
fn bar(floor: f32) -> f64 {
    f64::from(floor.min(f32::MAX)) * (1.0 - 1e-6)
}
