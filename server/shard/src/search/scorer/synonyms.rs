//! Several terms scored as one: their frequencies add up, and the commonest sets the rarity.

use std::ops::Range;

use flotilla_query::plan::{Frequencies, TermField};

use super::{BoxWeight, END, Matches, Scorer, Scoring, Weigher, Weight, constant, term_set};
use crate::search::Result;
use crate::search::bm25::Bm25;
use crate::search::dictionary::FieldTerms;
use crate::search::norms::Norms;
use crate::search::postings::Postings;
use crate::segment::{LiveSegment, RowId, term_key};

pub(super) fn weigh<'a>(
    weigher: &Weigher<'a>,
    field: &'a TermField,
    terms: &'a [String],
    scoring: Scoring,
) -> BoxWeight<'a> {
    let bm25 = scoring.and_then(|boost| {
        let holders = terms
            .iter()
            .map(|term| weigher.statistics.rows_with_term(field, term));
        weigher.bm25(field, boost, weigher.idf(field, holders.max().unwrap_or(0)))
    });
    match bm25 {
        Some(bm25) => Box::new(SynonymsWeight { field, terms, bm25 }),
        None => constant::weigh(term_set::listed(weigher, field, terms), scoring),
    }
}

struct SynonymsWeight<'a> {
    field: &'a TermField,
    terms: &'a [String],
    bm25: Bm25,
}

impl Weight for SynonymsWeight<'_> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let terms = FieldTerms::of(segment, self.field);
        let mut postings = Vec::new();
        for text in self.terms {
            if let Some(term) = terms.find(&term_key(self.field.id, text))? {
                postings.push(terms.postings(&term, self.field.frequencies)?);
            }
        }
        if postings.is_empty() {
            return Ok(None);
        }
        let norms = Norms::of(&segment.segment, self.field)?;
        Ok(Some(Matches::new(Synonyms {
            postings,
            norms,
            bm25: &self.bm25,
            row: 0,
        })))
    }
}

struct Synonyms<'a> {
    postings: Vec<Postings>,
    norms: Norms,
    bm25: &'a Bm25,
    row: RowId,
}

impl Scorer for Synonyms<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        let rows = self
            .postings
            .iter_mut()
            .map(|postings| postings.seek(target));
        self.row = rows.min().unwrap_or(END);
        self.row
    }

    fn score(&mut self) -> f32 {
        let present = self
            .postings
            .iter()
            .filter(|postings| postings.row() == self.row);
        let frequency: u64 = present
            .map(|postings| u64::from(postings.frequency()))
            .sum();
        self.bm25.score(frequency as f32, self.norms.get(self.row))
    }

    fn cost(&self) -> u64 {
        self.postings
            .iter()
            .map(|postings| u64::from(postings.total()))
            .sum()
    }

    fn bound(&mut self, _: &Range<RowId>) -> f32 {
        self.bm25.weight
    }
}
