//! Upper bounds on a term's score, for each stretch of a segment's rows.
//!
//! Bounds that are stored with an index assume that index's own average length, and are wrong under
//! the statistics of a whole cluster. These are worked out on first use, for an average at or a
//! little above the one in force. A higher average only raises scores, so they are always safe, and
//! they last until the average has drifted by about one percent.

use std::ops::Range;
use std::sync::Arc;

use tantivy::postings::TermInfo;

use super::Result;
use super::bm25::Damping;
use super::dictionary::FieldTerms;
use super::norms::Norms;
use super::scorer::{END, WINDOW};
use crate::segment::RowId;

/// No stretch is shorter than two to this power.
const MIN_SHIFT: u32 = 6;
/// The low bits of an average length that rounding it up does away with.
const ROUNDED_BITS: u32 = (1 << 17) - 1;
/// The level of a score that equals the term's weight. Levels are signed because every x86 has a
/// vector instruction for the greatest of those.
const FULL: f32 = i16::MAX as f32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ImpactsKey {
    postings_start: usize,
    /// The bits of `k1`, `b` and the rounded average length.
    damping: [u32; 3],
    has_norms: bool,
}

#[derive(Clone)]
pub(super) struct Impacts {
    /// A stretch has two to this power rows: about as many as lie between two of the term's.
    shift: u32,
    /// The best score in each stretch, as a share of the term's weight.
    levels: Arc<[i16]>,
    /// Where those end, and the best in each [`WINDOW`] of rows follow.
    stretches: usize,
}

impl Impacts {
    /// For a term of a text field that counts frequencies.
    pub fn of(
        terms: FieldTerms,
        term: &TermInfo,
        norms: &Norms,
        damping: &Damping,
    ) -> Result<Self> {
        let segment = &terms.segment.segment;
        let average = damping.average_length.to_bits() | ROUNDED_BITS;
        let key = ImpactsKey {
            postings_start: term.postings_range.start,
            damping: [damping.k1.to_bits(), damping.b.to_bits(), average],
            has_norms: !matches!(norms, Norms::Absent),
        };
        segment.cache.impacts.get_or(key, || {
            let damping = Damping::new(damping.k1, damping.b, f32::from_bits(average));
            let gap = segment.rows() / term.doc_freq.max(1);
            let shift = gap.max(1).ilog2().clamp(MIN_SHIFT, WINDOW.ilog2());
            let mut best = vec![0f32; (segment.rows() >> shift) as usize + 1];
            terms.postings(term, true)?.drain(END, |rows, frequencies| {
                for (row, frequency) in rows.iter().zip(frequencies) {
                    let best = &mut best[(row >> shift) as usize];
                    *best = best.max(damping.damp(*frequency as f32, norms.get(*row)));
                }
            });
            let windows = best.chunks((WINDOW >> shift) as usize);
            let windows = windows.map(|best| best.iter().copied().fold(0.0, f32::max));
            let levels: Arc<[i16]> = best.iter().copied().chain(windows).map(level).collect();
            let (stretches, bytes) = (best.len(), size_of_val(&*levels));
            let impacts = Self {
                shift,
                levels,
                stretches,
            };
            Ok((impacts, bytes))
        })
    }

    /// The most that any of `rows` can score, as a share of the term's weight.
    #[inline]
    pub fn share(&self, rows: &Range<RowId>) -> f32 {
        let window = rows.start / WINDOW;
        if rows.len() > WINDOW as usize / 2 && (rows.end - 1) / WINDOW == window {
            let best = self.levels.get(self.stretches + window as usize);
            return best.map_or(0.0, |best| f32::from(*best) / FULL);
        }
        let (_, levels) = self.covering(rows);
        f32::from(levels.iter().fold(0, |best, level| best.max(*level))) / FULL
    }

    /// The first run of `rows` whose stretches all may reach `share` of the term's weight.
    #[inline]
    pub fn reaching(&self, rows: &Range<RowId>, share: f32) -> Option<Range<RowId>> {
        let needed = ((share * FULL) as i16).max(1);
        let (first, levels) = self.covering(rows);
        let start = levels.iter().position(|level| *level >= needed)?;
        let length = levels[start..]
            .iter()
            .take_while(|level| **level >= needed)
            .count();
        let row = |stretch: usize| ((first + stretch) as RowId) << self.shift;
        Some(row(start).max(rows.start)..row(start + length).min(rows.end))
    }

    #[inline]
    fn covering(&self, rows: &Range<RowId>) -> (usize, &[i16]) {
        let first = (rows.start >> self.shift) as usize;
        let end = (rows.end.div_ceil(1 << self.shift) as usize).min(self.stretches);
        (first, self.levels.get(first..end).unwrap_or_default())
    }
}

/// Rounds up by a whole level more than is needed, which covers the rounding in a score.
fn level(damped: f32) -> i16 {
    match damped {
        0.0 => 0,
        _ => ((1.0 - 1.0 / (1.0 + damped)) * FULL + 2.0) as i16,
    }
}
