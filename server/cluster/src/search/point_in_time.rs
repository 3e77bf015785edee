//! Points in time: views that any number of searches can read.

use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::Timestamp;
use flotilla_model::{Error, Result};
use flotilla_query::search::{SearchRequest, SearchResponse, ShardReport};
use futures::future::join_all;
use serde::{Deserialize, Serialize};

use super::execution::Reading;
use super::expiring::ViewId;
use super::sessions::{Asker, Pinned, Purpose, SessionId, SessionKind, check_keep_alive, gone};
use super::{Job, Preference, SearchTarget};
use crate::transport::{Lane, Message};
use crate::{IndexPattern, Node};

#[derive(Clone, Copy, Debug)]
pub struct PointInTimeOptions {
    pub keep_alive: Duration,
    /// Whether sorted hits get a last sort value that breaks ties, as in Elasticsearch but not in
    /// OpenSearch. With it, `search_after` loses no hit that ties with the last of a page.
    pub shows_ties: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OpenPointInTime {
    pub id: String,
    pub created: Timestamp,
    pub keep_alive: Duration,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct PointInTime {
    created: Timestamp,
    shows_ties: bool,
}

impl Node {
    pub async fn open_point_in_time(
        &self,
        target: SearchTarget,
        options: PointInTimeOptions,
    ) -> Result<(OpenPointInTime, ShardReport)> {
        let (created, keep_alive) = (Timestamp::now(), options.keep_alive);
        let purpose = Purpose::PointInTime(PointInTime {
            created,
            shows_ties: options.shows_ties,
        });
        let (id, shards) = self.open_session(&target, keep_alive, purpose).await?;
        Ok((
            OpenPointInTime {
                id: id.to_string(),
                created,
                keep_alive,
            },
            shards,
        ))
    }

    /// Those of every node that is up, the oldest first.
    pub async fn points_in_time(&self) -> Vec<OpenPointInTime> {
        let calls: Vec<_> = self
            .state()
            .nodes
            .keys()
            .map(|home| self.call(*home, ListPointsInTime(Asker::of(self))))
            .collect();
        let mut open: Vec<_> = join_all(calls)
            .await
            .into_iter()
            .flatten()
            .flatten()
            .collect();
        open.sort_by_key(|point| point.created);
        open
    }

    pub(super) async fn search_point_in_time(
        &self,
        target: SearchTarget,
        request: SearchRequest,
    ) -> Result<SearchResponse> {
        let settled = [
            ("indices", target.indices != IndexPattern::all()),
            ("routing", !target.routing.is_empty()),
            ("preference", target.preference != Preference::default()),
        ];
        if let Some((option, _)) = settled.iter().find(|(_, is_given)| *is_given) {
            let problem = format!("[{option}] cannot be used with point in time");
            return Err(Error::validation(problem));
        }
        let (text, keep_alive) = request
            .point_in_time
            .clone()
            .map(|it| (it.id, it.keep_alive))
            .unwrap_or_default();
        check_keep_alive(self, keep_alive)?;
        let id = SessionId::parse(&text, SessionKind::PointInTime)?;
        let lent = self
            .call_home(
                id,
                BorrowPointInTime {
                    view: id.view,
                    asker: Asker::of(self),
                    keep_alive,
                },
            )
            .await?;
        let job = Job {
            shows_ties: lent.point.shows_ties,
            ..Job::new(request, target.allow_partial)
        };
        let outcome = self.run_job(
            lent.pinned.scope(self)?,
            Reading::Session(id.view, lent.keep_alive),
            job,
        );
        Ok(SearchResponse {
            pit_id: Some(text),
            ..outcome.await?.response
        })
    }
}

/// Asks a home what a point in time reads, and extends its life. That is never cut short.
#[derive(Serialize, Deserialize)]
pub(crate) struct BorrowPointInTime {
    view: ViewId,
    asker: Asker,
    keep_alive: Option<Duration>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Lent {
    pinned: Arc<Pinned>,
    point: PointInTime,
    keep_alive: Duration,
}

impl Message for BorrowPointInTime {
    type Reply = Lent;
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<Lent> {
        let longest = |last: Duration| last.max(self.keep_alive.unwrap_or_default());
        let (session, keep_alive) = node
            .search
            .sessions
            .renew(self.view, &self.asker, longest)?;
        match session.purpose {
            Purpose::PointInTime(point) => Ok(Lent {
                pinned: session.pinned,
                point,
                keep_alive,
            }),
            Purpose::Scroll(_) => Err(gone(self.view)),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ListPointsInTime(Asker);

impl Message for ListPointsInTime {
    type Reply = Vec<OpenPointInTime>;
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<Self::Reply> {
        let sessions = node.search.sessions.0.lock();
        let open = sessions
            .iter()
            .filter(|(_, entry)| self.0.may_close(&entry.value.pinned))
            .filter_map(|(view, entry)| match entry.value.purpose {
                Purpose::PointInTime(PointInTime { created, .. }) => {
                    let id = SessionId::at(node, view).to_string();
                    Some(OpenPointInTime {
                        id,
                        created,
                        keep_alive: entry.keep_alive,
                    })
                }
                Purpose::Scroll(_) => None,
            });
        Ok(open.collect())
    }
}
