//! The features that come from a candidate's words: their shape, weight and habits.

use std::ops::Range;

use super::{Context, Writer, tf_idf};
use crate::supervised::candidates::Candidate;
use crate::supervised::grammar::Class;
use crate::supervised::knowledge::Habit;
use crate::supervised::scale::{amount, count, share};

impl Context<'_> {
    pub(super) fn put_shape(&self, candidate: &Candidate, row: &mut Writer) {
        let (mut bytes, mut parts, mut shortest) = (0, 0, usize::MAX);
        let (mut has_digit, mut has_of, mut inner_plural) = (false, false, false);
        for place in candidate.places.clone() {
            let form = self.text.form(place);
            bytes += form.bytes;
            parts += form.parts;
            shortest = shortest.min(form.bytes);
            has_digit |= form.has_digit;
            has_of |= form.class == Class::Of;
            inner_plural |= form.ends_in_s && place + 1 < candidate.places.end;
        }
        let (first, last) = (
            self.text.form(candidate.places.start),
            self.text.form(candidate.places.end - 1),
        );
        let words = candidate.places.len();
        row.put([words, parts, bytes, shortest, first.bytes, last.bytes].map(count));
        row.put(
            [
                has_digit,
                has_of,
                inner_plural,
                first.parts > 1,
                last.parts > 1,
            ]
            .map(u8::from),
        );
    }

    /// How much its words matter to the text, each by itself.
    pub(super) fn put_words(&self, candidate: &Candidate, row: &mut Writer) {
        let text = self.text;
        let (mut weights, mut frequencies, mut rarities) =
            (Spread::EMPTY, Spread::EMPTY, Spread::EMPTY);
        let (mut firsts, mut in_title) = (Spread::EMPTY, 0);
        let (_, highest_of_one_word) = self.highest[0];
        let per_weight = 1.0 / highest_of_one_word;
        let weight = |place: usize| {
            tf_idf(
                text.stem(place).frequency,
                self.stems[text.form(place).stem],
            ) * per_weight
        };
        for place in self.content(candidate) {
            let stem = text.stem(place);
            weights.add(weight(place));
            frequencies.add(stem.frequency as f32);
            rarities.add(f32::from(self.stems[text.form(place).stem].rarity));
            firsts.add(stem.first as f32);
            in_title += usize::from(stem.first < text.title_length);
        }
        let (first, last, frequency) = (
            candidate.places.start,
            candidate.places.end - 1,
            candidate.frequency as f32,
        );
        row.put(
            [
                weights.least,
                weights.most,
                weights.sum,
                weights.mean(),
                weight(first),
                weight(last),
            ]
            .map(amount),
        );
        row.put(
            [
                frequencies.least,
                frequencies.most,
                firsts.least,
                firsts.most,
            ]
            .map(amount),
        );
        row.put(
            [
                frequency / frequencies.least,
                frequency / frequencies.mean(),
                in_title as f32 / weights.count,
            ]
            .map(share),
        );
        row.put([rarities.least, rarities.most, rarities.mean()].map(|rarity| rarity as u8));
    }

    /// How its words behaved in the training documents.
    pub(super) fn put_habits(&self, candidate: &Candidate, row: &mut Writer) {
        let facts = |place: usize| &self.words[self.text.tokens[place].form];
        let Range { start, end } = candidate.places;
        row.put(facts(start).0);
        row.put(facts(end - 1).0);
        let (mut weakest_joins, mut most_verbal, mut in_label) = ([u8::MAX; 2], 0, Spread::EMPTY);
        for place in start + 1..end {
            weakest_joins[0] = weakest_joins[0].min(facts(place - 1).habit(Habit::JoinsNext));
            weakest_joins[1] = weakest_joins[1].min(facts(place).habit(Habit::JoinsPrevious));
        }
        for place in self.content(candidate) {
            most_verbal = most_verbal.max(facts(place).precedes(Class::Determiner));
            in_label.add(f32::from(facts(place).habit(Habit::InLabel)));
        }
        row.put(weakest_joins);
        row.put([most_verbal, in_label.least as u8, in_label.mean() as u8]);
    }

    fn content(&self, candidate: &Candidate) -> impl Iterator<Item = usize> {
        candidate
            .places
            .clone()
            .filter(|&place| self.text.tokens[place].class == Class::Content)
    }
}

struct Spread {
    least: f32,
    most: f32,
    sum: f32,
    count: f32,
}

impl Spread {
    const EMPTY: Self = Self {
        least: f32::MAX,
        most: 0.0,
        sum: 0.0,
        count: 0.0,
    };

    fn add(&mut self, value: f32) {
        self.least = self.least.min(value);
        self.most = self.most.max(value);
        self.sum += value;
        self.count += 1.0;
    }

    fn mean(&self) -> f32 {
        self.sum / self.count
    }
}
