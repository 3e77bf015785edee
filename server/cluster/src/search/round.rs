//! One step of a search, as a node that holds some of its shards is asked to take it.

use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::ShardId;
use flotilla_model::{Error, Result};
use flotilla_query::search::IndexPlan;
use flotilla_shard::search::{self, SearchError, ShardSearch, Watch};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::counted::{self, Editions};
use super::expiring::ViewId;
use super::views::{self, View};
use crate::Node;
use crate::transport::message::Tagged;
use crate::transport::{Lane, Message};

/// What a node does with its shards. Each has a line for `Ask<Self>` in `messages.rs`.
pub(crate) trait Round: Serialize + DeserializeOwned + Send + 'static {
    type Reply: Serialize + DeserializeOwned + Send + 'static;

    /// Whether the request's `timeout` applies. If so, `run` must answer with what it has by then.
    const IS_TIMED: bool = false;

    /// The same round once more, if it is one that a light search may try in haste.
    fn spare(&self) -> Option<Self> {
        None
    }

    /// Blocks. The shards are in the search's order, and there is at least one.
    fn run(self, shards: &[ShardSearch]) -> search::Result<Self::Reply>;
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Ask<R> {
    pub(super) view: ViewId,
    /// Whether this is the first round, which takes the latest searchers for all that follow.
    pub(super) opens: bool,
    pub(super) keep_alive: Duration,
    /// The editions whose statistics the plans have, unless this search has counted them itself.
    pub(super) assumes: Option<Editions>,
    pub(super) is_light: bool,
    /// The views of earlier searches, which have ended.
    pub(super) releases: Vec<ViewId>,
    pub(super) brief: Brief,
    pub(super) round: R,
}

/// What every round needs to know.
#[derive(Serialize, Deserialize)]
pub(super) struct Brief {
    pub indices: Vec<(Arc<IndexPlan>, Held)>,
    /// How many shards the search's indices have in all.
    pub shards: u32,
    pub timeout: Option<Duration>,
}

/// An index's shards on one node, each with its place in the search.
type Held = Vec<(ShardId, u32)>;

/// Why a node has no answer.
#[derive(Serialize, Deserialize)]
pub(crate) enum Setback {
    /// No other copy would do better.
    Refused(Error),
    Unavailable(Vec<(ShardId, Error)>),
    /// A copy has not the edition that was assumed.
    Outdated,
}

impl Brief {
    pub fn shard_ids(&self) -> Vec<ShardId> {
        self.indices
            .iter()
            .flat_map(|(_, shards)| shards)
            .map(|(id, _)| *id)
            .collect()
    }

    pub fn run<R: Round>(&self, round: R, view: &View, watch: &Watch) -> Result<R::Reply, Setback> {
        let watch = &watch.with_timeout(self.timeout);
        let searches = self.indices.iter().flat_map(|(plan, shards)| {
            shards.iter().filter_map(move |(id, shard)| {
                let (searcher, shard, shards) = (view.get(id)?, *shard, self.shards);
                Some(ShardSearch {
                    searcher,
                    plan,
                    shard,
                    shards,
                    watch,
                })
            })
        });
        round
            .run(&searches.collect::<Vec<_>>())
            .map_err(|error| match error {
                SearchError::Storage(fault) => {
                    tracing::error!("a search could not read a shard: {fault}");
                    unavailable(self.shard_ids(), &fault.into())
                }
                refusal => Setback::Refused(refusal.into()),
            })
    }
}

pub(super) fn unavailable(shards: Vec<ShardId>, failure: &Error) -> Setback {
    Setback::Unavailable(
        shards
            .into_iter()
            .map(|shard| (shard, failure.clone()))
            .collect(),
    )
}

impl<R: Round> Message for Ask<R>
where
    Self: Tagged,
{
    type Reply = Result<R::Reply, Setback>;
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<Self::Reply> {
        let (views, shards) = (&node.search.views, self.brief.shard_ids());
        views.release(&self.releases);
        let view = match self.opens {
            true => match node.open_view(&shards).await {
                Ok(view) => views
                    .keep(self.view, view.clone(), self.keep_alive)
                    .map(|()| view)?,
                Err(failures) => return Ok(Err(Setback::Unavailable(failures))),
            },
            false => views.renew(self.view, self.keep_alive)?,
        };
        if !shards.iter().all(|shard| view.contains_key(shard)) {
            return Err(views::missing(self.view));
        }
        if self
            .assumes
            .is_some_and(|editions| !counted::agree(&editions, &view))
        {
            return Ok(Err(Setback::Outdated));
        }
        let haste = &node.search.haste;
        if self.is_light
            && let Some(round) = self.round.spare()
            && haste.allows(&view)
            && let Some(reply) =
                haste.attempt(view.clone(), |watch| self.brief.run(round, &view, watch))
        {
            return Ok(reply);
        }
        let waiting = Waiting::default();
        let watch = waiting.0.clone();
        node.compute(move || self.brief.run(self.round, &view, &watch))
            .await
    }
}

/// Cancels the work under its watch when whoever waits for it is dropped.
#[derive(Default)]
pub(super) struct Waiting(pub Watch);

impl Drop for Waiting {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
