//! Completes a prefix from what people searched for before.
//!
//! An index that opts in gets a hidden index, its *record*, with one document for each query: so the
//! record is replicated, survives restarts and reads the same on every node. A node counts queries
//! in memory, and adds its counts to the record once a second. A search never waits for that.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::{DocumentId, IndexId, Timestamp};
use flotilla_model::schema::IndexSchema;
use flotilla_model::write::{Action, Condition, StoredDocument};
use flotilla_model::{ErrorKind, Result};
use flotilla_query::search::{SearchRequest, SearchResponse};
use flotilla_query::suggest::typed::{MAX_TYPED_CHARS, plain, typed_text};
use flotilla_query::suggest::{Choice, Detail};
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::json;
use tokio::time::{sleep, timeout};

use crate::{Access, GetItem, Index, IndexPattern, Node, Refresh, WriteItem, WriteOptions};

/// Followed by the id of the index whose queries it holds.
pub const RECORD_PREFIX: &str = ".flotilla-queries-";
const SAVE_INTERVAL: Duration = Duration::from_secs(1);
const SAVE_TIMEOUT: Duration = Duration::from_secs(5);
/// The most queries of one index that a node counts between two saves.
const MAX_UNSAVED: usize = 1_000;
/// A record that grows past this is cut down to [`KEPT`], which leaves newcomers room to rise.
const MAX_QUERIES: u64 = 10_000;
const KEPT: u64 = 9_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PopularQuery {
    pub text: String,
    /// How many searches for it found something.
    pub count: u64,
    /// Whether it starts with the prefix only once a typo is forgiven.
    pub is_corrected: bool,
}

type Counts = HashMap<String, u64>;

/// The searches that this node has answered since it last saved them.
#[derive(Default)]
pub(super) struct Unsaved {
    counts: Mutex<HashMap<IndexId, Counts>>,
    /// Held during a save, so that a shutdown waits for the one under way.
    saving: tokio::sync::Mutex<()>,
}

#[derive(Deserialize)]
struct Entry {
    count: u64,
}

impl Unsaved {
    fn add(&self, index: IndexId, text: String, count: u64) {
        let mut all = self.counts.lock();
        let counts = all.entry(index).or_default();
        if counts.len() < MAX_UNSAVED || counts.contains_key(&text) {
            *counts.entry(text).or_default() += count;
        }
    }
}

impl Node {
    /// The most popular queries that start with `prefix`, and then those that nearly do.
    pub async fn popular_queries(
        &self,
        index: &str,
        prefix: &str,
        size: usize,
    ) -> Result<Vec<PopularQuery>> {
        let index = self.index(index).await?;
        index.allow(Access::Read)?;
        if !index.schema.settings.record_queries {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "index [{}] does not record its queries; set [index.suggest.record_queries] to [true]",
                index.name
            )));
        }
        let record = record_of(index.id);
        if !self.state().indices.contains_key(&record) {
            return Ok(Vec::new());
        }
        let mut target = super::SearchTarget::from(IndexPattern::parse(&record));
        target.options.ignore_unavailable = true;
        let found = self
            .unrestricted()
            .search(target, completing(prefix, size)?)
            .await?
            .suggestions;
        let mut queries: Vec<PopularQuery> = Vec::new();
        for (place, suggestion) in found.into_iter().enumerate() {
            for choice in suggestion
                .entries
                .into_iter()
                .flat_map(|entry| entry.options)
            {
                if queries.len() < size && queries.iter().all(|known| known.text != choice.text) {
                    queries.push(popular(choice, place > 0));
                }
            }
        }
        Ok(queries)
    }

    /// Counts a search for each of `indices` in which it found something.
    pub(super) fn note_search(
        &self,
        indices: &[Arc<Index>],
        request: &SearchRequest,
        response: &SearchResponse,
    ) {
        let is_first_page = request.hits.from == 0 && request.search_after.is_none();
        let has_hit = |index: &&Arc<Index>| {
            response
                .hits
                .hits
                .iter()
                .any(|hit| *hit.index == index.name)
        };
        for index in indices.iter().filter(has_hit).filter(|_| is_first_page) {
            if let Some(text) = typed_text(&request.query) {
                self.search.unsaved.add(index.id, text, 1);
            }
        }
    }

    /// Adds this node's counts to the records.
    pub(crate) async fn save_searches(&self) {
        let _saving = self.search.unsaved.saving.lock().await;
        let unsaved = std::mem::take(&mut *self.search.unsaved.counts.lock());
        for (id, counts) in unsaved {
            let state = self.state();
            let Some(index) = state
                .index(id)
                .filter(|index| index.schema.settings.record_queries)
            else {
                continue;
            };
            if let Ok(Err(error)) = timeout(SAVE_TIMEOUT, self.save_counts(id, counts)).await {
                tracing::warn!(
                    "some queries of [{}] were not recorded: {error}",
                    index.name
                );
            }
        }
    }

    async fn save_counts(&self, index: IndexId, counts: Counts) -> Result<()> {
        let record = record_of(index);
        if !self.state().indices.contains_key(&record) {
            match self
                .create_index(&record, record_schema()?, SAVE_TIMEOUT)
                .await
            {
                Err(error) if error.kind() != ErrorKind::ResourceAlreadyExists => {
                    return Err(error);
                }
                _ => {}
            }
        }
        let counts = Vec::from_iter(counts);
        let read = |(text, _): &(String, _)| GetItem {
            index: record.clone(),
            id: DocumentId(text.clone()),
            routing: None,
            realtime: true,
            refresh: false,
        };
        let before = self.get(counts.iter().map(read).collect()).await;
        let writes = counts
            .iter()
            .zip(before)
            .map(|((text, count), before)| Ok(addition(&record, text, *count, before?)));
        let writes: Vec<_> = writes.collect::<Result<_>>()?;
        let has_grown = writes
            .iter()
            .any(|write| write.condition == Condition::Absent);
        for ((text, count), result) in counts.into_iter().zip(self.write(writes, visibly()).await?)
        {
            // Another node came between. After any other failure the count may have been added.
            if result
                .outcome
                .is_err_and(|error| error.kind() == ErrorKind::VersionConflict)
            {
                self.search.unsaved.add(index, text, count);
            }
        }
        if has_grown {
            self.trim(&record).await
        } else {
            Ok(())
        }
    }

    /// Drops the rarest queries of a full record, and of equally rare ones the stalest.
    async fn trim(&self, record: &str) -> Result<()> {
        let count = SearchRequest::parse(json!({"size": 0, "track_total_hits": true}))?;
        let counted = self.search(IndexPattern::parse(record), count).await?;
        let total = counted.hits.total.map_or(0, |total| total.value());
        if total <= MAX_QUERIES {
            return Ok(());
        }
        let size = (total - KEPT).min(KEPT);
        let rarest = json!({"size": size, "sort": ["count", "last"], "_source": false});
        let rarest = self.search(IndexPattern::parse(record), SearchRequest::parse(rarest)?);
        let deletes = rarest.await?.hits.hits.into_iter().map(|hit| WriteItem {
            index: record.to_owned(),
            id: Some(hit.id),
            routing: None,
            condition: Condition::Always,
            action: Action::Delete,
        });
        self.write(deletes.collect(), visibly()).await.map(drop)
    }

    /// Deletes the records of indices that are gone, or have opted out again.
    async fn drop_unwanted_records(&self) {
        let state = self.state();
        let is_unwanted = |record: &&Arc<Index>| {
            let owner = record
                .name
                .strip_prefix(RECORD_PREFIX)
                .and_then(|id| id.parse().ok());
            owner.map(IndexId).is_some_and(|id| match state.index(id) {
                Some(index) => !index.schema.settings.record_queries,
                None => state.is_deleted(id),
            })
        };
        let unwanted: Vec<_> = state
            .indices
            .values()
            .filter(is_unwanted)
            .cloned()
            .collect();
        if !unwanted.is_empty()
            && let Err(error) = self.delete_indices(&unwanted).await
        {
            tracing::debug!("a record of queries is still to be deleted: {error}");
        }
    }
}

pub(crate) async fn keep_records(node: Node) {
    loop {
        sleep(SAVE_INTERVAL).await;
        node.save_searches().await;
        node.drop_unwanted_records().await;
    }
}

fn record_of(index: IndexId) -> String {
    format!("{RECORD_PREFIX}{index}")
}

fn record_schema() -> Result<IndexSchema> {
    let typed = json!({"tokenizer": "keyword", "filter": ["asciifolding"]});
    let settings = json!({
        "hidden": true,
        "auto_expand_replicas": "0-1",
        "analysis": {"analyzer": {"typed": typed}},
    });
    // Lower-casing can make a text longer.
    let longest = 3 * MAX_TYPED_CHARS;
    let properties = json!({
        "query": {"type": "completion", "analyzer": "typed", "max_input_length": longest},
        "count": {"type": "long"},
        "last": {"type": "date"},
    });
    IndexSchema::create(
        settings,
        json!({"dynamic": "strict", "properties": properties}),
    )
}

fn addition(record: &str, text: &str, more: u64, before: Option<StoredDocument>) -> WriteItem {
    let count = more.saturating_add(before.as_ref().map_or(0, |before| count_in(&before.source)));
    let source = json!({
        "query": {"input": text, "weight": count.min(i32::MAX as u64)},
        "count": count,
        "last": Timestamp::now(),
    });
    WriteItem {
        index: record.to_owned(),
        id: Some(text.into()),
        routing: None,
        condition: before.map_or(Condition::Absent, |StoredDocument { revision, .. }| {
            Condition::Unchanged(revision.seq_no, revision.primary_term)
        }),
        action: Action::Index(source.to_string().into()),
    }
}

fn count_in(source: &[u8]) -> u64 {
    serde_json::from_slice(source).map_or(0, |Entry { count }| count)
}

/// With a refresh, every node answers from the same counts.
fn visibly() -> WriteOptions {
    WriteOptions {
        refresh: Refresh::Now,
        timeout: SAVE_TIMEOUT,
        idempotency_key: None,
    }
}

/// Two suggesters: the first exact, the second forgiving.
fn completing(prefix: &str, size: usize) -> Result<SearchRequest> {
    let mut text = plain(prefix);
    if text.is_empty() {
        let all = json!({"regex": ".*", "completion": {"field": "query", "size": size}});
        return SearchRequest::parse(json!({"suggest": {"all": all}}));
    }
    // A space at the end says that the last word is complete.
    text.extend(prefix.ends_with(char::is_whitespace).then_some(' '));
    let typo = json!({"fuzziness": 1, "min_length": 4, "prefix_length": 0, "unicode_aware": true});
    SearchRequest::parse(json!({"suggest": {
        "text": text,
        "exact": {"completion": {"field": "query", "size": size}},
        "near": {"completion": {"field": "query", "size": 2 * size, "fuzzy": typo}},
    }}))
}

fn popular(choice: Choice, is_corrected: bool) -> PopularQuery {
    let count = match &choice.detail {
        Detail::Completion { hit, .. } => hit.source.as_deref().map_or(0, count_in),
        _ => 0,
    };
    PopularQuery {
        text: choice.text,
        count,
        is_corrected,
    }
}
