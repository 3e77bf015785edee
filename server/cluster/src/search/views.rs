//! The searchers that a node holds for a search, so that all its rounds see the same rows.
//!
//! The coordinator releases them when it is done. If it dies first, they expire.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::{NodeId, ShardId};
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_shard::Searcher;
use futures::future::join_all;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::expiring::{Expiring, ViewId};
use crate::Node;
use crate::transport::{Lane, Message};

const MAX_VIEWS: usize = 20_000;

pub(super) type View = Arc<HashMap<ShardId, Arc<Searcher>>>;

#[derive(Default)]
pub(super) struct Views(Mutex<Expiring<View>>);

impl Views {
    pub fn keep(&self, id: ViewId, view: View, keep_alive: Duration) -> Result<()> {
        let mut views = self.0.lock();
        if views.len() >= MAX_VIEWS {
            let reason =
                format!("rejected execution: a node serves at most {MAX_VIEWS} searches at once");
            return Err(ErrorKind::RejectedExecution.because(reason));
        }
        views.insert(id, view, keep_alive);
        Ok(())
    }

    pub fn renew(&self, id: ViewId, keep_alive: Duration) -> Result<View> {
        let mut views = self.0.lock();
        let entry = views.renew(id).ok_or_else(|| missing(id))?;
        entry.keep_alive = keep_alive;
        Ok(entry.value.clone())
    }

    pub fn sweep(&self) -> Vec<View> {
        self.0
            .lock()
            .sweep()
            .into_iter()
            .map(|(_, view)| view)
            .collect()
    }
}

impl super::SearchState {
    pub fn views_by_shard(&self) -> HashMap<ShardId, u64> {
        let (views, mut counts) = (self.views.0.lock(), HashMap::new());
        for shard in views.iter().flat_map(|(_, view)| view.value.keys()) {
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

    /// Does not wait. A view that the message misses expires.
    pub(super) fn release_views(&self, view: ViewId, holders: BTreeSet<NodeId>) {
        for holder in holders {
            let node = self.clone();
            self.spawn(async move { drop(node.call(holder, Release(view)).await) });
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Release(pub ViewId);

impl Message for Release {
    type Reply = ();
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<()> {
        let view = node.search.views.0.lock().remove(self.0);
        discard(view.into_iter().collect());
        Ok(())
    }
}
