//! Changes who is in a group.
//!
//! A node joins as a learner, and votes only once it has caught up. A leader that is to leave hands
//! over first. Each step starts from the group as it is, so any later leader can take up the work.

use std::collections::BTreeSet;

use flotilla_model::Result;
use flotilla_model::ids::NodeId;
use openraft::async_runtime::WatchReceiver;
use openraft::{ChangeMembers, EmptyNode};

use super::Group;
use super::group::matched;
use crate::Node;

/// A learner that is this close to the commit index has caught up.
const MAX_LAG: u64 = 32;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Members {
    pub voters: BTreeSet<NodeId>,
    pub learners: BTreeSet<NodeId>,
}

impl Members {
    pub fn voting(voters: &[NodeId]) -> Self {
        Self {
            voters: voters.iter().copied().collect(),
            learners: BTreeSet::new(),
        }
    }

    pub fn all(&self) -> BTreeSet<NodeId> {
        &self.voters | &self.learners
    }
}

impl Group {
    pub fn members(&self) -> Members {
        let members = self
            .raft
            .server_metrics()
            .borrow_watched()
            .membership_config
            .clone();
        Members {
            voters: members.voter_ids().collect(),
            learners: members.membership().learner_ids().collect(),
        }
    }

    /// Whether these are the members, with no change under way.
    pub fn is_shaped_as(&self, wanted: &Members) -> bool {
        let now = self.raft.server_metrics().borrow_watched().clone();
        now.membership_config == now.committed_membership_config
            && now.membership_config.get_joint_config().len() == 1
            && self.members() == *wanted
    }

    /// Waits until the members, the leader or this node's part in the group have changed.
    pub fn next_change(&self) -> impl Future<Output = ()> + use<> {
        let mut metrics = self.raft.server_metrics();
        metrics.borrow_and_update();
        async move {
            if metrics.changed().await.is_err() {
                std::future::pending().await
            }
        }
    }

    /// On the leader, takes the steps towards `wanted` that are possible now.
    pub async fn reshape(&self, node: &Node, wanted: &Members) -> Result<()> {
        let _only_change = self.reshaping.lock().await;
        let (own_id, before) = (node.info.id, self.members());
        let missing = &wanted.all() - &before.all();
        if !missing.is_empty() {
            let missing = missing.into_iter().map(|id| (id, EmptyNode {})).collect();
            self.change(ChangeMembers::AddNodes(missing)).await?;
        }

        let ready = self.caught_up(node);
        let is_voter_to_be = |id: &&NodeId| before.voters.contains(id) || ready.contains(id);
        let mut voters: BTreeSet<_> = wanted
            .voters
            .iter()
            .filter(is_voter_to_be)
            .copied()
            .collect();
        let is_complete = voters == wanted.voters;
        // Nobody leaves before all the newcomers vote, so the group is never weaker than it was.
        voters.extend(
            before
                .voters
                .iter()
                .filter(|id| !is_complete || **id == own_id),
        );
        let is_joint = self.metrics().membership_config.get_joint_config().len() > 1;
        let can_commit = (&voters & &ready).len() > voters.len() / 2;
        if (voters != before.voters || is_joint) && can_commit {
            self.change(ChangeMembers::ReplaceAllVoters(voters)).await?;
        }

        let unwanted = &self.members().learners - &wanted.all();
        if !unwanted.is_empty() {
            self.change(ChangeMembers::RemoveNodes(unwanted)).await?;
        }
        if is_complete
            && !wanted.voters.contains(&own_id)
            && let Some(&successor) = (&wanted.voters & &ready).first()
            && self.members().voters.contains(&successor)
        {
            self.hand_over(successor).await;
        }
        Ok(())
    }

    /// On the leader, takes a member out of the group. Returns once that is committed.
    pub async fn expel(&self, member: NodeId) -> Result<()> {
        let _only_change = self.reshaping.lock().await;
        // As a change of its own, so that even a member that has no vote waits for a commit.
        self.change(ChangeMembers::RemoveVoters([member].into()))
            .await?;
        // The leader forgets what the member held, or it might count that towards a promotion.
        self.change(ChangeMembers::RemoveNodes([member].into()))
            .await
    }

    fn caught_up(&self, node: &Node) -> BTreeSet<NodeId> {
        let metrics = self.metrics();
        let enough = metrics
            .local_committed
            .map(|last| last.index.saturating_sub(MAX_LAG));
        let mut alive = node.liveness.view().alive();
        alive.retain(|id| matched(&metrics, *id) >= enough.or(Some(0)));
        alive
    }

    async fn change(&self, change: ChangeMembers<NodeId, EmptyNode>) -> Result<()> {
        self.read_index().await?;
        let changed = Box::pin(self.raft.change_membership(change, true)).await;
        let committed = changed.map_err(|error| self.unavailable(&error))?.log_id;
        let mut metrics = self.raft.server_metrics();
        while *metrics
            .borrow_and_update()
            .committed_membership_config
            .log_id()
            < Some(committed)
        {
            metrics
                .changed()
                .await
                .map_err(|_| self.unavailable(&"it has stopped"))?;
        }
        Ok(())
    }
}
