//! The rows and positions of the terms that may stand in one slot of a phrase.

use std::sync::Arc;

use flotilla_query::plan::Phrase;
use tantivy::DocSet;
use tantivy::postings::{Postings, SegmentPostings};

use crate::search::dense::Dense;
use crate::search::dictionary::FieldTerms;
use crate::search::scorer::END;
use crate::search::{Reservation, Result, Watch};
use crate::segment::{RowId, term_key};

pub(super) struct SlotPostings {
    terms: Vec<SegmentPostings>,
    /// If its only term is a common one, whose postings are then decoded just to read positions.
    pub dense: Option<Arc<Dense>>,
    /// The slot's place among those of the phrase.
    pub place: usize,
    /// How far the slot lies before the phrase's last.
    to_end: u32,
    pub cost: u64,
    _memory: Reservation,
}

impl SlotPostings {
    /// `None` if the segment has no term for some slot.
    pub fn open_all(
        terms: FieldTerms,
        phrase: &Phrase,
        watch: &Watch,
    ) -> Result<Option<Vec<Self>>> {
        let mut found = Vec::with_capacity(phrase.slots.len());
        for slot in &phrase.slots {
            let keys = slot
                .terms
                .iter()
                .map(|text| term_key(phrase.field.id, text));
            let held = keys.filter_map(|key| terms.find(&key).transpose());
            let held = held.collect::<Result<Vec<_>>>()?;
            if held.is_empty() {
                return Ok(None);
            }
            found.push(held);
        }
        let last = phrase
            .slots
            .iter()
            .map(|slot| slot.position)
            .max()
            .unwrap_or(0);
        let slots = found.iter().enumerate().map(|(place, held)| {
            let bytes = held.len() * size_of::<SegmentPostings>();
            Ok(Self {
                _memory: watch.reserve(bytes, "the terms of its phrases")?,
                terms: held
                    .iter()
                    .map(|term| terms.positions(term))
                    .collect::<Result<_>>()?,
                dense: match &held[..] {
                    [only] => Dense::of(terms, only)?,
                    _ => None,
                },
                place,
                to_end: last - phrase.slots[place].position,
                cost: held.iter().map(|term| u64::from(term.doc_freq)).sum(),
            })
        });
        slots.collect::<Result<_>>().map(Some)
    }

    #[inline]
    pub fn seek(&mut self, target: RowId) -> RowId {
        let seek = |term: &mut SegmentPostings| match term.doc() {
            row if row >= target => row,
            _ => term.seek(target),
        };
        match self.terms.as_mut_slice() {
            [only] => seek(only),
            terms => terms.iter_mut().map(seek).min().unwrap_or(END),
        }
    }

    /// In a row that the slot is known to match.
    pub fn frequency(&self, row: RowId) -> u64 {
        if let Some(dense) = &self.dense {
            return dense.frequency(row).into();
        }
        let present = self.terms.iter().filter(|term| term.doc() == row);
        present.map(|term| u64::from(term.term_freq())).sum()
    }

    /// For each position of the slot's terms in a row, where the phrase would end.
    pub fn read_positions(&mut self, row: RowId, ends: &mut Vec<u32>) {
        ends.clear();
        self.seek(row);
        for term in self.terms.iter_mut().filter(|term| term.doc() == row) {
            term.append_positions_with_offset(self.to_end, ends);
        }
        if self.terms.len() > 1 {
            ends.sort_unstable();
        }
    }
}
