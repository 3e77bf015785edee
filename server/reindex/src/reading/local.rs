//! Reads our own indices through a point in time, in the order of ids.
//!
//! A place is the sort values of a hit. It depends on no shard or segment, so it holds in the view
//! that the next worker opens too.

use std::time::Duration;

use flotilla_cluster::listing::{allowed_keep_alive, passing};
use flotilla_cluster::{
    IndexPattern, Node, PointInTimeOptions, SearchTarget, SessionKind, index_not_found,
};
use flotilla_model::{ErrorKind, Result};
use flotilla_query::dsl::Ids;
use flotilla_query::search::{Counting, Hit, Hits, PointInTime, SearchRequest, Slice};
use serde_json::{Value, json};

use super::{Document, Page};
use crate::slice::Place;
use crate::spec::{Local, Spec, Work};

pub struct View {
    node: Node,
    /// Until it is closed.
    id: Option<String>,
    request: SearchRequest,
    /// The longest page that every index allows.
    window: usize,
    quota: u64,
}

impl View {
    pub async fn open(node: &Node, spec: &Spec, local: &Local, slice: u32) -> Result<Self> {
        let mut view = Self {
            node: node.clone(),
            id: None,
            request: SearchRequest::default(),
            window: usize::MAX,
            quota: spec.quota(slice),
        };
        let options = PointInTimeOptions {
            keep_alive: allowed_keep_alive(node, spec.keep_alive),
            shows_ties: false,
        };
        let target = local.target();
        let opened = node.open_point_in_time(target.clone(), options).await;
        view.id = Some(opened.map_err(passing)?.0.id);

        let reached = node.resolve(&target.indices, target.options).await?;
        for source in &local.indices {
            let index = reached.iter().find(|index| index.uuid == source.uuid);
            let index = index.ok_or_else(|| index_not_found(&source.name))?;
            view.window = view.window.min(index.schema.settings.max_result_window);
        }
        view.request = request_for(spec, local)?;
        if spec.slices > 1 {
            view.request.slice = Some(Slice {
                id: slice,
                max: spec.slices,
                field: None,
            });
        }
        Ok(view)
    }

    pub async fn next(&self, place: &Place, wanted: usize, keep_alive: Duration) -> Result<Page> {
        // Several indices may hold one id. A page must not end among those, since the next starts
        // after them all. So one more hit is read, to see what follows.
        let mut size = wanted.max(1).saturating_add(1).min(self.window);
        let (mut found, length, is_last) = loop {
            let found = self.page(place, size, keep_alive).await?;
            let (hits, read) = (&found.hits, found.hits.len());
            if read < size {
                break (found, read, true);
            }
            let is_gap = |at: &usize| hits[at - 1].sort != hits[*at].sort;
            if let Some(length) = (1..size).rev().find(is_gap) {
                break (found, length, false);
            }
            if size == self.window {
                self.check_whole(&hits[0], size, keep_alive).await?;
                break (found, size, false);
            }
            size = ((size - 1) * 2 + 1).min(self.window);
        };
        let left = self.quota.saturating_sub(place.read);
        found.hits.truncate(left.min(length as u64) as usize);
        Ok(Page {
            end: Place {
                read: place.read + found.hits.len() as u64,
                after: found.hits.last().map(|hit| hit.sort.clone()),
                ..Place::default()
            },
            documents: found.hits.into_iter().map(Document::from).collect(),
            is_last,
            total: found.total.map(|total| total.value()),
            starts_over: false,
        })
    }

    /// Where hits with the id of `first` fill the window, only counting shows that none follows.
    async fn check_whole(&self, first: &Hit, read: usize, keep_alive: Duration) -> Result<()> {
        let mut request = self.request.clone();
        request.hits.size = 0;
        request.counting = Counting::Exact;
        request.post_filter = Some(Ids(vec![first.id.clone()]).into());
        let total = self.search(request, keep_alive).await?.total;
        if total.is_some_and(|total| total.value() <= read as u64) {
            return Ok(());
        }
        Err(ErrorKind::IllegalArgument.because(format!(
            "more documents have the id [{}] than the [{read}] that [index.max_result_window] lets \
             a search read at once; raise that setting",
            first.id.as_str()
        )))
    }

    async fn page(&self, place: &Place, size: usize, keep_alive: Duration) -> Result<Hits> {
        let mut request = self.request.clone();
        request.hits.size = size;
        request.search_after = place.after.clone();
        request.counting = match place.read {
            0 => Counting::Exact,
            _ => Counting::Off,
        };
        self.search(request, keep_alive).await
    }

    async fn search(&self, mut request: SearchRequest, keep_alive: Duration) -> Result<Hits> {
        request.point_in_time = self.id.clone().map(|id| PointInTime {
            id,
            keep_alive: Some(allowed_keep_alive(&self.node, keep_alive)),
        });
        let target = SearchTarget {
            allow_partial: false,
            ..IndexPattern::all().into()
        };
        let response = self.node.search_unrecorded(target, request).await;
        let mut response = response.map_err(passing)?;
        match response.shards.failures.pop() {
            Some(failure) => Err(passing(failure.reason)),
            None => Ok(response.hits),
        }
    }

    /// A view that cannot be closed expires.
    pub fn release(&mut self) -> impl Future<Output = ()> + use<> {
        let (node, id) = (self.node.clone(), self.id.take());
        async move {
            if let Some(id) = id {
                let ids = [id];
                let _ = (node.close_sessions(SessionKind::PointInTime, Some(&ids))).await;
            }
        }
    }
}

impl Drop for View {
    fn drop(&mut self) {
        let release = self.release();
        self.node.spawn(release);
    }
}

fn request_for(spec: &Spec, local: &Local) -> Result<SearchRequest> {
    let mut search = spec.search.clone();
    let query = search.remove("query").unwrap_or(json!({"match_all": {}}));
    let names = Vec::from_iter(local.indices.iter().map(|source| &source.name));
    let query = json!({"bool": {"must": query, "filter": {"terms": {"_index": names}}}});
    let mut sort = match search.remove("sort") {
        Some(Value::Array(keys)) => keys,
        key => Vec::from_iter(key),
    };
    sort.retain(|key| !is_by_position(key));
    sort.push("_id".into());
    search.extend([
        ("query".to_owned(), query),
        ("sort".to_owned(), sort.into()),
        ("version".to_owned(), true.into()),
        ("seq_no_primary_term".to_owned(), true.into()),
    ]);
    if let Work::Delete = spec.work {
        search.insert("_source".to_owned(), false.into());
    }
    SearchRequest::parse(search.into())
}

/// `_doc` asks for any order, and names one that holds in only one view.
fn is_by_position(key: &Value) -> bool {
    let is_named = |name| key == name || key.get(name).is_some();
    ["_doc", "_shard_doc"].into_iter().any(is_named)
}

impl From<Hit> for Document {
    fn from(hit: Hit) -> Self {
        Self {
            index: hit.index.to_string(),
            id: hit.id,
            routing: hit.routing,
            version: hit.version,
            revision: hit.seq_no_primary_term,
            source: hit.source,
        }
    }
}
