//! What the metadata leader does unasked: it chooses the group's voters, and moves shards' copies.

use std::collections::BTreeSet;
use std::time::Duration;

use flotilla_model::Result;
use flotilla_model::ids::{NodeId, ShardId};
use tokio::time::sleep;

use super::change::PATIENCE;
use super::{ClusterState, Edit, Placement, placement};
use crate::Node;
use crate::raft::{GroupId, Members, Position};

const MAX_VOTERS: usize = 5;
const RETRY_PAUSE: Duration = Duration::from_millis(50);

pub async fn run(node: Node) {
    let (mut states, mut view) = (node.metadata.state.subscribe(), node.liveness.watch());
    loop {
        let is_done = match node.leads(GroupId::Metadata) {
            true => take_turn(&node).await.unwrap_or(false),
            false => true,
        };
        tokio::select! {
            _ = states.changed() => {}
            _ = view.changed() => {}
            () = sleep(RETRY_PAUSE), if !is_done => {}
        }
    }
}

/// Returns whether there is nothing more to do until the state or a node's liveness changes.
async fn take_turn(node: &Node) -> Result<bool> {
    let group = node.groups.get(GroupId::Metadata)?;
    let alive = node.liveness.view().alive();
    let moves = |state: &ClusterState| {
        let moves = placement::moves(state, &alive).into_iter();
        moves
            .map(|(shard, placement)| Edit::Place(shard, placement))
            .collect::<Vec<_>>()
    };
    let wanted = |state: &ClusterState| members_for(state, &group.members().voters, &alive);

    // A new leader's own state may be old, so each step is decided again on the latest.
    let state = node.state();
    let has_members = wanted(&state).is_none_or(|wanted| group.is_shaped_as(&wanted));
    if !has_members && let Some(wanted) = wanted(&*node.latest_state(PATIENCE).await?) {
        group.reshape(node, &wanted).await?;
    }
    if !moves(&state).is_empty() {
        node.change_metadata(&|state| Ok(moves(state))).await?;
    }
    Ok(has_members)
}

/// Voters keep their votes, and live nodes fill the free places.
fn members_for(
    state: &ClusterState,
    voters: &BTreeSet<NodeId>,
    alive: &BTreeSet<NodeId>,
) -> Option<Members> {
    let eligible = state
        .nodes
        .values()
        .filter(|node| node.roles.metadata)
        .map(|node| node.id);
    let (sitting, others): (Vec<_>, Vec<_>) = eligible.partition(|id| voters.contains(id));
    let free = MAX_VOTERS.saturating_sub(sitting.len());
    let newcomers = others
        .into_iter()
        .filter(|id| alive.contains(id))
        .take(free);
    let voters: BTreeSet<NodeId> = sitting.into_iter().chain(newcomers).collect();
    let learners = state
        .nodes
        .keys()
        .filter(|id| !voters.contains(id))
        .copied()
        .collect();
    (!voters.is_empty()).then_some(Members { voters, learners })
}

impl Node {
    /// Records that a shard's group has the members of `placement`, unless that has changed.
    pub(crate) async fn finish_move(
        &self,
        shard: ShardId,
        placement: &Placement,
        fence: Option<Position>,
    ) -> Result<()> {
        let settle = |state: &ClusterState| {
            let is_current = state.placement(shard) == Some(placement);
            Ok(Vec::from_iter(
                is_current.then(|| Edit::Place(shard, placement.settled(fence))),
            ))
        };
        self.change_metadata(&settle).await.map(drop)
    }
}
