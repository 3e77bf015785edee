//! Finds the terms that a word may be a misspelling of, by the rules of Lucene's
//! `DirectSpellChecker`. The term suggester shows them, and the phrase suggester combines them.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use flotilla_model::Result;
use flotilla_model::json::Object;

use super::distance::Distance;
use super::request::{bounded, one_of};
use super::{Count, Lexicon, Lookup, TermSource};
use crate::plan::Fuzzy;

/// Longer words are left alone: the automaton of their misspellings grows with them.
const MAX_WORD_LENGTH: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Only for words that are not in the index.
    Missing,
    /// Only terms that more documents hold than hold the word.
    Popular,
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Score,
    Frequency,
}

#[derive(Clone, Debug)]
pub struct Spelling {
    pub mode: Mode,
    pub order: Order,
    distance: Distance,
    accuracy: f32,
    max_edits: u8,
    max_inspections: usize,
    prefix_length: u32,
    min_word_length: usize,
    /// Each of these is a number of documents or, below 1, a share of them.
    max_term_freq: f32,
    min_doc_freq: f32,
}

/// A word to correct.
pub struct Word<'a> {
    pub text: &'a str,
    /// How many documents hold it.
    pub documents: u64,
    /// How many must hold a correction, in place of `min_doc_freq` if that is fewer.
    pub floor: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Correction {
    pub term: String,
    pub score: f32,
    pub count: Count,
}

impl Default for Spelling {
    fn default() -> Self {
        Self {
            mode: Mode::Missing,
            order: Order::Score,
            distance: Distance::Internal,
            accuracy: 0.5,
            max_edits: 2,
            max_inspections: 5,
            prefix_length: 1,
            min_word_length: 4,
            max_term_freq: 0.01,
            min_doc_freq: 0.0,
        }
    }
}

impl Spelling {
    pub fn take(options: &mut Object) -> Result<Self> {
        use Mode::{Always, Missing, Popular};
        let modes = [
            ("missing", Missing),
            ("popular", Popular),
            ("always", Always),
        ];
        let orders = [("score", Order::Score), ("frequency", Order::Frequency)];
        let (any, any_share) = (|| 1..=i32::MAX as usize, || 0.0..=1e9);
        let usual = Self::default();
        Ok(Self {
            mode: one_of(options, "suggest_mode", &modes)?.unwrap_or(usual.mode),
            order: one_of(options, "sort", &orders)?.unwrap_or(usual.order),
            distance: one_of(options, "string_distance", Distance::NAMES)?.unwrap_or_default(),
            accuracy: bounded(options, "accuracy", 0.0..=1.0)?.unwrap_or(usual.accuracy),
            max_edits: bounded(options, "max_edits", 1..=2)?.unwrap_or(usual.max_edits),
            max_inspections: bounded(options, "max_inspections", any())?
                .unwrap_or(usual.max_inspections),
            prefix_length: options
                .take("prefix_length")?
                .unwrap_or(usual.prefix_length),
            min_word_length: bounded(options, "min_word_length", any())?
                .unwrap_or(usual.min_word_length),
            max_term_freq: bounded(options, "max_term_freq", any_share())?
                .unwrap_or(usual.max_term_freq),
            min_doc_freq: bounded(options, "min_doc_freq", any_share())?.unwrap_or(0.0),
        })
    }

    /// `min_doc_freq` in an index of this many documents.
    pub fn min_documents(&self, documents: u64) -> u64 {
        match self.min_doc_freq {
            count @ 1.0.. => count as u64,
            share => (share * documents as f32) as u64,
        }
    }

    /// The best `size` corrections of each word. `lookup` names the field, and no terms yet.
    pub fn correct(
        &self,
        words: &[Word<'_>],
        documents: u64,
        size: usize,
        mut lookup: Lookup,
        lexicon: &mut Lexicon,
    ) -> Result<Vec<Vec<Correction>>> {
        let is_doubtful = |word: &&Word<'_>| self.is_doubtful(word, documents);
        lookup.near = words
            .iter()
            .filter(is_doubtful)
            .map(|w| self.near(w))
            .collect();
        let mut found = match lookup.near.is_empty() {
            true => Vec::new().into_iter(),
            false => lexicon.look_up(lookup)?.near.into_iter(),
        };
        let corrections = words.iter().map(|word| {
            let near = is_doubtful(&word).then(|| found.next()).flatten();
            self.choose(word, near.unwrap_or_default(), documents, size)
        });
        Ok(corrections.collect())
    }

    fn is_doubtful(&self, word: &Word<'_>, documents: u64) -> bool {
        let most = match (self.mode, self.max_term_freq) {
            (Mode::Missing, _) => 0,
            (_, count @ 1.0..) => count as u64,
            (_, share) => (share * documents as f32).ceil() as u64,
        };
        let lengths = self.min_word_length..=MAX_WORD_LENGTH;
        word.documents <= most && lengths.contains(&word.text.chars().count())
    }

    fn near(&self, word: &Word<'_>) -> Fuzzy {
        Fuzzy {
            word: word.text.to_owned(),
            edits: self.max_edits,
            prefix_length: self.prefix_length,
            transpositions: true,
        }
    }

    fn choose(
        &self,
        word: &Word<'_>,
        near: BTreeMap<String, Count>,
        documents: u64,
        size: usize,
    ) -> Vec<Correction> {
        let (fuzzy, too_rare) = (self.near(word), self.too_rare(word, documents));
        let (mut one_edit, mut all) = (Vec::new(), Vec::new());
        for (term, count) in near {
            let score = self.distance.likeness(&fuzzy, &term);
            let edits = strsim::osa_distance(word.text, &term);
            if edits == 0 || count.documents <= too_rare || score < self.accuracy {
                continue;
            }
            let starts_alike = term.chars().next() == word.text.chars().next();
            let correction = Correction { term, score, count };
            if edits == 1 {
                one_edit.push(correction.clone());
            }
            // Whatever `prefix_length` is, a second edit needs the first character right.
            if starts_alike {
                all.push(correction);
            }
        }
        let inspections = size.saturating_mul(self.max_inspections);
        let mut chosen = likeliest(one_edit, inspections);
        if chosen.len() < inspections {
            let mut more = likeliest(all, inspections);
            more.retain(|correction| !chosen.contains(correction));
            chosen.extend(more);
        }
        let key = |c: &Correction| (c.score, c.count.documents);
        chosen.sort_by(|a, b| self.order.compare(key(a), key(b)).then(a.term.cmp(&b.term)));
        chosen.truncate(size);
        chosen
    }

    /// A correction has to be in more documents than this.
    fn too_rare(&self, word: &Word<'_>, documents: u64) -> u64 {
        let least = self.min_documents(documents);
        let threshold = match self.min_doc_freq {
            1.0.. => least,
            _ => least.saturating_sub(1),
        };
        let own = if self.mode == Mode::Popular {
            word.documents
        } else {
            0
        };
        threshold.max(own).max(word.floor)
    }
}

/// The corrections come in the order of their terms, which a stable sort keeps for equals.
fn likeliest(mut corrections: Vec<Correction>, count: usize) -> Vec<Correction> {
    corrections.sort_by(|a, b| b.score.total_cmp(&a.score));
    corrections.truncate(count);
    corrections
}

impl Order {
    /// Orders pairs of a score and a frequency, the best first.
    pub fn compare(self, a: (f32, u64), b: (f32, u64)) -> Ordering {
        let (by_score, by_frequency) = (b.0.total_cmp(&a.0), b.1.cmp(&a.1));
        match self {
            Self::Score => by_score.then(by_frequency),
            Self::Frequency => by_frequency.then(by_score),
        }
    }
}

impl TermSource {
    /// A lookup of the documents that hold each term.
    pub(super) fn documents(self, terms: Vec<String>) -> Lookup {
        Lookup {
            source: self,
            terms,
            near: Vec::new(),
            occurrences: false,
        }
    }

    /// A lookup of the documents that hold each term, and how often they do.
    pub(super) fn occurrences(self, terms: Vec<String>) -> Lookup {
        Lookup {
            occurrences: true,
            ..self.documents(terms)
        }
    }
}
