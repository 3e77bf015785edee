//! What a snapshot holds besides users' indices: records, such as sources and profiles, and the
//! indices that Flotilla keeps for itself.

use std::sync::Arc;

use super::repository::Repository;
use super::seed::Restoring;
use crate::metadata::{Edit, RecordEdit};
use crate::search::RECORD_PREFIX;
use crate::{ClusterState, Index, Record, SECURITY_KIND_PREFIX};

/// The indices that belong to the global state. Popular queries are tied to an index's id.
pub(super) fn indices(state: &ClusterState) -> impl Iterator<Item = &Arc<Index>> {
    let is_passing = |index: &Index| index.name.starts_with(RECORD_PREFIX) || index.is_interim();
    let indices = state.indices.values();
    indices.filter(move |index| index.is_system() && !is_passing(index))
}

/// The records that belong to the global state: all but this cluster's folders and credentials.
pub(super) fn records(state: &ClusterState) -> Vec<RecordEdit> {
    state.records.edits().filter(is_global).collect()
}

fn is_global(record: &RecordEdit) -> bool {
    ![Repository::KIND, Restoring::KIND].contains(&record.kind.as_str())
        && !record.kind.starts_with(SECURITY_KIND_PREFIX)
}

/// What the snapshot does not hold goes too, since records and system indices refer to each other.
pub(super) fn replace(state: &ClusterState, saved: &[RecordEdit], restored: &[&str]) -> Vec<Edit> {
    let is_saved = |now: &RecordEdit| {
        saved
            .iter()
            .any(|it| (&it.kind, &it.name) == (&now.kind, &now.name))
    };
    let gone = records(state).into_iter().filter(|now| !is_saved(now));
    let gone = gone.map(|now| RecordEdit { json: None, ..now });
    let differs = |it: &&RecordEdit| state.records.json(&it.kind, &it.name) != it.json.as_ref();
    let changed = saved
        .iter()
        .filter(|it| is_global(it))
        .filter(differs)
        .cloned();
    let unsaved = indices(state).filter(|index| !restored.contains(&index.name.as_str()));
    let removals = unsaved.map(|index| Edit::RemoveIndex(index.id));
    gone.chain(changed)
        .map(Edit::Record)
        .chain(removals)
        .collect()
}
