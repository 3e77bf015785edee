//! What the spelling suggesters ask of an index's terms, and how the answers of shards add up.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use flotilla_model::ids::FieldId;
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};

use crate::plan::{Dictionary, Fuzzy};

/// How many of the terms near one word are looked at.
pub const MAX_NEAR: usize = 512;

/// What is known so far of an index's terms, counted over its live documents.
///
/// A suggester is a pure function of this, and cannot wait for shards. It fails at the first lookup
/// that has no answer yet. Its caller then gets that answer, and runs it again from the start.
#[derive(Debug, Default)]
pub struct Lexicon {
    known: Vec<(Lookup, Findings)>,
    unanswered: Option<Lookup>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TermSource {
    pub field: FieldId,
    pub dictionary: Dictionary,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lookup {
    pub source: TermSource,
    pub terms: Vec<String>,
    pub near: Vec<Fuzzy>,
    /// Whether to count occurrences too, which takes a pass over each term's postings.
    pub occurrences: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Findings {
    /// The index's documents, and the field's tokens.
    pub total: Count,
    /// For each of [`Lookup::terms`].
    pub terms: Vec<Count>,
    /// For each of [`Lookup::near`], the terms that [`keep_nearest`] keeps.
    pub near: Vec<BTreeMap<String, Count>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Count {
    pub documents: u64,
    pub occurrences: u64,
}

impl AddAssign for Count {
    fn add_assign(&mut self, other: Self) {
        self.documents += other.documents;
        self.occurrences += other.occurrences;
    }
}

impl Lexicon {
    pub(super) fn look_up(&mut self, lookup: Lookup) -> Result<Findings> {
        if let Some((_, findings)) = self.known.iter().find(|(known, _)| *known == lookup) {
            return Ok(findings.clone());
        }
        self.unanswered = Some(lookup);
        Err(ErrorKind::Internal.because("a suggester is waiting for the shards"))
    }

    /// What the last run stopped at, if it did not reach its end.
    pub fn unanswered(&self) -> Option<Lookup> {
        self.unanswered.clone()
    }

    /// Answers the lookup that the last run stopped at.
    pub fn learn(&mut self, findings: Findings) {
        self.known
            .extend(self.unanswered.take().map(|lookup| (lookup, findings)));
    }
}

impl Lookup {
    /// Adds up what several nodes found.
    pub fn sum(&self, parts: impl IntoIterator<Item = Findings>) -> Findings {
        let mut sum = Findings {
            total: Count::default(),
            terms: vec![Count::default(); self.terms.len()],
            near: vec![BTreeMap::new(); self.near.len()],
        };
        for part in parts {
            sum.total += part.total;
            for (sum, count) in sum.terms.iter_mut().zip(part.terms) {
                *sum += count;
            }
            for ((sum, terms), word) in sum.near.iter_mut().zip(part.near).zip(&self.near) {
                for (term, count) in terms {
                    *sum.entry(term).or_default() += count;
                }
                keep_nearest(sum, word);
            }
        }
        sum
    }
}

/// Keeps the [`MAX_NEAR`] terms that are closest to the word, and of equals the first.
///
/// The order knows nothing of counts. So a term that the whole index keeps is kept by each part of
/// it that has the term, and its sum is exact.
pub fn keep_nearest<T>(terms: &mut BTreeMap<String, T>, word: &Fuzzy) {
    if terms.len() <= MAX_NEAR {
        return;
    }
    let all = std::mem::take(terms).into_iter();
    let mut ranked: Vec<_> = all.map(|entry| (word.closeness(&entry.0), entry)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    terms.extend(ranked.into_iter().take(MAX_NEAR).map(|(_, entry)| entry));
}
