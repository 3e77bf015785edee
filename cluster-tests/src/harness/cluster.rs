//! Nodes that found a cluster together, in a temporary folder.

use std::ops::{Deref, DerefMut};
use std::path::Path;
use std::thread;

use tempfile::TempDir;

use super::{Http, Node, wait_until};

/// A cluster of real processes. It derefs to its nodes: `cluster[0]`, `cluster.iter()`.
///
/// Dropping it kills the nodes, and fails the test if one of them panicked or died by itself.
#[derive(Debug)]
pub struct Cluster {
    // Declared first, so that the processes are gone before their folder is removed.
    nodes: Vec<Node>,
    folder: TempDir,
}

/// A cluster that is not yet started.
#[derive(Debug)]
#[must_use]
pub struct ClusterBuilder(Cluster);

impl Cluster {
    /// Starts `size` nodes, named `node0` and so on, and waits until they have formed a cluster.
    #[track_caller]
    pub fn start(size: usize) -> Self {
        Self::builder(size).start()
    }

    pub fn builder(size: usize) -> ClusterBuilder {
        let folder = TempDir::with_prefix("flotilla-").expect("a temporary folder can be made");
        let mut nodes: Vec<Node> = (0..size)
            .map(|number| format!("node{number}"))
            .map(|name| Node::new(name.clone(), folder.path().join(name)))
            .collect();
        if size > 1 {
            let peers: Vec<String> = nodes
                .iter()
                .map(|node| node.transport_address().to_string())
                .collect();
            for node in &mut nodes {
                node.args.extend(["--peers".to_owned(), peers.join(",")]);
            }
        }
        ClusterBuilder(Self { nodes, folder })
    }

    /// The folder that holds the nodes' own, and is removed with them.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// A client of each node, started or not.
    pub fn clients(&self) -> Vec<Http> {
        self.iter().map(Node::http).collect()
    }

    /// Adds a stopped node that is not a founder, with the first node as its peer.
    pub fn add_node(&mut self) -> &mut Node {
        let name = format!("node{}", self.len());
        let mut node = Node::new(name.clone(), self.folder.path().join(name));
        node.args = vec![
            "--peers".to_owned(),
            self[0].transport_address().to_string(),
        ];
        self.nodes.push(node);
        self.nodes.last_mut().expect("a node was just added")
    }

    /// Kills every running node.
    #[track_caller]
    pub fn kill_all(&mut self) {
        for node in self.nodes.iter_mut().filter(|node| node.is_started()) {
            node.kill();
        }
    }

    /// Starts every stopped node at once, and waits until they listen.
    #[track_caller]
    pub fn start_all(&mut self) {
        for node in self.nodes.iter_mut().filter(|node| !node.is_started()) {
            node.spawn();
        }
        for node in &mut self.nodes {
            node.wait_until_listening();
        }
    }

    /// Waits until every node sees all the others, and every copy of every shard in sync.
    #[track_caller]
    pub fn wait_for_green(&self) {
        self.wait_for_health(&format!(
            "wait_for_status=green&wait_for_nodes={}",
            self.len()
        ));
    }

    /// Waits until so many nodes are up, all is green, and no copy is left to move.
    #[track_caller]
    pub fn settle(&self, nodes: usize) {
        self.wait_for_health(&format!(
            "wait_for_status=green&wait_for_no_relocating_shards=true&wait_for_nodes={nodes}"
        ));
    }

    /// Waits until `_cluster/health` with these parameters succeeds on every started node.
    #[track_caller]
    pub fn wait_for_health(&self, parameters: &str) {
        let path = format!("/_cluster/health?{parameters}&timeout=2s");
        for node in self.nodes.iter().filter(|node| node.is_started()) {
            wait_until(&format!("{path} on {}", node.name()), || {
                let reply = node.request("GET", &path).try_send();
                reply.is_ok_and(|reply| reply.is_success())
            });
        }
    }

    /// Prints the end of each node's log on standard error.
    fn print_logs(&self) {
        const SHOWN: usize = 60;
        for node in &self.nodes {
            let log = node.log();
            let lines: Vec<&str> = log.lines().collect();
            let last = &lines[lines.len().saturating_sub(SHOWN)..];
            eprintln!(
                "==== {} at {} ====\n{}",
                node.name(),
                node.url(),
                last.join("\n")
            );
        }
    }

    /// Ends the cluster without failing the test, whatever became of its nodes.
    pub fn abandon(mut self) {
        self.nodes.clear();
    }

    /// The first sign that a node panicked, or ended without being told to.
    pub fn fault(&mut self) -> Option<String> {
        self.nodes.iter_mut().find_map(|node| {
            let log = node.log();
            if let Some(at) = log.find("panicked at") {
                return Some(format!("{} {:.600}", node.name(), &log[at..]));
            }
            let status = node.crash()?;
            Some(format!("{} ended by itself ({status})", node.name()))
        })
    }
}

impl ClusterBuilder {
    /// Adds arguments to every node's `serve`.
    pub fn args(mut self, args: &[&str]) -> Self {
        for node in &mut self.0.nodes {
            node.args.extend(args.iter().map(|&arg| arg.to_owned()));
        }
        self
    }

    /// Sets an environment variable for every node.
    pub fn env(mut self, name: &str, value: &str) -> Self {
        for node in &mut self.0.nodes {
            node.env.push((name.to_owned(), value.to_owned()));
        }
        self
    }

    /// Gives the nodes one `--backup-dir`: `backups`, in the cluster's folder.
    pub fn with_backups(self) -> Self {
        let folder = self.0.folder().join("backups").display().to_string();
        self.args(&["--backup-dir", &folder])
    }

    /// Gives the nodes TLS and authentication, from `security` in the cluster's folder.
    pub fn secured(mut self) -> Self {
        let folder = self.0.folder().join("security");
        let mut secure = super::flotilla();
        let made = secure
            .args(["secure", "--json", "--security-dir"])
            .arg(&folder);
        let made = made.output().expect("the binary runs").stdout;
        let made: serde_json::Value = serde_json::from_slice(&made).expect("it prints JSON");
        let password = made["password"].as_str().expect("it draws a password");
        (self.0.nodes.iter_mut()).for_each(|node| node.secure(&folder, password));
        self
    }

    /// The cluster with all its nodes stopped, to be started one by one.
    pub fn stopped(self) -> Cluster {
        self.0
    }

    #[track_caller]
    pub fn start(self) -> Cluster {
        let mut cluster = self.0;
        cluster.start_all();
        cluster.wait_for_green();
        cluster
    }
}

impl Deref for Cluster {
    type Target = [Node];

    fn deref(&self) -> &[Node] {
        &self.nodes
    }
}

impl DerefMut for Cluster {
    fn deref_mut(&mut self) -> &mut [Node] {
        &mut self.nodes
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let fault = self.fault();
        if thread::panicking() || fault.is_some() {
            self.print_logs();
        }
        match fault {
            Some(fault) if thread::panicking() => eprintln!("{fault}"),
            Some(fault) => panic!("{fault}"),
            None => {}
        }
    }
}
