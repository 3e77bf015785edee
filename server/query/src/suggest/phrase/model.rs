//! How likely a word is after the one or two before it, by the n-grams of a field.

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use foldhash::HashMap;
use serde_json::Value;

use super::PhraseSuggester;
use super::candidates::Candidate;
use crate::suggest::request::bounded;
use crate::suggest::{Count, Lexicon, TermSource, illegal};

/// No model looks further back than a trigram.
pub const MAX_GRAM: usize = 3;
/// Keeps a count of zero from being divided by.
const TINY: f64 = 1e-11;

/// What to make of n-grams that are rare or absent.
#[derive(Clone, Copy, Debug)]
pub enum Smoothing {
    StupidBackoff {
        discount: f64,
    },
    Laplace {
        alpha: f64,
    },
    /// The weights of unigrams, bigrams and trigrams.
    Linear([f64; 3]),
}

pub struct Model<'a> {
    pub slots: &'a [Vec<Candidate>],
    pub gram_size: usize,
    smoothing: Smoothing,
    separator: &'a str,
    occurrences: HashMap<String, u64>,
    total: Count,
}

impl Default for Smoothing {
    fn default() -> Self {
        Self::StupidBackoff { discount: 0.4 }
    }
}

impl Smoothing {
    pub fn parse(body: Value) -> Result<Self> {
        let mut choice = Object::new(body, "[smoothing]", ErrorKind::Parsing)?;
        let mut model = |name| {
            let options = |body| Object::new(body, format!("[{name}]"), ErrorKind::Parsing);
            choice.take(name)?.map(options).transpose()
        };
        let linear = (model("linear")?).or(model("linear_interpolation")?);
        let models = (model("stupid_backoff")?, model("laplace")?, linear);
        choice.finish()?;
        let number = |options: &mut Object, key| bounded(options, key, 0.0..=1e9);
        let (smoothing, options) = match models {
            (Some(mut options), None, None) => {
                let discount = number(&mut options, "discount")?.unwrap_or(0.4);
                (Self::StupidBackoff { discount }, options)
            }
            (None, Some(mut options), None) => {
                let alpha = number(&mut options, "alpha")?.unwrap_or(0.5);
                (Self::Laplace { alpha }, options)
            }
            (None, None, Some(mut options)) => {
                let mut weight = |key| number(&mut options, key).map(Option::unwrap_or_default);
                let weights = [
                    weight("unigram_lambda")?,
                    weight("bigram_lambda")?,
                    weight("trigram_lambda")?,
                ];
                if (weights.iter().sum::<f64>() - 1.0).abs() > 0.001 {
                    return Err(illegal("linear smoothing lambdas must sum to 1"));
                }
                (Self::Linear(weights), options)
            }
            _ => {
                let reason = "[smoothing] needs one of [stupid_backoff], [laplace] and [linear]";
                return Err(ErrorKind::Parsing.because(reason));
            }
        };
        options.finish().map(|()| smoothing)
    }
}

impl<'a> Model<'a> {
    /// Counts every n-gram that the candidates can form.
    pub fn new(
        suggester: &'a PhraseSuggester,
        slots: &'a [Vec<Candidate>],
        gram_size: usize,
        source: TermSource,
        lexicon: &mut Lexicon,
    ) -> Result<Self> {
        let (gram_size, separator) = (gram_size.min(MAX_GRAM), suggester.separator.as_str());
        let mut grams = Vec::new();
        for start in 0..slots.len() {
            let mut longest: Vec<_> = slots[start].iter().map(|c| c.term.clone()).collect();
            for slot in slots[start..].iter().take(gram_size).skip(1) {
                let extend = |gram| {
                    slot.iter()
                        .map(move |c| format!("{gram}{separator}{}", c.term))
                };
                let longer = longest.iter().flat_map(extend).collect();
                grams.extend(std::mem::replace(&mut longest, longer));
            }
            grams.extend(longest);
        }
        let found = lexicon.look_up(source.occurrences(grams.clone()))?;
        let counts = found.terms.iter().map(|count| count.occurrences);
        Ok(Self {
            slots,
            gram_size,
            smoothing: suggester.smoothing,
            separator,
            occurrences: grams
                .into_iter()
                .zip(counts)
                .filter(|(_, n)| *n > 0)
                .collect(),
            total: found.total,
        })
    }

    /// Whether the field has no tokens to go by.
    pub fn is_empty(&self) -> bool {
        self.total.occurrences == 0
    }

    /// The logarithm of the likelihood of the last of `picks`, which stands at `place`.
    pub fn score(&self, place: usize, picks: &[usize]) -> f64 {
        let slots = &self.slots[place + 1 - picks.len()..];
        let words: Vec<_> = slots
            .iter()
            .zip(picks)
            .map(|(slot, &pick)| &slot[pick])
            .collect();
        let (word, in_context) = match words[..] {
            [.., first, second, word] => (word, self.trigram(first, second, word)),
            [before, word] => (word, self.bigram(before, word)),
            [word] => (word, self.unigram(word)),
            [] => return 0.0,
        };
        (word.likelihood * in_context).log10()
    }

    fn count(&self, words: &[&Candidate]) -> f64 {
        let gram = Vec::from_iter(words.iter().map(|w| w.term.as_str())).join(self.separator);
        self.occurrences
            .get(&gram)
            .map_or(0.0, |count| *count as f64)
    }

    /// Stands in for the number of distinct terms, which no sum over shards can give. Elasticsearch
    /// does the same on a shard of more than one segment.
    fn distinct_terms(&self) -> f64 {
        self.total.documents as f64
    }

    fn unigram(&self, word: &Candidate) -> f64 {
        let added = match self.smoothing {
            Smoothing::Laplace { alpha } => alpha,
            _ => 1.0,
        };
        let tokens = self.total.occurrences as f64;
        (added + self.count(&[word])) / (tokens + added * self.distinct_terms())
    }

    fn bigram(&self, before: &Candidate, word: &Candidate) -> f64 {
        let (both, first) = (self.count(&[before, word]), before.occurrences as f64);
        match self.smoothing {
            Smoothing::StupidBackoff { discount } if both == 0.0 => discount * self.unigram(word),
            Smoothing::StupidBackoff { .. } => both / (first + TINY),
            Smoothing::Laplace { alpha } => {
                (alpha + both) / (first + alpha * self.distinct_terms())
            }
            Smoothing::Linear([one, two, _]) => {
                two * (both / (0.5 + first)) + one * self.unigram(word)
            }
        }
    }

    fn trigram(&self, first: &Candidate, second: &Candidate, word: &Candidate) -> f64 {
        let (all, last_two) = (
            self.count(&[first, second, word]),
            self.count(&[second, word]),
        );
        match self.smoothing {
            Smoothing::StupidBackoff { .. } if last_two == 0.0 => self.bigram(second, word),
            Smoothing::StupidBackoff { discount } if all == 0.0 => {
                discount * self.bigram(second, word)
            }
            Smoothing::StupidBackoff { .. } => all / (last_two + TINY),
            Smoothing::Laplace { alpha } => {
                (alpha + all) / (last_two + alpha * self.distinct_terms())
            }
            Smoothing::Linear([.., three]) => {
                three * (all / (1.0 + last_two)) + self.bigram(second, word)
            }
        }
    }
}
