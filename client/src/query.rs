//! The everyday queries. Text that is given to one is never read as syntax, but by `lucene`.

use std::ops::{Bound, RangeBounds};

use serde::Serialize;
use serde_json::{Map, Value, json};

#[derive(Clone, Debug, PartialEq, Serialize)]
#[must_use]
pub struct Query(Value);

impl Query {
    pub fn all() -> Self {
        Self(json!({"match_all": {}}))
    }

    /// Any of the words of `text`, in one field.
    pub fn words(field: &str, text: &str) -> Self {
        Self(json!({"match": {field: {"query": text}}}))
    }

    /// Any of the words of `text`, in whichever of `fields` fits best. A field may hold `*`, and
    /// end in a boost, as `title^2` does.
    pub fn words_in(fields: &[&str], text: &str) -> Self {
        Self(json!({"multi_match": {"query": text, "fields": fields, "lenient": true}}))
    }

    /// The words of `text`, next to each other and in order.
    pub fn phrase(field: &str, text: &str) -> Self {
        Self(json!({"match_phrase": {field: {"query": text}}}))
    }

    /// This very keyword, number, boolean or date.
    pub fn term(field: &str, value: impl Into<Value>) -> Self {
        Self(json!({"term": {field: {"value": value.into()}}}))
    }

    pub fn range<T: Clone + Into<Value>>(field: &str, range: impl RangeBounds<T>) -> Self {
        let ends = [
            (range.start_bound(), "gte", "gt"),
            (range.end_bound(), "lte", "lt"),
        ];
        let mut bounds = Map::new();
        for (bound, inclusive, exclusive) in ends {
            match bound {
                Bound::Included(value) => bounds.insert(inclusive.into(), value.clone().into()),
                Bound::Excluded(value) => bounds.insert(exclusive.into(), value.clone().into()),
                Bound::Unbounded => None,
            };
        }
        Self(json!({"range": {field: bounds}}))
    }

    /// A query in Lucene's syntax, such as `title:solar AND "home battery"`.
    pub fn lucene(query: &str) -> Self {
        Self(json!({"query_string": {"query": query}}))
    }

    pub fn all_of(queries: impl IntoIterator<Item = Self>) -> Self {
        Self(json!({"bool": {"must": Vec::from_iter(queries)}}))
    }

    /// With no queries, nothing matches.
    pub fn any_of(queries: impl IntoIterator<Item = Self>) -> Self {
        match Vec::from_iter(queries) {
            none if none.is_empty() => Self(json!({"match_none": {}})),
            queries => Self(json!({"bool": {"should": queries}})),
        }
    }

    /// Keeps the hits that also match `filter`, and leaves their scores alone.
    pub fn filter(self, filter: Self) -> Self {
        Self(json!({"bool": {"must": self, "filter": filter}}))
    }

    pub fn without(self, unwanted: Self) -> Self {
        Self(json!({"bool": {"must": self, "must_not": unwanted}}))
    }

    /// Any other query of the search API, as its JSON.
    pub fn from_json(query: Value) -> Self {
        Self(query)
    }
}
