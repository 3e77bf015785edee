//! The task that raises an index's number of shards.
//!
//! It prepares every copy, makes the one change of metadata that decides the split, and tidies up
//! after it. The split itself needs no task: see `metadata/splits.rs` and `copies/sealing.rs`. Each
//! step starts from the index as it is, so any node can take the work up.

use std::sync::Arc;

use flotilla_model::ids::{IndexId, ShardId, Timestamp};
use flotilla_model::{ErrorKind, Result};
use flotilla_shard::ForceMerge;
use futures::future::{join_all, try_join_all};
use serde::{Deserialize, Serialize};

use crate::copies::{Chore, PrepareSplit};
use crate::metadata::change::PATIENCE;
use crate::raft::{GroupId, ReadIndex};
use crate::tasks::{Job, Lease, NewTask, Progress, Summary, Task, TaskId};
use crate::{Index, Node, index_not_found};

/// The second round catches up with what was written during the first.
const PREPARATIONS: usize = 2;
const SHARDS_AT_ONCE: usize = 4;

pub struct Reshard;

#[derive(Serialize, Deserialize)]
pub struct Spec {
    index: IndexId,
    name: String,
    from: u32,
    to: u32,
}

#[derive(Serialize)]
pub struct Response {
    index: String,
    previous_shards: u32,
    /// Still the previous number, if the task was cancelled in time.
    shards: u32,
    took: u64,
}

impl Node {
    /// Starts to raise an index's number of shards, or finds the task that is already doing so.
    pub async fn reshard(&self, name: &str, shards: u32, key: Option<u128>) -> Result<TaskId> {
        let subject = self.index(name).await?.uuid.clone();
        let is_rival = |task: &Arc<Task>| {
            let is_alike = task.action == Reshard::ACTION && !task.is_completed();
            is_alike && task.subject.as_ref() == Some(&subject)
        };
        if let Some(task) = self.tasks().await?.into_iter().find(is_rival) {
            return joined(&task, shards);
        }
        let index = self.index(name).await?;
        let from = index.schema.settings.shards;
        // A retry under a key may come after its first attempt is done.
        if key.is_none() || from != shards || index.generation() == 0 {
            self.state().check_split(&index, shards)?;
            self.check_room_to_split(&index)?;
        }
        let new = NewTask::<Reshard> {
            description: format!("reshard [{name}] from [{from}] to [{shards}] shards"),
            spec: Spec {
                index: index.id,
                name: index.name.clone(),
                from,
                to: shards,
            },
            units: vec![(index.name.clone(), ())],
            subject: Some(subject),
            totals: Progress::default(),
            idempotency_key: key,
        };
        let id = self.start_task(new).await?.id();
        joined(&*self.task(id).await?, shards)
    }

    /// A sealed shard serves nothing, and its heirs cannot begin on a disk that is full.
    fn check_room_to_split(&self, index: &Index) -> Result<()> {
        (index.shard_ids()).try_for_each(|shard| self.check_disks(index, shard))
    }

    /// Fails if a shard has no leader, since its heirs could not begin.
    async fn prepare_split(&self, index: &Index, shards: u32) -> Result<()> {
        let parents: Vec<ShardId> = index.shard_ids().collect();
        for _ in 0..PREPARATIONS {
            for some in parents.chunks(SHARDS_AT_ONCE) {
                let mut calls = Vec::new();
                for &shard in some {
                    let prepare = |node| self.call(node, PrepareSplit { shard, shards });
                    calls.extend(self.copies(shard).into_iter().map(prepare));
                }
                join_all(calls).await;
            }
        }
        let confirm = |shard| {
            let group = GroupId::Shard(shard);
            self.call_leader(group, ReadIndex(group), self.patience_with(shard))
        };
        try_join_all(parents.into_iter().map(confirm)).await?;
        Ok(())
    }
}

fn joined(task: &Task, shards: u32) -> Result<TaskId> {
    let Spec { name, to, .. } = task.spec::<Reshard>()?;
    if to != shards {
        return Err(ErrorKind::IllegalState.because(format!(
            "index [{name}] is being resharded to [{to}] shards; wait for task [{}] to end",
            task.id
        )));
    }
    Ok(task.id)
}

impl Spec {
    async fn index(&self, node: &Node) -> Result<Arc<Index>> {
        let state = node.latest_state(PATIENCE).await?;
        let index = state.index(self.index).cloned();
        index.ok_or_else(|| index_not_found(&self.name))
    }
}

impl Job for Reshard {
    const ACTION: &'static str = "indices:admin/reshard";
    const NEEDS_WORKER: bool = false;

    type Spec = Spec;
    type Unit = ();
    type Response = Response;

    fn index(spec: &Spec) -> Option<&str> {
        Some(&spec.name)
    }

    async fn work(&self, node: &Node, spec: &Spec, (): (), lease: &Lease<()>) -> Result<()> {
        if spec.index(node).await?.schema.settings.shards != spec.to {
            node.until_index(spec.index, Index::is_at_rest).await;
            let index = spec.index(node).await?;
            node.prepare_split(&index, spec.to).await?;
            lease.confirm().await?;
            node.check_room_to_split(&index)?;
            node.split_shards(&index, spec.to).await?;
        }
        node.until_index(spec.index, |index| index.parents.is_empty())
            .await;
        // Until an heir is merged, it keeps all of its parent's files. One that fails to be merged
        // here is merged in time anyway.
        let heirs: Vec<ShardId> = spec.index(node).await?.shard_ids().collect();
        for heir in heirs {
            let expunge = Chore::Merge(ForceMerge::ExpungeDeletes);
            let _ = node.maintain(heir, expunge).await;
        }
        Ok(())
    }

    async fn finish(&self, node: &Node, spec: &Spec, summary: Summary<()>) -> Result<Response> {
        Ok(Response {
            index: spec.name.clone(),
            previous_shards: spec.from,
            shards: spec.index(node).await?.schema.settings.shards,
            took: Timestamp::now().since(summary.started).as_millis() as u64,
        })
    }
}
