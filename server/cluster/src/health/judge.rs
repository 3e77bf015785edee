//! Judges one shard by what the nodes said of its copies, and puts any trouble into words.

use std::collections::HashMap;

use flotilla_model::ids::{NodeId, ShardId};
use flotilla_model::units::format_duration;

use super::report::*;
use crate::metadata::node_id;
use crate::metadata::presence::Presence;
use crate::{ClusterState, Index, Placement};

/// What each node that answered said of its copies.
pub type Findings = HashMap<NodeId, HashMap<ShardId, (CopyState, Option<CopySize>)>>;

pub struct Judge<'a> {
    pub state: &'a ClusterState,
    pub presence: &'a Presence,
    pub findings: &'a Findings,
}

impl Judge<'_> {
    pub fn shard(&self, index: &Index, shard: ShardId, leader: Option<NodeId>) -> ShardHealth {
        let at = &index.shards[shard.number as usize];
        let copy = |node: &NodeId| self.copy(shard, at, *node, leader);
        // A copy that is leaving counts for as long as it serves.
        let leaving = at.leaving.iter().map(copy);
        let (serving, stranded): (Vec<_>, Vec<_>) = leaving.partition(CopyHealth::is_started);
        let mut copies = Vec::from_iter(at.copies.iter().map(copy).chain(serving));
        copies.sort_by_key(|copy| (!copy.is_leader, !copy.is_started()));
        let wanted = self.state.copies_wanted(&index.schema).max(1);
        copies.resize(wanted, self.homeless(index, at));

        let running = copies.iter().filter(|copy| copy.size.is_some()).count();
        // While copies move, the voters are not yet those of the placement.
        let has_majority = at.is_moving || running > at.copies.len() / 2;
        let status = match copies[0].is_leader && copies[0].is_started() && has_majority {
            false => Status::Red,
            true if copies.iter().all(CopyHealth::is_started) => Status::Green,
            true => Status::Yellow,
        };
        let delay = self.delay_before_rebuilding(index, at, status, &copies);
        let reason = match status {
            Status::Green => None,
            Status::Yellow => Some(self.why_yellow(&copies, delay.as_deref())),
            Status::Red => Some(self.why_red(copies.iter().chain(&stranded))),
        };
        ShardHealth {
            status,
            reason,
            is_relocating: at.is_moving,
            is_delayed: delay.is_some(),
            copies,
        }
    }

    fn copy(
        &self,
        shard: ShardId,
        at: &Placement,
        node: NodeId,
        leader: Option<NodeId>,
    ) -> CopyHealth {
        let (state, size) = match self.findings.get(&node) {
            Some(copies) => copies.get(&shard).cloned(),
            None => {
                let down = format!("node [{}] is down", self.name(node));
                Some((CopyState::Unassigned(down), None))
            }
        }
        .unwrap_or((CopyState::Initializing, None));
        CopyHealth {
            node: Some(node),
            is_leader: leader == Some(node),
            is_leaving: at.leaving.contains(&node),
            state,
            size,
        }
    }

    fn homeless(&self, index: &Index, at: &Placement) -> CopyHealth {
        let why = match at.copies.len() < self.state.copies_to_place(&index.schema) {
            true => "a new copy waits for its turn to be made",
            false => "every data node already holds a copy",
        };
        CopyHealth {
            node: None,
            is_leader: false,
            is_leaving: false,
            state: CopyState::Unassigned(why.to_owned()),
            size: None,
        }
    }

    /// `None` unless a copy's node is down, and time is all that keeps it from being replaced.
    fn delay_before_rebuilding(
        &self,
        index: &Index,
        at: &Placement,
        status: Status,
        copies: &[CopyHealth],
    ) -> Option<String> {
        let is_spare = |node| self.presence.can_take_copies(node) && !at.copies.contains(&node);
        let is_delayed = status == Status::Yellow
            && copies.iter().any(|copy| self.is_down(copy))
            && self.state.data_nodes().any(is_spare);
        let delay = is_delayed.then(|| self.presence.delay_of(index))??;
        Some(format_duration(delay))
    }

    fn why_yellow(&self, copies: &[CopyHealth], delay: Option<&str>) -> String {
        let outlook = match delay {
            Some(delay) => {
                format!("; a copy is rebuilt elsewhere after [{delay}] without its node")
            }
            None if copies.iter().any(|copy| self.is_down(copy)) => {
                "; start it, or add a data node and decommission it".to_owned()
            }
            None if copies.len() > self.state.data_nodes().count() => format!(
                "; [number_of_replicas] asks for at least {} data nodes",
                copies.len()
            ),
            None => String::new(),
        };
        self.troubles(copies.iter()) + &outlook
    }

    fn why_red<'a>(&self, copies: impl Iterator<Item = &'a CopyHealth> + Clone) -> String {
        let placed = copies.filter(|copy| copy.node.is_some());
        let stopped = placed.filter(|copy| matches!(copy.state, CopyState::Unassigned(_)));
        match self.troubles(stopped) {
            none if none.is_empty() => "its copies are starting, or electing a leader".to_owned(),
            troubles => format!("it has no leader with a majority of its copies: {troubles}"),
        }
    }

    fn troubles<'a>(&self, copies: impl Iterator<Item = &'a CopyHealth>) -> String {
        let trouble = |copy: &CopyHealth| match (&copy.state, copy.node) {
            (CopyState::Unassigned(fault), Some(node)) if !self.is_down(copy) => Some(format!(
                "the copy on node [{}] has stopped: {fault}",
                self.name(node)
            )),
            (CopyState::Unassigned(why), _) => Some(why.clone()),
            (CopyState::Initializing, Some(node)) => Some(format!(
                "the copy on node [{}] is catching up",
                self.name(node)
            )),
            _ => None,
        };
        let mut troubles = Vec::from_iter(copies.filter_map(trouble));
        troubles.dedup();
        troubles.join("; ")
    }

    fn is_down(&self, copy: &CopyHealth) -> bool {
        copy.node
            .is_some_and(|node| !self.findings.contains_key(&node))
    }

    fn name(&self, node: NodeId) -> String {
        let known = self.state.nodes.get(&node);
        known.map_or_else(|| node_id(node), |info| info.name.clone())
    }
}
