//! The phrase suggester: corrections of a whole text, ranked by a noisy-channel model.
//!
//! Each word gets candidates (`candidates`). A sequence of them is as likely as its words are to be
//! typed the way they were, times how likely the field's n-grams make it (`model`). `best` finds
//! the likeliest sequences.

mod best;
mod candidates;
mod collate;
mod model;

use flotilla_analysis::{TokenKind, Tokens};
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use self::best::Sequence;
use self::candidates::{Candidate, Generator};
pub use self::collate::Collate;
use self::model::{Model, Smoothing};
use super::request::{Basics, bounded};
use super::{Choice, Detail, Entry, Lexicon, Vocabulary, illegal};

const MAX_GENERATORS: usize = 16;
const MAX_TOKEN_LIMIT: usize = 100;

#[derive(Clone, Debug)]
pub struct PhraseSuggester {
    basics: Basics,
    generators: Vec<Generator>,
    smoothing: Smoothing,
    gram_size: Option<usize>,
    separator: String,
    /// How likely a word is to be meant as it was typed.
    real_word_error_likelihood: f32,
    /// How many times likelier than the text a suggestion has to be.
    confidence: f32,
    /// A number of words or, below 1, a share of them.
    max_errors: f32,
    force_unigrams: bool,
    /// A text of this many words gets no suggestion.
    token_limit: usize,
    tags: Option<(String, String)>,
    pub collate: Option<Collate>,
}

impl PhraseSuggester {
    pub(super) fn parse(mut options: Object) -> Result<Self> {
        let basics = Basics::take(&mut options)?;
        let generators: Vec<Value> = options.take("direct_generator")?.unwrap_or_default();
        if generators.len() > MAX_GENERATORS {
            return Err(illegal(format!(
                "[direct_generator] has more than [{MAX_GENERATORS}] entries"
            )));
        }
        let o = &mut options;
        Ok(Self {
            generators: generators
                .into_iter()
                .map(Generator::parse)
                .collect::<Result<_>>()?,
            smoothing: o
                .take("smoothing")?
                .map(Smoothing::parse)
                .transpose()?
                .unwrap_or_default(),
            gram_size: bounded(o, "gram_size", 1..=i32::MAX as usize)?,
            separator: short(o, "separator")?.unwrap_or_else(|| " ".to_owned()),
            real_word_error_likelihood: bounded(o, "real_word_error_likelihood", 1e-9..=1e9)?
                .unwrap_or(0.95),
            confidence: bounded(o, "confidence", 0.0..=1e9)?.unwrap_or(1.0),
            max_errors: bounded(o, "max_errors", 1e-9..=1e9)?.unwrap_or(0.5),
            force_unigrams: o.take("force_unigrams")?.unwrap_or(true),
            token_limit: bounded(o, "token_limit", 1..=MAX_TOKEN_LIMIT)?.unwrap_or(10),
            tags: o.take("highlight")?.map(tags).transpose()?.flatten(),
            collate: o.take("collate")?.map(Collate::parse).transpose()?,
            basics: basics.finish(options)?,
        })
    }

    /// The suggestions of one index, the best first, before they are collated.
    pub fn suggest(
        &self,
        text: &str,
        index: Vocabulary<'_>,
        lexicon: &mut Lexicon,
    ) -> Result<Vec<Choice>> {
        let Basics {
            field,
            analyzer,
            shard_size,
            ..
        } = &self.basics;
        let tokens = index.read(text, field, analyzer.as_deref())?;
        let slots = self.candidates(&tokens, index, lexicon)?;
        if slots.is_empty() {
            return Ok(Vec::new());
        }
        let gram_size = self
            .gram_size
            .unwrap_or_else(|| self.longest_shingle(&tokens));
        let errors = match self.max_errors {
            count @ 1.0.. => count as usize,
            share => (share * slots.len() as f32).round() as usize,
        };
        let errors = errors.clamp(1, slots.len());
        best::check_effort(&slots, gram_size, errors, *shard_size)?;
        let model = Model::new(self, &slots, gram_size, index.source(field)?, lexicon)?;
        if model.is_empty() {
            return Ok(Vec::new());
        }
        let as_typed = Sequence::as_typed(&model).likelihood();
        let cutoff = as_typed * f64::from(self.confidence);
        let best = best::sequences(&model, errors, *shard_size).into_iter();
        let likely = best.filter(|sequence| sequence.likelihood() > cutoff);
        Ok(likely
            .map(|sequence| self.choice(&sequence, &slots))
            .collect())
    }

    /// Joins the suggestions of several indices, the best first.
    pub fn merge(&self, indices: Vec<Vec<Choice>>) -> Vec<Choice> {
        let mut merged = Entry::whole("", Vec::new());
        indices
            .into_iter()
            .flatten()
            .for_each(|choice| merged.add(choice));
        merged
            .options
            .sort_by(|a, b| b.score.total_cmp(&a.score).then(a.text.cmp(&b.text)));
        merged.options.truncate(self.basics.shard_size);
        merged.options
    }

    /// How many suggestions to show, of those that collating leaves.
    pub fn size(&self) -> usize {
        self.basics.size
    }

    pub(super) fn check(&self, index: Vocabulary<'_>) -> Result<()> {
        index.field(&self.basics.field)?;
        self.generators
            .iter()
            .try_for_each(|generator| index.field(&generator.field).map(drop))
    }

    /// A field that holds n-grams has an analyzer that makes them of the text, too.
    fn longest_shingle(&self, tokens: &Tokens) -> usize {
        let shingles = tokens.iter().filter(|t| t.kind == TokenKind::Shingle);
        let words = |text: &str| match self.separator.as_str() {
            "" => 2,
            separator => text.split(separator).count(),
        };
        let lengths = shingles.map(|token| words(token.text).max(token.position_length as usize));
        lengths.max().unwrap_or(1)
    }

    fn choice(&self, sequence: &Sequence, slots: &[Vec<Candidate>]) -> Choice {
        let picks = sequence.picks.iter().zip(slots);
        // Each word, and whether it was changed.
        let words: Vec<_> = picks
            .map(|(&pick, slot)| (slot[pick].term.as_str(), pick > 0))
            .collect();
        let join = |words: &[(&str, bool)]| Vec::from_iter(words.iter().map(|w| w.0)).join(" ");
        let highlighted = self.tags.as_ref().map(|(before, after)| {
            let runs = words.chunk_by(|a, b| a.1 == b.1).map(|run| match run[0].1 {
                true => format!("{before}{}{after}", join(run)),
                false => join(run),
            });
            Vec::from_iter(runs).join(" ")
        });
        Choice {
            text: join(&words),
            score: sequence.likelihood() as f32,
            detail: Detail::Phrase {
                highlighted,
                collate_match: None,
            },
        }
    }
}

fn tags(highlight: Value) -> Result<Option<(String, String)>> {
    let mut options = Object::new(
        highlight,
        "suggester[phrase][highlight]",
        ErrorKind::Parsing,
    )?;
    let tags = (
        short(&mut options, "pre_tag")?,
        short(&mut options, "post_tag")?,
    );
    options.finish()?;
    match tags {
        (Some(before), Some(after)) => Ok(Some((before, after))),
        (None, None) => Ok(None),
        _ => Err(illegal(
            "Pre and post tag must both be null or both not be null.",
        )),
    }
}

/// Takes a string that will be repeated many times.
fn short(options: &mut Object, key: &'static str) -> Result<Option<String>> {
    const MAX_BYTES: usize = 256;
    match options.take::<String>(key)? {
        Some(text) if text.len() > MAX_BYTES => Err(illegal(format!(
            "[{key}] is longer than [{MAX_BYTES}] bytes"
        ))),
        text => Ok(text),
    }
}
