//! The `suggest` section of a search.

use flotilla_model::json::{FromJson, Object};
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::completion::CompletionSuggester;
use super::phrase::PhraseSuggester;
use super::{TermSuggester, Vocabulary, illegal};

const MAX_SUGGESTERS: usize = 64;
const MAX_TEXT_BYTES: usize = 16 * 1024;
const MAX_PREFIX_BYTES: usize = 1024;
/// The most options for one piece of text.
const MAX_SIZE: usize = 1_000;
const DEFAULT_SIZE: usize = 5;

#[derive(Clone, Debug)]
pub struct Suggester {
    pub name: String,
    pub text: String,
    pub method: Method,
}

#[derive(Clone, Debug)]
pub enum Method {
    Term(TermSuggester),
    Phrase(PhraseSuggester),
    Completion(CompletionSuggester),
}

/// The options that every kind of suggester has.
#[derive(Clone, Debug)]
pub struct Basics {
    pub field: String,
    pub analyzer: Option<String>,
    pub size: usize,
    /// How many candidates to weigh, of which the best `size` are shown.
    pub shard_size: usize,
}

impl Suggester {
    pub(crate) fn parse_all(section: Value) -> Result<Vec<Self>> {
        let mut section = Object::new(section, "[suggest]", ErrorKind::Parsing)?;
        let shared_text: Option<String> = section.take("text")?;
        let named = section.take_rest();
        if named.len() > MAX_SUGGESTERS {
            return Err(illegal(format!(
                "[suggest] holds [{}] suggesters, more than the limit of [{MAX_SUGGESTERS}]",
                named.len()
            )));
        }
        let parse = |(name, body)| Self::parse(name, body, shared_text.as_deref());
        named.into_iter().map(parse).collect()
    }

    /// Fails if an index lacks what the suggester reads.
    pub fn check(&self, index: Vocabulary<'_>) -> Result<()> {
        match &self.method {
            Method::Term(term) => term.check(index),
            Method::Phrase(phrase) => phrase.check(index),
            Method::Completion(completion) => completion.check(index),
        }
    }

    /// Whether it counts terms in every shard, as scores do, even where routing leaves some out.
    pub fn uses_statistics(&self) -> bool {
        !matches!(self.method, Method::Completion(_))
    }

    fn parse(name: String, body: Value, shared_text: Option<&str>) -> Result<Self> {
        let mut body = Object::new(
            body,
            format!("suggestion [{name:.100}]"),
            ErrorKind::Parsing,
        )?;
        let text: Option<String> = body.take("text")?;
        let prefix: Option<String> = body.take("prefix")?;
        let regex: Option<String> = body.take("regex")?;
        let is_regex = regex.is_some() && prefix.is_none();
        let kinds = (
            body.take("term")?,
            body.take("phrase")?,
            body.take("completion")?,
        );
        let not_one = body.error("needs exactly one of [term], [phrase] and [completion]");
        body.finish()?;
        let options =
            |kind, body| Object::new(body, format!("suggester[{kind}]"), ErrorKind::Parsing);
        let method = match kinds {
            (Some(term), None, None) => Method::Term(TermSuggester::parse(options("term", term)?)?),
            (None, Some(phrase), None) => {
                Method::Phrase(PhraseSuggester::parse(options("phrase", phrase)?)?)
            }
            (None, None, Some(completion)) => {
                let options = options("completion", completion)?;
                Method::Completion(CompletionSuggester::parse(options, is_regex)?)
            }
            _ => return Err(not_one),
        };
        let (text, most) = match method {
            Method::Completion(_) => (prefix.or(regex).or(text), MAX_PREFIX_BYTES),
            _ => (text.or(prefix), MAX_TEXT_BYTES),
        };
        let text = text.or(shared_text.map(str::to_owned));
        let text = text.ok_or_else(|| illegal("The required text option is missing"))?;
        if text.len() > most {
            return Err(illegal(format!(
                "the text of suggestion [{name:.100}] is longer than [{most}] bytes"
            )));
        }
        Ok(Self { name, text, method })
    }
}

impl Method {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Term(_) => "term",
            Self::Phrase(_) => "phrase",
            Self::Completion(_) => "completion",
        }
    }
}

impl Basics {
    pub fn take(options: &mut Object) -> Result<Self> {
        let size = bounded(options, "size", 1..=MAX_SIZE)?.unwrap_or(DEFAULT_SIZE);
        let shard_size = bounded(options, "shard_size", 1..=MAX_SIZE)?.unwrap_or(DEFAULT_SIZE);
        Ok(Self {
            // Checked by `finish`, after a misspelt key has had its own error.
            field: options.take("field")?.unwrap_or_default(),
            analyzer: options.take("analyzer")?,
            size,
            shard_size: shard_size.max(size),
        })
    }

    pub fn finish(self, options: Object) -> Result<Self> {
        options.finish_with(|place, key| format!("{place} doesn't support field [{key:.100}]"))?;
        if self.field.is_empty() {
            return Err(ErrorKind::Parse.because("the required field option [field] is missing"));
        }
        Ok(self)
    }
}

/// Takes a number that has to lie in a range.
pub fn bounded<T: FromJson + PartialOrd + std::fmt::Display>(
    options: &mut Object,
    key: &'static str,
    range: std::ops::RangeInclusive<T>,
) -> Result<Option<T>> {
    match options.take::<T>(key)? {
        Some(value) if !range.contains(&value) => Err(illegal(format!(
            "[{key}] must be between [{}] and [{}], but was [{value}]",
            range.start(),
            range.end()
        ))),
        value => Ok(value),
    }
}

/// Takes an option that has one of a few values, each given with its meaning.
pub fn one_of<T: Copy>(
    options: &mut Object,
    key: &'static str,
    choices: &[(&str, T)],
) -> Result<Option<T>> {
    let text = options.take::<String>(key)?;
    let chosen = text.map(|text| crate::dsl::one_of(&text, choices));
    (chosen.transpose()).map_err(|problem| illegal(format!("bad value for [{key}]: {problem}")))
}
