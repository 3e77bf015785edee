//! The completion suggester: the weightiest inputs of a `completion` field that start as typed.
//!
//! An input is matched by its `keys`. Each segment builds a `table` of them when it is first asked,
//! and answers with a `shortlist` that is sure to hold its part of the final choice.

mod contexts;
mod keys;
mod matcher;
mod shortlist;
mod table;

use flotilla_model::ids::FieldId;
use flotilla_model::json::{FromJson, Object};
use flotilla_model::mapping::{CompletionField, Field, FieldKind};
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use self::contexts::WantedContext;
pub use self::matcher::{Matcher, Rows};
pub use self::shortlist::{Completion, Quota};
pub use self::table::{Table, TableBuilder};
use super::request::Basics;
use super::{Vocabulary, illegal};
use crate::automaton::DEFAULT_MAX_STATES;
use crate::dsl::Operators;
use crate::dsl::options::Fuzziness;
use crate::plan::{Fuzzy, Regexp};

/// A longer prefix is matched exactly: the automaton of its misspellings grows with it.
const MAX_FUZZY_BYTES: usize = 128;

#[derive(Clone, Debug)]
pub struct CompletionSuggester {
    basics: Basics,
    skip_duplicates: bool,
    typos: Option<Typos>,
    /// The options of the expression, if the text is one.
    regexp: Option<Regexp>,
    contexts: Map<String, Value>,
}

/// The `fuzzy` option.
#[derive(Clone, Debug)]
struct Typos {
    edits: u8,
    transpositions: bool,
    min_length: usize,
    prefix_length: u32,
    /// Whether lengths and edits count characters, rather than bytes.
    unicode_aware: bool,
}

/// What each shard of one index is asked.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CompletionPlan {
    pub field: FieldId,
    pub quota: Quota,
    /// A key matches if it starts with any of these.
    beginnings: Vec<Beginning>,
    /// If there are any, an input has to be in one of them.
    contexts: Vec<WantedContext>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Beginning {
    Exactly {
        key: String,
        boost: usize,
    },
    /// With `by_bytes`, each byte of the word and of a key counts as a character of its own.
    Near {
        word: Fuzzy,
        by_bytes: bool,
    },
    Like(Regexp),
}

impl CompletionSuggester {
    pub(super) fn parse(mut options: Object, is_regex: bool) -> Result<Self> {
        let basics = Basics::take(&mut options)?;
        let typos = options
            .take("fuzzy")?
            .map(Typos::parse)
            .transpose()?
            .flatten();
        let regexp = regexp(options.take("regex")?.unwrap_or_default())?;
        if is_regex && typos.is_some() {
            return Err(illegal("can not use 'fuzzy' options with 'regex'"));
        }
        Ok(Self {
            skip_duplicates: options.take("skip_duplicates")?.unwrap_or(false),
            contexts: options.take("contexts")?.unwrap_or_default(),
            regexp: is_regex.then_some(regexp),
            typos,
            basics: basics.finish(options)?,
        })
    }

    pub(super) fn check(&self, index: Vocabulary<'_>) -> Result<()> {
        let field = index.field(&self.basics.field)?;
        contexts::wanted(&self.contexts, &field.name, completion_options(field)?).map(drop)
    }

    pub fn quota(&self) -> Quota {
        Quota {
            size: self.basics.size,
            skip_duplicates: self.skip_duplicates,
        }
    }

    pub fn plan(&self, text: &str, index: Vocabulary<'_>) -> Result<CompletionPlan> {
        let field = index.field(&self.basics.field)?;
        let options = completion_options(field)?;
        let beginnings = match &self.regexp {
            Some(regexp) => vec![Beginning::Like(Regexp {
                source: text.to_owned(),
                ..regexp.clone()
            })],
            None => {
                let tokens = index.read(text, &field.name, self.basics.analyzer.as_deref())?;
                let keys = keys::of(&tokens, options).into_iter();
                keys.map(|key| self.beginning(key)).collect()
            }
        };
        Ok(CompletionPlan {
            field: field.id,
            quota: self.quota(),
            beginnings,
            contexts: contexts::wanted(&self.contexts, &field.name, options)?,
        })
    }

    fn beginning(&self, key: String) -> Beginning {
        let Some(typos) = &self.typos else {
            return Beginning::Exactly { key, boost: 0 };
        };
        let word: String = match typos.unicode_aware {
            true => key.clone(),
            false => key.bytes().map(char::from).collect(),
        };
        let length = word.chars().count();
        let is_short = length < typos.min_length || length <= typos.prefix_length as usize;
        if is_short || key.len() > MAX_FUZZY_BYTES {
            let boost = key.len();
            return Beginning::Exactly { key, boost };
        }
        let word = Fuzzy {
            word,
            edits: typos.edits,
            prefix_length: typos.prefix_length,
            transpositions: typos.transpositions,
        };
        let by_bytes = !typos.unicode_aware;
        Beginning::Near { word, by_bytes }
    }
}

impl Typos {
    fn parse(value: Value) -> Result<Option<Self>> {
        let value = match bool::from_json(value.clone()) {
            Ok(false) => return Ok(None),
            Ok(true) => Map::new().into(),
            Err(_) => value,
        };
        let mut options = Object::new(value, "[fuzzy]", ErrorKind::XContentParse)?;
        let fuzziness: Option<String> = options.take("fuzziness")?;
        let fuzziness = fuzziness.map(|text| text.parse()).transpose();
        let fuzziness: Option<Fuzziness> = fuzziness.map_err(|problem| options.error(problem))?;
        let typos = Self {
            // Elasticsearch settles `AUTO` before it has seen the text, as for five characters.
            edits: fuzziness.map_or(1, |fuzziness| fuzziness.edits("fives")),
            transpositions: options.take("transpositions")?.unwrap_or(true),
            min_length: options.take("min_length")?.unwrap_or(3),
            prefix_length: options.take("prefix_length")?.unwrap_or(1),
            unicode_aware: options.take("unicode_aware")?.unwrap_or(false),
        };
        // The length of a fuzzy prefix is bounded, and with it the states.
        options.take::<u32>("max_determinized_states")?;
        options.finish().map(|()| Some(typos))
    }
}

fn regexp(options: Map<String, Value>) -> Result<Regexp> {
    let mut options = Object::new(options.into(), "[regex]", ErrorKind::XContentParse)?;
    let flags: String = options.take("flags")?.unwrap_or_default();
    let Operators(operators) = flags.parse().map_err(|problem| options.error(problem))?;
    let max_states = options.take("max_determinized_states")?;
    options.finish().map(|()| Regexp {
        source: String::new(),
        operators,
        case_insensitive: false,
        max_states: max_states.unwrap_or(DEFAULT_MAX_STATES),
    })
}

fn completion_options(field: &Field) -> Result<&CompletionField> {
    match &field.kind {
        FieldKind::Completion(options) => Ok(options),
        _ => Err(illegal(format!(
            "Field [{}] is not a completion suggest field",
            field.name
        ))),
    }
}
