//! Finds the likeliest sequences of candidates, exactly, without trying them all.
//!
//! What a sequence can still gain depends only on its last words and on how many it has changed.
//! So among the beginnings that agree on those, only the best few need to be continued.

use std::collections::BTreeMap;

use flotilla_model::Result;

use super::candidates::Candidate;
use super::model::{MAX_GRAM, Model};
use crate::suggest::illegal;

/// The most n-grams that are counted for one text.
const MAX_GRAMS: usize = 20_000;
/// The most beginnings that are continued for one text.
const MAX_STEPS: usize = 2_000_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sequence {
    /// The place of each word among its candidates. Zero is the word as it was typed.
    pub picks: Vec<usize>,
    score: f64,
}

impl Sequence {
    pub fn as_typed(model: &Model<'_>) -> Self {
        let mut sequence = Self::default();
        for place in 0..model.slots.len() {
            sequence.picks.push(0);
            sequence.score += model.score(place, last(&sequence.picks, model.gram_size));
        }
        sequence
    }

    /// The scores are logarithms to base 10. Elasticsearch raises e to them, and so must we.
    pub fn likelihood(&self) -> f64 {
        self.score.exp()
    }
}

pub fn check_effort(
    slots: &[Vec<Candidate>],
    gram_size: usize,
    errors: usize,
    size: usize,
) -> Result<()> {
    let ending_at = |end| {
        last(&slots[..end], gram_size.min(MAX_GRAM))
            .iter()
            .map(Vec::len)
    };
    let grams: usize = (1..=slots.len())
        .map(|end| ending_at(end).product::<usize>())
        .sum();
    if grams <= MAX_GRAMS && grams * errors * size <= MAX_STEPS {
        return Ok(());
    }
    Err(illegal(format!(
        "the [phrase] suggester would have to weigh [{grams}] n-grams for [{size}] suggestions with \
         [{errors}] errors; lower [size], [max_errors] or the [size] of a generator"
    )))
}

/// The best `size` sequences that change at most `errors` words, the best first.
pub fn sequences(model: &Model<'_>, errors: usize, size: usize) -> Vec<Sequence> {
    // By the picks that still matter, and the number of changes.
    let mut beginnings = BTreeMap::from([((Vec::new(), 0), vec![Sequence::default()])]);
    for (place, slot) in model.slots.iter().enumerate() {
        let mut longer: BTreeMap<_, Vec<Sequence>> = BTreeMap::new();
        for ((context, changes), sequences) in &beginnings {
            let choices = if *changes < errors { slot.len() } else { 1 };
            for pick in 0..choices {
                let gram = [context, &[pick][..]].concat();
                let gain = model.score(place, &gram);
                let context = last(&gram, model.gram_size - 1).to_vec();
                let kept = longer
                    .entry((context, changes + usize::from(pick > 0)))
                    .or_default();
                kept.extend(sequences.iter().map(|sequence| Sequence {
                    picks: [&sequence.picks, &[pick][..]].concat(),
                    score: sequence.score + gain,
                }));
                keep_best(kept, model, size);
            }
        }
        beginnings = longer;
    }
    let mut best = beginnings.into_values().flatten().collect();
    keep_best(&mut best, model, size);
    best
}

/// Of equally likely sequences, those whose words sort first are kept.
fn keep_best(sequences: &mut Vec<Sequence>, model: &Model<'_>, size: usize) {
    let by_words = |a: &Sequence, b: &Sequence| {
        let mut pairs = model.slots.iter().zip(a.picks.iter().zip(&b.picks));
        let differing = pairs.find(|(_, (a, b))| a != b);
        differing.map_or(std::cmp::Ordering::Equal, |(slot, (a, b))| {
            slot[*a].term.cmp(&slot[*b].term)
        })
    };
    sequences.sort_by(|a, b| b.score.total_cmp(&a.score).then_with(|| by_words(a, b)));
    sequences.truncate(size);
}

fn last<T>(items: &[T], count: usize) -> &[T] {
    &items[items.len().saturating_sub(count)..]
}
