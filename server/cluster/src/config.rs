//! What a node needs in order to start, and why it may be unable to.

use std::fmt;
use std::io;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::net::TcpListener;

use crate::MutualTls;

#[derive(Debug)]
pub struct NodeConfig {
    pub name: String,
    /// The data folder. It is created if need be, and locked while the node runs.
    pub data: PathBuf,
    /// Where other nodes connect.
    pub transport: TcpListener,
    /// The `HOST:PORT` at which this node answers HTTP, to tell to clients.
    pub http_address: String,
    /// The transport `HOST:PORT` of each founding node. With none, the node founds its own cluster.
    pub peers: Vec<String>,
    pub roles: Roles,
    pub options: NodeOptions,
}

/// The settings that a node can do without.
#[derive(Clone, Debug)]
pub struct NodeOptions {
    /// What the node may be lost together with, such as a rack.
    pub zone: Option<String>,
    /// While this node leads the metadata, how long another may be down before its copies are
    /// rebuilt elsewhere. `None` is for ever.
    pub rebuild_after: Option<Duration>,
    /// In bytes. `None` is most of the machine's.
    pub memory_limit: Option<u64>,
    /// The folder, shared by all nodes, that holds every repository of backups.
    pub backup_dir: Option<PathBuf>,
    /// With `None`, whoever reaches the transport port is taken for a node.
    pub tls: Option<MutualTls>,
}

impl Default for NodeOptions {
    fn default() -> Self {
        Self {
            zone: None,
            rebuild_after: Some(Duration::from_secs(60)),
            memory_limit: None,
            backup_dir: None,
            tls: None,
        }
    }
}

/// What a node does besides coordinating requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Roles {
    /// May vote in the metadata group.
    pub metadata: bool,
    /// Holds copies of shards.
    pub data: bool,
    /// Runs tasks.
    pub worker: bool,
}

impl Roles {
    pub const NONE: Self = Self {
        metadata: false,
        data: false,
        worker: false,
    };

    pub fn names(self) -> Vec<&'static str> {
        let all = [
            (self.metadata, "metadata"),
            (self.data, "data"),
            (self.worker, "worker"),
        ];
        let held = all.into_iter().filter(|(is_held, _)| *is_held);
        held.map(|(_, name)| name).collect()
    }
}

impl Default for Roles {
    fn default() -> Self {
        Self {
            metadata: true,
            data: true,
            worker: true,
        }
    }
}

/// Reads a comma-separated list. An empty one, or `none`, makes a node that only coordinates.
impl FromStr for Roles {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let mut roles = Self::NONE;
        for name in list.split(',').map(str::trim) {
            match name {
                "metadata" => roles.metadata = true,
                "data" => roles.data = true,
                "worker" => roles.worker = true,
                "" | "none" => {}
                _ => {
                    return Err(format!(
                        "unknown role [{name}]; the roles are metadata, data and worker"
                    ));
                }
            }
        }
        Ok(roles)
    }
}

impl fmt::Display for Roles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().join(","))
    }
}

/// Why a node did not start. Each reads as one line.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("the data folder {} is in use by another process", .0.display())]
    FolderInUse(PathBuf),
    #[error(
        "the data folder {} has format {found}, but this version reads only up to {known}",
        path.display()
    )]
    NewerFormat {
        path: PathBuf,
        found: u32,
        known: u32,
    },
    #[error("cannot use {}: {problem}", path.display())]
    Storage { path: PathBuf, problem: io::Error },
    #[error("cannot listen for other nodes: {0}")]
    Transport(io::Error),
    #[error("the peer [{0}] is not of the form HOST:PORT")]
    BadPeer(String),
    #[error("a node without peers founds a cluster of its own, so it needs the metadata role")]
    NoMetadataRole,
}
