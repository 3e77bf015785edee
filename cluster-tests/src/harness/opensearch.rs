//! A real OpenSearch: the judge of behaviour, and the peer in benchmarks.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

use super::{Http, Port, Process, Signal, wait_for_within, workspace};

/// The launcher puts a node's transport port this far above its HTTP port.
const TRANSPORT_OFFSET: u16 = 100;
/// The first start downloads the server.
const START_LIMIT: Duration = Duration::from_secs(900);

/// A path in the folder of outside test material, which lies beside the repository.
#[track_caller]
pub fn shared(path: &str) -> PathBuf {
    let path = workspace().join("../shared").join(path);
    assert!(path.exists(), "{} does not exist", path.display());
    path
}

/// One OpenSearch node or several. It derefs to the [`Http`] client of the first.
#[derive(Debug)]
pub struct OpenSearch {
    nodes: Vec<Http>,
    owned: Option<Owned>,
}

/// What keeps a server of our own alive. The launcher comes first, to end before its folder.
#[derive(Debug)]
struct Owned {
    launcher: Process,
    command: Command,
    folder: TempDir,
    _ports: Vec<Port>,
}

impl OpenSearch {
    /// Starts one node, which ends when this is dropped.
    #[track_caller]
    pub fn start() -> Self {
        Self::cluster(1)
    }

    /// As [`OpenSearch::start`], with `size` nodes.
    #[track_caller]
    pub fn cluster(size: usize) -> Self {
        let ports = reserve_ports(size.try_into().expect("a cluster is small"));
        let folder = TempDir::with_prefix("opensearch-").expect("a temporary folder can be made");
        let mut command = Command::new("python3");
        command
            .arg(workspace().join("scripts/opensearch"))
            .args(["--port", &ports[0].address().port().to_string()])
            .args(["--nodes", &size.to_string(), "--data"])
            .arg(folder.path());
        let mut launcher = Process::spawn(&mut command);
        wait_for_within(START_LIMIT, "OpenSearch to serve", || {
            let ended = launcher.exit_status();
            assert!(ended.is_none(), "OpenSearch ended: {}", launcher.stderr());
            launcher.stdout().contains("urls").then_some(())
        });
        let client = |port: &Port| Http::new(&format!("http://{}", port.address()));
        Self {
            nodes: ports[..size].iter().map(client).collect(),
            owned: Some(Owned {
                launcher,
                command,
                folder,
                _ports: ports,
            }),
        }
    }

    /// The server whose nodes already run at `urls`.
    pub fn at(urls: &[String]) -> Self {
        Self {
            nodes: urls.iter().map(|url| Http::new(url)).collect(),
            owned: None,
        }
    }

    pub fn nodes(&self) -> &[Http] {
        &self.nodes
    }

    /// Where a server of our own keeps its files.
    pub fn folder(&self) -> Option<&Path> {
        self.owned.as_ref().map(|owned| owned.folder.path())
    }

    /// Stops a server of our own in good order and starts it again, without waiting for it.
    #[track_caller]
    pub fn relaunch(&mut self) {
        let owned = self.owned.as_mut().expect("the server is our own");
        owned.launcher.signal(Signal::SIGTERM);
        owned.launcher.wait();
        owned.launcher = Process::spawn(&mut owned.command);
    }

    /// What `_nodes` says of the first node, with this metric.
    #[track_caller]
    pub fn describe(&self, metric: &str) -> Value {
        describe(self, metric)
    }

    /// The process ids of its virtual machines.
    #[track_caller]
    pub fn pids(&self) -> Vec<u32> {
        let pid = |node| serde_json::from_value(describe(node, "process")["process"]["id"].take());
        let pids: Result<_, _> = self.nodes.iter().map(pid).collect();
        pids.expect("OpenSearch reports its process id")
    }
}

impl Deref for OpenSearch {
    type Target = Http;

    fn deref(&self) -> &Http {
        &self.nodes[0]
    }
}

#[track_caller]
fn describe(node: &Http, metric: &str) -> Value {
    let info = node.get(&format!("/_nodes/_local/{metric}")).ok();
    let all = info["nodes"].as_object();
    let first = all.and_then(|all| all.values().next());
    first.cloned().unwrap_or_default()
}

/// The nodes' HTTP ports, which are consecutive, and then their transport ports.
fn reserve_ports(size: u16) -> Vec<Port> {
    loop {
        let first = Port::reserve().address().port();
        let http = first..first + size;
        let numbers = http.clone().chain(http.map(|port| port + TRANSPORT_OFFSET));
        if let Some(ports) = numbers.map(Port::try_reserve).collect() {
            return ports;
        }
    }
}
