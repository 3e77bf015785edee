//! Scrolls: a search whose pages all come from the same views.
//!
//! A page is the search run again, starting after the last hit of the page before. A page that times
//! out, or lacks a shard that the first one had, is an error, and the scroll stays where it was.
//! Going on would skip the documents that the page missed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use flotilla_model::Result;
use flotilla_query::search::{
    Counting, Hits, SearchRequest, SearchResponse, ShardFailure, ShardReport, Total,
};
use serde::{Deserialize, Serialize};
use tokio::sync::Mutex;

use super::execution::Reading;
use super::expiring::ViewId;
use super::scope::failed;
use super::sessions::{Asker, Purpose, SessionId, SessionKind, check_keep_alive, gone};
use super::{Job, SearchTarget};
use crate::Node;
use crate::transport::{Lane, Message};

pub(super) struct Scroll {
    pub request_bytes: usize,
    /// Locked while a page is found, so that no two requests get the same one.
    progress: Mutex<Progress>,
}

struct Progress {
    /// Finds the next page.
    job: Job,
    first: Option<FirstPage>,
}

/// What all later pages repeat.
struct FirstPage {
    total: Option<Total>,
    max_score: Option<f32>,
    missed: Vec<(Arc<str>, u32)>,
}

impl Node {
    /// Answers the first page of a scroll. `request_bytes` is about the size of the request.
    pub async fn open_scroll(
        &self,
        target: SearchTarget,
        mut request: SearchRequest,
        keep_alive: Duration,
        request_bytes: usize,
    ) -> Result<SearchResponse> {
        request.check(true)?;
        self.look_up(&target, request.lookups()).await?;
        request.counting = Counting::Exact;
        let job = Job {
            scrolls: true,
            ..Job::new(request, target.allow_partial)
        };
        let scroll = Scroll {
            request_bytes,
            progress: Mutex::new(Progress { job, first: None }),
        };
        let (id, _) = self
            .open_session(&target, keep_alive, Purpose::Scroll(Arc::new(scroll)))
            .await?;
        match self.turn_page(id.view, &Asker::of(self), None).await {
            Ok(response) => Ok(SearchResponse {
                scroll_id: Some(id.to_string()),
                ..response
            }),
            Err(error) => {
                self.close_sessions(SessionKind::Scroll, Some(&[id.to_string()]))
                    .await?;
                Err(error)
            }
        }
    }

    /// The next page. Without a new `keep_alive`, the last one starts anew.
    pub async fn scroll(&self, id: &str, keep_alive: Option<Duration>) -> Result<SearchResponse> {
        let (id, started) = (SessionId::parse(id, SessionKind::Scroll)?, Instant::now());
        check_keep_alive(self, keep_alive)?;
        let (shards, hits) = self
            .call_home(
                id,
                NextPage {
                    view: id.view,
                    asker: Asker::of(self),
                    keep_alive,
                },
            )
            .await?;
        let (took, scroll_id) = (started.elapsed(), Some(id.to_string()));
        Ok(SearchResponse {
            took,
            shards,
            hits,
            scroll_id,
            ..SearchResponse::default()
        })
    }

    async fn turn_page(
        &self,
        view: ViewId,
        asker: &Asker,
        keep_alive: Option<Duration>,
    ) -> Result<SearchResponse> {
        let (session, keep_alive) = self
            .search
            .sessions
            .renew(view, asker, |last| keep_alive.unwrap_or(last))?;
        let Purpose::Scroll(scroll) = &session.purpose else {
            return Err(gone(view));
        };
        let mut progress = scroll.progress.lock().await;
        let job = Job {
            started: Instant::now(),
            ..progress.job.clone()
        };
        let reading = Reading::Session(view, keep_alive);
        let mut outcome = self
            .run_job(session.pinned.scope(self)?, reading, job)
            .await?;
        let SearchResponse { shards, hits, .. } = &mut outcome.response;
        match &progress.first {
            Some(first) => {
                let is_new =
                    |it: &&ShardFailure| !first.missed.contains(&(it.index.clone(), it.shard));
                if let Some(failure) = shards.failures.iter().find(is_new) {
                    return Err(failed("Partial shards failure", failure.reason.clone()));
                }
                (hits.total, hits.max_score) = (first.total, first.max_score);
            }
            None => {
                let missed = shards
                    .failures
                    .iter()
                    .map(|it| (it.index.clone(), it.shard))
                    .collect();
                progress.first = Some(FirstPage {
                    total: hits.total,
                    max_score: hits.max_score,
                    missed,
                });
                Arc::make_mut(&mut progress.job.request).keep_only_hits();
            }
        }
        progress.job.after = outcome.last.or(progress.job.after.take());
        Ok(outcome.response)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct NextPage {
    view: ViewId,
    asker: Asker,
    keep_alive: Option<Duration>,
}

impl Message for NextPage {
    type Reply = (ShardReport, Hits);
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<Self::Reply> {
        let response = Box::pin(node.turn_page(self.view, &self.asker, self.keep_alive)).await?;
        Ok((response.shards, response.hits))
    }
}
