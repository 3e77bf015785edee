//! Matches that are found all at once and in any order, then gone through in order.

use std::ops::Range;

use super::{Batch, END, Matches, Scorer, ones};
use crate::search::{Reservation, Result, Watch};
use crate::segment::{RowId, Segment};

/// One bit for each row of a segment.
pub(super) struct Gathered {
    words: Vec<u64>,
    added: u64,
    _memory: Reservation,
}

impl Gathered {
    pub fn new(segment: &Segment, watch: &Watch) -> Result<Self> {
        let words = segment.rows().div_ceil(64) as usize;
        let _memory = watch.reserve(words * 8, "the rows that its clauses match")?;
        Ok(Self {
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

    pub fn finish(self) -> Option<Matches<'static>> {
        (self.added > 0).then(|| Matches::new(self))
    }
}

impl Scorer for Gathered {
    fn probe(&mut self, target: RowId) -> RowId {
        let first = target as usize / 64;
        let Some((word, later)) = self.words.get(first..).and_then(<[u64]>::split_first) else {
            return END;
        };
        if word >> (target % 64) != 0 {
            return target + (word >> (target % 64)).trailing_zeros();
        }
        let found = later.iter().position(|word| *word != 0);
        found.map_or(END, |at| {
            (first + 1 + at) as RowId * 64 + later[at].trailing_zeros()
        })
    }

    fn score(&mut self) -> f32 {
        0.0
    }

    fn cost(&self) -> u64 {
        self.added.min(self.words.len() as u64 * 64)
    }

    fn fill(&mut self, rows: Range<RowId>, _: f32, out: &mut Batch) -> RowId {
        for place in rows.start / 64..rows.end.div_ceil(64) {
            let members = ones(self.words[place as usize]).map(|bit| place * 64 + bit);
            out.rows.extend(members.filter(|row| rows.contains(row)));
        }
        out.leave_unscored();
        self.probe(rows.end)
    }
}
