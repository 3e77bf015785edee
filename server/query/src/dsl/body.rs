//! What stands under a query's name, and the shapes that it can have.

use std::str::FromStr;

use flotilla_model::json::{FromJson, Object, describe};
use flotilla_model::{Error, ErrorKind, Result};
use serde_json::{Map, Value};

use super::Query;

pub(super) struct Body {
    name: &'static str,
    pub value: Value,
    depth: usize,
    pub boost: f32,
    /// The query's `_name`.
    pub label: Option<String>,
}

/// The name and body of a query.
pub(super) fn only_entry(value: Value) -> Result<(String, Value)> {
    let Value::Object(entries) = value else {
        let found = describe(&value);
        let reason = format!("query malformed, must be an object, but was {found}");
        return Err(ErrorKind::Parsing.because(reason));
    };
    let mut entries = entries.into_iter();
    match (entries.next(), entries.next()) {
        (Some(entry), None) => Ok(entry),
        (Some((name, _)), Some((other, _))) => Err(ErrorKind::Parsing.because(format!(
            "[{name:.100}] malformed query, expected [END_OBJECT] but found [FIELD_NAME] \
             [{other:.100}]; use [bool] to combine queries"
        ))),
        _ => Err(ErrorKind::IllegalArgument.because("query malformed, empty clause found")),
    }
}

impl Body {
    pub fn new(name: &'static str, value: Value, depth: usize) -> Self {
        Self {
            name,
            value,
            depth,
            boost: 1.0,
            label: None,
        }
    }

    /// For a body that is an object of options.
    pub fn options(&mut self) -> Result<Object> {
        self.options_refused_as(ErrorKind::Parsing)
    }

    /// Elasticsearch reads some queries with another parser, whose errors have another type.
    pub fn options_refused_as(&mut self, kind: ErrorKind) -> Result<Object> {
        let kind = if self.value.is_object() {
            kind
        } else {
            ErrorKind::Parsing
        };
        let options = Object::new(self.value.take(), format!("[{}] query", self.name), kind)?;
        self.without_shared(options)
    }

    /// For a body whose one key is a field, with its options or just the `main` one under it.
    pub fn field_options(&mut self, main: &'static str) -> Result<(String, Object)> {
        let place = format!("[{}] query", self.name);
        let mut fields = Object::new(self.value.take(), place, ErrorKind::Parsing)?;
        let (field, value) = only_field(&mut fields)?;
        let value = match value {
            Value::Object(_) => value,
            Value::Array(_) => {
                let problem = format_args!("does not support array of values for [{field:.100}]");
                return Err(fields.error(problem));
            }
            scalar => Value::Object(Map::from_iter([(main.to_owned(), scalar)])),
        };
        let place = format!("[{}] query on [{field:.100}]", self.name);
        let options = Object::new(value, place, ErrorKind::Parsing)?;
        Ok((field, self.without_shared(options)?))
    }

    fn without_shared(&mut self, mut options: Object) -> Result<Object> {
        self.label = options.take("_name")?;
        self.boost = options.take("boost")?.unwrap_or(1.0);
        if self.boost < 0.0 {
            return Err(illegal(&options, "does not allow a negative [boost]"));
        }
        Ok(options)
    }

    /// Reads a query inside this one.
    pub fn query(&self, value: Value) -> Result<Query> {
        Query::parse_at(value, self.depth + 1)
    }
}

/// The one key that is left, which names a field, and its value.
pub(super) fn only_field(options: &mut Object) -> Result<(String, Value)> {
    let mut fields = options.take_rest().into_iter();
    match (fields.next(), fields.next()) {
        (Some((first, _)), Some((second, _))) => Err(options.error(format_args!(
            "doesn't support multiple fields, found [{first:.100}] and [{second:.100}]"
        ))),
        (None, _) => Err(options.error("requires a field")),
        (Some(entry), None) if !entry.0.is_empty() => Ok(entry),
        _ => Err(illegal(
            options,
            "needs a field: field name is null or empty",
        )),
    }
}

/// An error about options that are well formed, but make no sense.
pub(super) fn illegal(options: &Object, problem: impl std::fmt::Display) -> Error {
    ErrorKind::IllegalArgument.because(options.error(problem).reason())
}

/// Takes an option that is a string in a small language of its own.
pub(super) fn spelled<T: FromStr<Err = String>>(
    options: &mut Object,
    key: &'static str,
) -> Result<Option<T>> {
    let text = options.take::<String>(key)?;
    let parsed = text.map(|text| text.parse()).transpose();
    parsed.map_err(|problem| {
        illegal(
            options,
            format_args!("has a bad value for [{key}]: {problem}"),
        )
    })
}

/// The choice that has this name, in any case.
pub(crate) fn one_of<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let found = choices
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(text));
    found.map(|(_, choice)| *choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
        format!(
            "expected one of [{}], but was [{text:.100}]",
            names.join(", ")
        )
    })
}

/// Takes the last option, which is required. If it is missing because it was misspelt, the error
/// is about the misspelling.
pub(super) fn finish_with<T: FromJson>(mut options: Object, key: &'static str) -> Result<T> {
    let value = options.take(key)?;
    let value = value.ok_or_else(|| options.error(format_args!("requires [{key}]")));
    options.finish().and(value)
}
