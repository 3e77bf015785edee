//! Takes an object of a request apart key by key. A key that nobody took is an error.

use serde_json::{Map, Value};

use crate::{Error, ErrorKind, Result};

/// An object of a request, and where in the request it stands.
#[derive(Debug)]
pub struct Object {
    place: String,
    kind: ErrorKind,
    entries: Map<String, Value>,
    known: Vec<&'static str>,
}

impl Object {
    /// `place` opens each error, as in `[match] query on [title]`, and `kind` is its type.
    pub fn new(value: Value, place: impl Into<String>, kind: ErrorKind) -> Result<Self> {
        let place = place.into();
        let Value::Object(entries) = value else {
            let found = describe(&value);
            return Err(kind.because(format!("{place} must be an object, but was {found}")));
        };
        Ok(Self {
            place,
            kind,
            entries,
            known: Vec::new(),
        })
    }

    /// Takes a key's value. `null` reads as absent.
    pub fn take<T: FromJson>(&mut self, key: &'static str) -> Result<Option<T>> {
        self.known.push(key);
        match self.entries.shift_remove(key) {
            None | Some(Value::Null) => Ok(None),
            Some(value) => T::from_json(value).map(Some).map_err(|problem| {
                self.error(format_args!("has a bad value for [{key}]: {problem}"))
            }),
        }
    }

    pub fn require<T: FromJson>(&mut self, key: &'static str) -> Result<T> {
        match self.take(key)? {
            Some(value) => Ok(value),
            None => Err(self.error(format_args!("requires [{key}]"))),
        }
    }

    /// An error about this object: its place, then the problem.
    pub fn error(&self, problem: impl std::fmt::Display) -> Error {
        self.kind.because(format!("{} {problem}", self.place))
    }

    /// Refuses the first key that was not taken.
    pub fn finish(self) -> Result<()> {
        self.finish_with(|place, key| format!("{place} does not support [{key}]"))
    }

    /// As [`finish`](Self::finish), with the reason worded from the place and the key.
    pub fn finish_with(self, reason: impl FnOnce(&str, &str) -> String) -> Result<()> {
        let Some(key) = self.entries.keys().next() else {
            return Ok(());
        };
        let mut reason = reason(&self.place, key);
        if let Some(meant) = did_you_mean(key, self.known.iter().copied()) {
            reason.push_str(&format!("; did you mean [{meant}]?"));
        }
        Err(self.kind.because(reason))
    }

    /// Takes the keys that are left, for objects whose keys are the user's own names.
    pub fn take_rest(&mut self) -> Map<String, Value> {
        std::mem::take(&mut self.entries)
    }
}

/// The known name that `typed` most resembles, if it resembles any.
pub fn did_you_mean<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    known
        .into_iter()
        .filter(|name| typed.len() <= 2 * name.len())
        .map(|name| (strsim::normalized_damerau_levenshtein(typed, name), name))
        .filter(|(likeness, _)| *likeness > 0.5)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}

/// A value as an error shows it: short, whatever its size.
pub fn describe(value: &Value) -> String {
    match value {
        Value::Array(_) => "an array".to_owned(),
        Value::Object(_) => "an object".to_owned(),
        Value::String(text) => format!("[{text:.100}]"),
        scalar => format!("[{scalar}]"),
    }
}

/// A type that an option can have.
///
/// As in Elasticsearch, numbers and booleans may be quoted, and strings may be left unquoted.
pub trait FromJson: Sized {
    /// The error says what was expected and what was found.
    fn from_json(value: Value) -> Result<Self, String>;
}

fn expected(what: &str, found: &Value) -> String {
    format!("expected {what}, but was {}", describe(found))
}

impl FromJson for Value {
    fn from_json(value: Value) -> Result<Self, String> {
        Ok(value)
    }
}

impl FromJson for Map<String, Value> {
    fn from_json(value: Value) -> Result<Self, String> {
        match value {
            Value::Object(entries) => Ok(entries),
            other => Err(expected("an object", &other)),
        }
    }
}

impl FromJson for String {
    fn from_json(value: Value) -> Result<Self, String> {
        match value {
            Value::String(text) => Ok(text),
            Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
            other => Err(expected("a string", &other)),
        }
    }
}

impl FromJson for bool {
    fn from_json(value: Value) -> Result<Self, String> {
        let parsed = value.as_bool().or_else(|| value.as_str()?.parse().ok());
        parsed.ok_or_else(|| expected("[true] or [false]", &value))
    }
}

impl FromJson for f64 {
    fn from_json(value: Value) -> Result<Self, String> {
        let parsed = value.as_f64().or_else(|| value.as_str()?.parse().ok());
        let finite = parsed.filter(|number| number.is_finite());
        finite.ok_or_else(|| expected("a number", &value))
    }
}

impl FromJson for f32 {
    fn from_json(value: Value) -> Result<Self, String> {
        let number = f64::from_json(value)?;
        let finite = Some(number as f32).filter(|number| number.is_finite());
        finite.ok_or_else(|| format!("[{number:e}] is too large"))
    }
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl FromJson for $integer {
            fn from_json(value: Value) -> Result<Self, String> {
                let parsed = match &value {
                    Value::Number(number) => {
                        number.as_i128().or_else(|| Some(number.as_f64()? as i128))
                    }
                    Value::String(text) => text.parse().ok(),
                    _ => None,
                };
                parsed.and_then(|number| number.try_into().ok()).ok_or_else(|| {
                    let range = format!("a whole number from {} to {}", Self::MIN, Self::MAX);
                    expected(&range, &value)
                })
            }
        }
    )*};
}

integers!(i32, i64, u8, u32, u64, usize);

impl<T: FromJson> FromJson for Vec<T> {
    fn from_json(value: Value) -> Result<Self, String> {
        match value {
            Value::Array(items) => items.into_iter().map(T::from_json).collect(),
            other => Err(expected("an array", &other)),
        }
    }
}

/// A list whose brackets may be left out when it has one item.
#[derive(Debug, PartialEq)]
pub struct OneOrMany<T>(pub Vec<T>);

impl<T: FromJson> FromJson for OneOrMany<T> {
    fn from_json(value: Value) -> Result<Self, String> {
        match value {
            Value::Array(_) => Vec::from_json(value).map(Self),
            one => T::from_json(one).map(|one| Self(vec![one])),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn object(value: Value) -> Object {
        Object::new(value, "[match] query on [title]", ErrorKind::Parsing).unwrap()
    }

    #[test]
    fn a_misspelt_key_is_refused_with_the_right_one() {
        let mut options = object(json!({"fuzzyness": 1}));
        assert_eq!(options.take::<u8>("fuzziness"), Ok(None));
        assert_eq!(
            options.finish().unwrap_err().reason(),
            "[match] query on [title] does not support [fuzzyness]; did you mean [fuzziness]?"
        );
    }

    #[test]
    fn quoted_scalars_read_as_their_values() {
        let mut options = object(json!({"slop": "2", "lenient": "true", "query": 7}));
        assert_eq!(options.take("slop"), Ok(Some(2u32)));
        assert_eq!(options.take("lenient"), Ok(Some(true)));
        assert_eq!(options.take("query"), Ok(Some("7".to_owned())));
    }

    #[test]
    fn a_value_out_of_range_is_named() {
        let error = object(json!({"slop": -1})).take::<u8>("slop").unwrap_err();
        assert_eq!(
            error.reason(),
            "[match] query on [title] has a bad value for [slop]: \
             expected a whole number from 0 to 255, but was [-1]"
        );
    }
}
