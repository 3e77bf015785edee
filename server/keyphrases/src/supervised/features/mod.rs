//! What the trees know of a candidate: a row of bytes.
//!
//! A model names features by their place in the row, so the order in which they are put, here and
//! in the modules below, is part of its format.

mod occurrences;
mod words;

use super::candidates::{Candidate, Candidates};
use super::knowledge::{Knowledge, PhraseFacts, WordFacts};
use super::scale::{amount, count, share};
use super::text::Text;

pub(super) const FEATURES: usize = 149;
pub(super) type Row = [u8; FEATURES];

/// A row for each candidate. `margins` are the scores that earlier stages gave.
pub(super) fn rows(
    text: &Text,
    candidates: &Candidates,
    knowledge: &Knowledge,
    margins: &[f32],
) -> Vec<Row> {
    let context = Context::new(text, candidates, knowledge);
    let best_margin = margins.iter().copied().fold(f32::MIN, f32::max);
    let mut rows = vec![[0; FEATURES]; candidates.len()];
    for (number, row) in rows.iter_mut().enumerate() {
        let candidate = &candidates[number];
        let row = &mut Writer { row, length: 0 };
        row.put([count(text.tokens.len()), u8::from(text.title_length > 0)]);
        row.put([((best_margin - margins[number]) * 16.0) as u8]);
        context.put_shape(candidate, row);
        context.put_positions(candidate, row);
        context.put_setting(candidate, row);
        context.put_neighbours(candidate, row);
        context.put_words(candidate, row);
        context.put_habits(candidate, row);
        context.put_nesting(number, row);
        context.put_phrase(number, row);
        debug_assert_eq!(row.length, FEATURES);
    }
    rows
}

struct Writer<'a> {
    row: &'a mut Row,
    length: usize,
}

impl Writer<'_> {
    fn put<const N: usize>(&mut self, features: [u8; N]) {
        self.row[self.length..][..N].copy_from_slice(&features);
        self.length += N;
    }
}

/// What is looked up or compared once for a whole text.
struct Context<'a> {
    text: &'a Text,
    candidates: &'a Candidates,
    /// By form.
    words: Vec<WordFacts>,
    /// By stem.
    stems: Vec<PhraseFacts>,
    /// By candidate.
    phrases: Vec<PhraseFacts>,
    /// The frequency of each candidate's commonest extension, to the right and to the left.
    extensions: Vec<[usize; 2]>,
    /// The highest frequency and TF-IDF of candidates of one word, of two, and of more.
    highest: [(usize, f32); 3],
}

impl<'a> Context<'a> {
    fn new(text: &'a Text, candidates: &'a Candidates, knowledge: &Knowledge) -> Self {
        let words = text.forms.iter().map(|form| knowledge.word(form)).collect();
        let stems: Vec<_> = text
            .stems
            .iter()
            .map(|stem| knowledge.phrase(stem.key.hash))
            .collect();
        let facts = |candidate: &Candidate| match candidate.places.len() {
            1 => stems[text.form(candidate.places.start).stem],
            _ => knowledge.phrase(candidate.key),
        };
        let phrases: Vec<_> = candidates.iter().map(facts).collect();
        let mut extensions = vec![[0; 2]; candidates.len()];
        let mut highest = [(1, 1.0_f32); 3];
        for (candidate, &facts) in candidates.iter().zip(&phrases) {
            for (side, shortened) in candidate.shortened.into_iter().enumerate() {
                if let Some(shortened) = shortened {
                    extensions[shortened][side] =
                        candidate.frequency.max(extensions[shortened][side]);
                }
            }
            let (frequency, weight) = &mut highest[size_class(candidate)];
            *frequency = candidate.frequency.max(*frequency);
            *weight = weight.max(tf_idf(candidate.frequency, facts));
        }
        Self {
            text,
            candidates,
            words,
            stems,
            phrases,
            extensions,
            highest,
        }
    }

    /// How it compares with the phrases that are a word longer or shorter.
    fn put_nesting(&self, number: usize, row: &mut Writer) {
        let candidate = &self.candidates[number];
        let frequency = candidate.frequency as f32;
        let [right, left] = self.extensions[number];
        row.put([right, left].map(|longer| share(longer as f32 / frequency)));
        row.put([count(candidate.frequency.saturating_sub(right.max(left)))]);
        for shortened in candidate.shortened {
            row.put(shortened.map_or([0; 2], |shorter| {
                [
                    share(frequency / self.candidates[shorter].frequency as f32),
                    self.phrases[shorter].keyphraseness,
                ]
            }));
        }
    }

    /// TF-IDF, and how often it was a label.
    fn put_phrase(&self, number: usize, row: &mut Writer) {
        let (candidate, facts) = (&self.candidates[number], self.phrases[number]);
        let weight = tf_idf(candidate.frequency, facts);
        let (highest_frequency, highest_weight) = self.highest[size_class(candidate)];
        row.put([
            facts.rarity,
            facts.labelled,
            facts.keyphraseness,
            facts.inside_labels,
        ]);
        row.put([weight / 16.0, weight / self.text.tokens.len() as f32].map(amount));
        row.put(
            [
                weight / highest_weight,
                candidate.frequency as f32 / highest_frequency as f32,
            ]
            .map(share),
        );
    }
}

fn size_class(candidate: &Candidate) -> usize {
    candidate.places.len().min(3) - 1
}

fn tf_idf(frequency: usize, facts: PhraseFacts) -> f32 {
    frequency as f32 * (1.0 + f32::from(facts.rarity))
}
