//! Several phrases scored as one: their frequencies add up, and so do the rarities of their terms.

use std::ops::Range;

use flotilla_query::plan::{Phrase, Phrases};

use super::{PhraseScorer, PhraseWeight, bm25_of};
use crate::search::bm25::Bm25;
use crate::search::norms::Norms;
use crate::search::scorer::{BoxWeight, END, Matches, Scorer, Scoring, Weigher, Weight, constant};
use crate::search::{Result, Watch};
use crate::segment::{LiveSegment, RowId};

pub fn weigh<'a>(weigher: &Weigher<'a>, plan: &'a Phrases, scoring: Scoring) -> BoxWeight<'a> {
    let field = &plan.phrases[0].field;
    let bm25 = scoring.and_then(|boost| bm25_of(weigher, field, plan.terms(), boost));
    let unscored = scoring.filter(|_| bm25.is_none());
    let phrases = plan
        .phrases
        .iter()
        .map(|phrase| PhraseWeight::unscored(phrase, weigher.watch));
    constant::weigh(
        Box::new(AnyWeight {
            phrases: phrases.collect(),
            bm25,
        }),
        unscored,
    )
}

/// How often a phrase occurs in a row.
pub fn frequency(phrase: &Phrase, segment: &LiveSegment, row: RowId, watch: &Watch) -> Result<f32> {
    let weight = PhraseWeight::unscored(phrase, watch);
    let scorer = weight.scorer(segment)?;
    Ok(scorer
        .and_then(|mut scorer| (scorer.probe(row) == row).then_some(scorer.checked.1))
        .unwrap_or(0.0))
}

struct AnyWeight<'a> {
    phrases: Vec<PhraseWeight<'a>>,
    bm25: Option<Bm25>,
}

impl Weight for AnyWeight<'_> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let phrases = self
            .phrases
            .iter()
            .filter_map(|phrase| phrase.scorer(segment).transpose());
        let phrases = phrases
            .map(|scorer| Ok((scorer?, 0)))
            .collect::<Result<Vec<_>>>()?;
        if phrases.is_empty() {
            return Ok(None);
        }
        let norms = Norms::of(&segment.segment, &self.phrases[0].phrase.field)?;
        Ok(Some(Matches::new(Any {
            phrases,
            norms,
            bm25: self.bm25.as_ref(),
            row: 0,
        })))
    }
}

struct Any<'a> {
    /// Each with the first row that it may still match.
    phrases: Vec<(PhraseScorer<'a>, RowId)>,
    norms: Norms,
    bm25: Option<&'a Bm25>,
    row: RowId,
}

impl Scorer for Any<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        for (phrase, next) in self.phrases.iter_mut().filter(|(_, next)| *next <= target) {
            *next = phrase.probe(target);
        }
        self.row = self
            .phrases
            .iter()
            .map(|(_, next)| *next)
            .min()
            .unwrap_or(END);
        self.row
    }

    fn score(&mut self) -> f32 {
        let present = self.phrases.iter().filter(|(_, next)| *next == self.row);
        let frequency = present.map(|(phrase, _)| phrase.checked.1).sum();
        self.bm25
            .map_or(0.0, |bm25| bm25.score(frequency, self.norms.get(self.row)))
    }

    fn cost(&self) -> u64 {
        self.phrases.iter().map(|(phrase, _)| phrase.cost()).sum()
    }

    fn bound(&mut self, _: &Range<RowId>) -> f32 {
        self.bm25.map_or(0.0, |bm25| bm25.weight)
    }
}
