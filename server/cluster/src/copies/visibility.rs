//! Makes a refresh hold for every later search, on any copy.
//!
//! A refresh raises the shard's *floor*, a log index, and a copy serves a search only from a
//! searcher at or past the floor that it knows. To know it, the copy holds a short *lease* from the
//! leader, which it asks for only while there are searches. The leader answers a refresh once each
//! copy has the new floor, or can no longer have a lease. A new leader's floor is its first entry,
//! which is past every earlier one. The leader's own copy has published before the refresh is
//! answered, so its searches need not wait for one that is under way.
//!
//! A shard that is split gives no more leases, and its heirs take those that it gave for an earlier
//! leader's. A node that has heard of an heir serves no search from the parent.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use flotilla_model::ids::{LogIndex, NodeId, ShardId};
use flotilla_model::{ErrorKind, Result};
use flotilla_shard::{Searcher, Shard};
use futures::future::join_all;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio::time::{Instant, timeout, timeout_at};

use super::ShardCopy;
use crate::Node;
use crate::liveness::Leader;
use crate::metadata::shard_was_split;
use crate::raft::ELECTION_PATIENCE;
use crate::transport::{Lane, Message};

const LEASE_TIME: Duration = Duration::from_secs(2);
/// Allows for clocks that run at different rates.
const LEASE_MARGIN: Duration = Duration::from_millis(50);
const RENEW_AFTER: Duration = Duration::from_millis(500);
const OPENING_PATIENCE: Duration = Duration::from_secs(5);
/// How long a follower is given to catch up, before the leader's copy is the better choice.
const FOLLOWER_PATIENCE: Duration = Duration::from_secs(1);
const CATCH_UP_PATIENCE: Duration = Duration::from_secs(30);

#[derive(Default)]
pub struct Visibility {
    floor: AtomicU64,
    /// On the leader, the floor of the other copies: that of the latest refresh, answered or not.
    floor_of_others: AtomicU64,
    lease: Mutex<Option<Lease>>,
    renewing: Arc<tokio::sync::Mutex<()>>,
    /// On the leader, when each node's lease runs out. Locked while the floor is read for a lease
    /// or raised for a refresh, so that a copy is either given the new floor or told of it.
    granted: Mutex<HashMap<NodeId, Instant>>,
    refreshing: tokio::sync::Mutex<()>,
    refreshed: watch::Sender<()>,
}

#[derive(Clone, Copy)]
struct Lease {
    asked: Instant,
    /// A lease ends with any link, and with its leader, since a leader takes a node whose
    /// connections have closed for dead.
    losses: u64,
    leader: Option<Leader>,
}

impl Visibility {
    fn floor(&self) -> LogIndex {
        LogIndex(self.floor.load(Ordering::SeqCst))
    }

    fn raise_floor(&self, index: LogIndex) {
        self.floor.fetch_max(index.0, Ordering::SeqCst);
    }
}

impl Node {
    /// A searcher of this node's copy that holds every refresh which has been answered. After an
    /// error of status 503, another copy may do.
    pub(crate) async fn searcher(&self, shard: ShardId) -> Result<Arc<Searcher>> {
        self.check_unsplit(shard)?;
        let copy = match self.copy(shard) {
            Ok(copy) => copy,
            Err(error) => {
                let opened = Box::pin(timeout(
                    self.time_to_open(shard),
                    self.copy_once_open(shard),
                ));
                opened.await.unwrap_or(Err(error))?
            }
        };
        let (visibility, age) = (&copy.visibility, copy.lease_age(self));
        if age.is_none() {
            Box::pin(copy.acquire_lease(self)).await?;
        } else if age > Some(RENEW_AFTER)
            && let Ok(only_renewal) = visibility.renewing.clone().try_lock_owned()
        {
            let (node, copy) = (self.clone(), copy.clone());
            self.spawn(async move {
                let _ = copy.renew_lease(&node).await;
                drop(only_renewal);
            });
        }
        let floor = visibility.floor();
        let searcher = copy.shard.searcher();
        if searcher.applied >= floor {
            return Ok(searcher);
        }
        Box::pin(copy.catch_up_to(self, floor)).await?;
        Ok(copy.shard.searcher())
    }

    fn check_unsplit(&self, shard: ShardId) -> Result<()> {
        match self.state().is_split(shard) {
            true => Err(shard_was_split(shard)),
            false => Ok(()),
        }
    }

    /// An heir cannot open before its parent has had a leader to seal it.
    fn time_to_open(&self, shard: ShardId) -> Duration {
        match self.state().parent_of(shard) {
            Some(parent) => OPENING_PATIENCE + self.patience_with(parent),
            None => OPENING_PATIENCE,
        }
    }
}

impl ShardCopy {
    /// `None` unless the copy holds a lease.
    fn lease_age(&self, node: &Node) -> Option<Duration> {
        let (held, now) = ((*self.visibility.lease.lock())?, self.lease_from_now(node));
        let holds = (held.losses, held.leader) == (now.losses, now.leader);
        Some(now.asked - held.asked).filter(|age| holds && *age < LEASE_TIME)
    }

    fn lease_from_now(&self, node: &Node) -> Lease {
        let view = node.liveness.view();
        Lease {
            asked: Instant::now(),
            losses: view.losses,
            leader: view.leader(self.group.id),
        }
    }

    async fn acquire_lease(&self, node: &Node) -> Result<()> {
        let acquiring = async {
            let _only_renewal = self.visibility.renewing.lock().await;
            if self.lease_age(node).is_some() {
                return Ok(());
            }
            let (lease, grant) = self.ask_for_lease(node).await?;
            // A copy that was away may be far behind, with no refresh to show for it.
            self.visibility.raise_floor(grant.published);
            *self.visibility.lease.lock() = Some(lease);
            Ok(())
        };
        timeout(node.patience_with(self.id), acquiring)
            .await
            .unwrap_or_else(|_| {
                let reason = format!(
                    "{} has no leader with a majority of its copies",
                    node.describe(self.group.id)
                );
                Err(ErrorKind::NoShardAvailable.because(reason))
            })
    }

    /// A copy that lags loses its lease, so that it cannot go on serving ever older results.
    async fn renew_lease(&self, node: &Node) -> Result<()> {
        let (lease, grant) = self.ask_for_lease(node).await?;
        self.until_applied_within(grant.published, FOLLOWER_PATIENCE)
            .await?;
        *self.visibility.lease.lock() = Some(lease);
        Ok(())
    }

    async fn ask_for_lease(&self, node: &Node) -> Result<(Lease, Grant)> {
        let lease = self.lease_from_now(node);
        let ask = AskLease {
            shard: self.id,
            holder: node.info.id,
        };
        let grant = node
            .call_leader(self.group.id, ask, ELECTION_PATIENCE)
            .await?;
        self.visibility.raise_floor(grant.floor);
        Ok((lease, grant))
    }

    async fn catch_up_to(&self, node: &Node, index: LogIndex) -> Result<()> {
        let is_leader = node.leads(self.group.id);
        let patience = if is_leader {
            CATCH_UP_PATIENCE
        } else {
            FOLLOWER_PATIENCE
        };
        self.until_applied_within(index, patience).await?;
        self.refresh_through(index).await
    }

    pub(crate) async fn until_applied_within(&self, index: LogIndex, time: Duration) -> Result<()> {
        timeout(time, self.group.until_applied(index))
            .await
            .unwrap_or_else(|_| {
                Err(ErrorKind::NoShardAvailable.because("the copy is still catching up"))
            })
    }

    /// Publishes an entry that has been applied. Those who wait together share one refresh.
    pub(super) async fn refresh_through(&self, index: LogIndex) -> Result<()> {
        let _only_refresh = self.visibility.refreshing.lock().await;
        match self.shard.searcher().applied < index {
            true => self.refresh().await,
            false => Ok(()),
        }
    }

    pub(super) async fn refresh(&self) -> Result<()> {
        self.on_disk(Shard::refresh).await?;
        self.visibility.refreshed.send_replace(());
        Ok(())
    }

    pub(super) async fn until_refreshed(&self, index: LogIndex) {
        let mut refreshed = self.visibility.refreshed.subscribe();
        let _ = refreshed
            .wait_for(|()| self.shard.searcher().applied >= index)
            .await;
    }

    /// On the leader, has every later search see an entry that was committed in or before its own
    /// term. Returns how many copies have published it.
    pub(super) async fn publish_everywhere(&self, node: &Node, index: LogIndex) -> Result<u32> {
        self.group.until_applied(index).await?;
        let (members, start) = (self.group.members(), Instant::now());
        let mut leases = {
            let mut granted = self.visibility.granted.lock();
            (self.visibility.floor_of_others).fetch_max(index.0, Ordering::SeqCst);
            granted.retain(|_, end| *end > start);
            granted.clone()
        };
        // Earlier leaders may have given a lease to anyone, but only before this one was elected.
        let reached = self.group.reached();
        let inherited = reached.term_start.map_or(start, |(_, at)| at) + LEASE_TIME + LEASE_MARGIN;
        if reached.term > 1 && inherited > start {
            for holder in node.state().data_nodes().chain(members.all()) {
                let end = leases.entry(holder).or_insert(inherited);
                *end = inherited.max(*end);
            }
        }
        for &voter in &members.voters {
            leases.entry(voter).or_insert(start);
        }
        leases.remove(&node.info.id);

        let tell = async |(holder, lease_end): (NodeId, Instant)| {
            let telling = node.call(
                holder,
                Publish {
                    shard: self.id,
                    index,
                },
            );
            match timeout_at(lease_end.max(start + 2 * FOLLOWER_PATIENCE), telling).await {
                Ok(Ok(has_published)) => return has_published,
                _ => node.outwait(holder, lease_end).await,
            }
            false
        };
        let (own, others) = tokio::join!(
            self.refresh_through(index),
            join_all(leases.into_iter().map(tell))
        );
        own.map(|()| 1 + others.into_iter().map(u32::from).sum::<u32>())
    }
}

/// Asks a leader to make every write so far visible. Answers how many copies have published them.
#[derive(Clone, Serialize, Deserialize)]
pub struct RefreshShard(pub ShardId);

impl Message for RefreshShard {
    type Reply = u32;
    const LANE: Lane = Lane::Control;

    async fn handle(self, node: &Node) -> Result<u32> {
        let copy = node.copy(self.0)?;
        let index = copy.group.read_index().await?;
        copy.group.until_applied(index).await?;
        copy.check_unsplit()?;
        copy.publish_everywhere(node, index).await
    }
}

/// Raises a copy's floor. Answers whether it has also published that far.
#[derive(Serialize, Deserialize)]
pub struct Publish {
    shard: ShardId,
    index: LogIndex,
}

impl Message for Publish {
    type Reply = bool;
    const LANE: Lane = Lane::Control;

    async fn handle(self, node: &Node) -> Result<bool> {
        (node.metadata)
            .until(|state| !state.predates(self.shard))
            .await;
        // A copy that is not running has no lease.
        let Ok(copy) = node.copy(self.shard) else {
            return Ok(false);
        };
        copy.visibility.raise_floor(self.index);
        Ok(copy.catch_up_to(node, self.index).await.is_ok())
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct AskLease {
    shard: ShardId,
    holder: NodeId,
}

#[derive(Serialize, Deserialize)]
pub struct Grant {
    floor: LogIndex,
    /// How far searches of the leader's own copy see.
    published: LogIndex,
}

impl Message for AskLease {
    type Reply = Grant;
    const LANE: Lane = Lane::Control;

    async fn handle(self, node: &Node) -> Result<Grant> {
        let copy = node.copy(self.shard)?;
        let term = copy.group.confirmed_term().await?;
        copy.group.until_applied_term(term).await?;
        node.check_unsplit(self.shard).and(copy.check_unsplit())?;
        let term_start = copy.group.reached().term_start;

        let mut granted = copy.visibility.granted.lock();
        granted.insert(self.holder, Instant::now() + LEASE_TIME + LEASE_MARGIN);
        let first_entry = term_start.map_or(LogIndex(0), |(index, _)| index);
        let mut floor = copy.visibility.floor().max(first_entry);
        if self.holder != node.info.id {
            let of_others = copy.visibility.floor_of_others.load(Ordering::SeqCst);
            floor = floor.max(LogIndex(of_others));
        }
        Ok(Grant {
            floor,
            published: copy.shard.searcher().applied,
        })
    }
}
