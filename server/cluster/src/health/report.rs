//! The health of the cluster, down to each copy of each shard.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::{LogIndex, NodeId};
use flotilla_shard::Activity;
use serde::{Deserialize, Serialize};

use crate::metadata::{Index, IndexPattern, NodeInfo, ResolveOptions};

/// Which indices to look at, and what to wait for.
#[derive(Clone, Debug)]
pub struct HealthRequest {
    pub indices: IndexPattern,
    /// Unless they say to ignore it, an index that is missing is waited for, and red.
    pub options: ResolveOptions,
    pub timeout: Duration,
    /// This status or a better one.
    pub wait_for_status: Option<Status>,
    pub wait_for_nodes: Option<NodeCount>,
    pub wait_for_active_shards: Option<ActiveShards>,
    pub wait_for_no_initializing_shards: bool,
    pub wait_for_no_relocating_shards: bool,
}

impl Default for HealthRequest {
    fn default() -> Self {
        Self {
            indices: IndexPattern::all(),
            options: ResolveOptions {
                expand_hidden: true,
                ..ResolveOptions::METADATA
            },
            timeout: Duration::from_secs(30),
            wait_for_status: None,
            wait_for_nodes: None,
            wait_for_active_shards: None,
            wait_for_no_initializing_shards: false,
            wait_for_no_relocating_shards: false,
        }
    }
}

/// Ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// Every copy that there should be is in sync.
    Green,
    /// Reads and writes work, but a copy is missing or behind.
    Yellow,
    /// A shard has no leader with a majority, so it takes no writes.
    Red,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Green => "green",
            Self::Yellow => "yellow",
            Self::Red => "red",
        }
    }
}

/// A condition on the number of live nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeCount {
    Exactly(usize),
    AtLeast(usize),
    AtMost(usize),
    MoreThan(usize),
    FewerThan(usize),
}

impl NodeCount {
    pub(super) fn is_met_by(self, nodes: usize) -> bool {
        let (count, holds): (usize, fn(Ordering) -> bool) = match self {
            Self::Exactly(count) => (count, Ordering::is_eq),
            Self::AtLeast(count) => (count, Ordering::is_ge),
            Self::AtMost(count) => (count, Ordering::is_le),
            Self::MoreThan(count) => (count, Ordering::is_gt),
            Self::FewerThan(count) => (count, Ordering::is_lt),
        };
        holds(nodes.cmp(&count))
    }
}

/// A condition on the number of copies that are in sync.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActiveShards {
    All,
    AtLeast(usize),
}

#[derive(Clone)]
pub struct Health {
    /// That of the worst shard; red, too, if a named index is missing.
    pub status: Status,
    /// Whether the timeout passed before all that was waited for held.
    pub timed_out: bool,
    /// Whether indices are on their way from a snapshot or a resize. They are listed once they are whole.
    pub is_filling: bool,
    /// Every node that has joined, alive or not.
    pub nodes: Vec<NodeHealth>,
    pub indices: Vec<IndexHealth>,
}

#[derive(Clone, Debug)]
pub struct NodeHealth {
    pub info: NodeInfo,
    pub alive: bool,
    pub leads_metadata: bool,
    /// Whether it is a voter of the metadata group.
    pub votes: bool,
    pub has_full_disk: bool,
    pub is_draining: bool,
}

#[derive(Clone)]
pub struct IndexHealth {
    pub index: Arc<Index>,
    pub status: Status,
    /// By shard number.
    pub shards: Vec<ShardHealth>,
}

#[derive(Clone, Debug)]
pub struct ShardHealth {
    pub status: Status,
    /// Why it is not green.
    pub reason: Option<String>,
    /// Whether a copy is being added, removed or moved.
    pub is_relocating: bool,
    /// Whether its copies on nodes that are down are to be rebuilt when their time is up.
    pub is_delayed: bool,
    /// One for each copy that there should be, the leader's first.
    pub copies: Vec<CopyHealth>,
}

#[derive(Clone, Debug)]
pub struct CopyHealth {
    /// `None` if there is no node to hold it.
    pub node: Option<NodeId>,
    pub is_leader: bool,
    /// Whether it serves only until another has taken its place.
    pub is_leaving: bool,
    pub state: CopyState,
    /// `None` unless the copy is running.
    pub size: Option<CopySize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CopyState {
    /// In sync.
    Started,
    /// Running, and catching up or waiting for a leader.
    Initializing,
    /// Not running, for the reason given.
    Unassigned(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct CopySize {
    /// The documents that a search of this copy sees.
    pub documents: u64,
    /// Deleted or replaced documents that segments still hold.
    pub deleted: u64,
    pub segments: u64,
    /// Of the segments, whether or not searches see them yet.
    pub bytes: u64,
    pub log_bytes: u64,
    /// How many searches, scrolls and points in time hold a view of it.
    pub views: u64,
    pub activity: Activity,
    /// The term and index of the last log entry that the copy has applied. A sum has none.
    pub applied: Option<(u64, LogIndex)>,
}

impl CopySize {
    pub fn plus(self, other: Self) -> Self {
        let (own, more) = (self.activity, other.activity);
        Self {
            documents: self.documents + other.documents,
            deleted: self.deleted + other.deleted,
            segments: self.segments + other.segments,
            bytes: self.bytes + other.bytes,
            log_bytes: self.log_bytes + other.log_bytes,
            views: self.views + other.views,
            activity: Activity {
                indexed: own.indexed + more.indexed,
                deleted: own.deleted + more.deleted,
                refreshes: own.refreshes + more.refreshes,
                merges: own.merges + more.merges,
                checkpoints: own.checkpoints + more.checkpoints,
                checkpointed: own.checkpointed + more.checkpointed,
            },
            applied: None,
        }
    }
}

/// The figures of `_cluster/health`, at any level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ShardCounts {
    pub active_primary: usize,
    pub active: usize,
    pub initializing: usize,
    /// Shards, not copies.
    pub relocating: usize,
    pub unassigned: usize,
}

impl ShardCounts {
    fn of<'a>(shards: impl IntoIterator<Item = &'a ShardHealth>) -> Self {
        let (mut counts, mut relocating) = (Self::default(), 0);
        let shards = shards
            .into_iter()
            .inspect(|shard| relocating += usize::from(shard.is_relocating));
        for copy in shards.flat_map(|shard| &shard.copies) {
            match copy.state {
                CopyState::Started => {
                    counts.active += 1;
                    counts.active_primary += usize::from(copy.is_leader);
                }
                CopyState::Initializing => counts.initializing += 1,
                CopyState::Unassigned(_) => counts.unassigned += 1,
            }
        }
        Self {
            relocating,
            ..counts
        }
    }
}

impl Health {
    pub fn live_nodes(&self) -> impl Iterator<Item = &NodeInfo> {
        let alive = self.nodes.iter().filter(|node| node.alive);
        alive.map(|node| &node.info)
    }

    pub fn counts(&self) -> ShardCounts {
        ShardCounts::of(self.indices.iter().flat_map(|index| &index.shards))
    }

    /// All that is wrong, in words: with the metadata, then with nodes, then with shards, the worst
    /// first. The shards of an index that have the same trouble share a line.
    pub fn reasons(&self) -> Vec<String> {
        let mut reasons = Vec::new();
        if !self.nodes.iter().any(|node| node.leads_metadata) {
            let voters = || self.nodes.iter().filter(|node| node.votes);
            reasons.push(format!(
                "the metadata group has no leader: {} of its {} voters are up",
                voters().filter(|node| node.alive).count(),
                voters().count()
            ));
        }
        let mut nodes = Vec::from_iter(&self.nodes);
        nodes.sort_by_key(|node| &node.info.name);
        reasons.extend(nodes.into_iter().filter_map(NodeHealth::trouble));
        reasons.extend(
            self.is_filling
                .then(|| "a restore or a resize is filling an index".to_owned()),
        );
        let mut indices = Vec::from_iter(&self.indices);
        indices.sort_by_key(|index| Reverse(index.status));
        reasons.extend(indices.into_iter().flat_map(IndexHealth::troubles));
        reasons
    }
}

impl NodeHealth {
    fn trouble(&self) -> Option<String> {
        let trouble = match (self.alive, self.has_full_disk) {
            (false, _) => "is down",
            (true, true) => "is short of disk space, so its shards refuse writes",
            (true, false) => return None,
        };
        Some(format!("node [{}] {trouble}", self.info.name))
    }
}

impl CopyHealth {
    pub fn is_started(&self) -> bool {
        self.state == CopyState::Started
    }
}

impl IndexHealth {
    pub fn counts(&self) -> ShardCounts {
        ShardCounts::of(&self.shards)
    }

    fn troubles(&self) -> Vec<String> {
        let mut numbers: BTreeMap<_, Vec<String>> = BTreeMap::new();
        for (number, shard) in self.shards.iter().enumerate() {
            if let Some(reason) = &shard.reason {
                let alike = numbers.entry((Reverse(shard.status), reason)).or_default();
                alike.push(number.to_string());
            }
        }
        let lines = numbers.into_iter().map(|((status, reason), numbers)| {
            let (name, numbers) = (&self.index.name, numbers.join(","));
            format!("[{name}][{numbers}] is {}: {reason}", status.0.name())
        });
        lines.collect()
    }
}

impl ShardHealth {
    pub fn counts(&self) -> ShardCounts {
        ShardCounts::of([self])
    }
}
