//! The entries of the metadata log that concern tasks. They are stored as JSON, so a new field
//! needs a default. Each may arrive twice, or late.

use bytes::Bytes;
use flotilla_model::ids::{NodeId, Timestamp};
use flotilla_model::{Error, Result};
use serde::{Deserialize, Serialize};

use super::task::{Progress, Slot, Task};
use crate::Node;
use crate::metadata::Json;
use crate::metadata::change::{PATIENCE, Propose};
use crate::raft::GroupId;

/// Tells these entries from the log's others, which are JSON objects.
const PREFIX: &[u8] = b"task ";

#[derive(Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct TaskCommand(pub(super) Step);

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Step {
    Start(Box<Task>),
    Cancel(u64),
    Pause(u64),
    Resume(u64),
    Throttle(u64, f32),
    Assign(Vec<Assignment>),
    /// From a worker. It counts only while `fence` is that of the slot's lease.
    Report {
        slot: Slot,
        fence: u64,
        report: Report,
    },
}

/// Passes a slot from the lease with the fence `from`, or from nobody, to a node or to nobody.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Assignment {
    pub slot: Slot,
    pub from: Option<u64>,
    pub to: Option<NodeId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Report {
    Checkpoint {
        /// Rises with each checkpoint of one lease.
        sequence: u64,
        checkpoint: Json,
        progress: Progress,
    },
    Done(Progress),
    Failed(Progress, Error),
    /// The work has stopped short of its end, having counted this much.
    Released(Option<Progress>),
    Closed(Timestamp, Result<Json>),
}

impl TaskCommand {
    /// `None` for an entry of another kind.
    pub fn decode(entry: &[u8]) -> Option<serde_json::Result<Self>> {
        entry.strip_prefix(PREFIX).map(serde_json::from_slice)
    }
}

impl Node {
    /// Returns whether the step took effect. One that was sent twice may say that it did not.
    pub(super) async fn propose_step(&self, step: Step) -> Result<bool> {
        let json = Json::of(&TaskCommand(step))?;
        // An entry that cannot be read would stop the metadata group on every node.
        json.parse::<TaskCommand>()?;
        let entry = Bytes::from([PREFIX, json.raw().get().as_bytes()].concat());
        self.call_leader(GroupId::Metadata, Propose(entry), PATIENCE)
            .await
    }
}
