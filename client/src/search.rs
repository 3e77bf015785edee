//! Searching and counting.

use std::collections::BTreeMap;
use std::time::Duration;

use reqwest::Method;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Value, json};

use crate::error::ErrorBody;
use crate::transport::Call;
use crate::{Client, Query, Result};

#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct SearchRequest {
    query: Query,
    from: usize,
    size: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sort: Vec<BTreeMap<String, Order>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    search_after: Option<Vec<Value>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    _source: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    track_total_hits: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    highlight: Option<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Order {
    #[serde(rename = "asc")]
    Ascending,
    #[serde(rename = "desc")]
    Descending,
}

impl SearchRequest {
    /// Asks for the ten best hits.
    pub fn new(query: Query) -> Self {
        Self {
            query,
            from: 0,
            size: 10,
            sort: Vec::new(),
            search_after: None,
            _source: None,
            track_total_hits: None,
            highlight: None,
        }
    }

    pub fn size(mut self, hits: usize) -> Self {
        self.size = hits;
        self
    }

    pub fn skip(mut self, hits: usize) -> Self {
        self.from = hits;
        self
    }

    /// Adds a key to sort by, in place of the score.
    pub fn sort(mut self, field: &str, order: Order) -> Self {
        self.sort.push([(field.to_owned(), order)].into());
        self
    }

    /// Goes on after the last hit of a sorted page.
    pub fn after<T>(mut self, hit: &Hit<T>) -> Self {
        self.search_after = Some(hit.sort.clone());
        self
    }

    /// Returns only these fields of each document.
    pub fn fields(mut self, fields: &[&str]) -> Self {
        self._source = Some(fields.iter().map(|&field| field.to_owned()).collect());
        self
    }

    /// Counts every match, and not only the first 10,000.
    pub fn exact_total(mut self) -> Self {
        self.track_total_hits = Some(true);
        self
    }

    /// Asks for the passages of `fields` that match, with each match between the two marks. The
    /// text around the marks is not escaped.
    pub fn highlight(mut self, fields: &[&str], before: &str, after: &str) -> Self {
        let fields: BTreeMap<_, _> = fields.iter().map(|field| (field, json!({}))).collect();
        self.highlight = Some(json!({
            "fields": fields,
            "pre_tags": [before],
            "post_tags": [after],
            "order": "score",
            // Reads the start of an overlong text, where the default fails the search.
            "max_analyzed_offset": -1,
        }));
        self
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchResponse<T> {
    pub took: Duration,
    pub timed_out: bool,
    pub shards: Shards,
    pub total: Total,
    pub hits: Vec<Hit<T>>,
}

impl<T> SearchResponse<T> {
    /// Whether hits may be missing, because a shard failed or ran out of time.
    pub fn is_partial(&self) -> bool {
        self.timed_out || self.shards.failed > 0
    }
}

/// A response as the API spells it.
#[derive(Serialize, Deserialize)]
struct Spelt<S, H> {
    took: u64,
    timed_out: bool,
    _shards: S,
    hits: SpeltHits<H>,
}

#[derive(Serialize, Deserialize)]
struct SpeltHits<H> {
    total: Total,
    hits: H,
}

impl<T: Serialize> Serialize for SearchResponse<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (total, hits) = (self.total, &self.hits);
        let spelt = Spelt {
            took: self.took.as_millis() as u64,
            timed_out: self.timed_out,
            _shards: &self.shards,
            hits: SpeltHits { total, hits },
        };
        spelt.serialize(serializer)
    }
}

/// How many documents match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "relation", content = "value")]
pub enum Total {
    #[serde(rename = "eq")]
    Exactly(u64),
    #[serde(rename = "gte")]
    AtLeast(u64),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hit<T> {
    #[serde(rename = "_index")]
    pub index: String,
    #[serde(rename = "_id")]
    pub id: String,
    /// `None` if hits were sorted by something else.
    #[serde(rename = "_score")]
    pub score: Option<f32>,
    #[serde(rename = "_source")]
    pub source: T,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sort: Vec<Value>,
    /// The passages that [`SearchRequest::highlight`] asked for, by field and best first.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub highlight: BTreeMap<String, Vec<String>>,
}

/// The shards that an answer needed. It lacks the documents of those that failed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shards {
    pub total: u32,
    pub successful: u32,
    pub failed: u32,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<ShardFailure>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ShardFailure {
    pub index: String,
    pub shard: u32,
    #[serde(deserialize_with = "explanation")]
    pub reason: String,
}

fn explanation<'de, D: Deserializer<'de>>(error: D) -> Result<String, D::Error> {
    Ok(ErrorBody::deserialize(error)?.explanation())
}

impl Client {
    /// `index` may be a pattern, or several with commas between them.
    pub async fn search<T: DeserializeOwned>(
        &self,
        index: &str,
        request: &SearchRequest,
    ) -> Result<SearchResponse<T>> {
        let call = Call::new(Method::POST, &[index, "_search"])?.json(request)?;
        let response: Spelt<Shards, Vec<Hit<T>>> = self.send(call).await?;
        Ok(SearchResponse {
            took: Duration::from_millis(response.took),
            timed_out: response.timed_out,
            shards: response._shards,
            total: response.hits.total,
            hits: response.hits.hits,
        })
    }

    /// How many documents match: at least so many, if a shard failed.
    pub async fn count(&self, index: &str, query: Query) -> Result<Total> {
        let request = SearchRequest::new(query).size(0).exact_total();
        let response = self.search::<Value>(index, &request).await?;
        Ok(match response.total {
            Total::Exactly(count) if response.is_partial() => Total::AtLeast(count),
            total => total,
        })
    }
}
