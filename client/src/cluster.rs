//! The cluster's health and its nodes.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use futures::future::join_all;
use reqwest::Method;
use serde::{Deserialize, Serialize};

use crate::transport::{Answer, Call, base_url, is_https};
use crate::{Client, Error, Result};

/// How long a newly heard-of node has to say which cluster it is of.
const PROBE_TIMEOUT: Duration = Duration::from_secs(5);

/// Ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// Every copy that there should be is in sync.
    Green,
    /// Reads and writes work, but a copy is missing or behind.
    Yellow,
    /// A shard takes no writes.
    Red,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Green => "green",
            Self::Yellow => "yellow",
            Self::Red => "red",
        })
    }
}

/// What to wait for. By default, nothing.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct HealthRequest {
    status: Option<Status>,
    nodes: Option<usize>,
    timeout: Option<Duration>,
}

impl HealthRequest {
    pub fn new() -> Self {
        Self::default()
    }

    /// Waits for this status or a better one.
    pub fn wait_for_status(mut self, status: Status) -> Self {
        self.status = Some(status);
        self
    }

    /// Waits for at least so many live nodes.
    pub fn wait_for_nodes(mut self, nodes: usize) -> Self {
        self.nodes = Some(nodes);
        self
    }

    /// The default is 30 seconds. Keep it below [`Client::attempt_timeout`].
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Health {
    pub status: Status,
    /// Whether the timeout passed before what was waited for held.
    pub timed_out: bool,
    pub number_of_nodes: usize,
    pub active_primary_shards: usize,
    /// Copies that are in sync.
    pub active_shards: usize,
    pub initializing_shards: usize,
    pub unassigned_shards: usize,
    /// What is wrong with nodes and shards, in words.
    #[serde(default)]
    pub reasons: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NodeSummary {
    pub id: String,
    pub name: String,
    /// The `HOST:PORT` at which it says that it answers HTTP.
    pub http: String,
    /// Any of `metadata`, `data` and `worker`.
    pub roles: Vec<String>,
}

impl Client {
    pub async fn health(&self, request: &HealthRequest) -> Result<Health> {
        let call = Call::new(Method::GET, &["_cluster", "health"])?
            .optional("wait_for_status", request.status)
            .optional("wait_for_nodes", request.nodes.map(|n| format!(">={n}")))
            .optional("timeout", request.timeout.map(milliseconds));
        let read = |answer: &Answer| answer.json_also_on(408);
        self.send_with(call, read, |_| false).await
    }

    /// The live nodes, by name.
    pub async fn nodes(&self) -> Result<Vec<NodeSummary>> {
        #[derive(Deserialize)]
        struct Response {
            nodes: BTreeMap<String, Node>,
        }
        #[derive(Deserialize)]
        struct Node {
            name: String,
            roles: Vec<String>,
            http: Http,
        }
        #[derive(Deserialize)]
        struct Http {
            publish_address: String,
        }

        let call = Call::new(Method::GET, &["_nodes", "_all", "http"])?;
        let nodes = self.send::<Response>(call).await?.nodes.into_iter();
        let mut nodes = Vec::from_iter(nodes.map(|(id, node)| NodeSummary {
            id,
            name: node.name,
            http: node.http.publish_address,
            roles: node.roles.into_iter().map(own_name_of_role).collect(),
        }));
        nodes.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(nodes)
    }

    /// Learns the cluster's other nodes, so that calls outlive the ones that the client was given.
    ///
    /// Behind a tunnel or a container's port, the address that a node gives may lead nowhere, or to
    /// another cluster. So only those that answer with this cluster's id are taken. Nodes give
    /// plain HTTP addresses, so a client that knows an `https://` node takes none. Nor does one
    /// without the privilege to list them.
    pub async fn discover(&self) -> Result<()> {
        #[derive(Deserialize, PartialEq)]
        struct Identity {
            cluster_uuid: String,
        }

        let nodes = match self.nodes().await {
            Err(Error::Api(refusal)) if refusal.status == 403 => Vec::new(),
            nodes => nodes?,
        };
        if self.urls().iter().any(|url| is_https(url)) {
            return Ok(());
        }
        let ours: Identity = self.send(Call::new(Method::GET, &[])?).await?;
        let prober = self.clone().attempt_timeout(PROBE_TIMEOUT);
        let (call, known) = (Call::new(Method::GET, &[])?, self.urls());
        let urls = nodes.iter().filter_map(|node| base_url(&node.http).ok());
        let urls = Vec::from_iter(urls.filter(|url| !known.contains(url)));
        let probes = urls.iter().map(|url| prober.attempt(&call, url.clone()));
        let answers = join_all(probes).await;
        for (url, answer) in urls.into_iter().zip(answers) {
            let theirs = answer.and_then(|answer| answer.json::<Identity>());
            if theirs.is_ok_and(|theirs| theirs == ours) {
                self.add_node(url);
            }
        }
        Ok(())
    }
}

/// The API uses the name that Elasticsearch's clients know.
fn own_name_of_role(role: String) -> String {
    if role == "master" {
        "metadata".into()
    } else {
        role
    }
}

fn milliseconds(duration: Duration) -> String {
    format!("{}ms", duration.as_millis())
}
