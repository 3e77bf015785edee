//! Votes, entries and members as they are on disk.
//!
//! These types are ours, not openraft's, so that an upgrade of it cannot change a stored format.
//! They are stored by position: a new variant goes at the end.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::io::{self, Read};

use bytes::Bytes;
use flotilla_model::ids::NodeId;
use openraft::vote::{RaftLeaderId, leader_id_std::LeaderId};
use openraft::{EntryPayload, StoredMembership};
use raft_log::codeq::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::{Command, Entry, LogId, Membership, SnapshotMeta, Vote};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub term: u64,
    pub index: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredVote {
    term: u64,
    node: NodeId,
    has_won: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Payload {
    Blank,
    Command(Bytes),
    Members(StoredMembers),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredMembers {
    /// Two sets while the voters change, else one.
    voters: Vec<BTreeSet<NodeId>>,
    learners: Vec<NodeId>,
}

/// What a checkpoint must remember for Raft.
#[derive(Serialize, Deserialize)]
enum Note {
    V1 {
        applied: Option<Position>,
        members_since: Option<Position>,
        members: StoredMembers,
    },
}

pub fn write_note(meta: &SnapshotMeta) -> io::Result<Bytes> {
    let note = Note::V1 {
        applied: meta.last_log_id.map(Position::from),
        members_since: meta.last_membership.log_id().map(Position::from),
        members: meta.last_membership.membership().into(),
    };
    Ok(postcard::to_stdvec(&note).map_err(invalid)?.into())
}

pub fn read_note(note: &[u8]) -> io::Result<SnapshotMeta> {
    let Note::V1 {
        applied,
        members_since,
        members,
    } = postcard::from_bytes(note).map_err(invalid)?;
    Ok(SnapshotMeta {
        last_log_id: applied.map(LogId::from),
        last_membership: StoredMembership::new(members_since.map(LogId::from), members.into()),
    })
}

impl Payload {
    pub fn founding(voters: BTreeSet<NodeId>) -> Self {
        let (voters, learners) = (vec![voters], Vec::new());
        Self::Members(StoredMembers { voters, learners })
    }

    /// Roughly the bytes that it takes, in memory or on a wire.
    pub fn size(&self) -> usize {
        match self {
            Self::Command(command) => 64 + command.len(),
            Self::Blank | Self::Members(_) => 64,
        }
    }

    pub fn of(entry: Entry) -> (Position, Self) {
        let payload = match entry.payload {
            EntryPayload::Blank => Self::Blank,
            EntryPayload::Normal(Command(command)) => Self::Command(command),
            EntryPayload::Membership(members) => Self::Members((&members).into()),
        };
        (entry.log_id.into(), payload)
    }

    pub fn at(self, position: Position) -> Entry {
        let payload = match self {
            Self::Blank => EntryPayload::Blank,
            Self::Command(command) => EntryPayload::Normal(Command(command)),
            Self::Members(members) => EntryPayload::Membership(members.into()),
        };
        let log_id = position.into();
        Entry { log_id, payload }
    }
}

impl From<LogId> for Position {
    fn from(id: LogId) -> Self {
        let (term, index) = (id.leader_id.term, id.index);
        Self { term, index }
    }
}

impl From<Position> for LogId {
    fn from(Position { term, index }: Position) -> Self {
        Self::new(LeaderId::new(term, NodeId::default()).to_committed(), index)
    }
}

impl From<Vote> for StoredVote {
    fn from(vote: Vote) -> Self {
        Self {
            term: vote.leader_id.term,
            node: vote.leader_id.voted_for,
            has_won: vote.committed,
        }
    }
}

impl From<StoredVote> for Vote {
    fn from(vote: StoredVote) -> Self {
        match vote.has_won {
            true => Self::new_committed(vote.term, vote.node),
            false => Self::new(vote.term, vote.node),
        }
    }
}

/// The log refuses a vote that is not at least the last one, by this order.
impl PartialOrd for StoredVote {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Vote::from(*self).partial_cmp(&Vote::from(*other))
    }
}

impl From<&Membership> for StoredMembers {
    fn from(members: &Membership) -> Self {
        Self {
            voters: members.get_joint_config().clone(),
            learners: members.learner_ids().collect(),
        }
    }
}

impl From<StoredMembers> for Membership {
    fn from(members: StoredMembers) -> Self {
        Self::new_with_defaults(members.voters, members.learners)
    }
}

/// Stores each type as a length and its postcard encoding.
macro_rules! codec {
    ($($stored:ty),*) => {$(
        impl Encode for $stored {
            fn encode<W: io::Write>(&self, mut writer: W) -> io::Result<usize> {
                let body = postcard::to_stdvec(self).map_err(invalid)?;
                writer.write_all(&(body.len() as u32).to_be_bytes())?;
                writer.write_all(&body)?;
                Ok(size_of::<u32>() + body.len())
            }
        }

        impl Decode for $stored {
            fn decode<R: Read>(mut reader: R) -> io::Result<Self> {
                postcard::from_bytes(&read_body(&mut reader)?).map_err(invalid)
            }
        }
    )*};
}

codec!(Position, StoredVote, Payload);

fn read_body(reader: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut length = [0; 4];
    reader.read_exact(&mut length)?;
    let length = u32::from_be_bytes(length) as usize;
    // A damaged length must not be trusted with an allocation.
    let mut body = Vec::with_capacity(length.min(4 << 20));
    if reader.take(length as u64).read_to_end(&mut body)? < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(body)
}

fn invalid(error: postcard::Error) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, error.to_string())
}
