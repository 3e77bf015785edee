//! What the metadata leader knows of the nodes besides their entries: which are down, and for how
//! long. With a [`ClusterState`], it is all that the choice of copies and voters depends on.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use flotilla_model::ids::{NodeId, ShardId};
use flotilla_model::units::parse_duration;

use super::{ClusterState, Index};
use crate::Node;
use crate::raft::GroupId;

const DELAY_SETTING: &str = "unassigned.node_left.delayed_timeout";

#[derive(Clone, Debug, Default)]
pub struct Presence {
    pub down: BTreeMap<NodeId, Duration>,
    /// Nodes whose disks are short of room.
    pub full: BTreeSet<NodeId>,
    pub leaderless: BTreeSet<ShardId>,
    /// For indices that do not say. `None` is never.
    pub rebuild_after: Option<Duration>,
}

impl Presence {
    /// Takes the nodes that are not alive to have gone down just now.
    pub fn among(state: &ClusterState, alive: &BTreeSet<NodeId>) -> Self {
        let down = state.nodes.keys().filter(|node| !alive.contains(node));
        Self {
            down: down.map(|node| (*node, Duration::ZERO)).collect(),
            ..Self::default()
        }
    }

    pub fn is_down(&self, node: NodeId) -> bool {
        self.down.contains_key(&node)
    }

    pub fn can_take_copies(&self, node: NodeId) -> bool {
        !self.is_down(node) && !self.full.contains(&node)
    }

    /// Whether the node has been down for so long that its copies of the index are given up.
    pub fn is_overdue(&self, node: NodeId, index: &Index) -> bool {
        self.down
            .get(&node)
            .is_some_and(|down| self.delay_of(index).is_some_and(|delay| *down >= delay))
    }

    /// How long the index waits for a node to return.
    pub fn delay_of(&self, index: &Index) -> Option<Duration> {
        let settings = index.schema.settings.given();
        let own = settings.get(DELAY_SETTING).and_then(|delay| delay.as_str());
        own.and_then(|delay| parse_duration(delay, DELAY_SETTING).ok())
            .unwrap_or(self.rebuild_after)
    }
}

impl Node {
    /// As [`Presence::among`], with all that this node sees.
    pub(crate) fn presence(&self, state: &ClusterState) -> Presence {
        let view = self.liveness.view();
        let (nodes, shards) = (state.nodes.keys(), state.placements());
        let leaderless = shards.filter(|(shard, _)| view.leader(GroupId::Shard(*shard)).is_none());
        Presence {
            full: nodes
                .copied()
                .filter(|id| view.has_full_disk(*id))
                .collect(),
            leaderless: leaderless.map(|(shard, _)| shard).collect(),
            rebuild_after: self.options.rebuild_after,
            ..Presence::among(state, &view.alive())
        }
    }
}

impl ClusterState {
    /// How many of `others` would be lost together with `node`. A node that names no zone shares none.
    pub(super) fn zone_mates(&self, node: NodeId, others: &[NodeId]) -> usize {
        let zone_of = |node: &NodeId| self.nodes.get(node)?.zone.as_deref();
        let Some(zone) = zone_of(&node) else { return 0 };
        let is_mate = |other: &&NodeId| **other != node && zone_of(other) == Some(zone);
        others.iter().filter(is_mate).count()
    }
}
