//! Explains BM25: of a term, of synonyms, or of phrases.

use std::slice;

use flotilla_query::Plan;
use flotilla_query::plan::{Frequencies, Phrase, TermField};
use flotilla_query::search::{Explanation, Figure};

use super::Explainer;
use crate::search::Result;
use crate::search::bm25::Damping;
use crate::search::dictionary::FieldTerms;
use crate::search::norms::Norms;
use crate::search::scorer::phrase_frequency;
use crate::segment::term_key;

/// What a plan's score is made of, besides the length of the row.
struct Occurrences {
    field: TermField,
    /// How many rows hold each term whose rarity counts.
    holders: Vec<u64>,
    frequency: f32,
    counted: &'static str,
}

impl Explainer<'_> {
    /// `None` if the plan is not scored by its terms.
    pub(super) fn terms(
        &self,
        plan: &Plan,
        value: Figure,
        boost: f32,
    ) -> Result<Option<Explanation>> {
        let Occurrences {
            field,
            holders,
            frequency,
            counted,
        } = match plan {
            Plan::Term(term) => self.words(term.field, slice::from_ref(&term.text), None)?,
            Plan::TermAsIf { term, documents } => {
                self.words(term.field, slice::from_ref(&term.text), Some(*documents))?
            }
            Plan::Synonyms { field, terms } => self.words(*field, terms, None)?,
            Plan::Phrase(phrase) => self.phrases(slice::from_ref(phrase), phrase.terms())?,
            Plan::Phrases(any) => self.phrases(&any.phrases, any.terms())?,
            _ => return Ok(None),
        };
        let (idf, rarity) = self.rarity(&field, &holders);
        let score = match self.weigher.bm25(&field, boost, idf) {
            None => Explanation::new(value, "score(BooleanSimilarity), computed from:")
                .because([Explanation::real(boost, "boost, query boost")]),
            Some(bm25) => {
                let norm = Norms::of(&self.segment.segment, &field)?.get(self.row);
                Explanation::new(
                    value,
                    format!("score(freq={frequency:?}), computed as boost * idf * tf from:"),
                )
                .because([
                    Explanation::real(boost * (1.0 + bm25.damping.k1), "boost"),
                    rarity,
                    saturation(
                        &bm25.damping,
                        Explanation::real(frequency, counted),
                        frequency,
                        norm,
                    ),
                ])
            }
        };
        let description = format!(
            "weight({} in {}) [PerFieldSimilarity], result of:",
            self.name(plan),
            self.row
        );
        Ok(Some(Explanation::new(value, description).because([score])))
    }

    fn words(
        &self,
        field: TermField,
        texts: &[String],
        holders: Option<u64>,
    ) -> Result<Occurrences> {
        let terms = FieldTerms::of(self.segment, &field);
        let mut frequency = 0.0;
        for text in texts {
            if let Some(term) = terms.find(&term_key(field.id, text))? {
                let mut postings = terms.postings(&term, field.frequencies)?;
                if postings.seek(self.row) == self.row {
                    frequency += postings.frequency() as f32;
                }
            }
        }
        let commonest = texts
            .iter()
            .map(|text| self.weigher.statistics.rows_with_term(&field, text))
            .max();
        let holders = Vec::from_iter(holders.or(commonest));
        Ok(Occurrences {
            field,
            holders,
            frequency,
            counted: "freq, occurrences of term within document",
        })
    }

    fn phrases<'t>(
        &self,
        phrases: &[Phrase],
        terms: impl Iterator<Item = &'t str>,
    ) -> Result<Occurrences> {
        let field = phrases[0].field;
        let holders = terms.map(|term| self.weigher.statistics.rows_with_term(&field, term));
        let frequencies = phrases
            .iter()
            .map(|phrase| phrase_frequency(phrase, self.segment, self.row, self.weigher.watch));
        Ok(Occurrences {
            field,
            holders: holders.filter(|holders| *holders > 0).collect(),
            frequency: frequencies.sum::<Result<f32>>()?,
            counted: "phraseFreq, occurrences of the phrase, each less by its distance",
        })
    }

    fn rarity(&self, field: &TermField, holders: &[u64]) -> (f32, Explanation) {
        let rows = self.weigher.statistics.rows_with_field(field);
        let of_term = |holders: &u64| {
            let formula = "idf, computed as log(1 + (N - n + 0.5) / (n + 0.5)) from:";
            Explanation::real(self.weigher.idf(field, *holders), formula).because([
                Explanation::new(
                    Figure::Count(*holders),
                    "n, number of documents containing term",
                ),
                Explanation::new(
                    Figure::Count(rows),
                    "N, total number of documents with field",
                ),
            ])
        };
        let idf = holders
            .iter()
            .map(|holders| f64::from(self.weigher.idf(field, *holders)))
            .sum::<f64>() as f32;
        match holders {
            [only] => (idf, of_term(only)),
            _ => (
                idf,
                Explanation::real(idf, "idf, sum of:").because(holders.iter().map(of_term)),
            ),
        }
    }
}

fn saturation(damping: &Damping, counted: Explanation, frequency: f32, norm: u8) -> Explanation {
    let length = Norms::length(norm);
    let length_is = if length < 40 {
        "dl, length of field"
    } else {
        "dl, length of field (approximate)"
    };
    let formula = "tf, computed as freq / (freq + k1 * (1 - b + b * dl / avgdl)) from:";
    Explanation::real(1.0 - 1.0 / (1.0 + damping.damp(frequency, norm)), formula).because([
        counted,
        Explanation::real(damping.k1, "k1, term saturation parameter"),
        Explanation::real(damping.b, "b, length normalization parameter"),
        Explanation::real(length as f32, length_is),
        Explanation::real(damping.average_length, "avgdl, average length of field"),
    ])
}
