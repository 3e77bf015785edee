//! The unit in which writes reach a shard.
//!
//! A [`Batch`] is stored in the log by position, not by name: a change needs a new format version.

use flotilla_model::document::MappingUpdate;
use flotilla_model::ids::Timestamp;
use flotilla_model::write::{Operation, Outcome};
use serde::{Deserialize, Serialize};

/// Operations that apply in order, and once however often the batch is sent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Batch {
    pub request: RequestId,
    /// The coordinator's clock. It ages tombstones and keys, so that copies need no clock.
    pub time: Timestamp,
    pub operations: Vec<Operation>,
}

/// Names a batch across its retries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RequestId {
    /// Drawn at random when the coordinator starts.
    pub session: u64,
    /// Distinct among the batches that the session sends to one shard.
    pub number: u64,
    /// The session will not send a number below this again, so their outcomes can be forgotten.
    /// One that still arrives is refused.
    pub settled_below: u64,
    /// Names the batch across coordinators too, for a client that retries.
    pub key: Option<u128>,
}

/// How far a batch got.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Step {
    /// One outcome for each operation.
    Done(Vec<Outcome>),
    /// Stopped at a document with fields that the shard's schema lacks. These updates, in order,
    /// cover the rest of the batch. Sent again behind a newer schema, the batch goes on from there.
    Deferred(Vec<MappingUpdate>),
}
