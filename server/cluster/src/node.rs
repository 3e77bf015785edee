//! A running node: its parts, and the order in which they start and stop.

use std::collections::BTreeSet;
use std::io;
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::NodeId;
use flotilla_shard::{Workers, is_lack_of_room};
use futures::future::BoxFuture;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::config::{NodeConfig, NodeOptions, StartError};
use crate::coordinator::Coordinator;
use crate::coordinator::merging::Merging;
use crate::copies::Hosted;
use crate::departure::decommission::Decommission;
use crate::departure::dismissed;
use crate::disk::Disk;
use crate::folder::{DataFolder, Founding, unusable};
use crate::liveness::{self, Liveness};
use crate::locals::Locals;
use crate::metadata::{Metadata, MetadataMachine, NodeInfo, node_id, nodes, splits, steward};
use crate::pool::{CpuPool, blocking};
use crate::raft::{Group, GroupId, Groups, LogStore};
use crate::reshard::Reshard;
use crate::resize::Resizing;
use crate::rights::Acting;
use crate::search::{self, SearchState};
use crate::tasks::{self, Jobs};
use crate::transport::{self, Transport};
use crate::usage::{self, Memory};
use crate::{backup, copies, discovery, disk};

/// How long a node that is a whole cluster is given to be ready before `start` returns anyway.
const LONE_START_TIME: Duration = Duration::from_secs(5);
const RESTART_PAUSE: Duration = Duration::from_secs(2);

/// A handle to a running node, cheap to clone. Any node answers any request.
#[derive(Clone)]
pub struct Node {
    inner: Arc<Inner>,
    /// Whose rights bound what this handle does. With `None`, nobody's.
    pub(crate) acting: Option<Acting>,
}

pub struct Inner {
    pub(crate) info: NodeInfo,
    pub(crate) options: NodeOptions,
    pub(crate) folder: DataFolder,
    pub(crate) disk: Disk,
    pub(crate) memory: Memory,
    pub(crate) transport: Transport,
    pub(crate) liveness: Liveness,
    pub(crate) groups: Groups,
    pub(crate) metadata: Metadata,
    pub(crate) hosted: Hosted,
    pub(crate) coordinator: Coordinator,
    pub(crate) workers: Workers,
    pub(crate) pool: CpuPool,
    pub(crate) search: SearchState,
    pub(crate) jobs: Jobs,
    pub(crate) locals: Locals,
    pub(crate) stopping: CancellationToken,
    pub(crate) tasks: TaskTracker,
}

impl Deref for Node {
    type Target = Inner;

    fn deref(&self) -> &Inner {
        &self.inner
    }
}

impl Node {
    /// Opens the data folder and starts to look for the cluster. Requests wait until it is found.
    pub fn start(config: NodeConfig) -> BoxFuture<'static, Result<Self, StartError>> {
        Box::pin(Self::open(config))
    }

    async fn open(config: NodeConfig) -> Result<Self, StartError> {
        let NodeConfig {
            name,
            data,
            transport: listener,
            http_address,
            peers,
            roles,
            options,
        } = config;
        if let Some(peer) = peers.iter().find(|peer| !discovery::is_address(peer)) {
            return Err(StartError::BadPeer(peer.clone()));
        }
        let (folder, identity) = DataFolder::open(&data)?;
        let bound = listener.local_addr().map_err(StartError::Transport)?;
        let info = NodeInfo {
            id: identity.id,
            name,
            transport_address: bound.to_string(),
            http_address,
            roles,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            zone: options.zone.clone(),
        };
        let cluster = match identity.cluster {
            None if peers.is_empty() && !roles.metadata => return Err(StartError::NoMetadataRole),
            None if peers.is_empty() => Some(Founding::by(vec![info.clone()])),
            known => known,
        };
        let node = Self::assemble(info, folder, options).map_err(unusable(&data))?;
        let group = match &cluster {
            Some(cluster) => Some(match node.enter(cluster).await {
                Err(fault) if !node.can_outlast(&fault) => return Err(unusable(&data)(fault)),
                entered => entered,
            }),
            None => None,
        };
        let is_alone = matches!(&group, Some(Ok(group)) if group.members().all().len() == 1);

        node.spawn(transport::serve(node.clone(), listener));
        node.spawn_duties();
        node.tasks
            .spawn(node.clone().belong(cluster.zip(group), peers));
        if is_alone {
            let _ = timeout(LONE_START_TIME, node.metadata.until_ready()).await;
        }
        Ok(node)
    }

    /// Stops every copy at a checkpoint, closes every connection, and unlocks the data folder.
    pub async fn shutdown(&self) {
        self.save_searches().await;
        self.stopping.cancel();
        self.tasks.close();
        self.tasks.wait().await;
        self.folder.unlock();
    }

    pub fn info(&self) -> &NodeInfo {
        &self.info
    }

    /// `None` until the node has founded or joined a cluster.
    pub fn cluster_uuid(&self) -> Option<String> {
        self.transport
            .cluster
            .get()
            .map(|cluster| cluster.uuid.clone())
    }

    /// Whether this node believes that it leads the metadata group. For a moment, two may.
    pub fn leads_metadata(&self) -> bool {
        self.leads(GroupId::Metadata)
    }

    /// The node that this one takes to lead the metadata group.
    pub fn metadata_leader(&self) -> Option<NodeId> {
        Some(self.liveness.view().leader(GroupId::Metadata)?.node)
    }

    /// A place on the node's disk for what can be made again. It is emptied when the node starts.
    pub fn scratch_folder(&self, name: &str) -> PathBuf {
        self.folder.scratch().join(name)
    }

    /// Runs a future until it ends or the node stops.
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        let task: BoxFuture<()> = Box::pin(task);
        self.tasks
            .spawn(self.stopping.clone().run_until_cancelled_owned(task));
    }

    pub(crate) fn name_of(&self, id: NodeId) -> String {
        let state = self.state();
        let founders = self
            .transport
            .cluster
            .get()
            .into_iter()
            .flat_map(|known| &known.founders);
        let node = state
            .nodes
            .get(&id)
            .into_iter()
            .chain(founders)
            .find(|node| node.id == id);
        node.map_or_else(|| node_id(id), |node| node.name.clone())
    }

    pub(crate) fn names_of(&self, nodes: &BTreeSet<NodeId>) -> Vec<String> {
        let mut names = Vec::from_iter(nodes.iter().map(|node| self.name_of(*node)));
        names.sort_unstable();
        names
    }

    pub(crate) fn describe(&self, group: GroupId) -> String {
        let GroupId::Shard(shard) = group else {
            return "the metadata group".to_owned();
        };
        match self.state().index(shard.index) {
            Some(index) => format!("shard [{}][{}]", index.name, shard.number),
            None => format!("shard [{shard}]"),
        }
    }

    fn spawn_duties(&self) {
        self.run_jobs(Decommission);
        self.run_jobs(Merging);
        self.run_jobs(Reshard);
        self.run_jobs(Resizing);
        self.spawn(liveness::watch_nodes(self.clone()));
        self.spawn(nodes::follow_addresses(self.clone()));
        self.spawn(dismissed::watch(self.clone()));
        self.spawn(steward::run(self.clone()));
        self.spawn(splits::finish_splits(self.clone()));
        self.spawn(copies::host(self.clone()));
        self.spawn(copies::scrub::run(self.clone()));
        self.spawn(disk::watch(self.clone()));
        self.spawn(usage::watch_memory(self.clone()));
        self.spawn(tasks::dispatch::run(self.clone()));
        self.spawn(tasks::worker::run(self.clone()));
        self.spawn(search::sweep(self.clone()));
        self.spawn(search::keep_records(self.clone()));
        backup::start(self);
    }

    fn assemble(info: NodeInfo, folder: DataFolder, options: NodeOptions) -> io::Result<Self> {
        let stopping = CancellationToken::new();
        let (addresses, tls) = (folder.addresses(), options.tls.clone());
        let transport = Transport::new(info.clone(), addresses, tls, stopping.clone());
        transport.dismissed.add(folder.dismissals()?);
        let inner = Arc::new(Inner {
            transport,
            disk: Disk::default(),
            memory: Memory::new(options.memory_limit),
            options,
            liveness: Liveness::new(info.id),
            groups: Groups::default(),
            metadata: Metadata::default(),
            hosted: Hosted::default(),
            coordinator: Coordinator::new(),
            workers: Workers::new(),
            pool: CpuPool::new()?,
            search: SearchState::default(),
            jobs: Jobs::default(),
            locals: Locals::default(),
            tasks: TaskTracker::new(),
            stopping,
            folder,
            info,
        });
        let acting = None;
        Ok(Self { inner, acting })
    }

    pub(crate) fn with_acting(&self, acting: Option<Acting>) -> Self {
        let inner = self.inner.clone();
        Self { inner, acting }
    }

    /// Binds the node to a cluster for good, and starts its member of the metadata group.
    async fn enter(&self, cluster: &Founding) -> io::Result<Arc<Group>> {
        let (node, saved) = (self.clone(), cluster.clone());
        blocking(move || node.folder.save_identity(node.info.id, Some(saved))).await?;
        let _ = self.transport.cluster.set(cluster.clone());

        let id = GroupId::Metadata;
        let (log, state) = (self.folder.log(id), self.folder.state(id));
        let is_new = !state.exists() && self.folder.shards().is_empty();
        if !is_new && !LogStore::exists(&log) {
            let problem = "the log of the metadata group is missing";
            return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        }
        let log = LogStore::open(&log).await?;
        let voters = cluster
            .founders
            .iter()
            .filter(|founder| founder.roles.metadata);
        let voters: BTreeSet<NodeId> = voters.map(|founder| founder.id).collect();
        if is_new && voters.contains(&self.info.id) {
            log.found(voters).await?;
        }
        let (states, boards) = (self.metadata.state.clone(), self.metadata.board.clone());
        let machine = blocking(move || MetadataMachine::open(&state, states, boards)).await?;
        Group::start(self, id, log, Arc::new(machine)).await
    }

    /// Finds the cluster if need be, and keeps the metadata group running until the node stops.
    async fn belong(self, entered: Option<(Founding, io::Result<Arc<Group>>)>, peers: Vec<String>) {
        let (cluster, mut group) = match entered {
            Some(entered) => entered,
            None => {
                let search = discovery::find_cluster(&self, &peers);
                let Some(cluster) = self.stopping.run_until_cancelled(search).await else {
                    return;
                };
                let group = self.enter(&cluster).await;
                (cluster, group)
            }
        };
        self.spawn(discovery::rediscover(self.clone(), peers));
        self.spawn(nodes::enrol(self.clone()));
        loop {
            let fault = match group {
                Ok(group) => self.run_until_stopped(&group).await,
                Err(fault) => Some(fault),
            };
            let Some(fault) = fault else { return };
            tracing::error!("the metadata group has stopped here, and will restart: {fault}");
            self.disk.fault.notify_one();
            if fault.kind() == io::ErrorKind::InvalidData {
                match self.rebuild_metadata().await {
                    Ok(()) => tracing::info!("the metadata is being rebuilt from the others"),
                    Err(error) => tracing::error!("the metadata cannot be rebuilt yet: {error}"),
                }
            }
            if self
                .stopping
                .run_until_cancelled(sleep(RESTART_PAUSE))
                .await
                .is_none()
            {
                return;
            }
            group = self.enter(&cluster).await;
        }
    }

    /// A full disk is waited out, and damaged metadata is rebuilt if there are other nodes.
    fn can_outlast(&self, fault: &io::Error) -> bool {
        let has_others = !self.folder.addresses().is_empty();
        is_lack_of_room(fault) || (fault.kind() == io::ErrorKind::InvalidData && has_others)
    }

    async fn rebuild_metadata(&self) -> io::Result<()> {
        let expulsion = self.be_expelled(GroupId::Metadata);
        let expelled = self.stopping.run_until_cancelled(expulsion).await;
        let expelled = expelled.ok_or(io::ErrorKind::Interrupted)??;
        self.wipe(expelled).await
    }

    async fn run_until_stopped(&self, group: &Group) -> Option<io::Error> {
        let fault = self.stopping.run_until_cancelled(group.run(self)).await;
        group.stop(self).await;
        group.log.close().await;
        fault
    }
}
