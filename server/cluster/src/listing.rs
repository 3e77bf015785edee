//! Walks a share of an index's documents in the order of their ids.
//!
//! A share goes by a hash of the id, and a place is just the last id. So neither depends on shards,
//! and a walk can go on from any node, after any failure or `_reshard`.

use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::{DocumentId, PrimaryTerm, SeqNo};
use flotilla_model::write::StoredDocument;
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::search::{Hit, PointInTime, SearchRequest, SearchResponse, Slice};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{
    GetItem, Index, IndexPattern, Node, PointInTimeOptions, SearchTarget, SessionKind,
    index_not_found,
};

/// Each page costs a pass over the index's ids, so they are long.
const PAGE: usize = 5_000;
/// How long the view that one page is read from outlasts a worker that died.
const KEEP_ALIVE: Duration = Duration::from_secs(60);
/// A view that is kept for less may expire before it is read, each time that it is opened.
pub const LEAST_KEEP_ALIVE: Duration = Duration::from_secs(1);

/// An index that a task works on. Another of the same name is not it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub name: String,
    pub uuid: String,
}

/// One of so many parts of an index.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Share {
    pub number: u32,
    pub of: u32,
}

impl Share {
    pub const WHOLE: Self = Self { number: 0, of: 1 };

    /// As many shares as are wanted, or as the index allows slices, since each is read as one.
    pub fn count(index: &Index, wanted: u32) -> u32 {
        (wanted as usize).min(index.schema.settings.max_slices_per_scroll) as u32
    }
}

#[derive(Clone)]
pub struct Listed {
    pub id: DocumentId,
    pub routing: Option<String>,
    pub revision: (SeqNo, PrimaryTerm),
}

impl Source {
    pub fn of(index: &Index) -> Self {
        Self {
            name: index.name.clone(),
            uuid: index.uuid.clone(),
        }
    }

    /// The index of this name or alias. A walk covers all of it, so an alias must not narrow it.
    pub async fn find(node: &Node, name: &str) -> Result<Arc<Index>> {
        let index = node.index(name).await?;
        if index
            .aliases
            .get(name)
            .is_some_and(|it| it.filter.is_some())
        {
            let reason = format!(
                "the alias [{name}] has a filter; name the index [{}]",
                index.name
            );
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        Ok(index)
    }

    pub async fn index(&self, node: &Node) -> Result<Arc<Index>> {
        let index = Some(node.index(&self.name).await?).filter(|index| index.uuid == self.uuid);
        index.ok_or_else(|| index_not_found(&self.name))
    }

    /// Lets a listing see every write that has been answered.
    pub async fn refresh(&self, node: &Node) -> Result<()> {
        let mut failures = node.refresh(&[self.index(node).await?]).await.failures;
        failures
            .pop()
            .map_or(Ok(()), |failure| Err(passing(failure.reason)))
    }

    /// Of those that searches see.
    pub async fn count(&self, node: &Node) -> Result<u64> {
        let request = SearchRequest::parse(json!({"size": 0, "track_total_hits": true}))?;
        let total = node.search(self.target(), request).await?.hits.total;
        Ok(total.map_or(0, |total| total.value()))
    }

    /// The latest version of each, or `None` if it has been deleted.
    pub async fn fetch(
        &self,
        node: &Node,
        listed: &[Listed],
    ) -> Result<Vec<Option<StoredDocument>>> {
        let item = |listed: &Listed| GetItem {
            index: self.name.clone(),
            id: listed.id.clone(),
            routing: listed.routing.clone(),
            realtime: true,
            refresh: false,
        };
        let found = node.get(listed.iter().map(item).collect()).await;
        self.index(node).await?;
        found.into_iter().collect()
    }

    fn target(&self) -> SearchTarget {
        SearchTarget {
            allow_partial: false,
            ..IndexPattern::parse(&self.name).into()
        }
    }
}

pub struct Listing<'a> {
    source: &'a Source,
    share: Share,
    after: Option<DocumentId>,
    is_over: bool,
}

impl<'a> Listing<'a> {
    pub fn new(source: &'a Source, share: Share, after: Option<DocumentId>) -> Self {
        Self {
            source,
            share,
            after,
            is_over: false,
        }
    }

    pub async fn next_page(&mut self, node: &Node) -> Result<Option<Vec<Listed>>> {
        if self.is_over {
            return Ok(None);
        }
        let size = PAGE
            .min(
                self.source
                    .index(node)
                    .await?
                    .schema
                    .settings
                    .max_result_window,
            )
            .max(1);
        let mut request = SearchRequest::parse(json!({
            "size": size,
            "sort": "_id",
            "_source": false,
            "seq_no_primary_term": true,
            "track_total_hits": false,
        }))?;
        request.search_after = self.after.as_ref().map(|id| vec![id.as_str().into()]);
        let response = match self.share.of {
            1 => node.search(self.source.target(), request).await,
            _ => Box::pin(self.search_slice(node, request)).await,
        };
        let SearchResponse {
            mut shards, hits, ..
        } = response.map_err(passing)?;
        if let Some(failure) = shards.failures.pop() {
            return Err(passing(failure.reason));
        }
        // A page that ends exactly with the share is followed by an empty one.
        self.is_over = hits.hits.len() < size;
        self.after = hits.hits.last().map(|hit| hit.id.clone());
        let listed = |hit: Hit| {
            Some(Listed {
                revision: hit.seq_no_primary_term?,
                id: hit.id,
                routing: hit.routing,
            })
        };
        let page: Vec<_> = hits.hits.into_iter().filter_map(listed).collect();
        Ok((!page.is_empty()).then_some(page))
    }

    /// Only a point in time can be sliced. It lasts for one page, so that it pins no old segments.
    async fn search_slice(
        &self,
        node: &Node,
        mut request: SearchRequest,
    ) -> Result<SearchResponse> {
        let options = PointInTimeOptions {
            keep_alive: allowed_keep_alive(node, KEEP_ALIVE),
            shows_ties: false,
        };
        let (point, _) = node
            .open_point_in_time(self.source.target(), options)
            .await?;
        request.slice = Some(Slice {
            id: self.share.number,
            max: self.share.of,
            field: None,
        });
        request.point_in_time = Some(PointInTime {
            id: point.id.clone(),
            keep_alive: None,
        });
        let target = SearchTarget {
            allow_partial: false,
            ..IndexPattern::all().into()
        };
        let response = node.search(target, request).await;
        // One that cannot be closed expires.
        let _ = node
            .close_sessions(SessionKind::PointInTime, Some(&[point.id]))
            .await;
        response
    }
}

/// How long a task may keep its view. Where `search.max_keep_alive` is too short to be of use, this
/// is longer, so that the view is refused and the task fails instead of trying for ever.
pub fn allowed_keep_alive(node: &Node, wanted: Duration) -> Duration {
    wanted.min(node.state().settings().max_keep_alive.max(LEAST_KEEP_ALIVE))
}

/// A view is lost with its node, which is a reason to try again and not to fail a task.
pub fn passing(error: Error) -> Error {
    let mut causes = std::iter::successors(Some(&error), |error| error.cause());
    match causes.any(|cause| {
        matches!(
            cause.kind(),
            ErrorKind::SearchContextMissing | ErrorKind::Timeout
        )
    }) {
        true => error.with_status(503),
        false => error,
    }
}
