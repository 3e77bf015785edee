//! Whether a write may take effect, and the version that it then gives.

use flotilla_model::ids::{DocumentId, Version};
use flotilla_model::write::{Condition, Revision};
use flotilla_model::{ErrorKind, Result};

/// What is known of an id.
#[derive(Clone, Copy, Debug)]
pub(super) enum Current {
    Live(Revision),
    /// Deleted so lately that its version still counts.
    Deleted(Version),
    Unknown,
}

impl Current {
    pub fn is_live(self) -> bool {
        matches!(self, Self::Live(_))
    }

    fn version(self) -> Option<Version> {
        match self {
            Self::Live(revision) => Some(revision.version),
            Self::Deleted(version) => Some(version),
            Self::Unknown => None,
        }
    }
}

pub(super) fn next_version(
    id: &DocumentId,
    condition: Condition,
    current: Current,
) -> Result<Version> {
    let conflict = |why: String| {
        Err(ErrorKind::VersionConflict.because(format!("[{id}]: version conflict, {why}")))
    };
    let successor = Version(current.version().map_or(1, |v| v.0.saturating_add(1)));
    match (condition, current) {
        (Condition::Absent, Current::Live(Revision { version, .. })) => conflict(format!(
            "document already exists (current version [{version}])"
        )),
        (Condition::Always | Condition::Absent, _) => Ok(successor),
        (Condition::Unchanged(seq_no, term), _) => {
            let found = match current {
                Current::Live(live) if (live.seq_no, live.primary_term) == (seq_no, term) => {
                    return Ok(successor);
                }
                Current::Live(live) => format!(
                    "current document has seqNo [{}] and primary term [{}]",
                    live.seq_no, live.primary_term
                ),
                _ => "but no document was found".to_owned(),
            };
            conflict(format!(
                "required seqNo [{seq_no}], primary term [{term}]. {found}"
            ))
        }
        (Condition::VersionBelow(given), _) => match current.version() {
            Some(version) if version >= given => conflict(format!(
                "current version [{version}] is higher or equal to the one provided [{given}]"
            )),
            _ => Ok(given),
        },
        (Condition::VersionAtMost(given), _) => match current.version() {
            Some(version) if version > given => conflict(format!(
                "current version [{version}] is higher than the one provided [{given}]"
            )),
            _ => Ok(given),
        },
    }
}
