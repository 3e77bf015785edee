//! This node's member of one Raft group, from its start to its stop.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use flotilla_model::ids::{LogIndex, NodeId};
use flotilla_model::{Error, ErrorKind, Result};
use futures::TryStreamExt;
use openraft::async_runtime::WatchReceiver;
use openraft::errors::ClientWriteError;
use openraft::raft::WriteResult;
use openraft::{RaftMetrics, ReadPolicy, SnapshotPolicy};
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::machine::{Progress, Reached, StateMachine};
use super::network::Network;
use super::rounds::NextRound;
use super::{
    Applied, Command, GroupId, LogId, LogStore, Machine, Raft, Types, election, stall, upkeep,
};
use crate::Node;

/// How long a message waits for its group, which may be about to start.
const START_WAIT: Duration = Duration::from_secs(1);
const MAJORITY_CHECK: Duration = Duration::from_secs(10);

pub struct Group {
    pub id: GroupId,
    pub log: LogStore,
    pub(super) raft: Raft,
    pub(super) machine: Arc<dyn Machine>,
    pub(super) progress: Arc<Progress>,
    /// The term whose leadership this node is handing over, and since when.
    pub(super) handover: watch::Sender<Option<(u64, Instant)>>,
    /// Held while the members change.
    pub(super) reshaping: tokio::sync::Mutex<()>,
    pub(super) next_round: NextRound,
    stopped: CancellationToken,
}

/// The groups that run on this node.
#[derive(Default)]
pub struct Groups(watch::Sender<HashMap<GroupId, Arc<Group>>>);

impl Groups {
    pub fn get(&self, id: GroupId) -> Result<Arc<Group>> {
        self.0
            .borrow()
            .get(&id)
            .cloned()
            .ok_or_else(|| not_running(id))
    }

    pub(super) async fn get_soon(&self, id: GroupId) -> Result<Arc<Group>> {
        let mut groups = self.0.subscribe();
        let _ = timeout(START_WAIT, groups.wait_for(|all| all.contains_key(&id))).await;
        self.get(id)
    }
}

impl Group {
    /// Fails with `InvalidData` if the machine lacks entries that the log no longer has.
    pub async fn start(
        node: &Node,
        id: GroupId,
        log: LogStore,
        machine: Arc<dyn Machine>,
    ) -> io::Result<Arc<Self>> {
        let driver = StateMachine::new(machine.clone(), node.folder.incoming(id))?;
        if log.starts_after(driver.state.last_log_id)? {
            let problem = "the checkpoint that its log follows is missing";
            return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        }
        if let Some(applied) = driver.state.last_log_id {
            log.agree_with(applied, node.info.id).await?;
        }
        let progress = driver.progress.clone();
        let network = Network::new(node.clone(), id);
        let raft = Raft::new(node.info.id, config(id)?, network, log.clone(), driver);
        let group = Arc::new(Self {
            id,
            raft: Box::pin(raft).await.map_err(io::Error::other)?,
            log,
            machine,
            progress,
            handover: watch::Sender::default(),
            reshaping: tokio::sync::Mutex::default(),
            next_round: NextRound::default(),
            stopped: CancellationToken::new(),
        });
        node.groups
            .0
            .send_modify(|all| drop(all.insert(id, group.clone())));
        Ok(group)
    }

    /// Holds elections and makes checkpoints until the group fails, and says why it did.
    pub async fn run(&self, node: &Node) -> io::Error {
        tokio::select! {
            () = election::drive(node, self) => {}
            () = upkeep::run(node, self) => {}
            () = stall::watch(node, self) => {}
        }
        match self.metrics().running_state {
            Err(fatal) => io::Error::other(fatal),
            Ok(()) => io::Error::other("its Raft task ended"),
        }
    }

    /// Leaves the log open.
    pub async fn stop(&self, node: &Node) {
        node.groups.0.send_modify(|all| drop(all.remove(&self.id)));
        node.liveness.claim(self.id, None);
        self.stopped.cancel();
        let _ = self.raft.shutdown().await;
    }

    /// Commits commands and applies them, in order. After an error it may yet do both to any.
    pub(super) async fn commit(&self, commands: &[Bytes]) -> Result<Vec<(LogIndex, Applied)>> {
        // The followers' nodes can be alive while their copies have stopped, and then no election
        // comes to end the wait.
        let deserted = async {
            loop {
                sleep(MAJORITY_CHECK).await;
                if let Err(error) = Box::pin(self.confirm()).await {
                    return error;
                }
            }
        };
        tokio::select! {
            written = self.write(commands) => written,
            error = deserted => Err(error),
        }
    }

    async fn write(&self, commands: &[Bytes]) -> Result<Vec<(LogIndex, Applied)>> {
        let mut results = self.submit(commands).await?;
        if let Some(Err(ClientWriteError::ForwardToLeader(_))) = results.first() {
            // Nothing was appended. An idle leader sends no heartbeats, and openraft takes no
            // writes from one until a majority has answered it again.
            self.read_index().await?;
            results = self.submit(commands).await?;
        }
        let outcomes = results.into_iter().map(|result| {
            let written = result.map_err(|error| self.unavailable(&error))?;
            Ok((LogIndex(written.log_id.index), written.response))
        });
        outcomes.collect()
    }

    async fn submit(&self, commands: &[Bytes]) -> Result<Vec<WriteResult<Types>>> {
        let commands = Vec::from_iter(commands.iter().cloned().map(Command));
        let submitted = async {
            self.raft
                .client_write_many(commands)
                .await?
                .try_collect()
                .await
        };
        submitted.await.map_err(|error| self.unavailable(&error))
    }

    /// Has a majority confirm that this node still leads. Whatever was acknowledged before the
    /// call is at or before the index that it returns.
    pub async fn read_index(&self) -> Result<LogIndex> {
        Ok(LogIndex(self.confirm().await?.index))
    }

    /// Has a majority confirm that this node still leads, and returns its term.
    pub async fn confirmed_term(&self) -> Result<u64> {
        Ok(self.confirm().await?.leader_id.term)
    }

    async fn confirm(&self) -> Result<LogId> {
        let confirmed = self.raft.get_read_linearizer(ReadPolicy::ReadIndex).await;
        let confirmed = confirmed.map_err(|error| self.unavailable(&error))?;
        Ok(*confirmed.read_log_id().log_id())
    }

    pub fn reached(&self) -> Reached {
        *self.progress.applied.borrow()
    }

    pub async fn until_applied(&self, index: LogIndex) -> Result<()> {
        self.until_reached(|reached| reached.index >= index).await
    }

    /// Waits until all that was committed before the term began is applied.
    pub async fn until_applied_term(&self, term: u64) -> Result<()> {
        self.until_reached(|reached| reached.term >= term).await
    }

    async fn until_reached(&self, holds: impl FnMut(&Reached) -> bool) -> Result<()> {
        let mut reached = self.progress.applied.subscribe();
        let waited = self
            .stopped
            .run_until_cancelled(reached.wait_for(holds))
            .await;
        waited.map(drop).ok_or_else(|| not_running(self.id))
    }

    /// On the leader, how many voters are known to have synced a committed entry.
    pub fn voters_holding(&self, index: LogIndex) -> u32 {
        let metrics = self.raft.metrics();
        let metrics = metrics.borrow_watched();
        let voters = || metrics.membership_config.voter_ids();
        let holding = voters().filter(|voter| matched(&metrics, *voter) >= Some(index.0));
        // The metrics may lag behind the commit, which took a majority.
        holding.count().max(voters().count() / 2 + 1) as u32
    }

    pub(super) fn metrics(&self) -> RaftMetrics<Types> {
        self.raft.metrics().borrow_watched().clone()
    }

    pub(super) fn unavailable(&self, cause: &dyn std::fmt::Display) -> Error {
        ErrorKind::UnavailableShards.because(format!("group [{}] is unavailable: {cause}", self.id))
    }
}

/// On the leader, the last entry that a member is known to have synced.
pub(super) fn matched(metrics: &RaftMetrics<Types>, member: NodeId) -> Option<u64> {
    Some(metrics.replication.as_ref()?.get(&member)?.as_ref()?.index)
}

fn not_running(id: GroupId) -> Error {
    ErrorKind::NoShardAvailable.because(format!("group [{id}] is not running on this node"))
}

fn config(id: GroupId) -> io::Result<Arc<openraft::Config>> {
    let config = openraft::Config {
        cluster_name: id.to_string(),
        // With no ticks, these three only bound how long a heartbeat, a vote and a read may take.
        enable_tick: false,
        heartbeat_interval: 2000,
        election_timeout_min: 2500,
        election_timeout_max: 3000,
        enable_pre_vote: Some(true),
        // A machine restarts from its checkpoint, so a former leader's is behind what it has answered.
        enable_leader_restore: Some(false),
        // Else a leader panics when a member has lost the end of its log.
        allow_log_reversion: Some(true),
        // `upkeep` decides both when to checkpoint and what to purge.
        snapshot_policy: SnapshotPolicy::Never,
        max_in_snapshot_log_to_keep: u64::MAX,
        max_payload_entries: 4096,
        api_channel_size: Some(4096),
        backoff: "50ms".to_owned(),
        ..openraft::Config::default()
    };
    Ok(Arc::new(config.validate().map_err(io::Error::other)?))
}
