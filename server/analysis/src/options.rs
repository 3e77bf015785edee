//! Reads the options of a component.
//!
//! Elasticsearch ignores an option that it does not know, so people's settings are full of them.
//! We ignore one too, unless it is a slip for a real option, or would have an effect there.

use std::fmt::Display;
use std::ops::RangeInclusive;

use flotilla_model::json::{FromJson, Object};
use flotilla_model::{Error, ErrorKind, Result};
use serde_json::Value;

use crate::Analyzer;
use crate::builder::Builder;

/// What a component, or one entry of its lists, is taken to cost beyond its text.
const OVERHEAD_BYTES: usize = 64;

/// Besides these, each that ends in `_path`.
const UNSUPPORTED: [&str; 6] = [
    "enable_lowercase",
    "enable_position_increments",
    "offset_gap",
    "synonym_analyzer",
    "synonyms_set",
    "use_smart",
];

pub(crate) struct Options<'a> {
    pub builder: &'a Builder<'a>,
    /// The component was named and not defined. A few have other defaults then.
    pub is_bare: bool,
    object: Object,
    known: Vec<&'static str>,
    preceding: Option<&'a Analyzer>,
}

impl<'a> Options<'a> {
    pub fn new(
        builder: &'a Builder<'a>,
        definition: Value,
        place: String,
        preceding: Option<&'a Analyzer>,
    ) -> Result<Self> {
        builder.charge(16 * OVERHEAD_BYTES + size(&definition))?;
        let object = Object::new(definition, place, ErrorKind::IllegalArgument)?;
        Ok(Self {
            builder,
            is_bare: false,
            object,
            known: Vec::new(),
            preceding,
        })
    }

    /// The stages before this token filter.
    pub fn preceding(&self) -> Analyzer {
        self.preceding.cloned().unwrap_or_else(Analyzer::keyword)
    }

    pub fn take<T: FromJson>(&mut self, key: &'static str) -> Result<Option<T>> {
        self.known.push(key);
        self.object.take(key)
    }

    pub fn require<T: FromJson>(&mut self, key: &'static str) -> Result<T> {
        self.object.require(key)
    }

    pub fn flag(&mut self, key: &'static str, default: bool) -> Result<bool> {
        Ok(self.take(key)?.unwrap_or(default))
    }

    pub fn text(&mut self, key: &'static str, default: &str) -> Result<String> {
        Ok(self.take(key)?.unwrap_or_else(|| default.to_owned()))
    }

    pub fn character(&mut self, key: &'static str, default: char) -> Result<char> {
        let Some(text) = self.take::<String>(key)? else {
            return Ok(default);
        };
        let problem = |_| self.bad_value(key, &text, "expected one character");
        text.parse().map_err(problem)
    }

    pub fn number_within(
        &mut self,
        key: &'static str,
        range: RangeInclusive<usize>,
    ) -> Result<Option<usize>> {
        match self.take::<i64>(key)? {
            None => Ok(None),
            Some(number) => match usize::try_from(number) {
                Ok(number) if range.contains(&number) => Ok(Some(number)),
                _ => {
                    let expected = format!("expected {} to {}", range.start(), range.end());
                    Err(self.bad_value(key, &number.to_string(), expected))
                }
            },
        }
    }

    /// A whole number from 1 up.
    pub fn count(&mut self, key: &'static str, default: usize) -> Result<usize> {
        let count = self.number_within(key, 1..=i32::MAX as usize)?;
        Ok(count.unwrap_or(default))
    }

    pub fn max_token_length(&mut self) -> Result<usize> {
        let length = self.number_within("max_token_length", 1..=1 << 20)?;
        Ok(length.unwrap_or(255))
    }

    /// Refuses a range of sizes wider than the index `setting` allows.
    pub fn check_spread(
        &self,
        what: &str,
        spread: usize,
        limit: usize,
        setting: &str,
    ) -> Result<()> {
        if spread <= limit {
            return Ok(());
        }
        Err(ErrorKind::IllegalArgument.because(format!(
            "{what} must be less than or equal to: [{limit}] but was [{spread}]. \
             This limit can be set by changing the [index.{setting}] index level setting."
        )))
    }

    /// One of a few words, in any case. The first is the default.
    pub fn choice<T: Copy>(&mut self, key: &'static str, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text(key, choices[0].0)?;
        self.choose(key, &word, choices)
    }

    pub fn choose<T: Copy>(&self, key: &str, word: &str, choices: &[(&str, T)]) -> Result<T> {
        let chosen = choices.iter().find(|c| c.0.eq_ignore_ascii_case(word));
        chosen.map(|(_, value)| *value).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
            self.bad_value(key, word, format!("expected one of [{}]", names.join(", ")))
        })
    }

    /// An array, or one string with commas between the items.
    pub fn list(&mut self, key: &'static str) -> Result<Option<Vec<String>>> {
        Ok(self.take::<List>(key)?.map(|list| list.0))
    }

    /// An array, or one string that is one item: rules and patterns have commas of their own.
    pub fn items(&mut self, key: &'static str) -> Result<Option<Vec<String>>> {
        let items = self.take::<flotilla_model::json::OneOrMany<String>>(key)?;
        Ok(items.map(|items| items.0))
    }

    /// Refuses the option that names a file on each node, in favour of the list itself.
    pub fn refuse_file(&mut self, path_key: &'static str, key: &str) -> Result<()> {
        match self.take::<Value>(path_key)? {
            None => Ok(()),
            Some(_) => Err(self.error(format_args!(
                "does not support [{path_key}], since a file could differ between nodes; \
                 give the file's lines as [{key}]"
            ))),
        }
    }

    pub fn error(&self, problem: impl Display) -> Error {
        self.object.error(problem)
    }

    pub fn bad_value(&self, key: &str, value: &str, problem: impl Display) -> Error {
        self.error(format_args!(
            "has a bad value [{value:.100}] for [{key}]: {problem}"
        ))
    }

    pub fn finish(mut self) -> Result<()> {
        for key in self.object.take_rest().keys() {
            let is_near = |known: &&&str| {
                key.len().abs_diff(known.len()) <= 2
                    && strsim::osa_distance(key, known) <= known.len().div_ceil(8)
            };
            let hint = self
                .known
                .iter()
                .find(is_near)
                .map(|meant| format!("; did you mean [{meant}]?"));
            if hint.is_some() || key.ends_with("_path") || UNSUPPORTED.contains(&key.as_str()) {
                let hint = hint.unwrap_or_default();
                return Err(self.error(format_args!("does not support [{key:.100}]{hint}")));
            }
        }
        Ok(())
    }
}

struct List(Vec<String>);

impl FromJson for List {
    fn from_json(value: Value) -> Result<Self, String> {
        if value.is_array() {
            return Vec::from_json(value).map(Self);
        }
        let text = String::from_json(value)?;
        let items = text.split(',').map(str::trim);
        let items = items.filter(|item| !item.is_empty());
        Ok(Self(items.map(str::to_owned).collect()))
    }
}

fn size(value: &Value) -> usize {
    OVERHEAD_BYTES
        + match value {
            Value::String(text) => text.len(),
            Value::Array(items) => items.iter().map(size).sum(),
            Value::Object(entries) => entries.values().map(size).sum(),
            _ => 0,
        }
}
