//! Picks the words of a text that say most about it: frequent in it, and rare in the index.

use flotilla_model::Result;
use serde::{Deserialize, Serialize};

use super::{Bool, Frequencies, Plan, Term, TermField};
use crate::dsl::options::MinimumShouldMatch;
use crate::limits::{MAX_CLAUSES, too_many_clauses};

/// Rows with enough of the best words of some samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Likeness {
    pub samples: Vec<Sample>,
    pub choice: Choice,
}

/// Words with their counts. Each is looked for in the field where it is commonest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub fields: Vec<TermField>,
    pub words: Vec<(String, u32)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    /// A word counts only if this many rows hold it, and at most `max_rows`.
    pub min_rows: u64,
    pub max_rows: u64,
    /// For each sample.
    pub max_terms: u32,
    /// The boost of the least telling word; the others get more. Without it, none is boosted.
    pub boost: Option<f32>,
    pub minimum_should_match: MinimumShouldMatch,
}

impl Likeness {
    pub(super) fn terms(&self) -> impl Iterator<Item = (TermField, &str)> {
        self.samples.iter().flat_map(|sample| {
            let words = sample.words.iter();
            words.flat_map(|(word, _)| {
                sample
                    .fields
                    .iter()
                    .map(move |field| (*field, word.as_str()))
            })
        })
    }

    pub(super) fn resolve(&self, frequencies: &dyn Frequencies) -> Result<Plan> {
        let mut should = Vec::new();
        for sample in &self.samples {
            let best = self.best(sample, frequencies);
            let least = best.last().map_or(1.0, |(_, weight)| *weight);
            should.extend(best.into_iter().map(|(term, weight)| {
                Plan::Term(term).boosted(
                    self.choice
                        .boost
                        .map_or(1.0, |boost| boost * weight / least),
                )
            }));
        }
        if should.len() > MAX_CLAUSES {
            return Err(too_many_clauses());
        }
        let minimum_should_match = self.choice.minimum_should_match.of(should.len());
        let mut plan = Plan::Bool(Bool {
            should,
            minimum_should_match,
            ..Bool::default()
        });
        plan.simplify();
        Ok(plan)
    }

    /// The heaviest first.
    fn best(&self, sample: &Sample, frequencies: &dyn Frequencies) -> Vec<(Term, f32)> {
        let weighed = sample.words.iter().filter_map(|(word, count)| {
            let holders = sample
                .fields
                .iter()
                .map(|field| (field, frequencies.rows_with_term(field, word)));
            let (field, rows) = holders.rev().max_by_key(|(_, rows)| *rows)?;
            let rarity =
                ((frequencies.rows_with_field(field) + 1) as f64 / (rows + 1) as f64).ln() + 1.0;
            let counts = (self.choice.min_rows.max(1)..=self.choice.max_rows).contains(&rows);
            counts.then(|| (field.term(word), *count as f32 * rarity as f32))
        });
        let mut best: Vec<_> = weighed.collect();
        best.sort_by(|a, b| b.1.total_cmp(&a.1));
        best.truncate(self.choice.max_terms as usize);
        best
    }
}
