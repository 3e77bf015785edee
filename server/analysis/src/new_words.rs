//! Proposes words for the Chinese dictionary, from the n-grams of some text.
//!
//! A string of characters is likely a word if it is frequent, if its parts seldom occur without
//! each other (cohesion), and if many different characters stand on each side of it (freedom).

use flotilla_model::Result;
use flotilla_model::json::Object;
use foldhash::HashMap;
use serde::Serialize;

use crate::chars::{is_han, runs};

/// The most characters that are looked at.
pub const MAX_CHARACTERS: usize = 2_000_000;
const MAX_WORD_LENGTH: usize = 8;
const MAX_SIZE: usize = 10_000;
/// Stands for whatever is not Chinese. No n-gram crosses it.
const EDGE: char = ' ';

/// What an n-gram must reach to be proposed.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    size: usize,
    max_length: usize,
    min_count: u32,
    min_cohesion: f64,
    min_freedom: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct NewWord {
    pub word: String,
    pub count: u32,
    /// Normalized mutual information at its weakest joint: 0 by chance, 1 if never apart.
    pub cohesion: f64,
    /// The entropy in bits of its neighbours, on the side where that is less.
    pub freedom: f64,
    pub score: f64,
}

impl Thresholds {
    /// Takes them from an object that may have other keys.
    pub fn take(options: &mut Object) -> Result<Self> {
        let thresholds = Self {
            size: options.take("size")?.unwrap_or(100),
            max_length: options.take("max_length")?.unwrap_or(6),
            min_count: options.take("min_count")?.unwrap_or(3),
            min_cohesion: options.take("min_cohesion")?.unwrap_or(0.5),
            min_freedom: options.take("min_freedom")?.unwrap_or(1.0),
        };
        if thresholds.size > MAX_SIZE {
            return Err(options.error(format_args!("takes a [size] of up to {MAX_SIZE}")));
        }
        if !(2..=MAX_WORD_LENGTH).contains(&thresholds.max_length) {
            let problem = format_args!("takes a [max_length] from 2 to {MAX_WORD_LENGTH}");
            return Err(options.error(problem));
        }
        if thresholds.min_count < 2 {
            return Err(options.error("takes a [min_count] of at least 2"));
        }
        Ok(thresholds)
    }
}

/// The Chinese characters of some texts.
#[derive(Debug)]
pub struct Sample {
    /// Starts and ends with an [`EDGE`].
    text: Vec<char>,
    characters: usize,
}

impl Default for Sample {
    fn default() -> Self {
        Self {
            text: vec![EDGE],
            characters: 0,
        }
    }
}

type Counts<'a> = HashMap<&'a [char], u32>;

impl Sample {
    /// Adds as much of the text as there is room for.
    pub fn add(&mut self, text: &str) {
        for run in runs(text, is_han) {
            if self.is_full() {
                return;
            }
            let before = self.text.len();
            self.text
                .extend(text[run].chars().take(MAX_CHARACTERS - self.characters));
            self.characters += self.text.len() - before;
            self.text.push(EDGE);
        }
    }

    pub fn characters(&self) -> usize {
        self.characters
    }

    pub fn is_full(&self) -> bool {
        self.characters == MAX_CHARACTERS
    }

    /// The best first, without those that `is_known`.
    pub fn new_words(&self, wanted: Thresholds, is_known: impl Fn(&str) -> bool) -> Vec<NewWord> {
        let mut counts = Counts::default();
        let mut words = Vec::new();
        let mut starts: Vec<usize> = (1..self.text.len()).collect();
        for length in 1..=wanted.max_length {
            // Only what is frequent can be the start of something frequent.
            starts.retain(|&start| self.text[start + length - 1] != EDGE);
            let gram = |start: usize| &self.text[start..start + length];
            starts.sort_unstable_by_key(|&start| gram(start));
            let groups = starts.chunk_by(|&a, &b| gram(a) == gram(b));
            let frequent: Vec<_> = groups
                .filter(|g| g.len() >= wanted.min_count as usize)
                .collect();
            for places in &frequent {
                counts.insert(gram(places[0]), places.len() as u32);
                let word = self.rate(places, length, &counts, wanted);
                words.extend(word.filter(|word| !is_known(&word.word)));
            }
            starts = frequent.concat();
        }
        words.sort_by(|a, b| {
            b.score
                .total_cmp(&a.score)
                .then_with(|| a.word.cmp(&b.word))
        });
        words.truncate(wanted.size);
        words
    }

    /// Rates the n-gram that starts at each of `places`. `counts` has all its parts.
    fn rate(
        &self,
        places: &[usize],
        length: usize,
        counts: &Counts<'_>,
        wanted: Thresholds,
    ) -> Option<NewWord> {
        let gram = &self.text[places[0]..places[0] + length];
        let surprise = |part: &[char]| (self.characters as f64 / f64::from(counts[part])).ln();
        let joint = |at| (surprise(&gram[..at]) + surprise(&gram[at..])) / surprise(gram) - 1.0;
        let cohesion = (1..length).map(joint).reduce(f64::min)?;
        if cohesion < wanted.min_cohesion {
            return None;
        }
        let left = entropy(places.iter().map(|start| self.text[start - 1]));
        let right = entropy(places.iter().map(|start| self.text[start + length]));
        let (count, freedom) = (places.len() as u32, left.min(right));
        (freedom >= wanted.min_freedom).then(|| NewWord {
            word: gram.iter().collect(),
            count,
            cohesion,
            freedom,
            score: f64::from(count).ln() * cohesion * freedom,
        })
    }
}

/// Each [`EDGE`] counts as a neighbour unlike any other, since a word certainly ends there.
fn entropy(neighbours: impl Iterator<Item = char>) -> f64 {
    let mut neighbours: Vec<char> = neighbours.collect();
    neighbours.sort_unstable();
    let alike = neighbours.chunk_by(|a, b| a == b && *a != EDGE);
    let shares = alike.map(|alike| alike.len() as f64 / neighbours.len() as f64);
    shares.map(|share| share * (1.0 / share).log2()).sum()
}
