//! Finding what relates to an item, a text or a query.

use std::collections::BTreeMap;

use reqwest::Method;
use serde::{Deserialize, Serialize};

use crate::transport::Call;
use crate::{Client, Keyphrase, Result, Shards};

#[derive(Clone, Debug)]
#[must_use]
pub struct MatchRequest {
    subject: Subject,
    size: Option<usize>,
    profile: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Subject {
    Item { kind: String, id: String },
    Text { title: Option<String>, text: String },
    Query { query: String },
}

impl MatchRequest {
    /// What relates to a stored item. `kind` is `idea`, `document`, `page`, `task` or `user`.
    pub fn item(kind: &str, id: &str) -> Self {
        Self::of(Subject::Item {
            kind: kind.to_owned(),
            id: id.to_owned(),
        })
    }

    /// What relates to a text, which is never read as query syntax.
    pub fn text(text: &str) -> Self {
        Self::of(Subject::Text {
            title: None,
            text: text.to_owned(),
        })
    }

    /// As [`text`](Self::text), with a title whose words count for more.
    pub fn titled_text(title: &str, text: &str) -> Self {
        Self::of(Subject::Text {
            title: Some(title.to_owned()),
            text: text.to_owned(),
        })
    }

    /// What a query in Lucene's syntax finds in each category.
    pub fn query(query: &str) -> Self {
        Self::of(Subject::Query {
            query: query.to_owned(),
        })
    }

    /// The most matches in each category. The default is 10.
    pub fn size(mut self, size: usize) -> Self {
        self.size = Some(size);
        self
    }

    pub fn profile(mut self, name: &str) -> Self {
        self.profile = Some(name.to_owned());
        self
    }

    fn of(subject: Subject) -> Self {
        Self {
            subject,
            size: None,
            profile: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Matches {
    /// In milliseconds.
    pub took: u64,
    /// What the item or the text is about, best first.
    pub keyphrases: Vec<Keyphrase>,
    /// Every category of the profile, each with its matches, best first.
    pub results: BTreeMap<String, Vec<Match>>,
    /// Present only if a shard failed, so that matches may be missing.
    #[serde(rename = "_shards", skip_serializing_if = "Option::is_none")]
    pub shards: Option<Shards>,
}

impl Matches {
    /// The matches of a category, such as `ideas`.
    pub fn category(&self, name: &str) -> &[Match] {
        self.results.get(name).map_or(&[], Vec::as_slice)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Match {
    pub id: String,
    pub score: f32,
    /// Empty if the document has none.
    pub title: String,
    /// The passage that matches best, as plain text.
    pub snippet: String,
    /// The keyphrases and words that the document shares with what it was matched to.
    pub matched: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
}

impl Client {
    pub async fn matches(&self, request: &MatchRequest) -> Result<Matches> {
        let post =
            |route| Call::new(Method::POST, &["api", "match", route])?.json(&request.subject);
        let call = match &request.subject {
            Subject::Item { kind, id } => Call::new(Method::GET, &["api", "match", kind, id])?,
            Subject::Text { .. } => post("realtime")?,
            Subject::Query { .. } => post("query")?,
        };
        let call = call.optional("size", request.size);
        self.send(call.optional("profile", request.profile.as_ref()))
            .await
    }
}
