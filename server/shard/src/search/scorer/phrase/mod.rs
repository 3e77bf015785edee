//! The rows in which terms stand at given distances from each other.
//!
//! Positions are read only in rows that hold a term for every slot, and those of an exact phrase
//! only until the first slot that is out of place.

pub mod any;
mod sloppy;
mod slot;

use std::ops::Range;

use flotilla_query::plan::{Frequencies, Phrase, TermField};

use super::{Batch, BoxWeight, END, Matches, Scorer, Scoring, Weigher, Weight, constant};
use crate::search::bm25::Bm25;
use crate::search::dense::Dense;
use crate::search::dictionary::FieldTerms;
use crate::search::norms::Norms;
use crate::search::{Result, Watch};
use crate::segment::{LiveSegment, RowId};
use sloppy::Sloppy;
use slot::SlotPostings;

/// Checking a row's positions costs about as much as going through this many rows.
const POSITIONS_COST: u64 = 4;
/// A phrase is slow if even its rarest slot has this many rows: to be counted, all are checked.
const SLOW_ROWS: u64 = 4096;

pub(super) fn weigh<'a>(
    weigher: &Weigher<'a>,
    phrase: &'a Phrase,
    scoring: Scoring,
) -> BoxWeight<'a> {
    let bm25 = scoring.and_then(|boost| bm25_of(weigher, &phrase.field, phrase.terms(), boost));
    let unscored = scoring.filter(|_| bm25.is_none());
    let rows = PhraseWeight::unscored(phrase, weigher.watch);
    constant::weigh(Box::new(PhraseWeight { bm25, ..rows }), unscored)
}

/// A phrase is as rare as its terms together. Those that no row holds do not count.
fn bm25_of<'t>(
    weigher: &Weigher,
    field: &TermField,
    terms: impl Iterator<Item = &'t str>,
    boost: f32,
) -> Option<Bm25> {
    let holders = terms.map(|term| weigher.statistics.rows_with_term(field, term));
    let idfs = holders
        .filter(|holders| *holders > 0)
        .map(|holders| f64::from(weigher.idf(field, holders)));
    weigher.bm25(field, boost, idfs.fold(0.0, |a, b| a + b) as f32)
}

struct PhraseWeight<'a> {
    phrase: &'a Phrase,
    bm25: Option<Bm25>,
    sloppy: Option<Sloppy>,
    watch: &'a Watch,
}

impl Weight for PhraseWeight<'_> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        Ok(self.scorer(segment)?.map(Matches::new))
    }
}

impl<'a> PhraseWeight<'a> {
    fn unscored(phrase: &'a Phrase, watch: &'a Watch) -> Self {
        let sloppy = (phrase.slop > 0).then(|| Sloppy::new(phrase));
        Self {
            phrase,
            bm25: None,
            sloppy,
            watch,
        }
    }

    fn scorer(&self, segment: &LiveSegment) -> Result<Option<PhraseScorer<'_>>> {
        let field = &self.phrase.field;
        let terms = FieldTerms::of(segment, field);
        let Some(mut slots) = SlotPostings::open_all(terms, self.phrase, self.watch)? else {
            return Ok(None);
        };
        if slots.iter().all(|slot| slot.cost >= SLOW_ROWS) {
            self.watch.expect_slow_work();
        }
        slots.sort_by_key(|slot| (slot.dense.is_some(), slot.cost));
        Ok(Some(PhraseScorer {
            sparse: slots.partition_point(|slot| slot.dense.is_none()),
            slots,
            norms: match self.bm25 {
                Some(_) => Norms::of(&segment.segment, field)?,
                None => Norms::Absent,
            },
            bm25: self.bm25.as_ref(),
            sloppy: self.sloppy.clone(),
            watch: self.watch,
            checked: (END, 0.0),
            ends: Vec::new(),
            positions: Vec::new(),
        }))
    }
}

struct PhraseScorer<'a> {
    /// The rarest first, and the dense ones last.
    slots: Vec<SlotPostings>,
    /// How many are not dense.
    sparse: usize,
    norms: Norms,
    bm25: Option<&'a Bm25>,
    sloppy: Option<Sloppy>,
    watch: &'a Watch,
    /// The last row whose positions were read, and the phrase's frequency in it.
    checked: (RowId, f32),
    ends: Vec<u32>,
    positions: Vec<u32>,
}

impl PhraseScorer<'_> {
    /// As [`Scorer::probe`], for the rows that hold a term of every slot.
    #[inline]
    fn align(&mut self, target: RowId) -> RowId {
        let (sparse, dense) = self.slots.split_at_mut(self.sparse);
        let mut rows = sparse.iter_mut().map(|slot| slot.seek(target));
        let dense = dense.iter().filter_map(|slot| slot.dense.as_deref());
        (rows.find(|row| *row != target)).unwrap_or_else(|| Dense::probe_all(dense, target))
    }

    /// Whether the phrase occurs in a row that all slots match.
    fn occurs(&mut self, row: RowId) -> bool {
        if self.checked.0 != row {
            let frequency = match &mut self.sloppy {
                // A long sloppy phrase can take long enough in each row not to wait for a window's end.
                Some(_) if self.watch.is_cancelled() => 0.0,
                Some(sloppy) => sloppy.frequency(&mut self.slots, row),
                None => self.exact_frequency(row) as f32,
            };
            self.checked = (row, frequency);
        }
        self.checked.1 > 0.0
    }

    /// Each slot's positions are shifted to where the phrase would end, so they only need to agree.
    fn exact_frequency(&mut self, row: RowId) -> usize {
        let Some((rarest, others)) = self.slots.split_first_mut() else {
            return 0;
        };
        rarest.read_positions(row, &mut self.ends);
        for slot in others {
            slot.read_positions(row, &mut self.positions);
            // As in Lucene, an occurrence counts once for each token in its first slot.
            if slot.place == 0 {
                std::mem::swap(&mut self.ends, &mut self.positions);
            }
            let mut positions = self.positions.iter().peekable();
            self.ends.retain(|start| {
                while positions.next_if(|position| *position < start).is_some() {}
                positions.peek() == Some(&start)
            });
            if self.ends.is_empty() {
                break;
            }
        }
        self.ends.len()
    }

    /// The most that a row which all slots match can score, going by its terms' frequencies.
    fn best_case(&self, row: RowId) -> f32 {
        let counts = |slot: &&SlotPostings| self.sloppy.is_some() || slot.place == 0;
        let frequency: u64 = self
            .slots
            .iter()
            .filter(counts)
            .map(|slot| slot.frequency(row))
            .sum();
        self.bm25.map_or(0.0, |bm25| {
            bm25.score(frequency as f32, self.norms.get(row))
        })
    }
}

impl Scorer for PhraseScorer<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        match self.align(target) {
            row if row == target && row != END => target + u32::from(!self.occurs(target)),
            later => later,
        }
    }

    fn score(&mut self) -> f32 {
        let (row, frequency) = self.checked;
        self.bm25
            .map_or(0.0, |bm25| bm25.score(frequency, self.norms.get(row)))
    }

    fn cost(&self) -> u64 {
        let rarest = self.slots.iter().map(|slot| slot.cost).min();
        rarest.unwrap_or(0) * POSITIONS_COST
    }

    fn bound(&mut self, _: &Range<RowId>) -> f32 {
        self.bm25.map_or(0.0, |bm25| bm25.weight)
    }

    fn fill(&mut self, rows: Range<RowId>, floor: f32, out: &mut Batch) -> RowId {
        let mut row = rows.start;
        while row < rows.end {
            let next = self.align(row);
            if next == row && (floor <= 0.0 || self.best_case(row) >= floor) && self.occurs(row) {
                out.push(row, self.score());
            }
            row = next.max(row + 1);
        }
        row
    }
}
