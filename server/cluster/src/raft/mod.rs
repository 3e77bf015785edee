//! Raft groups: the one for metadata, and one for each shard.
//!
//! All groups share one set of openraft types, whose commands are plain bytes, and differ only in
//! their [`Machine`]. openraft's own timers are off: `election` drives each group from what
//! `liveness` knows of the nodes.

pub mod afresh;
pub mod election;
mod fence;
mod group;
mod lag;
mod leader;
pub mod log;
mod machine;
mod membership;
pub mod network;
pub mod record;
mod rounds;
pub mod seed;
pub mod snapshot;
mod stall;
mod succession;
pub mod takeover;
mod upkeep;

use std::fmt;

use bytes::Bytes;
use flotilla_model::ids::{IndexId, NodeId, ShardId};
use flotilla_shard::Step;
use openraft::type_config::alias;
use serde::{Deserialize, Serialize};

pub use self::group::{Group, Groups};
pub use self::leader::{ELECTION_PATIENCE, ReadIndex};
pub use self::log::LogStore;
pub use self::machine::{Checkpoint, Machine, PendingCheckpoint};
pub use self::membership::Members;
pub use self::record::Position;

openraft::declare_raft_types!(
    pub Types:
        D = Command,
        R = Applied,
        NodeId = NodeId,
        Node = openraft::EmptyNode,
        // One leader a term, so that a term can serve as `_primary_term`.
        LeaderId = openraft::impls::leader_id_std::LeaderId<u64, NodeId>,
);

type Raft = openraft::Raft<Types, machine::StateMachine>;
type Entry = alias::EntryOf<Types>;
type LogId = alias::LogIdOf<Types>;
type Vote = alias::VoteOf<Types>;
type Membership = openraft::Membership<NodeId, openraft::EmptyNode>;
type SnapshotMeta = alias::SnapshotMetaOf<Types>;
type Snapshot = alias::SnapshotOf<Types, snapshot::Contents>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum GroupId {
    Metadata,
    Shard(ShardId),
}

impl GroupId {
    /// Reads the name that a shard's group is displayed as.
    pub fn shard_named(name: &str) -> Option<ShardId> {
        let (index, number) = name.split_once('-')?;
        let (number, generation) = number.split_once('-').unwrap_or((number, "0"));
        Some(ShardId {
            index: IndexId(u64::from_str_radix(index, 16).ok()?),
            generation: generation.parse().ok()?,
            number: number.parse().ok()?,
        })
    }
}

impl fmt::Display for GroupId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Metadata => f.write_str("metadata"),
            Self::Shard(shard) => shard.fmt(f),
        }
    }
}

/// What a log entry asks of a [`Machine`], in that machine's own encoding.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Command(pub Bytes);

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.0.len())
    }
}

impl fmt::Debug for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// What a [`Machine`] made of a command.
#[derive(Debug, Serialize, Deserialize)]
pub enum Applied {
    Done,
    /// The command was worked out from a state that has changed since, and did nothing.
    Outdated,
    Batch(Step),
}
