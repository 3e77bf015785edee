//! Restores a snapshot, all or nothing: a task with a unit for each index.
//!
//! Each index is built under a name that no request uses. Only when all of them run, and every file
//! has passed its checksum, does one change of metadata give them their names.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use flotilla_analysis::Analyzers;
use flotilla_model::schema::IndexSchema;
use flotilla_model::settings::SettingsUpdate;
use flotilla_model::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use tokio::time::timeout;

use super::catalogue::{Blob, IndexEntry, SavedIndex, Snapshot, SnapshotState};
use super::global_state;
use super::listing::choose;
use super::repository::Site;
use super::seed::Restoring;
use super::turn::await_turn;
use crate::coordinator::ids;
use crate::metadata::change::PATIENCE;
use crate::metadata::{Edit, NewIndex, RecordEdit, interim_name, validate_new_name};
use crate::raft::{GroupId, ReadIndex};
use crate::{
    Access, Aliases, ClusterState, Ending, Index, Job, Lease, NewTask, Node, Summary, TaskId,
    index_not_found,
};

const START_TIME: Duration = Duration::from_secs(5);

/// From the name that an index has in a snapshot, to the one that it is to get.
pub type Rename = Box<dyn Fn(&str) -> String + Send + Sync>;

pub struct RestoreRequest {
    /// Names and wildcards. With none, every index of the snapshot.
    pub indices: Vec<String>,
    pub ignore_unavailable: bool,
    pub include_global_state: bool,
    /// If not, an index keeps the aliases of the one that it replaces.
    pub include_aliases: bool,
    /// Whether to pass over indices that the snapshot failed to save.
    pub partial: bool,
    /// Whether an index of the same name gives way to the restored one, even if it is open.
    pub replace: bool,
    pub rename: Rename,
    /// Applied in order to each index but Flotilla's own.
    pub settings: Vec<SettingsUpdate>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Restored {
    pub snapshot: String,
    pub indices: Vec<String>,
    pub shards: usize,
}

pub(super) struct Restore;

#[derive(Serialize, Deserialize)]
pub(super) struct Plan {
    pub site: Site,
    snapshot: String,
    replace: bool,
    include_aliases: bool,
    settings: Vec<SettingsUpdate>,
    /// If the global state is to be restored.
    records: Option<Blob>,
}

/// One index. The unit has the name that the index is to get.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Part {
    listing: Blob,
    uuid: String,
    shards: usize,
    is_system: bool,
}

impl Node {
    /// Starts a task whose response is [`Restored`]. The cluster is not green until that has ended.
    pub async fn restore_snapshot(
        &self,
        repository: &str,
        name: &str,
        request: RestoreRequest,
        idempotency_key: Option<u128>,
    ) -> Result<TaskId> {
        if let Some(repeated) = self.task_of_key(idempotency_key).await? {
            return Ok(repeated);
        }
        let site = self.site(repository).await?;
        let snapshot = self.stored_snapshot(&site, name).await?;
        let plan = Plan {
            site,
            snapshot: snapshot.name.clone(),
            replace: request.replace,
            include_aliases: request.include_aliases,
            settings: request.settings.clone(),
            records: snapshot
                .records
                .clone()
                .filter(|_| request.include_global_state),
        };
        let units = plan.parts(&snapshot, &request)?;
        let state = self.latest_state(PATIENCE).await?;
        for (name, part) in &units {
            plan.check_place(&state, name, part)?;
            Analyzers::new(&*plan.schema(self, part).await?)?;
        }
        self.verify(&plan.site).await?;
        let interim: Vec<String> = units.iter().map(|(_, part)| part.interim_name()).collect();
        let task = NewTask::<Restore> {
            description: format!("restore [{repository}:{name}]"),
            spec: plan,
            units,
            subject: None,
            totals: Default::default(),
            idempotency_key,
        };
        let task = self.start_task(task).await?.id();

        // A task raises no version of the state, so only its first change can be announced. Then
        // every node knows of the restore, and a caller who waits for green waits for that too.
        let has_begun =
            |state: &ClusterState| interim.iter().any(|it| state.indices.contains_key(it));
        tokio::select! {
            _ = timeout(START_TIME, self.metadata.until(has_begun)) => {}
            _ = self.until_task_ends(task) => {}
        }
        self.announce(self.state().version).await;
        Ok(task)
    }
}

impl Plan {
    fn parts(&self, snapshot: &Snapshot, request: &RestoreRequest) -> Result<Vec<(String, Part)>> {
        if snapshot.state() == SnapshotState::Failed {
            let failure = snapshot.failure().unwrap_or_default();
            return Err(self.refusal(format!("the snapshot has failed: {failure}")));
        }
        if request.include_global_state && !snapshot.has_global_state {
            return Err(self.refusal("it was taken without the global state"));
        }
        let own = snapshot.indices.iter().filter(|index| !index.is_system());
        let chosen = choose(&request.indices, own.map(|index| &index.name));
        if let Some(name) = chosen
            .unknown
            .first()
            .filter(|_| !request.ignore_unavailable)
        {
            return Err(index_not_found(name));
        }
        let is_wanted = |index: &&IndexEntry| match index.is_system() {
            true => request.include_global_state,
            false => chosen.names.contains(&index.name) && (index.is_saved() || !request.partial),
        };
        let mut parts: Vec<(String, Part)> = Vec::new();
        for index in snapshot.indices.iter().filter(is_wanted) {
            let unsaved =
                || self.refusal(format!("index [{}] wasn't fully snapshotted", index.name));
            let part = Part {
                listing: index.saved().ok_or_else(unsaved)?.clone(),
                uuid: ids::uuid(),
                shards: index.shards,
                is_system: index.is_system(),
            };
            let name = match part.is_system {
                true => index.name.clone(),
                false => (request.rename)(&index.name),
            };
            validate_new_name(&name)?;
            if parts.iter().any(|(other, _)| *other == name) {
                return Err(self.refusal(format!("two indices are renamed into [{name}]")));
            }
            parts.push((name, part));
        }
        Ok(parts)
    }

    async fn saved(&self, node: &Node, part: &Part) -> Result<SavedIndex> {
        let listing = part.listing.clone();
        self.site
            .with(node, move |store| store.json(&listing))
            .await
    }

    async fn schema(&self, node: &Node, part: &Part) -> Result<Arc<IndexSchema>> {
        let mut schema = self.saved(node, part).await?.schema;
        for update in self.settings.iter().filter(|_| !part.is_system) {
            schema = Arc::new(schema.with_static_settings(update)?);
        }
        Ok(schema)
    }

    /// Fails if an index stands in the way.
    fn check_place(&self, state: &ClusterState, name: &str, part: &Part) -> Result<()> {
        match state.indices.get(name) {
            None => state.check_free(name),
            Some(index) if self.replace || index.is_closed || part.is_system => index.allow(Access::Delete),
            Some(_) => Err(self.refusal(format!(
                "cannot restore index [{name}] because an open index with same name already exists \
                 in the cluster. Either close or delete it, set [replace], or restore under a different name \
                 by providing a rename pattern and replacement name"
            ))),
        }
    }

    fn refusal(&self, problem: impl std::fmt::Display) -> Error {
        let (repository, snapshot) = (&self.site.repository, &self.snapshot);
        let reason = format!("[{repository}:{snapshot}] {problem}");
        ErrorKind::SnapshotRestore.because(reason).with_status(400)
    }
}

impl Part {
    fn interim_name(&self) -> String {
        interim_name(&self.uuid)
    }

    /// Under either of its names.
    fn index_in<'a>(&self, state: &'a ClusterState) -> Option<&'a Arc<Index>> {
        state.index_with_uuid(&self.uuid)
    }
}

impl Job for Restore {
    const ACTION: &'static str = "cluster:admin/snapshot/restore";
    const UNITS_A_NODE: usize = 2;
    const NEEDS_WORKER: bool = false;

    type Spec = Plan;
    type Unit = Part;
    type Response = Restored;

    async fn work(&self, node: &Node, plan: &Plan, part: Part, lease: &Lease<Part>) -> Result<()> {
        await_turn(node, &plan.site, lease.task()).await?;
        let schema = plan.schema(node, &part).await?;
        lease.confirm().await?;
        let add = |state: &ClusterState| begin(node, state, plan, &part, &schema);
        let state = node.change_metadata(&add).await?;

        // A founder that meets damage only tries again, so the task reads the files too.
        for blob in Vec::from_iter(plan.saved(node, &part).await?.blobs()) {
            let check = plan
                .site
                .with(node, move |store| store.copy(&blob, &mut io::sink()));
            check.await?;
        }
        let index = part
            .index_in(&state)
            .ok_or_else(|| index_not_found(lease.unit()))?;
        for group in Vec::from_iter(index.shard_ids().map(GroupId::Shard)) {
            while let Err(error) = node.call_leader(group, ReadIndex(group), PATIENCE).await {
                if error.status() != 503 {
                    return Err(error);
                }
            }
        }
        node.await_everywhere(state.version, &[index.id], PATIENCE)
            .await;
        lease.count("shards", part.shards as u64);
        Ok(())
    }

    async fn finish(&self, node: &Node, plan: &Plan, summary: Summary<Part>) -> Result<Restored> {
        let parts = &summary.units;
        let named = match summary.ending {
            Ending::Completed => swap_in(node, plan, parts).await,
            Ending::Cancelled => Err(ErrorKind::TaskCancelled.because("the restore was aborted")),
            Ending::Failed(error) => Err(error),
        };
        node.undo_if_failed(named, |state| abandon(state, parts))
            .await?;
        let own = || parts.iter().filter(|(_, part)| !part.is_system);
        Ok(Restored {
            snapshot: plan.snapshot.clone(),
            indices: own().map(|(name, _)| name.clone()).collect(),
            shards: own().map(|(_, part)| part.shards).sum(),
        })
    }
}

fn begin(
    node: &Node,
    state: &ClusterState,
    plan: &Plan,
    part: &Part,
    schema: &Arc<IndexSchema>,
) -> Result<Vec<Edit>> {
    let name = part.interim_name();
    let source = Restoring {
        site: plan.site.clone(),
        listing: part.listing.clone(),
    };
    let new = NewIndex {
        uuid: part.uuid.clone(),
        ..NewIndex::new(&name, schema.clone())
    };
    let Some(index) = node.edit_to_add_interim(state, &new)? else {
        return Ok(Vec::new());
    };
    Ok(Vec::from_iter(
        [index].into_iter().chain(state.put_record(&name, &source)?),
    ))
}

async fn swap_in(node: &Node, plan: &Plan, parts: &[(String, Part)]) -> Result<()> {
    let records = match plan.records.clone() {
        Some(blob) => Some(
            plan.site
                .with(node, move |store| store.json::<Vec<RecordEdit>>(&blob))
                .await?,
        ),
        None => None,
    };
    let mut saved_aliases = Vec::new();
    for (_, part) in parts {
        saved_aliases.push(plan.saved(node, part).await?.aliases);
    }
    let decide = |state: &ClusterState| {
        let mut edits = Vec::new();
        for ((name, part), saved) in parts.iter().zip(&saved_aliases) {
            let index = part.index_in(state).ok_or_else(|| index_not_found(name))?;
            if index.name == *name {
                // An earlier try has done it all.
                return Ok(Vec::new());
            }
            plan.check_place(state, name, part)?;
            let old = state.indices.get(name);
            let aliases = match plan.include_aliases {
                true => Some(saved),
                false => old.map(|old| &old.aliases),
            };
            edits.extend(old.map(|old| Edit::RemoveIndex(old.id)));
            edits.extend(aliases.map(|it| Edit::SetAliases(index.id, Aliases::clone(it))));
            edits.extend(state.delete_record::<Restoring>(&index.name));
            edits.push(Edit::FinishRestore(index.id, name.clone()));
        }
        if let Some(records) = &records {
            let names: Vec<&str> = parts.iter().map(|(name, _)| name.as_str()).collect();
            edits.extend(global_state::replace(state, records, &names));
        }
        Ok(edits)
    };
    let state = node.change_metadata(&decide).await?;
    node.announce(state.version).await;
    Ok(())
}

fn abandon(state: &ClusterState, parts: &[(String, Part)]) -> Vec<Edit> {
    let undo = |(_, part): &(String, Part)| {
        let record = state.delete_record::<Restoring>(&part.interim_name());
        state
            .edit_to_remove_interim(&part.uuid)
            .into_iter()
            .chain(record)
    };
    parts.iter().flat_map(undo).collect()
}
