//! An index that a task fills under a name that no request uses, and names once it is whole.
//!
//! Each step can be repeated, and a task that fails leaves no such index behind.

use flotilla_model::Result;
use xxhash_rust::xxh3::xxh3_64;

use super::{Aliases, ClusterState, Edit, Index, NewIndex};
use crate::Node;

pub(super) const INTERIM_PREFIX: &str = ".flotilla-filling-";

pub fn interim_name(uuid: &str) -> String {
    format!("{INTERIM_PREFIX}{:016x}", xxh3_64(uuid.as_bytes()))
}

impl Index {
    pub(crate) fn is_interim(&self) -> bool {
        self.name.starts_with(INTERIM_PREFIX)
    }
}

impl ClusterState {
    /// `None` if the index was never added, or has its own name by now.
    pub(crate) fn edit_to_remove_interim(&self, uuid: &str) -> Option<Edit> {
        let index = self.indices.get(&interim_name(uuid))?;
        Some(Edit::RemoveIndex(index.id))
    }
}

impl Node {
    /// The edit that adds `target` under its interim name. `None` if it exists, under either name.
    pub(crate) fn edit_to_add_interim(
        &self,
        state: &ClusterState,
        target: &NewIndex,
    ) -> Result<Option<Edit>> {
        if state.index_with_uuid(&target.uuid).is_some() {
            return Ok(None);
        }
        let interim = NewIndex {
            name: interim_name(&target.uuid),
            aliases: Aliases::new(),
            ..target.clone()
        };
        self.edit_to_add(state, &interim).map(Some)
    }

    /// Passes on a task's outcome, after it has made the edits of `undo` if the task has failed for
    /// good. After a transient error the task finishes again, and still needs what it has filled.
    pub(crate) async fn undo_if_failed<T>(
        &self,
        outcome: Result<T>,
        undo: impl Fn(&ClusterState) -> Vec<Edit> + Send + Sync,
    ) -> Result<T> {
        if outcome.as_ref().is_err_and(|error| !error.is_transient()) {
            self.change_metadata(&|state| Ok(undo(state))).await?;
        }
        outcome
    }
}
