//! Takes a snapshot, or clones one: a task with a unit for each index.

use std::sync::Arc;

use flotilla_model::ids::{IndexId, Timestamp};
use flotilla_model::{Error, ErrorKind, Result};
use futures::{StreamExt, TryStreamExt, stream};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tokio::time::{Duration, sleep};

use super::catalogue::{self, Blob, IndexEntry, SavedIndex, Size, Snapshot};
use super::listing::choose;
use super::repository::Site;
use super::store::Store;
use super::turn::await_turn;
use super::{global_state, policy, shard};
use crate::coordinator::ids;
use crate::metadata::change::PATIENCE;
use crate::{
    Ending, Index, IndexPattern, Job, Lease, NewTask, Node, ResolveOptions, Started, Summary,
    TaskId, index_not_found,
};

const SHARDS_AT_ONCE: usize = 4;
/// A copy may fail or be split in the middle. An index is given this many tries.
const ATTEMPTS: u32 = 5;
const RETRY_PAUSE: Duration = Duration::from_secs(1);
const MAX_METADATA_BYTES: usize = 1024;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SnapshotRequest {
    /// Names and wildcards. With none, every index.
    pub indices: Vec<String>,
    pub ignore_unavailable: bool,
    pub expand_open: bool,
    pub expand_closed: bool,
    pub expand_hidden: bool,
    pub include_global_state: bool,
    pub partial: bool,
    pub metadata: Option<Map<String, Value>>,
}

pub(super) struct Create;

#[derive(Serialize, Deserialize)]
pub(super) struct Plan {
    pub site: Site,
    /// Without what the units add.
    pub snapshot: Snapshot,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Part {
    Records(Option<Blob>),
    Index(IndexId, IndexEntry),
    /// All is in the repository already, so the task only waits for its turn.
    Clone,
}

impl Node {
    /// Starts a task whose response is the [`Snapshot`].
    pub async fn create_snapshot(
        &self,
        repository: &str,
        name: &str,
        request: SnapshotRequest,
        idempotency_key: Option<u128>,
    ) -> Result<TaskId> {
        self.begin_snapshot(repository, name, request, None, idempotency_key)
            .await
    }

    pub(super) async fn begin_snapshot(
        &self,
        repository: &str,
        name: &str,
        request: SnapshotRequest,
        policy: Option<String>,
        idempotency_key: Option<u128>,
    ) -> Result<TaskId> {
        let site = self.site(repository).await?;
        request.check()?;
        let part = |index: &Arc<Index>| (index.name.clone(), Part::Index(index.id, entry(index)));
        let mut parts: Vec<_> = self.indices_for(&request).await?.iter().map(part).collect();
        if request.include_global_state {
            parts.push(("_records".to_owned(), Part::Records(None)));
        }
        let snapshot = Snapshot {
            has_global_state: request.include_global_state,
            may_be_partial: request.partial,
            metadata: request.metadata,
            policy,
            ..blank(name)
        };
        self.start_taking(Plan { site, snapshot }, parts, idempotency_key)
            .await
    }

    /// Starts a task that lists some indices of a snapshot under a new name. It copies no data.
    pub async fn clone_snapshot(
        &self,
        repository: &str,
        (source, target): (&str, &str),
        indices: &[String],
        idempotency_key: Option<u128>,
    ) -> Result<TaskId> {
        let site = self.site(repository).await?;
        let mut source = self.stored_snapshot(&site, source).await?;
        source.indices.retain(|it| it.is_saved() && !it.is_system());
        let chosen = choose(indices, source.indices.iter().map(|index| &index.name));
        if let Some(name) = chosen.unknown.first() {
            return Err(index_not_found(name));
        }
        source.indices.retain(|it| chosen.names.contains(&it.name));
        let unchanged = |index| IndexEntry {
            added: Size::default(),
            ..index
        };
        let snapshot = Snapshot {
            indices: source.indices.into_iter().map(unchanged).collect(),
            ..blank(target)
        };
        let parts = vec![("clone".to_owned(), Part::Clone)];
        self.start_taking(Plan { site, snapshot }, parts, idempotency_key)
            .await
    }

    async fn indices_for(&self, request: &SnapshotRequest) -> Result<Vec<Arc<Index>>> {
        let options = ResolveOptions {
            ignore_unavailable: request.ignore_unavailable,
            expand_open: request.expand_open,
            expand_closed: request.expand_closed,
            expand_hidden: request.expand_hidden,
            ..ResolveOptions::METADATA
        };
        let pattern = IndexPattern::parse(&request.indices.join(","));
        let mut indices = self.resolve(&pattern, options).await?;
        indices.retain(|index| !index.is_system());
        if request.include_global_state {
            let state = self.trusted_state().await?;
            indices.extend(global_state::indices(&state).cloned());
        }
        Ok(indices)
    }

    async fn start_taking(
        &self,
        plan: Plan,
        units: Vec<(String, Part)>,
        idempotency_key: Option<u128>,
    ) -> Result<TaskId> {
        let (site, name) = (plan.site.clone(), plan.snapshot.name.clone());
        site.check_writable()?;
        catalogue::check_snapshot_name(&site.repository, &name)?;
        if let Some(repeated) = self.task_of_key(idempotency_key).await? {
            return Ok(repeated);
        }
        let stored = site.with(self, |store| store.snapshot_names()).await?;
        if stored.contains(&name) {
            return Err(name_is_taken(&site, &name));
        }
        let task = NewTask::<Create> {
            description: format!("snapshot [{}:{name}]", site.repository),
            subject: Some(site.folder.join(&name).display().to_string()),
            spec: plan,
            units,
            totals: Default::default(),
            idempotency_key,
        };
        match self.start_task(task).await? {
            Started::New(task) => Ok(task),
            Started::Running(_) => Err(name_is_taken(&site, &name)),
        }
    }
}

impl SnapshotRequest {
    pub(super) fn check(&self) -> Result<()> {
        let bytes = serde_json::to_vec(&self.metadata).map_or(0, |json| json.len());
        if bytes > MAX_METADATA_BYTES {
            return Err(Error::validation(format!(
                "metadata must be smaller than {MAX_METADATA_BYTES} bytes, but was [{bytes}]"
            )));
        }
        Ok(())
    }
}

impl Job for Create {
    const ACTION: &'static str = "cluster:admin/snapshot/create";
    const UNITS_A_NODE: usize = 2;
    const NEEDS_WORKER: bool = false;

    type Spec = Plan;
    type Unit = Part;
    type Response = Snapshot;

    async fn work(&self, node: &Node, plan: &Plan, part: Part, lease: &Lease<Part>) -> Result<()> {
        await_turn(node, &plan.site, lease.task()).await?;
        let saved = match part {
            Part::Records(None) => {
                let records = global_state::records(&*node.latest_state(PATIENCE).await?);
                let put = plan.site.with(node, move |store| store.put_json(&records));
                Part::Records(Some(put.await?.0))
            }
            Part::Index(id, entry) if entry.outcome.is_none() => {
                let entry = save_patiently(node, &plan.site, id, entry).await;
                lease.count("bytes", entry.total.bytes);
                lease.count("bytes_added", entry.added.bytes);
                Part::Index(id, entry)
            }
            _ => return Ok(()),
        };
        lease.checkpoint(&saved).await
    }

    async fn finish(&self, node: &Node, plan: &Plan, summary: Summary<Part>) -> Result<Snapshot> {
        let stored = match summary.ending {
            Ending::Completed => conclude(node, &plan.site, assemble(plan, summary.units)).await,
            Ending::Cancelled => Err(ErrorKind::TaskCancelled.because("the snapshot was aborted")),
            Ending::Failed(error) => Err(error),
        };
        policy::note_outcome(node, &plan.snapshot, &stored).await?;
        stored
    }
}

/// The snapshot, as far as the units have come.
pub(super) fn assemble(plan: &Plan, units: Vec<(String, Part)>) -> Snapshot {
    let mut snapshot = plan.snapshot.clone();
    for (_, part) in units {
        match part {
            Part::Records(records) => snapshot.records = records,
            Part::Index(_, entry) => snapshot.indices.push(entry),
            Part::Clone => {}
        }
    }
    snapshot
}

async fn conclude(node: &Node, site: &Site, mut snapshot: Snapshot) -> Result<Snapshot> {
    let (name, uuid) = (snapshot.name.clone(), snapshot.uuid.clone());
    snapshot.ended = Some(Timestamp::now().max(snapshot.started));
    let put = move |store: &Store| match store.snapshot(&snapshot.name)? {
        Some(earlier) => Ok(earlier),
        None => store.put_snapshot(&snapshot).map(|()| snapshot),
    };
    match site.with(node, put).await? {
        stored if stored.uuid == uuid => Ok(stored),
        _ => Err(name_is_taken(site, &name)),
    }
}

async fn save_patiently(node: &Node, site: &Site, id: IndexId, entry: IndexEntry) -> IndexEntry {
    // A shard without a leader has been waited for already.
    let may_pass =
        |error: &Error| error.status() == 503 && error.kind() != ErrorKind::UnavailableShards;
    let mut attempt = 1;
    loop {
        match save(node, site, id, &entry.name).await {
            Ok(saved) => return saved,
            Err(error) if may_pass(&error) && attempt < ATTEMPTS => attempt += 1,
            Err(error) => {
                let outcome = Some(Err(error.to_string()));
                return IndexEntry { outcome, ..entry };
            }
        }
        sleep(RETRY_PAUSE).await;
    }
}

async fn save(node: &Node, site: &Site, id: IndexId, name: &str) -> Result<IndexEntry> {
    let latest = async || {
        let state = node.latest_state(PATIENCE).await?;
        state
            .index(id)
            .cloned()
            .ok_or_else(|| index_not_found(name))
    };
    let before = latest().await?;
    let saves: Vec<_> = before
        .shard_ids()
        .map(|it| shard::save(node, site, it))
        .collect();
    let saved: Vec<_> = stream::iter(saves)
        .buffered(SHARDS_AT_ONCE)
        .try_collect()
        .await?;
    let index = latest().await?;
    if index.generation() != before.generation() {
        return Err(ErrorKind::ShardSplit.because("it was resharded while it was being saved"));
    }
    let (shards, added): (Vec<_>, Vec<_>) = saved.into_iter().unzip();
    let files = shards.iter().flat_map(|shard| &shard.files);
    let sizes: Vec<Size> = files.map(|(_, blob)| Size::of_file(blob.bytes)).collect();
    let (schema, aliases) = (index.schema.clone(), index.aliases.clone());
    let put = move |store: &Store| {
        store.put_json(&SavedIndex {
            schema,
            aliases,
            shards,
        })
    };
    let (listing, listing_added) = site.with(node, put).await?;
    Ok(IndexEntry {
        total: sizes
            .into_iter()
            .chain([Size::of_file(listing.bytes)])
            .sum(),
        added: added.into_iter().chain([listing_added]).sum(),
        outcome: Some(Ok(listing)),
        ..entry(&index)
    })
}

fn entry(index: &Index) -> IndexEntry {
    IndexEntry {
        name: index.name.clone(),
        shards: index.shards.len(),
        outcome: None,
        total: Size::default(),
        added: Size::default(),
    }
}

pub(super) fn blank(name: &str) -> Snapshot {
    Snapshot {
        format: catalogue::FORMAT,
        name: name.to_owned(),
        uuid: ids::uuid(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        started: Timestamp::now(),
        ended: None,
        has_global_state: false,
        may_be_partial: false,
        metadata: None,
        policy: None,
        indices: Vec::new(),
        records: None,
    }
}

fn name_is_taken(site: &Site, name: &str) -> Error {
    let flaw = "snapshot with the same name already exists";
    catalogue::bad_name(&site.repository, name, flaw)
}
