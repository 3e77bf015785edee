//! The replicated memory of all crawls: a hidden index with an entry for each URL of each source.
//!
//! The entries of the running round are its checkpoint, and those of earlier rounds are what a
//! recrawl compares with. A page is written before its entry, so no entry promises a page that is
//! not there. The index also holds the few documents through which workers agree (`shared`).

mod commit;
mod entry;
pub(crate) mod shared;
mod url_list;

use flotilla_cluster::{GetItem, IndexPattern, Node, SearchTarget};
use flotilla_model::ids::DocumentId;
use flotilla_model::write::{Revision, StoredDocument};
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::search::{Hit, SearchRequest, SearchResponse};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub(crate) use self::commit::{Authority, Change, deletion, storing, write_all};
pub(crate) use self::entry::{Effect, Entry, Id, Known, Lead, Role, Status, empty_tally};

pub(crate) const LEDGER: &str = ".flotilla-crawl";
const SCAN_PAGE: usize = 2_000;
/// The parts of an entry that can be large.
pub(crate) const BULKY: [&str; 3] = ["known.links", "known.sitemaps", "known.held"];

/// What is stored for a URL before a visit.
#[derive(Default)]
pub(crate) struct Prior {
    pub entry: Option<Entry>,
    pub revision: Option<Revision>,
    pub page: Option<StoredDocument>,
}

pub(crate) async fn create(node: &Node) -> Result<()> {
    let (keyword, number) = (json!({"type": "keyword"}), json!({"type": "long"}));
    let properties = json!({
        "source": keyword,
        "round": keyword,
        "lane": number,
        "lead": {"properties": {"role": keyword}},
        "status": keyword,
        "http_status": number,
        "index": keyword,
        "known": {"properties": {"bytes": number}},
        "shared_in": keyword,
    });
    let mappings = json!({"dynamic": false, "properties": properties});
    node.system_index(LEDGER, mappings).await.map(drop)
}

/// The entries of these ids, and their pages in `index`.
pub(crate) async fn priors(node: &Node, index: &str, ids: &[Id]) -> Result<Vec<Prior>> {
    let places = (ids.iter()).flat_map(|id| [(LEDGER, id.document()), (index, id.document())]);
    let mut found = get(node, Vec::from_iter(places)).await?.into_iter();
    let mut priors = Vec::with_capacity(ids.len());
    while let (Some(entry), Some(page)) = (found.next(), found.next()) {
        priors.push(Prior {
            revision: entry.as_ref().map(|entry| entry.revision),
            entry: entry.map(|entry| parse(&entry.source)).transpose()?,
            page,
        });
    }
    Ok(priors)
}

/// The latest state of documents, by index and id. A missing index has none.
pub(crate) async fn get(
    node: &Node,
    places: Vec<(&str, DocumentId)>,
) -> Result<Vec<Option<StoredDocument>>> {
    let items = places.into_iter().map(|(index, id)| GetItem {
        index: index.to_owned(),
        id,
        routing: None,
        realtime: true,
        refresh: false,
    });
    let items = items.collect();
    let found = node.get(items).await.into_iter().map(|found| match found {
        Err(error) if error.kind() == ErrorKind::IndexNotFound => Ok(None),
        found => found,
    });
    found.collect()
}

pub(crate) fn parse<T: DeserializeOwned>(source: &[u8]) -> Result<T> {
    serde_json::from_slice(source).map_err(|error| {
        ErrorKind::Internal.because(format!("[{LEDGER}] holds a damaged document: {error}"))
    })
}

/// Has searches see all that was written to an index, if there is one of this name.
pub(crate) async fn refresh(node: &Node, name: &str) -> Result<()> {
    let Some(index) = node.state().indices.get(name).cloned() else {
        return Ok(());
    };
    match node.refresh(&[index]).await.failures.pop() {
        Some(failure) => Err(failure.reason),
        None => Ok(()),
    }
}

/// Searches whole indices, of which some may not exist. A missing shard is an error.
pub(crate) async fn search(node: &Node, indices: &str, body: Value) -> Result<SearchResponse> {
    let mut target = SearchTarget::from(IndexPattern::parse(indices));
    target.options.ignore_unavailable = true;
    target.allow_partial = false;
    node.search(target, SearchRequest::parse(body)?).await
}

/// A query for the documents that have all these values.
pub(crate) fn having<const N: usize>(values: [(&str, Value); N]) -> Value {
    let terms = values.map(|(field, value)| json!({"term": {field: value}}));
    json!({"bool": {"filter": Vec::from(terms)}})
}

/// Goes through the documents that a query matches, as of the last refresh.
pub(crate) struct Scan<'a> {
    node: &'a Node,
    index: &'a str,
    /// `None` after the last page.
    body: Option<Value>,
}

impl<'a> Scan<'a> {
    /// Reads entries without their bulky parts.
    pub fn of_entries(node: &'a Node, query: Value) -> Self {
        Self::new(node, LEDGER, query, json!({"excludes": BULKY}))
    }

    pub fn of_ids(node: &'a Node, index: &'a str, query: Value) -> Self {
        Self::new(node, index, query, json!(false))
    }

    fn new(node: &'a Node, index: &'a str, query: Value, source: Value) -> Self {
        let body = Some(json!({
            "query": query,
            "_source": source,
            "sort": ["_id"],
            "size": SCAN_PAGE,
            "track_total_hits": false,
        }));
        Self { node, index, body }
    }

    pub async fn next_entries(&mut self) -> Result<Option<Vec<(Id, Entry)>>> {
        let read = |hit: Hit| {
            let id = Id::try_from(hit.id.0).map_err(bug)?;
            Ok((id, parse(&hit.source.unwrap_or_default())?))
        };
        let hits = self.next_hits().await?;
        hits.map(|hits| hits.into_iter().map(read).collect())
            .transpose()
    }

    pub async fn next_hits(&mut self) -> Result<Option<Vec<Hit>>> {
        let Some(mut body) = self.body.take() else {
            return Ok(None);
        };
        let hits = search(self.node, self.index, body.clone()).await?.hits.hits;
        if let Some(last) = hits.get(SCAN_PAGE - 1) {
            body["search_after"] = last.sort.clone().into();
            self.body = Some(body);
        }
        Ok(Some(hits))
    }
}

/// Deletes the documents that a query matches, and says how many there were.
pub(crate) async fn delete_matching(node: &Node, index: &str, query: Value) -> Result<u64> {
    refresh(node, index).await?;
    let (mut scan, mut count) = (Scan::of_ids(node, index, query), 0);
    while let Some(hits) = scan.next_hits().await? {
        count += hits.len() as u64;
        let deletions = hits.into_iter().map(|hit| deletion(index, hit.id, None));
        write_all(node, deletions.collect()).await?;
    }
    refresh(node, index).await?;
    Ok(count)
}

/// For what cannot fail unless the code is wrong.
pub(crate) fn bug(error: impl std::fmt::Display) -> Error {
    ErrorKind::Internal.because(format!("the crawl hit a bug: {error}"))
}
