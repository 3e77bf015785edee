//! Coordinates a search: statistics, ranking, merging, and fetching the winners.
//!
//! `scope` picks a copy of each shard. An `execution` then sends `round`s to the nodes that hold
//! them, in the order that `phases` gives. All rounds of one search read the same `views`, and a
//! search whose copy fails starts over on another. `sessions` keep views open between requests, for
//! `scroll` and `point_in_time`.

mod aggregations;
mod counted;
mod execution;
mod expiring;
mod explain;
mod groups;
mod haste;
mod lookups;
mod new_words;
mod phases;
mod planning;
mod point_in_time;
mod popular;
mod preference;
mod ranking;
mod rescore;
mod round;
mod rounds;
mod scope;
mod scroll;
mod sessions;
mod speeds;
mod suggest;
mod term_vectors;
mod total;
mod views;

use std::sync::Arc;
use std::time::{Duration, Instant};

use flotilla_model::Result;
use flotilla_model::ids::Timestamp;
use flotilla_query::search::{After, SearchRequest, SearchResponse, Statistics};
use futures::future::BoxFuture;

pub(crate) use aggregations::{Aggregate, FetchTopHits};
pub(crate) use explain::Explain;
pub use new_words::{NewWords, NewWordsRequest};
pub(crate) use point_in_time::{BorrowPointInTime, ListPointsInTime};
pub use point_in_time::{OpenPointInTime, PointInTimeOptions};
pub(crate) use popular::keep_records;
pub use popular::{PopularQuery, RECORD_PREFIX};
pub use preference::Preference;
pub(crate) use round::Ask;
pub(crate) use rounds::{Count, Fetch, Open, Rank, RankAndFetch, Score};
pub(crate) use scroll::NextPage;
pub(crate) use sessions::Close;
pub use sessions::SessionKind;
pub(crate) use suggest::{Complete, LookUp};
pub(crate) use term_vectors::CountPostings;
pub(crate) use views::Release;

use crate::{Index, IndexPattern, Node, ResolveOptions};
use execution::Reading;
use scope::Scope;

const SWEEP_INTERVAL: Duration = Duration::from_secs(1);

/// Which shards a search reads, and which copies of them.
#[derive(Clone, Debug)]
pub struct SearchTarget {
    pub indices: IndexPattern,
    pub options: ResolveOptions,
    /// If there are any, only the shards that these keys lead to.
    pub routing: Vec<String>,
    pub preference: Preference,
    /// Whether an answer that lacks some shards is better than an error.
    pub allow_partial: bool,
}

impl From<IndexPattern> for SearchTarget {
    fn from(indices: IndexPattern) -> Self {
        Self {
            indices,
            options: ResolveOptions::default(),
            routing: Vec::new(),
            preference: Preference::default(),
            allow_partial: true,
        }
    }
}

/// What a node keeps for searches.
#[derive(Default)]
pub(crate) struct SearchState {
    counted: counted::Counted,
    haste: haste::Haste,
    views: views::Views,
    sessions: sessions::Sessions,
    speeds: speeds::Speeds,
    unsaved: popular::Unsaved,
}

/// Where a search comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Request,
    /// A request with many, which should have many cores.
    Batch,
    /// Nobody typed its query.
    Program,
}

/// A search as its coordinator sees it.
#[derive(Clone)]
struct Job {
    request: Arc<SearchRequest>,
    started: Instant,
    /// What date math starts from.
    now: Timestamp,
    allow_partial: bool,
    scrolls: bool,
    /// Where the last page of a scroll ended.
    after: Option<After>,
    /// Whether each hit's sort values end with one that breaks ties.
    shows_ties: bool,
}

impl Job {
    fn new(request: SearchRequest, allow_partial: bool) -> Self {
        Self {
            request: Arc::new(request),
            started: Instant::now(),
            now: Timestamp::now(),
            allow_partial,
            scrolls: false,
            after: None,
            shows_ties: false,
        }
    }
}

impl Node {
    /// Dropping the future stops the search on every node.
    pub async fn search(
        &self,
        target: impl Into<SearchTarget>,
        request: SearchRequest,
    ) -> Result<SearchResponse> {
        self.boxed_search(target.into(), request, Origin::Request)
            .await
    }

    /// As [`search`](Self::search), for one of many that the same task runs side by side.
    pub async fn search_in_batch(
        &self,
        target: SearchTarget,
        request: SearchRequest,
    ) -> Result<SearchResponse> {
        self.boxed_search(target, request, Origin::Batch).await
    }

    /// As [`search`](Self::search), for a query that nobody typed: it never becomes a popular one.
    pub async fn search_unrecorded(
        &self,
        target: impl Into<SearchTarget>,
        request: SearchRequest,
    ) -> Result<SearchResponse> {
        self.boxed_search(target.into(), request, Origin::Program)
            .await
    }

    fn boxed_search(
        &self,
        target: SearchTarget,
        request: SearchRequest,
        origin: Origin,
    ) -> BoxFuture<'_, Result<SearchResponse>> {
        Box::pin(self.run_search(target, request, origin))
    }

    async fn run_search(
        &self,
        target: SearchTarget,
        mut request: SearchRequest,
        origin: Origin,
    ) -> Result<SearchResponse> {
        request.check(false)?;
        self.look_up(&target, request.lookups()).await?;
        if request.point_in_time.is_some() {
            return Box::pin(self.search_point_in_time(target, request)).await;
        }
        let scope = Scope::of(self, &target).await?;
        let reading = match origin == Origin::Request && haste::is_light(&request, &scope) {
            true => Reading::Light,
            false => Reading::Latest,
        };
        let job = Job::new(request, target.allow_partial);
        let recording = scope
            .indices
            .iter()
            .filter(|index| origin != Origin::Program && index.schema.settings.record_queries);
        let (recording, request) = (Vec::from_iter(recording.cloned()), job.request.clone());
        let response = self.run_job(scope, reading, job).await?.response;
        self.note_search(&recording, &request, &response);
        Ok(response)
    }

    /// Fills in statistics over an index's live documents, as far as its shards answer.
    pub async fn statistics(&self, index: &Arc<Index>, wanted: Statistics) -> Result<Statistics> {
        let scope = Scope::whole(self, vec![index.clone()]);
        let count = move |execution| planning::count_alone(execution, wanted.clone());
        self.execute(scope, Reading::Latest, count).await
    }

    async fn run_job(&self, scope: Scope, reading: Reading, job: Job) -> Result<phases::Outcome> {
        self.execute(scope, reading, move |execution| {
            phases::search(execution, job.clone())
        })
        .await
    }
}

/// Lets go of the views and sessions that have outlived their keep-alive.
pub(crate) async fn sweep(node: Node) {
    loop {
        tokio::time::sleep(SWEEP_INTERVAL).await;
        node.search.sessions.sweep(&node);
        node.send_releases();
        views::discard(node.search.views.sweep());
    }
}
