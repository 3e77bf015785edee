//! Keeps a copy that was deleted and created again from reviving the group's past.
//!
//! Such a copy has forgotten its votes and entries. Together with a member that slept through its
//! removal, it would make a majority of the voters as they once were, and could elect or confirm a
//! leader that lacks acknowledged writes. So a copy is deleted only once the metadata holds a
//! *fence*: the entry that removed it. That entry is committed, so every rightful leader has it,
//! and no copy votes for, or follows, a node that is behind it.

use flotilla_model::Result;
use openraft::async_runtime::WatchReceiver;

use super::{Group, GroupId, LogId, Position, Vote};
use crate::Node;

impl Group {
    /// The committed entry that last changed the members.
    pub fn members_settled_at(&self) -> Option<Position> {
        let metrics = self.raft.server_metrics();
        let settled = *metrics
            .borrow_watched()
            .committed_membership_config
            .log_id();
        settled.map(Position::from)
    }

    /// Whether a node whose log ends here may be elected.
    pub(super) fn is_past_fence(&self, node: &Node, last: Option<LogId>) -> bool {
        last.map(Position::from) >= self.fence(node)
    }

    /// Fails for a leader that was deposed before the fence.
    pub(super) fn check_leader(&self, node: &Node, leader: &Vote) -> Result<()> {
        match self.fence(node) {
            Some(fence) if leader.leader_id.term < fence.term => {
                Err(self.unavailable(&"the sender's term is over"))
            }
            _ => Ok(()),
        }
    }

    /// The metadata group has none. A node that loses its disk loses its id too, and one whose log
    /// is damaged is wiped only once the group has [expelled](Self::expel) it.
    fn fence(&self, node: &Node) -> Option<Position> {
        match self.id {
            GroupId::Shard(shard) => node.state().placement(shard)?.fence,
            GroupId::Metadata => None,
        }
    }
}
