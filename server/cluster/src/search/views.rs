//! The searchers that a node holds for a search, so that all its rounds see the same rows.
//!
//! The coordinator releases them when it is done, as a rule with its next message to that node. If
//! it dies first, they expire.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::{NodeId, ShardId};
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_shard::Searcher;
use futures::future::join_all;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::execution::BETWEEN_ROUNDS;
use super::expiring::{Expiring, ViewId};
use super::round::{Ask, Brief};
use super::rounds::Open;
use crate::Node;
use crate::transport::{Lane, Message};

const MAX_VIEWS: usize = 20_000;

pub(super) type View = Arc<HashMap<ShardId, Arc<Searcher>>>;

#[derive(Default)]
pub(super) struct Views {
    kept: Mutex<Expiring<View>>,
    /// The views that other nodes still keep for searches of this one that have ended.
    ended: Mutex<HashMap<NodeId, Vec<ViewId>>>,
}

impl Views {
    pub fn keep(&self, id: ViewId, view: View, keep_alive: Duration) -> Result<()> {
        let mut views = self.kept.lock();
        if views.len() >= MAX_VIEWS {
            let reason =
                format!("rejected execution: a node serves at most {MAX_VIEWS} searches at once");
            return Err(ErrorKind::RejectedExecution.because(reason));
        }
        views.insert(id, view, keep_alive);
        Ok(())
    }

    pub fn renew(&self, id: ViewId, keep_alive: Duration) -> Result<View> {
        let mut views = self.kept.lock();
        let entry = views.renew(id).ok_or_else(|| missing(id))?;
        entry.keep_alive = keep_alive;
        Ok(entry.value.clone())
    }

    pub fn release(&self, ids: &[ViewId]) {
        let released = ids.iter().filter_map(|id| self.kept.lock().remove(*id));
        discard(released.collect());
    }

    /// The views that a node is to be told to release.
    pub fn take_ended(&self, holder: NodeId) -> Vec<ViewId> {
        self.ended.lock().remove(&holder).unwrap_or_default()
    }

    pub fn sweep(&self) -> Vec<View> {
        self.kept
            .lock()
            .sweep()
            .into_iter()
            .map(|(_, view)| view)
            .collect()
    }
}

impl super::SearchState {
    /// Only those of sessions, since the view of a search may linger for a moment after it.
    pub fn views_by_shard(&self) -> HashMap<ShardId, u64> {
        let (views, mut counts) = (self.views.kept.lock(), HashMap::new());
        let lasting = views
            .iter()
            .filter(|(_, view)| view.keep_alive > BETWEEN_ROUNDS);
        for shard in lasting.flat_map(|(_, view)| view.value.keys()) {
            *counts.entry(*shard).or_default() += 1;
        }
        counts
    }
}

pub(super) fn missing(id: ViewId) -> Error {
    ErrorKind::SearchContextMissing
        .because(format!("No search context found for id [{:032x}]", id.0))
}

/// Drops views off the async threads: the last reader of a merged segment deletes its file.
pub(super) fn discard(views: Vec<View>) {
    let mut searchers = views.iter().flat_map(|view| view.values());
    if searchers.any(|searcher| Arc::strong_count(searcher) == 1) {
        tokio::task::spawn_blocking(move || drop(views));
    }
}

impl Node {
    /// The latest searchers of this node's copies, or why some of them cannot be had.
    pub(super) async fn open_view(
        &self,
        shards: &[ShardId],
    ) -> Result<View, Vec<(ShardId, Error)>> {
        let opened = join_all(shards.iter().map(|shard| self.searcher(*shard))).await;
        let (mut view, mut failures) = (HashMap::new(), Vec::new());
        for (shard, searcher) in shards.iter().zip(opened) {
            match searcher {
                Ok(searcher) => drop(view.insert(*shard, searcher)),
                Err(failure) => failures.push((*shard, failure)),
            }
        }
        if failures.is_empty() {
            Ok(Arc::new(view))
        } else {
            Err(failures)
        }
    }

    /// Keeps a session's views on nodes that its search may have nothing to ask. Does not wait, as
    /// that search does not need them.
    pub(super) fn renew_views(
        &self,
        view: ViewId,
        keep_alive: Duration,
        holders: BTreeSet<NodeId>,
    ) {
        for holder in holders {
            let ask = Ask {
                view,
                opens: false,
                keep_alive,
                assumes: None,
                is_light: false,
                releases: Vec::new(),
                brief: Brief {
                    indices: Vec::new(),
                    shards: 0,
                    timeout: None,
                },
                round: Open,
            };
            let node = self.clone();
            self.spawn(async move { drop(node.call(holder, ask).await) });
        }
    }

    /// Does not wait. A view that the message misses expires.
    pub(super) fn release_views(&self, view: ViewId, holders: BTreeSet<NodeId>) {
        for holder in holders {
            let node = self.clone();
            self.spawn(async move { drop(node.call(holder, Release(vec![view])).await) });
        }
    }

    /// As [`release_views`](Self::release_views), without a message of its own if another follows soon.
    pub(super) fn release_views_soon(&self, view: ViewId, holders: BTreeSet<NodeId>) {
        let views = &self.search.views;
        for holder in holders {
            match holder == self.info.id {
                true => views.release(&[view]),
                false => views.ended.lock().entry(holder).or_default().push(view),
            }
        }
    }

    /// Sends the releases that no other message has taken along.
    pub(super) fn send_releases(&self) {
        let ended = std::mem::take(&mut *self.search.views.ended.lock());
        for (holder, views) in ended {
            let node = self.clone();
            self.spawn(async move { drop(node.call(holder, Release(views)).await) });
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Release(Vec<ViewId>);

impl Message for Release {
    type Reply = ();
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<()> {
        node.search.views.release(&self.0);
        Ok(())
    }
}
