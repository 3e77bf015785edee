//! The unit in which writes reach a shard.
//!
//! A [`Batch`] is stored in the log by position, not by name: a change needs a new format version.

use std::ops::Range;

use flotilla_model::document::MappingUpdate;
use flotilla_model::ids::{Timestamp, Version};
use flotilla_model::write::{Condition, Operation, Outcome};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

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

/// Says which operations of a larger batch one holds, under the same [`RequestId`].
///
/// A batch that was cut for a shard which has since been split goes to its heirs in portions. Each
/// heir has the receipts of its ancestors, and finds there what came of its own operations.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Portion {
    /// How many operations the whole batch has.
    pub(crate) whole: usize,
    /// Where each operation is in the whole batch, ascending.
    pub(crate) places: Vec<usize>,
    /// Where the whole batch has an `op_type=create`, without which a receipt cannot be read.
    creations: Vec<Range<usize>>,
}

impl Portion {
    pub fn all_of(operations: &[Operation]) -> Self {
        let mut creations: Vec<Range<usize>> = Vec::new();
        for (place, operation) in operations.iter().enumerate() {
            if operation.condition != Condition::Absent {
                continue;
            }
            match creations.last_mut().filter(|run| run.end == place) {
                Some(run) => run.end += 1,
                None => creations.push(place..place + 1),
            }
        }
        Self {
            whole: operations.len(),
            places: (0..operations.len()).collect(),
            creations,
        }
    }

    /// The portion that holds only the operations at these ascending positions of this one.
    pub fn narrowed(&self, kept: impl IntoIterator<Item = usize>) -> Self {
        Self {
            whole: self.whole,
            places: kept.into_iter().map(|kept| self.places[kept]).collect(),
            creations: self.creations.clone(),
        }
    }

    pub(crate) fn creates(&self, place: usize) -> bool {
        let later = self.creations.partition_point(|run| run.end <= place);
        (self.creations.get(later)).is_some_and(|run| run.contains(&place))
    }
}

/// What tells one state of a document from another, for a [`Basis`](flotilla_model::write::Basis).
/// Logs hold it, so it must never change.
pub fn basis_of(version: Version, routing: Option<&str>, source: &[u8]) -> u128 {
    let routing = routing.map_or(0, |routing| xxh3_64(routing.as_bytes()));
    xxh3_128_with_seed(source, version.0 ^ routing)
}

/// How far a batch got.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Step {
    /// One outcome for each operation.
    Done(Vec<Outcome>),
    /// Stopped at a document with fields that the shard's schema lacks. These updates, in order,
    /// cover the rest of the batch. Sent again behind a newer schema, the batch goes on from there.
    Deferred(Vec<MappingUpdate>),
    /// Stopped at the operation in this place: an update whose script has not run on the document
    /// as it is. Sent again with a new result, the batch goes on from there.
    Stale(usize),
}
