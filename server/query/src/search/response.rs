//! What a search found, and how much of the index it covers.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use flotilla_model::Error;
use flotilla_model::ids::{DocumentId, PrimaryTerm, SeqNo, Version};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Explanation, NestedStep, ServedBy};
use crate::aggregations::Answer;
use crate::highlight::Highlights;
use crate::suggest::Suggestion;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SearchResponse {
    pub took: Duration,
    /// Whether a shard stopped at the request's `timeout`, with what it had found until then.
    pub timed_out: bool,
    /// Whether a shard stopped at `terminate_after`. Absent unless the request set that.
    pub terminated_early: Option<bool>,
    pub shards: ShardReport,
    pub hits: Hits,
    pub suggestions: Vec<Suggestion>,
    pub aggregations: Vec<Answer>,
    /// What to send to get the next page, if the search scrolls.
    pub scroll_id: Option<String>,
    /// The point in time that the search read, if it named one.
    pub pit_id: Option<String>,
}

/// A page of hits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Hits {
    /// Absent if the request turned counting off.
    pub total: Option<Total>,
    /// The best score of all matches, if hits were ranked by score or scores were tracked.
    pub max_score: Option<f32>,
    pub hits: Vec<Hit>,
}

/// How many documents match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Total {
    Exactly(u64),
    AtLeast(u64),
}

impl Total {
    pub fn value(self) -> u64 {
        match self {
            Self::Exactly(value) | Self::AtLeast(value) => value,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hit {
    pub index: Arc<str>,
    pub id: DocumentId,
    pub routing: Option<String>,
    /// The fields whose malformed values were left out of the index.
    pub ignored: Vec<String>,
    /// Whether `id`, `routing` and `ignored` are left out of the answer.
    pub is_anonymous: bool,
    /// Absent unless asked for, as is `seq_no_primary_term`.
    pub version: Option<Version>,
    pub seq_no_primary_term: Option<(SeqNo, PrimaryTerm)>,
    /// Absent if hits were sorted without it.
    pub score: Option<f32>,
    /// What the request's filter left of the stored bytes.
    pub source: Option<Bytes>,
    /// An array of values for each field that was asked for by name.
    #[serde(with = "super::as_json")]
    pub fields: Map<String, Value>,
    /// The hit's value for each key of the sort, as `search_after` takes it back.
    #[serde(with = "super::as_json")]
    pub sort: Vec<Value>,
    pub highlight: Highlights,
    /// The names of the parts of the query that match this hit.
    pub matched_queries: Vec<String>,
    pub inner_hits: Vec<(String, Hits)>,
    /// For an inner hit, the way from its document to its object.
    pub nested: Vec<NestedStep>,
    pub explanation: Option<Explanation>,
    pub served_by: Option<ServedBy>,
}

impl Hit {
    /// A hit that shows nothing but where it is.
    pub fn new(index: Arc<str>, id: DocumentId) -> Self {
        Self {
            index,
            id,
            routing: None,
            ignored: Vec::new(),
            is_anonymous: false,
            version: None,
            seq_no_primary_term: None,
            score: None,
            source: None,
            fields: Map::new(),
            sort: Vec::new(),
            highlight: Highlights::default(),
            matched_queries: Vec::new(),
            inner_hits: Vec::new(),
            nested: Vec::new(),
            explanation: None,
            served_by: None,
        }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let inner = self.inner_hits.iter().flat_map(|(_, inner)| &inner.hits);
        let source = self.source.as_ref().map_or(0, Bytes::len);
        let explanation = self.explanation.as_ref().map_or(0, Explanation::bytes);
        let fields: usize = self.fields.values().map(json_bytes).sum();
        // The request chooses these, and every hit repeats them.
        let names = self.fields.keys().chain(&self.matched_queries);
        let names = names.chain(self.inner_hits.iter().map(|(name, _)| name));
        let names: usize = names.map(String::len).sum();
        let shown = names + fields + explanation + source + self.highlight.bytes();
        size_of_val(self) + shown + inner.map(Self::bytes).sum::<usize>()
    }
}

fn json_bytes(value: &Value) -> usize {
    let inside = match value {
        Value::String(text) => text.len(),
        Value::Array(items) => items.iter().map(json_bytes).sum(),
        Value::Object(entries) => entries.values().map(json_bytes).sum(),
        _ => 0,
    };
    size_of_val(value) + inside
}

/// The shards that a search needed. The answer lacks the documents of those that failed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ShardReport {
    pub total: u32,
    pub failures: Vec<ShardFailure>,
}

impl ShardReport {
    pub fn failed(&self) -> u32 {
        self.failures.len() as u32
    }

    pub fn successful(&self) -> u32 {
        self.total - self.failed()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ShardFailure {
    pub index: Arc<str>,
    pub shard: u32,
    pub reason: Error,
}
