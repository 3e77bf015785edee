//! One copy's life: opened, run, opened again after a fault, rebuilt if damaged, and removed.
//!
//! Rebuilding must not make a voter forget what it has promised. If only the segments are damaged,
//! the log and the vote stay, and the leader's checkpoint takes the segments' place. If the log is
//! damaged, the copy starts [afresh](crate::raft::afresh). Nothing is deleted until the rest of the
//! group has shown that it can do without.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::ShardId;
use flotilla_shard::{Shard, StorageError};
use futures::FutureExt;
use tokio::time::{Instant, sleep, timeout};

use super::machine::{ShardMachine, into_io};
use super::seed::Origin;
use super::{ShardCopy, Status, duties};
use crate::Node;
use crate::folder::{create_folder, empty_folder, sync_folder};
use crate::pool::blocking;
use crate::raft::{ELECTION_PATIENCE, Group, GroupId, LogStore, snapshot};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(15);
/// A checkpoint on the way out only shortens the next start.
const LAST_CHECKPOINT_TIME: Duration = Duration::from_secs(10);

/// What stopped a copy, and where.
enum Fault {
    Log(io::Error),
    Segments(io::Error),
}

pub async fn live(node: Node, id: ShardId) {
    let life = Life {
        node,
        id,
        group: GroupId::Shard(id),
    };
    let mut pause = FIRST_PAUSE;
    while life.end().now_or_never().is_none() {
        let start = Instant::now();
        let Err(fault) = life.open_and_run().await else {
            break;
        };
        if start.elapsed() > LONGEST_PAUSE {
            pause = FIRST_PAUSE;
        }
        life.recover_from(fault).await;
        life.unless_ended(sleep(pause)).await;
        pause = (pause * 2).min(LONGEST_PAUSE);
    }
    life.leave().await;
}

struct Life {
    node: Node,
    id: ShardId,
    group: GroupId,
}

impl Life {
    /// Waits until the node stops or is no longer to hold the copy.
    async fn end(&self) {
        let (node, own_id) = (&self.node, self.node.info.id);
        let unassigned = node.metadata.until(|state| !state.assigns(self.id, own_id));
        node.stopping.run_until_cancelled(unassigned).await;
    }

    async fn unless_ended<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            done = work => Some(done),
            () = self.end() => None,
        }
    }

    async fn open_and_run(&self) -> Result<(), Fault> {
        let Some(origin) = self.unless_ended(Origin::of(&self.node, self.id)).await else {
            return Ok(());
        };
        let origin = origin.map_err(Fault::Segments)?;
        let log = self.open_log(&origin).await.map_err(Fault::Log)?;
        let ran = async {
            let shard = match origin {
                Origin::Seed(seed) => Arc::new(seed.plant(&self.node, self.id, &log).await?),
                Origin::Folder | Origin::Nothing(_) => self.open_shard().await?,
            };
            let ran = self.run(log.clone(), shard.clone()).await;
            close(shard).await;
            ran
        };
        let ran = ran.await;
        log.close().await;
        ran.map_err(Fault::Segments)
    }

    /// The shard's folder is made after its log, so it marks a copy that has lived here before.
    async fn open_log(&self, origin: &Origin) -> io::Result<LogStore> {
        let path = self.node.folder.log(self.group);
        let is_new = !self.node.folder.state(self.group).exists();
        if !is_new && !LogStore::exists(&path) {
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "its log is missing",
            ));
        }
        let log = LogStore::open(&path).await?;
        if let Origin::Nothing(founders) = origin {
            log.found(founders.clone()).await?;
        }
        Ok(log)
    }

    async fn open_shard(&self) -> io::Result<Arc<Shard>> {
        let (folder, workers) = (
            self.node.folder.state(self.group),
            self.node.workers.clone(),
        );
        blocking(move || {
            sync_folder(&folder)?;
            create_folder(&folder)?;
            Shard::open(&folder, &workers)
                .map(Arc::new)
                .map_err(into_io)
        })
        .await
    }

    async fn run(&self, log: LogStore, shard: Arc<Shard>) -> io::Result<()> {
        let node = &self.node;
        let machine = Arc::new(ShardMachine(shard.clone(), self.id));
        let group = Group::start(node, self.group, log, machine).await?;
        let copy = Arc::new(ShardCopy {
            id: self.id,
            shard,
            group: group.clone(),
            visibility: Default::default(),
            proposing_schema: Default::default(),
            writing: Default::default(),
            fault: Default::default(),
            has_fault: Default::default(),
        });
        node.hosted.set(self.id, Status::CatchingUp(copy.clone()));
        let ran = tokio::select! {
            fault = group.run(node) => Err(fault),
            () = copy.has_fault.notified() => {
                Err(into_io(copy.fault.lock().take().unwrap_or(StorageError::Closed)))
            }
            () = duties::perform(node, &copy) => Ok(()),
            () = self.end() => Ok(()),
        };
        let why = ran
            .as_ref()
            .err()
            .map_or("it is closing".to_owned(), io::Error::to_string);
        node.hosted.set(self.id, Status::Failed(why));
        if ran.is_ok() && node.stopping.is_cancelled() {
            let _ = timeout(LAST_CHECKPOINT_TIME, group.checkpoint()).await;
        }
        group.stop(node).await;
        ran
    }

    async fn recover_from(&self, fault: Fault) {
        let (Fault::Log(error) | Fault::Segments(error)) = &fault;
        let shard = self.node.describe(self.group);
        tracing::error!("the copy of {shard} has stopped: {error}");
        let hosted = &self.node.hosted;
        if error.kind() != io::ErrorKind::InvalidData {
            self.node.disk.fault.notify_one();
            return hosted.set(self.id, Status::Failed(error.to_string()));
        }
        hosted.set(self.id, Status::Damaged(error.to_string()));
        let rebuilt = match fault {
            Fault::Log(_) => self.start_afresh().await,
            Fault::Segments(_) => self.replace_segments().await,
        };
        match rebuilt {
            Ok(()) => tracing::info!("the copy of {shard} is being rebuilt from the others"),
            Err(error) => tracing::error!("the copy of {shard} cannot be rebuilt yet: {error}"),
        }
    }

    async fn start_afresh(&self) -> io::Result<()> {
        let expelled = self.unless_ended(self.node.be_expelled(self.group)).await;
        let expelled = expelled.ok_or(io::ErrorKind::Interrupted)??;
        self.node.wipe(expelled).await
    }

    async fn replace_segments(&self) -> io::Result<()> {
        let fetch = async {
            let has_leader = self
                .node
                .liveness
                .until(|view| view.leader(self.group).is_some());
            let _ = timeout(ELECTION_PATIENCE, has_leader).await;
            let leader = self.node.liveness.view().leader(self.group);
            let leader = leader.ok_or_else(|| io::Error::other("no other copy leads the shard"))?;
            snapshot::fetch(&self.node, leader.node, self.group)
                .await
                .map_err(io::Error::other)
        };
        let staged = self
            .unless_ended(fetch)
            .await
            .ok_or(io::ErrorKind::Interrupted)??;
        let state = self.node.folder.state(self.group);
        blocking(move || empty_folder(&state)).await?;
        let shard = self.open_shard().await?;
        blocking(move || {
            let installed = shard.install(staged.path());
            shard.close();
            installed.map(drop).map_err(into_io)
        })
        .await
    }

    async fn leave(self) {
        let Self { node, id, group } = self;
        if !node.state().assigns(id, node.info.id) {
            let owner = node.clone();
            if let Err(error) = blocking(move || owner.folder.remove(group)).await {
                tracing::error!(
                    "cannot remove the files of {}: {error}",
                    node.describe(group)
                );
            }
        }
        node.hosted
            .copies
            .send_modify(|copies| drop(copies.remove(&id)));
        node.hosted.vacated.notify_one();
    }
}

async fn close(shard: Arc<Shard>) {
    let closing = blocking(move || {
        shard.close();
        Ok(())
    });
    let _ = closing.await;
}
