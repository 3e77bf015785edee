//! The rows that hold one term.

use std::ops::Range;
use std::sync::Arc;

use flotilla_query::plan::{Dictionary, Frequencies, Term, TermField};
use flotilla_query::search::Total;
use tantivy::postings::TermInfo;

use super::{Batch, BoxWeight, Matches, Scorer, Scoring, Weigher, Weight};
use super::{constant, probe_each, unscored};
use crate::search::bm25::Bm25;
use crate::search::dense::Dense;
use crate::search::dictionary::FieldTerms;
use crate::search::impacts::Impacts;
use crate::search::norms::Norms;
use crate::search::postings::Postings;
use crate::search::{Result, kernels};
use crate::segment::{LiveSegment, RowId, term_key};

/// A rarer term is cheaper to score in full than to keep bounds for.
const ROWS_WORTH_BOUNDS: u32 = 64;

/// `holders` stands in for the number of rows that hold the term.
pub(super) fn weigh<'a>(
    weigher: &Weigher<'a>,
    term: &'a Term,
    holders: Option<u64>,
    scoring: Scoring,
) -> BoxWeight<'a> {
    let field = &term.field;
    let weight = |bm25| {
        Box::new(TermWeight {
            field,
            key: term_key(field.id, &term.text),
            bm25,
        })
    };
    let bm25 = scoring.and_then(|boost| {
        let holders =
            holders.unwrap_or_else(|| weigher.statistics.rows_with_term(field, &term.text));
        weigher.bm25(field, boost, weigher.idf(field, holders))
    });
    let varies = field.dictionary == Dictionary::Text && (field.norms || field.frequencies);
    match bm25 {
        Some(bm25) if varies => weight(Some(bm25)),
        Some(bm25) => constant::weigh(weight(None), Some(bm25.score(1.0, 1))),
        None => constant::weigh(weight(None), scoring),
    }
}

struct TermWeight<'a> {
    field: &'a TermField,
    key: String,
    bm25: Option<Bm25>,
}

impl Weight for TermWeight<'_> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let terms = FieldTerms::of(segment, self.field);
        let Some(term) = terms.find(&self.key)? else {
            return Ok(None);
        };
        let Some(bm25) = &self.bm25 else {
            return Ok(Some(Matches::new(TermRows::new(terms, term, false)?)));
        };
        Ok(Some(Matches::new(TermScorer {
            wants_impacts: term.doc_freq >= ROWS_WORTH_BOUNDS,
            rows: TermRows::new(terms, term, self.field.frequencies)?,
            norms: Norms::of(&segment.segment, self.field)?,
            has_frequencies: self.field.frequencies,
            bm25,
            impacts: None,
        })))
    }
}

pub(super) struct TermRows<'a> {
    terms: FieldTerms<'a>,
    term: TermInfo,
    postings: Postings,
    /// Set at the first look-up.
    dense: Option<Option<Arc<Dense>>>,
}

impl<'a> TermRows<'a> {
    pub fn new(terms: FieldTerms<'a>, term: TermInfo, frequencies: bool) -> Result<Self> {
        let postings = terms.postings(&term, frequencies)?;
        Ok(Self {
            terms,
            term,
            postings,
            dense: None,
        })
    }

    fn dense(&mut self) -> Option<&Dense> {
        // These postings have been opened once already, and can answer by themselves.
        let make = || Dense::of(self.terms, &self.term).ok().flatten();
        self.dense.get_or_insert_with(make).as_deref()
    }
}

impl Scorer for TermRows<'_> {
    #[inline]
    fn probe(&mut self, target: RowId) -> RowId {
        self.postings.seek(target)
    }

    fn score(&mut self) -> f32 {
        0.0
    }

    fn cost(&self) -> u64 {
        self.postings.total().into()
    }

    fn count(&self) -> Result<Option<Total>> {
        if self.terms.segment.segment.nested_rows().is_some() {
            return Ok(None);
        }
        Ok(Some(Total::Exactly(
            self.terms.live_rows(&self.term)?.into(),
        )))
    }

    fn fill(&mut self, rows: Range<RowId>, _: f32, out: &mut Batch) -> RowId {
        self.postings.seek(rows.start);
        let next = self
            .postings
            .drain(rows.end, |rows, _| out.rows.extend_from_slice(rows));
        out.leave_unscored();
        next
    }

    fn look_up(&mut self, rows: &[RowId], scores: &mut [f32]) -> RowId {
        let Some(dense) = self.dense() else {
            return probe_each(self, rows, scores);
        };
        for (row, score) in rows.iter().zip(scores) {
            *score = unscored(dense.has(*row));
        }
        dense.first_from(rows[rows.len() - 1])
    }
}

struct TermScorer<'a> {
    rows: TermRows<'a>,
    norms: Norms,
    has_frequencies: bool,
    bm25: &'a Bm25,
    impacts: Option<Impacts>,
    wants_impacts: bool,
}

impl TermScorer<'_> {
    #[inline]
    fn impacts(&mut self) -> Option<&Impacts> {
        if std::mem::take(&mut self.wants_impacts) {
            let TermRows { terms, term, .. } = &self.rows;
            // These postings have been opened once already, and scoring is right without bounds.
            self.impacts = Impacts::of(*terms, term, &self.norms, &self.bm25.damping).ok();
        }
        self.impacts.as_ref()
    }

    fn score_all(&mut self, rows: Range<RowId>, out: &mut Batch) -> RowId {
        let (bm25, norms) = (self.bm25, &self.norms);
        self.rows.postings.seek(rows.start);
        self.rows.postings.drain(rows.end, |rows, frequencies| {
            out.rows.extend_from_slice(rows);
            kernels::score(bm25, norms, rows, frequencies, &mut out.scores);
        })
    }
}

impl Scorer for TermScorer<'_> {
    #[inline]
    fn probe(&mut self, target: RowId) -> RowId {
        self.rows.probe(target)
    }

    #[inline]
    fn score(&mut self) -> f32 {
        let postings = &self.rows.postings;
        self.bm25
            .score(postings.frequency() as f32, self.norms.get(postings.row()))
    }

    fn cost(&self) -> u64 {
        self.rows.cost()
    }

    fn count(&self) -> Result<Option<Total>> {
        self.rows.count()
    }

    fn bound(&mut self, rows: &Range<RowId>) -> f32 {
        self.bm25.weight * self.impacts().map_or(1.0, |impacts| impacts.share(rows))
    }

    fn fill(&mut self, mut rows: Range<RowId>, floor: f32, out: &mut Batch) -> RowId {
        if floor <= 0.0 || self.impacts().is_none() {
            return self.score_all(rows, out);
        }
        let share = floor / self.bm25.weight;
        while let Some(run) = self
            .impacts()
            .and_then(|impacts| impacts.reaching(&rows, share))
        {
            rows.start = self.score_all(run, out);
            if rows.is_empty() {
                break;
            }
        }
        rows.end.max(self.rows.postings.row())
    }

    fn look_up(&mut self, rows: &[RowId], scores: &mut [f32]) -> RowId {
        if self.has_frequencies
            && let Norms::Dense(norms) = &self.norms
            && let Some(dense) = self.rows.dense()
        {
            kernels::look_up(self.bm25, norms, dense, rows, scores);
            return dense.first_from(rows[rows.len() - 1]);
        }
        probe_each(self, rows, scores)
    }
}
