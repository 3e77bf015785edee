//! What one node knows of itself without asking another: whether it is ready, and its figures.
//!
//! Nothing here waits, so it can be had while the cluster is in trouble.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use flotilla_model::ids::ShardId;

use super::report::CopySize;
use super::size_of_copy;
use crate::copies::Status;
use crate::raft::GroupId;
use crate::{Departure, Node, Task};

#[derive(Default)]
pub struct Vitals {
    pub nodes: usize,
    pub live_nodes: usize,
    pub indices: usize,
    /// Of the whole cluster.
    pub shards: usize,
    pub leaderless_shards: usize,
    pub copies: CopyCounts,
    /// Summed over the copies that run here.
    pub size: CopySize,
    pub raft: RaftVitals,
    pub has_full_disk: bool,
    /// The cluster's, whichever nodes run them.
    pub unfinished_tasks: Vec<Arc<Task>>,
}

#[derive(Default)]
pub struct CopyCounts {
    pub opening: usize,
    pub catching_up: usize,
    pub in_sync: usize,
    pub stopped: usize,
}

#[derive(Default)]
pub struct RaftVitals {
    pub groups: usize,
    pub groups_led: usize,
    /// `None` while no leader of the metadata group is in sight.
    pub metadata_term: Option<u64>,
    /// Entries that are in this node's logs, and not yet applied.
    pub unapplied_entries: u64,
    /// The most entries that a follower lacks, in a group that this node leads.
    pub follower_lag: u64,
}

/// Whether the node's copies have all been in sync since it started.
#[derive(Default)]
struct HasCaughtUp(AtomicBool);

impl Node {
    /// Why requests should go to another node for now, if they should.
    ///
    /// A node that has restarted is not ready until its copies have caught up, so that a rolling
    /// restart does not take the next one down too early. Copies that it gains later do not count.
    pub fn unreadiness(&self) -> Option<&'static str> {
        let has_left = |departure: Departure| departure != Departure::Draining;
        if self.departure().is_some_and(has_left) {
            return Some("it has left the cluster");
        }
        if !self.liveness.view().is_staying_up(self.info.id) {
            return Some("it is stopping");
        }
        if !*self.metadata.is_ready.borrow() {
            return Some("it has not joined a cluster yet");
        }
        if !self.has_leader(GroupId::Metadata) {
            return Some("it cannot reach a majority of the metadata nodes");
        }
        let has_caught_up = self.local::<HasCaughtUp>();
        if !has_caught_up.0.load(Ordering::Relaxed) {
            if self.own_shards().into_iter().any(|it| self.is_behind(it)) {
                return Some("its copies are catching up");
            }
            has_caught_up.0.store(true, Ordering::Relaxed);
        }
        None
    }

    pub fn vitals(&self) -> Vitals {
        let state = self.state();
        let shards = || state.placements().map(|(shard, _)| GroupId::Shard(shard));
        let alive = self.liveness.view().alive();
        let mut vitals = Vitals {
            nodes: state.listed().count(),
            live_nodes: state.listed().filter(|it| alive.contains(&it.id)).count(),
            indices: state.indices.len(),
            shards: shards().count(),
            leaderless_shards: shards().filter(|it| !self.has_leader(*it)).count(),
            raft: self.raft_vitals(),
            unfinished_tasks: self.metadata.board.borrow().unfinished().cloned().collect(),
            ..Vitals::default()
        };
        vitals.has_full_disk = self.liveness.view().has_full_disk(self.info.id);
        for shard in self.own_shards() {
            let counts = &mut vitals.copies;
            let (count, copy) = match self.hosted.status(shard) {
                None | Some(Status::Opening) => (&mut counts.opening, None),
                Some(Status::CatchingUp(copy)) => (&mut counts.catching_up, Some(copy)),
                Some(Status::InSync(copy)) => (&mut counts.in_sync, Some(copy)),
                Some(Status::Failed(_) | Status::Damaged(_)) => (&mut counts.stopped, None),
            };
            *count += 1;
            if let Some(copy) = copy {
                vitals.size = vitals.size.plus(size_of_copy(&copy));
            }
        }
        vitals
    }

    fn raft_vitals(&self) -> RaftVitals {
        let metadata_leader = self.liveness.view().leader(GroupId::Metadata);
        let mut vitals = RaftVitals {
            metadata_term: metadata_leader.map(|leader| leader.term),
            ..RaftVitals::default()
        };
        let ids = self.own_shards().into_iter().map(GroupId::Shard);
        let ids = ids.chain([GroupId::Metadata]);
        for group in ids.filter_map(|id| self.groups.get(id).ok()) {
            let lag = group.lag();
            vitals.groups += 1;
            vitals.groups_led += usize::from(self.leads(group.id));
            vitals.unapplied_entries += lag.unapplied;
            vitals.follower_lag = vitals.follower_lag.max(lag.of_slowest_follower);
        }
        vitals
    }

    fn own_shards(&self) -> Vec<ShardId> {
        let state = self.state();
        let shards = state.placements().map(|(shard, _)| shard);
        let own = shards.filter(|shard| state.assigns(*shard, self.info.id));
        own.collect()
    }

    fn has_leader(&self, group: GroupId) -> bool {
        self.liveness.view().leader(group).is_some()
    }

    /// A copy that has stopped, or has no leader to follow, gains nothing by being waited for.
    fn is_behind(&self, shard: ShardId) -> bool {
        match self.hosted.status(shard) {
            None | Some(Status::Opening) => true,
            Some(Status::CatchingUp(_)) => self.has_leader(GroupId::Shard(shard)),
            Some(Status::InSync(_) | Status::Failed(_) | Status::Damaged(_)) => false,
        }
    }
}
