//! Reads the metadata linearizably, changes it, and sees to it that every node knows.
//!
//! Requests use the node's own state, which it trusts for [`TRUST_TIME`] after it last checked it
//! with the leader. A change is answered once each node has it or that time has passed, so no later
//! request acts on the state before it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use bytes::Bytes;
use flotilla_model::ids::{IndexId, NodeId};
use flotilla_model::{ErrorKind, Result};
use futures::future::BoxFuture;
use futures::future::join_all;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::command::{Command, Edit};
use super::{ClusterState, MetadataVersion};
use crate::Node;
use crate::raft::{Applied, GroupId, ReadIndex};
use crate::transport::{Lane, Message};

/// How long a request waits for the metadata group to have a leader.
pub const PATIENCE: Duration = Duration::from_secs(30);
const TRUST_TIME: Duration = Duration::from_secs(2);
/// A node in use checks early, so that a leader's silence is mostly over when its trust runs out.
const RENEW_AFTER: Duration = Duration::from_millis(500);
/// With no leader to check with for this long, shards go on serving from the last state.
const CHECK_PATIENCE: Duration = Duration::from_secs(1);
const CHECK_TIME: Duration = Duration::from_secs(5);
const ANNOUNCEMENT_TIME: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Trust {
    checked: Mutex<Option<Check>>,
    checking: tokio::sync::Mutex<()>,
    is_renewing: AtomicBool,
    /// The last version that every live node is known to have.
    announced: AtomicU64,
}

#[derive(Clone, Copy)]
struct Check {
    at: Instant,
    /// How many nodes had been lost from sight by then.
    losses: u64,
    has_failed: bool,
}

/// Works out the edits that a state needs. It is called again whenever the state has moved on, and
/// must then find nothing to do if its own edits are what moved it.
pub type Decide<'a> = &'a (dyn Fn(&ClusterState) -> Result<Vec<Edit>> + Sync);

impl Node {
    /// The state that this node has now.
    pub fn state(&self) -> Arc<ClusterState> {
        self.metadata.state.borrow().clone()
    }

    /// A state that holds every change which has been answered.
    pub async fn trusted_state(&self) -> Result<Arc<ClusterState>> {
        if self.stopping.is_cancelled() {
            self.check_not_dismissed()?;
        }
        if !self.trusts_its_state() {
            Box::pin(self.check_state()).await?;
        }
        let trust = &self.metadata.trust;
        let is_ageing = |check: Check| !check.has_failed && check.at.elapsed() > RENEW_AFTER;
        if trust.checked.lock().is_some_and(is_ageing)
            && !trust.is_renewing.swap(true, Ordering::Relaxed)
        {
            self.spawn(self.clone().renew_trust());
        }
        Ok(self.state())
    }

    async fn renew_trust(self) {
        let (check, trust) = (self.check_with_leader().await, &self.metadata.trust);
        if !check.has_failed {
            *trust.checked.lock() = Some(check);
        }
        trust.is_renewing.store(false, Ordering::Relaxed);
    }

    fn trusts_its_state(&self) -> bool {
        let checked = *self.metadata.trust.checked.lock();
        let view = self.liveness.view();
        checked.is_some_and(|check| match view.leader(GroupId::Metadata) {
            None if check.has_failed => true,
            _ => check.at.elapsed() < TRUST_TIME && check.losses == view.losses,
        })
    }

    async fn check_state(&self) -> Result<()> {
        self.until_joined(PATIENCE).await?;
        let _only_check = self.metadata.trust.checking.lock().await;
        if !self.trusts_its_state() {
            let check = self.check_with_leader().await;
            *self.metadata.trust.checked.lock() = Some(check);
        }
        Ok(())
    }

    async fn check_with_leader(&self) -> Check {
        let (began, losses) = (Instant::now(), self.liveness.view().losses);
        let latest = timeout(CHECK_TIME, self.latest_state(CHECK_PATIENCE)).await;
        let has_failed = !matches!(latest, Ok(Ok(_)));
        // The requests that have queued up meanwhile should not each try again.
        let at = if has_failed { Instant::now() } else { began };
        Check {
            at,
            losses,
            has_failed,
        }
    }

    pub(crate) async fn until_joined(&self, patience: Duration) -> Result<()> {
        let ready = timeout(patience, self.metadata.until_ready());
        let ready = self.stopping.run_until_cancelled(ready).await;
        self.check_not_dismissed()?;
        ready.and_then(Result::ok).ok_or_else(|| {
            let hint = match self.liveness.view().has_full_disk(self.info.id) {
                true => "its disk is full",
                false => "if they are lost for good, see `flotilla recover`",
            };
            ErrorKind::MasterNotDiscovered.because(format!(
                "node [{}] has not reached a majority of its cluster's metadata nodes yet; {hint}",
                self.info.name
            ))
        })
    }

    /// A state that holds every change which was committed before the call.
    pub(crate) fn latest_state(
        &self,
        patience: Duration,
    ) -> BoxFuture<'_, Result<Arc<ClusterState>>> {
        Box::pin(self.catch_up(patience))
    }

    async fn catch_up(&self, patience: Duration) -> Result<Arc<ClusterState>> {
        self.check_not_dismissed()?;
        let group = GroupId::Metadata;
        let index = self.call_leader(group, ReadIndex(group), patience).await?;
        timeout(
            patience.max(CHECK_TIME),
            self.groups.get(group)?.until_applied(index),
        )
        .await
        .map_err(|_| {
            let reason = format!("node [{}] is behind with the metadata", self.info.name);
            ErrorKind::MasterNotDiscovered.because(reason)
        })??;
        Ok(self.state())
    }

    /// Returns a state that holds the change.
    pub(crate) async fn change_metadata(&self, decide: Decide<'_>) -> Result<Arc<ClusterState>> {
        let start = Instant::now();
        let _only_change = self.metadata.changing.lock().await;
        let patience = || PATIENCE.saturating_sub(start.elapsed()).max(CHECK_PATIENCE);
        loop {
            let state = self.latest_state(patience()).await?;
            let (based_on, edits) = (state.version, decide(&state)?);
            if edits.is_empty() {
                return Ok(state);
            }
            let command = encode(&state, &Command { based_on, edits })?;
            if self
                .call_leader(GroupId::Metadata, Propose(command), patience())
                .await?
            {
                return self.latest_state(patience()).await;
            }
            if start.elapsed() > 2 * PATIENCE {
                let reason = "too many changes of metadata are under way at once";
                return Err(ErrorKind::RejectedExecution.because(reason));
            }
            sleep(Duration::from_millis(rand::random_range(0..10))).await;
        }
    }

    /// Waits until every node has this version, or no longer trusts an older one. Returns whether
    /// all the live ones said that they have it.
    pub(crate) async fn announce(&self, version: MetadataVersion) -> bool {
        let announced = &self.metadata.trust.announced;
        if announced.load(Ordering::Relaxed) >= version.0 {
            return true;
        }
        let is_known = self.await_everywhere(version, &[], ANNOUNCEMENT_TIME).await;
        announced.fetch_max(if is_known { version.0 } else { 0 }, Ordering::Relaxed);
        is_known
    }

    /// Like [`announce`](Self::announce), and also waits for each node's copies of these indices to
    /// be in sync, or gone if the index is.
    pub(crate) async fn await_everywhere(
        &self,
        version: MetadataVersion,
        indices: &[IndexId],
        time: Duration,
    ) -> bool {
        let distrusted = Instant::now() + TRUST_TIME;
        let await_on = async |node: NodeId| {
            let indices = indices.to_vec();
            let answer = timeout(time, self.call(node, Await { version, indices })).await;
            if matches!(answer, Ok(Err(_))) {
                self.outwait(node, distrusted).await;
            }
            answer.is_ok()
        };
        let nodes = self.liveness.view().alive();
        join_all(nodes.into_iter().map(await_on))
            .await
            .into_iter()
            .all(|in_time| in_time)
    }

    /// Waits out what a node that cannot be reached was promised, unless its process has ended.
    pub(crate) async fn outwait(&self, node: NodeId, until: Instant) {
        while Instant::now() < until && !self.has_exited(node) {
            sleep_until(until.min(Instant::now() + Duration::from_millis(20))).await;
        }
    }
}

/// Also applies the command as it will be read back: one that no node could apply would stop the
/// whole cluster.
fn encode(state: &ClusterState, command: &Command) -> Result<Bytes> {
    let unfit = |error: serde_json::Error| {
        ErrorKind::IllegalArgument.because(format!("the change cannot be stored: {error}"))
    };
    let json = serde_json::to_vec(command).map_err(unfit)?;
    // Inside two more levels, since a checkpoint nests an index differently.
    let wrapped = [b"[[", &json[..], b"]]"].concat();
    let [[read]]: [[Command; 1]; 1] = serde_json::from_slice(&wrapped).map_err(unfit)?;
    let gives_names = read.edits.iter().any(Edit::names);
    let after = state.edited(read.edits)?;
    if gives_names {
        after.check_aliases()?;
    }
    Ok(json.into())
}

/// Answers whether the command took effect.
#[derive(Clone, Serialize, Deserialize)]
pub struct Propose(pub Bytes);

impl Message for Propose {
    type Reply = bool;
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<bool> {
        let (_, applied) = node.groups.get(GroupId::Metadata)?.propose(self.0).await?;
        Ok(matches!(applied, Applied::Done))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Await {
    version: MetadataVersion,
    indices: Vec<IndexId>,
}

impl Message for Await {
    type Reply = ();
    const LANE: Lane = Lane::Control;

    async fn handle(self, node: &Node) -> Result<()> {
        // A node that has not joined serves nothing, and reads the latest state before it does.
        if *node.metadata.is_ready.borrow() || node.state().nodes.contains_key(&node.info.id) {
            node.metadata
                .until(|state| state.version >= self.version)
                .await;
            for index in self.indices {
                node.until_copies_follow(index).await;
            }
        }
        Ok(())
    }
}
