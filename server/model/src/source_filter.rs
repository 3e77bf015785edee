//! Cuts a `_source` down to the fields that a request asks for.
//!
//! A pattern is matched against a field's dotted path, and `*` crosses dots. A pattern that names
//! an object covers all inside it. Exclusion wins. What is kept keeps its order and its spelling.

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::document::scanner::{Scanner, Shape};
use crate::json::{FromJson, Object, OneOrMany};
use crate::{ErrorKind, Result, pattern};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum SourceFilter {
    #[default]
    All,
    None,
    /// No `includes` means everything.
    Paths {
        includes: Vec<String>,
        excludes: Vec<String>,
    },
}

impl SourceFilter {
    pub fn new(includes: Vec<String>, excludes: Vec<String>) -> Self {
        if includes.is_empty() && excludes.is_empty() {
            return Self::All;
        }
        Self::Paths { includes, excludes }
    }

    /// What is left of a stored source; `None` if no source is wanted.
    pub fn apply(&self, source: &Bytes) -> Option<Bytes> {
        match self {
            Self::All => Some(source.clone()),
            Self::None => None,
            Self::Paths { includes, excludes } => {
                let mut filter = Filter {
                    includes,
                    excludes,
                    path: String::new(),
                    kept: Vec::new(),
                };
                // A stored source was parsed when it was written, so neither step fails.
                let mut scanner = Scanner::new(str::from_utf8(source).ok()?);
                filter.object(&mut scanner, includes.is_empty()).ok()?;
                Some(filter.kept.into())
            }
        }
    }
}

/// `_source` in a request body: a boolean, patterns, or an object of `includes` and `excludes`.
impl FromJson for SourceFilter {
    fn from_json(value: Value) -> Result<Self, String> {
        let from_object = |value| -> Result<Self> {
            let mut options = Object::new(value, "[_source]", ErrorKind::Parsing)?;
            let mut patterns = |plural, singular| -> Result<Vec<String>> {
                let lists = [options.take(plural)?, options.take(singular)?];
                let lists = lists.into_iter().flatten();
                Ok(lists.flat_map(|OneOrMany(list)| list).collect())
            };
            let includes = patterns("includes", "include")?;
            let excludes = patterns("excludes", "exclude")?;
            // No field is a vector.
            options.take::<bool>("exclude_vectors")?;
            options.finish().map(|()| Self::new(includes, excludes))
        };
        match value {
            Value::Bool(true) => Ok(Self::All),
            Value::Bool(false) => Ok(Self::None),
            Value::Object(_) => from_object(value).map_err(|error| error.reason().to_owned()),
            patterns => Ok(Self::new(OneOrMany::from_json(patterns)?.0, Vec::new())),
        }
    }
}

struct Filter<'a> {
    includes: &'a [String],
    excludes: &'a [String],
    /// The path of the object being read, with a final dot unless it is the root.
    path: String,
    kept: Vec<u8>,
}

/// Each method writes what is left of one value, and tells whether anything is.
impl Filter<'_> {
    fn object(&mut self, scanner: &mut Scanner<'_>, included: bool) -> Result<bool> {
        self.kept.push(b'{');
        let (start, parent) = (self.kept.len(), self.path.len());
        scanner.object(|scanner, key| {
            let before = self.kept.len();
            if before > start {
                self.kept.push(b',');
            }
            serde_json::to_writer(&mut self.kept, &key).expect("a vector takes any write");
            self.kept.push(b':');
            self.path.push_str(&key);
            if !self.entry(scanner, parent, included)? {
                self.kept.truncate(before);
            }
            self.path.truncate(parent);
            Ok(())
        })?;
        self.kept.push(b'}');
        Ok(self.kept.len() > start + 1)
    }

    /// The entry's key is `path[key..]`.
    fn entry(&mut self, scanner: &mut Scanner<'_>, key: usize, included: bool) -> Result<bool> {
        let included = included || self.names(self.includes, key);
        let excluded = self.names(self.excludes, key);
        self.path.push('.');
        let reaches_inside = |patterns: &[String]| {
            let can_match = |pattern: &String| pattern::can_match_from(pattern, &self.path);
            patterns.iter().any(can_match)
        };
        if excluded || !(included || reaches_inside(self.includes)) {
            return scanner.skip().map(|_| false);
        }
        if included && !reaches_inside(self.excludes) {
            self.kept.extend_from_slice(scanner.skip()?.as_bytes());
            return Ok(true);
        }
        Ok(self.value(scanner, included)? || included)
    }

    fn value(&mut self, scanner: &mut Scanner<'_>, included: bool) -> Result<bool> {
        match scanner.shape() {
            Shape::Object => self.object(scanner, included),
            Shape::Array => self.array(scanner, included),
            Shape::Scalar => {
                self.kept.extend_from_slice(scanner.skip()?.as_bytes());
                Ok(included)
            }
        }
    }

    fn array(&mut self, scanner: &mut Scanner<'_>, included: bool) -> Result<bool> {
        self.kept.push(b'[');
        let start = self.kept.len();
        scanner.array(|scanner| {
            let before = self.kept.len();
            if before > start {
                self.kept.push(b',');
            }
            if !self.value(scanner, included)? {
                self.kept.truncate(before);
            }
            Ok(())
        })?;
        self.kept.push(b']');
        Ok(self.kept.len() > start + 1)
    }

    /// Whether a pattern names the path, or an object that the dots in its last key imply.
    fn names(&self, patterns: &[String], key: usize) -> bool {
        let dots = self.path[key..].match_indices('.').map(|(at, _)| key + at);
        let mut paths = dots.chain([self.path.len()]).map(|end| &self.path[..end]);
        paths.any(|path| patterns.iter().any(|p| pattern::matches(p, path)))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn filtered(filter: Value) -> String {
        let source = r#"{"n": 1.50, "a": {"b": 1e3, "c": [{"d": 1}, {"e": 2}, 3]}, "a.x": "y"}"#;
        let filter = SourceFilter::from_json(filter).unwrap();
        String::from_utf8(filter.apply(&source.into()).unwrap().into()).unwrap()
    }

    #[test]
    fn numbers_keep_their_spelling() {
        assert_eq!(filtered(json!(["a.b", "n"])), r#"{"n":1.50,"a":{"b":1e3}}"#);
    }

    #[test]
    fn a_star_crosses_dots_and_emptied_items_go() {
        assert_eq!(filtered(json!("*.d")), r#"{"a":{"c":[{"d":1}]}}"#);
        assert_eq!(filtered(json!("a.missing")), "{}");
    }

    #[test]
    fn an_object_covers_dotted_keys_and_stays_when_emptied() {
        assert_eq!(filtered(json!({"excludes": "a"})), r#"{"n":1.50}"#);
        let filter = json!({"includes": "a", "excludes": ["a.b", "a.c"]});
        assert_eq!(filtered(filter), r#"{"a":{},"a.x":"y"}"#);
    }
}
