//! What matching answers.

use std::time::Duration;

use flotilla_keyphrases::Keyphrase;
use flotilla_model::ids::DocumentId;
use flotilla_query::search::ShardReport;
use serde::Serialize;

#[derive(Clone, Debug)]
pub struct Matches {
    pub took: Duration,
    pub keyphrases: Vec<Keyphrase>,
    /// In Lucene's syntax, if the request asked for it.
    pub query: Option<String>,
    /// Every category of the profile by name, each with its matches, best first.
    pub results: Vec<(String, Vec<Match>)>,
    /// Over all categories.
    pub shards: ShardReport,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Match {
    pub id: DocumentId,
    pub score: f32,
    pub title: String,
    pub snippet: String,
    pub matched: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub labels: Option<Vec<String>>,
    /// The lesser hits that are nearly the same text.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub duplicates: Vec<DocumentId>,
    /// Of a person, the works that match best.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub wrote: Vec<Work>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Work {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: DocumentId,
    pub title: String,
}
