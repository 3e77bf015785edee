//! Writes to documents, and what came of them.
//!
//! These types are stored in shard logs and checkpoints by position, not by name. A new variant
//! goes at the end; any other change needs a new format version.

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::ids::{DocumentId, PrimaryTerm, SeqNo, Version};

/// One write to one document, with everything that must not differ between copies settled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    pub id: DocumentId,
    pub routing: Option<String>,
    pub condition: Condition,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Action {
    /// Stores the source, in place of any that is there.
    Index(Bytes),
    Update(Update),
    Delete,
}

/// Changes part of a document.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Update {
    pub change: Change,
    /// The source to store if the document does not exist.
    pub upsert: Option<Bytes>,
    /// Whether a change that alters nothing leaves the version alone.
    pub detect_noop: bool,
    /// Whether the outcome carries the resulting source.
    pub return_source: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Change {
    /// A JSON object to merge into the source: objects merge, anything else replaces.
    Merge(Bytes),
    /// A script that has yet to run. The shard's leader runs it, and logs what came of it.
    Script {
        /// The `script` of the request, as JSON.
        script: Bytes,
        /// Whether it also runs on the [`Update::upsert`] of a document that does not exist.
        on_upsert: bool,
    },
    /// What a script made of the document. It holds only if that is still as the script saw it.
    Computed { basis: Basis, verdict: Verdict },
}

/// The state of a document, as far as a script can tell: `None` if there is no document.
pub type Basis = Option<u128>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Verdict {
    Store(Bytes),
    Delete,
    Keep,
    Refuse(Error),
}

impl Change {
    pub fn bytes(&self) -> usize {
        match self {
            Self::Merge(bytes) | Self::Script { script: bytes, .. } => bytes.len(),
            Self::Computed { verdict, .. } => match verdict {
                Verdict::Store(source) => source.len(),
                _ => 0,
            },
        }
    }
}

/// What must hold for a write to take effect.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Condition {
    #[default]
    Always,
    /// `op_type=create`.
    Absent,
    /// `if_seq_no` and `if_primary_term`.
    Unchanged(SeqNo, PrimaryTerm),
    /// `version_type=external`: the stored version is lower, and becomes this one.
    VersionBelow(Version),
    /// `version_type=external_gte`: the stored version is not higher, and becomes this one.
    VersionAtMost(Version),
}

/// One state of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Revision {
    pub version: Version,
    pub seq_no: SeqNo,
    pub primary_term: PrimaryTerm,
}

/// What an [`Operation`] did, or why it was refused.
pub type Outcome = Result<Written, Error>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Written {
    /// For a retry this is the id of the first attempt, which matters if ids were generated.
    pub id: DocumentId,
    pub effect: Effect,
    pub revision: Revision,
    /// The resulting source, if [`Update::return_source`] asked for it.
    pub source: Option<Bytes>,
}

/// The `result` of a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Effect {
    Created,
    Updated,
    Deleted,
    NotFound,
    Noop,
}

/// A document as a shard holds it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredDocument {
    pub id: DocumentId,
    pub routing: Option<String>,
    pub revision: Revision,
    /// Exactly the bytes that were written.
    pub source: Bytes,
}
