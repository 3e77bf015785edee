//! The copies of shards that this node holds.
//!
//! The metadata says which those are. Each has one task, in `lifecycle`, which alone opens, closes
//! and removes its files.

mod duties;
mod lifecycle;
pub mod machine;
mod reads;
mod scripts;
pub mod scrub;
mod sealing;
pub mod seed;
mod visibility;
mod writes;

use std::collections::HashMap;
use std::sync::Arc;

use flotilla_model::ids::{IndexId, NodeId, ShardId};
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_shard::{Shard, StorageError};
use parking_lot::Mutex;
use tokio::sync::{Notify, Semaphore, watch};

pub use self::duties::{Chore, Maintain};
pub use self::machine::encode_batch;
pub use self::reads::Get;
pub use self::scripts::has_script;
pub use self::sealing::{Establish, PrepareSplit};
use self::visibility::Visibility;
pub use self::visibility::{AskLease, Publish, RefreshShard};
pub use self::writes::Write;
use crate::Node;
use crate::metadata::shard_was_split;
use crate::pool::blocking;
use crate::raft::{Group, GroupId};

pub struct Hosted {
    copies: watch::Sender<HashMap<ShardId, Status>>,
    /// Wakes [`host`] when a copy's task has ended.
    vacated: Notify,
    /// Bytes that leaders on this node may have proposed and not yet applied.
    proposing: Semaphore,
}

#[derive(Clone)]
pub enum Status {
    Opening,
    /// Running, and not known to have all that its leader has committed.
    CatchingUp(Arc<ShardCopy>),
    InSync(Arc<ShardCopy>),
    /// Stopped by this fault, until it is opened again.
    Failed(String),
    /// Stopped by this damage to its files, until it is rebuilt.
    Damaged(String),
}

/// A copy that is running.
pub struct ShardCopy {
    pub id: ShardId,
    pub shard: Arc<Shard>,
    pub group: Arc<Group>,
    visibility: Visibility,
    /// Held while a schema is being proposed.
    proposing_schema: tokio::sync::Mutex<()>,
    /// Shared by the batches that are being proposed. Held alone by scripts that were overtaken.
    writing: tokio::sync::RwLock<()>,
    /// The first fault that was met outside of applying. It stops the copy.
    fault: Mutex<Option<StorageError>>,
    has_fault: Notify,
}

impl Default for Hosted {
    fn default() -> Self {
        Self {
            copies: watch::Sender::default(),
            vacated: Notify::new(),
            proposing: Semaphore::new(writes::MAX_PROPOSED_BYTES),
        }
    }
}

impl Hosted {
    pub fn status(&self, shard: ShardId) -> Option<Status> {
        self.copies.borrow().get(&shard).cloned()
    }

    pub fn is_assigned(&self, shard: ShardId) -> bool {
        self.copies.borrow().contains_key(&shard)
    }

    fn set(&self, shard: ShardId, status: Status) {
        self.copies
            .send_modify(|copies| drop(copies.insert(shard, status)));
    }
}

impl ShardCopy {
    /// Runs a job on the shard, off the async threads. A storage error stops the copy.
    async fn on_disk<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Shard) -> Result<T, StorageError> + Send + 'static,
    ) -> Result<T> {
        let shard = self.shard.clone();
        let done = blocking(move || Ok(job(&shard))).await;
        done.unwrap_or(Err(StorageError::Panicked))
            .map_err(|fault| self.fail(fault))
    }

    fn fail(&self, fault: StorageError) -> Error {
        self.fault.lock().get_or_insert(fault.clone());
        self.has_fault.notify_one();
        fault.into()
    }
}

impl Node {
    /// The live nodes that hold a shard, in the order in which a search should try them: this node
    /// if its copy is in sync, then the leader, which always is.
    pub(crate) fn copies(&self, shard: ShardId) -> Vec<NodeId> {
        let (state, own_id) = (self.state(), self.info.id);
        let is_in_sync = matches!(self.hosted.status(shard), Some(Status::InSync(_)));
        let view = self.liveness.view();
        let leader = view.leader(GroupId::Shard(shard)).map(|leader| leader.node);
        let holders = state
            .placement(shard)
            .into_iter()
            .flat_map(|at| at.holders());
        let mut nodes: Vec<NodeId> = holders.filter(|node| view.is_alive(*node)).collect();
        nodes.sort_by_key(|&node| (!(node == own_id && is_in_sync), Some(node) != leader));
        nodes
    }

    pub(crate) fn copy(&self, shard: ShardId) -> Result<Arc<ShardCopy>> {
        let why = match self.hosted.status(shard) {
            Some(Status::CatchingUp(copy) | Status::InSync(copy)) => return Ok(copy),
            _ if self.state().is_split(shard) => return Err(shard_was_split(shard)),
            Some(Status::Opening) => "it is being opened".to_owned(),
            Some(Status::Failed(fault) | Status::Damaged(fault)) => fault,
            None => "it is not assigned there".to_owned(),
        };
        let (shard, node) = (self.describe(GroupId::Shard(shard)), &self.info.name);
        let reason = format!("{shard} is not running on node [{node}]: {why}");
        Err(ErrorKind::NoShardAvailable.because(reason))
    }

    /// Waits while a copy that this node is to hold is on its way to running.
    async fn copy_once_open(&self, shard: ShardId) -> Result<Arc<ShardCopy>> {
        let is_open = |copies: &HashMap<ShardId, Status>| match copies.get(&shard) {
            None => {
                let state = self.state();
                !state.assigns(shard, self.info.id) && !state.predates(shard)
            }
            Some(status) => !matches!(status, Status::Opening),
        };
        let _ = self.hosted.copies.subscribe().wait_for(is_open).await;
        self.copy(shard)
    }

    /// Waits until this node's copies of an index are in sync, or removed if it was deleted.
    pub(crate) async fn until_copies_follow(&self, index: IndexId) {
        let follow = |copies: &HashMap<ShardId, Status>| {
            let state = self.state();
            let Some(index) = state.index(index) else {
                return copies.keys().all(|shard| shard.index != index);
            };
            let mut own = index
                .shard_ids()
                .filter(|shard| state.assigns(*shard, self.info.id));
            own.all(|shard| matches!(copies.get(&shard), Some(Status::InSync(_))))
        };
        let _ = self.hosted.copies.subscribe().wait_for(follow).await;
    }
}

/// Starts a task for each copy that the metadata assigns to this node.
pub async fn host(node: Node) {
    node.metadata.until_ready().await;
    // A copy that was deleted or moved while the node was down has a task too, which removes it.
    let mut left_over = node.folder.shards();
    left_over.retain(|shard| node.state().knows(shard.index));
    let mut states = node.metadata.state.subscribe();
    loop {
        let state = states.borrow_and_update().clone();
        let shards = state.placements().map(|(shard, _)| shard);
        let shards = shards.chain(state.parents());
        let assigned = shards.filter(|shard| state.assigns(*shard, node.info.id));
        for shard in assigned.chain(left_over.drain(..)) {
            if !node.hosted.is_assigned(shard) {
                node.hosted.set(shard, Status::Opening);
                node.tasks.spawn(lifecycle::live(node.clone(), shard));
            }
        }
        tokio::select! {
            _ = states.changed() => {}
            () = node.hosted.vacated.notified() => {}
        }
    }
}
