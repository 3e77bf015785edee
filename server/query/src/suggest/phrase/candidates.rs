//! The words that could stand at each place of a text.

use flotilla_analysis::{TokenKind, Tokens};
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::PhraseSuggester;
use crate::suggest::request::bounded;
use crate::suggest::spelling::{Correction, Mode, Spelling, Word};
use crate::suggest::{Count, Findings, Lexicon, MAX_NEAR, Vocabulary, illegal};

/// A `direct_generator`.
#[derive(Clone, Debug)]
pub struct Generator {
    pub field: String,
    size: usize,
    spelling: Spelling,
    /// Analyzers that turn a word into the field's form, and a term of the field back.
    pre_filter: Option<String>,
    post_filter: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub term: String,
    /// How likely it is to be typed as the text has it.
    pub likelihood: f64,
    /// How often its generator's field holds it.
    pub occurrences: u64,
    /// Decides which candidates stay when there are too many.
    promise: f64,
}

impl PhraseSuggester {
    /// For each word of the text, itself and then what it could be instead.
    pub(super) fn candidates(
        &self,
        tokens: &Tokens,
        index: Vocabulary<'_>,
        lexicon: &mut Lexicon,
    ) -> Result<Vec<Vec<Candidate>>> {
        let places = self.places(tokens)?;
        if places.is_empty() || places.len() >= self.token_limit {
            return Ok(Vec::new());
        }
        let usual = [Generator::usual(&self.basics.field)];
        let generators = if self.generators.is_empty() {
            &usual[..]
        } else {
            &self.generators
        };
        let likelihood = self.real_word_error_likelihood.into();

        let typed = generators[0].count(places.iter().flatten().copied(), index, lexicon)?;
        let mut counts = typed.terms.iter().copied();
        let mut slots = Vec::new();
        let mut documents = Vec::new();
        for words in &places {
            let counted: Vec<_> = words.iter().zip(counts.by_ref()).collect();
            documents.push(counted.first().map_or(0, |(_, count)| count.documents));
            let known = counted
                .iter()
                .enumerate()
                .filter(|(at, (_, n))| *at == 0 || n.documents > 0);
            let candidate = |(_, (word, count)): (_, &(&&str, Count))| {
                Candidate::new(word, likelihood, *count, typed.total)
            };
            slots.push(known.map(candidate).collect::<Vec<_>>());
        }
        for generator in generators {
            let words = places
                .iter()
                .map(|words| words[0])
                .zip(documents.iter().copied());
            let drawn = generator.draw(&Vec::from_iter(words), likelihood, index, lexicon)?;
            for (slot, candidates) in slots.iter_mut().zip(drawn) {
                add(slot, candidates);
            }
        }
        for slot in &mut slots {
            slot[1..].sort_by(|a, b| b.promise.total_cmp(&a.promise).then(a.term.cmp(&b.term)));
            slot.truncate(1 + self.basics.shard_size);
        }
        Ok(slots)
    }

    /// Each word of the text, followed by its synonyms.
    fn places<'a>(&self, tokens: &'a Tokens) -> Result<Vec<Vec<&'a str>>> {
        let mut places: Vec<Vec<&str>> = Vec::new();
        for token in tokens.iter() {
            match (token.kind, token.position_increment, places.last_mut()) {
                (TokenKind::Shingle, ..) if self.force_unigrams => {}
                (TokenKind::Synonym, 0, Some(words)) => words.push(token.text),
                _ => places.push(vec![token.text]),
            }
        }
        if places.is_empty() && !tokens.is_empty() {
            return Err(illegal(format!(
                "The candidate generator for phrase suggest can't operate on field: [{}] \
                 since it doesn't emit unigrams",
                self.basics.field
            )));
        }
        Ok(places)
    }
}

/// Of candidates for one term, the first of the last generator counts, as in Elasticsearch.
fn add(slot: &mut Vec<Candidate>, candidates: Vec<Candidate>) {
    for candidate in candidates.into_iter().rev() {
        match slot.iter().position(|known| known.term == candidate.term) {
            Some(0) => {}
            Some(place) => slot[place] = candidate,
            None => slot.push(candidate),
        }
    }
}

impl Candidate {
    fn new(term: &str, likelihood: f64, count: Count, total: Count) -> Self {
        let share = (count.occurrences + 1) as f64 / (total.occurrences + 1) as f64;
        Self {
            term: term.to_owned(),
            likelihood,
            occurrences: count.occurrences,
            promise: likelihood * share,
        }
    }
}

impl Generator {
    const USUAL_SIZE: usize = 5;

    fn usual(field: &str) -> Self {
        Self {
            field: field.to_owned(),
            size: Self::USUAL_SIZE,
            spelling: Spelling::default(),
            pre_filter: None,
            post_filter: None,
        }
    }

    pub fn parse(body: Value) -> Result<Self> {
        let mut options = Object::new(body, "[direct_generator]", ErrorKind::XContentParse)?;
        let generator = Self {
            field: options.require("field")?,
            size: bounded(&mut options, "size", 1..=MAX_NEAR)?.unwrap_or(Self::USUAL_SIZE),
            spelling: Spelling::take(&mut options)?,
            pre_filter: options.take("pre_filter")?,
            post_filter: options.take("post_filter")?,
        };
        options.finish().map(|()| generator)
    }

    fn count<'a>(
        &self,
        words: impl Iterator<Item = &'a str>,
        index: Vocabulary<'_>,
        lexicon: &mut Lexicon,
    ) -> Result<Findings> {
        let terms = words.map(|word| self.term_for(word, index));
        let source = index.source(&self.field)?;
        lexicon.look_up(source.occurrences(terms.collect::<Result<_>>()?))
    }

    fn term_for(&self, word: &str, index: Vocabulary<'_>) -> Result<String> {
        let Some(analyzer) = &self.pre_filter else {
            return Ok(word.to_owned());
        };
        let tokens = index.read_with(word, analyzer)?;
        Ok(tokens.iter().last().map_or(word, |t| t.text).to_owned())
    }

    /// The candidates for each word, which comes with how many documents hold it.
    fn draw(
        &self,
        typed: &[(&str, u64)],
        as_typed: f64,
        index: Vocabulary<'_>,
        lexicon: &mut Lexicon,
    ) -> Result<Vec<Vec<Candidate>>> {
        let terms = typed.iter().map(|(word, _)| self.term_for(word, index));
        let terms = terms.collect::<Result<Vec<_>>>()?;
        let source = index.source(&self.field)?;
        let Findings {
            total,
            terms: counts,
            ..
        } = lexicon.look_up(source.occurrences(terms.clone()))?;
        let words = terms.iter().zip(counts).zip(typed);
        let words = Vec::from_iter(words.map(|((text, count), (_, documents))| Word {
            text,
            documents: count.documents,
            floor: self.floor(*documents, total.documents),
        }));
        let lookup = source.occurrences(Vec::new());
        let drawn = (self.spelling).correct(&words, total.documents, self.size, lookup, lexicon)?;
        let candidates = |corrections: Vec<Correction>| {
            let mut candidates = Vec::new();
            for correction in corrections {
                candidates.extend(self.restore(&correction, as_typed, total, index)?);
            }
            Ok(candidates)
        };
        drawn.into_iter().map(candidates).collect()
    }

    /// A word that is in the index is only replaced by one that is far more common.
    fn floor(&self, documents: u64, all: u64) -> u64 {
        let above = documents.saturating_sub(self.spelling.min_documents(all));
        if self.spelling.mode == Mode::Always || above == 0 {
            return 0;
        }
        (documents as f64 * 2.0 * (above as f64).log(5.0) + 1.0).round() as u64
    }

    /// The words that a term of the field stands for.
    fn restore(
        &self,
        correction: &Correction,
        as_typed: f64,
        total: Count,
        index: Vocabulary<'_>,
    ) -> Result<Vec<Candidate>> {
        let plain = Candidate::new(
            &correction.term,
            correction.score.into(),
            correction.count,
            total,
        );
        let Some(analyzer) = &self.post_filter else {
            return Ok(vec![plain]);
        };
        let tokens = index.read_with(&correction.term, analyzer)?;
        let restored = tokens.iter().take(self.size).map(|token| Candidate {
            term: token.text.to_owned(),
            likelihood: if token.text == plain.term {
                plain.likelihood
            } else {
                as_typed
            },
            ..plain
        });
        Ok(restored.collect())
    }
}
