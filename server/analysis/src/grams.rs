//! Cuts a word into n-grams, for the tokenizers and the filters of that name.

use std::ops::Range;

use flotilla_model::Result;

use crate::chars::boundaries;
use crate::options::Options;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    Anywhere,
    Front,
    Back,
}

/// Sizes are in characters.
pub(crate) struct Grams {
    pub min: usize,
    pub max: usize,
    pub anchor: Anchor,
}

impl Grams {
    pub fn read(options: &mut Options<'_>, anchor: Anchor, default_max: usize) -> Result<Self> {
        let min = options.count("min_gram", 1)?;
        let max = options.count("max_gram", default_max)?;
        if min > max {
            let problem = format!("has [min_gram] {min}, which is greater than [max_gram] {max}");
            return Err(options.error(problem));
        }
        if anchor == Anchor::Anywhere && !options.is_bare {
            let what = "The difference between max_gram and min_gram in NGram Tokenizer";
            let limit = options.builder.catalog.definitions.max_ngram_diff;
            options.check_spread(what, max - min, limit, "max_ngram_diff")?;
        }
        Ok(Self { min, max, anchor })
    }

    /// The bytes of each gram of `word`: by start, and then the shortest first.
    pub fn of(&self, word: &str) -> impl Iterator<Item = Range<usize>> {
        let starts = (word.chars().count() + 1).saturating_sub(self.min);
        let starts = match self.anchor {
            Anchor::Anywhere => starts,
            Anchor::Front | Anchor::Back => starts.min(1),
        };
        boundaries(word).take(starts).flat_map(move |start| {
            let mut places = boundaries(&word[start..]);
            let grams = std::iter::from_fn(move || match self.anchor {
                Anchor::Back => Some(places.next_back()?..word.len()),
                _ => Some(start..start + places.next()?),
            });
            grams.take(self.max + 1).skip(self.min)
        })
    }
}
