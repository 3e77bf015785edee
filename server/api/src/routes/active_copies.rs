//! `wait_for_active_shards` on a write or a new index: how many copies each shard must have in sync.

use std::collections::BTreeSet;
use std::fmt;
use std::time::Duration;

use flotilla_cluster::{HealthRequest, IndexPattern, Node, Privilege, ShardHealth};
use flotilla_model::json::FromJson;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;
use tokio::time::{Instant, sleep};

use crate::edge::Request;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActiveCopies {
    All,
    AtLeast(usize),
}

impl ActiveCopies {
    pub fn take(request: &mut Request) -> Result<Option<Self>> {
        request.take("wait_for_active_shards")
    }

    /// `None` too if it asks for one copy at most, which any write or new index waits for anyway.
    pub fn take_beyond_one(request: &mut Request) -> Result<Option<Self>> {
        Ok(Self::take(request)?.filter(|copies| !matches!(copies, Self::AtLeast(0 | 1))))
    }

    /// Waits before a write, and refuses it if the copies do not come.
    pub async fn require(
        self,
        node: &Node,
        indices: BTreeSet<&str>,
        timeout: Duration,
    ) -> Result<()> {
        match self.wait(node, indices, timeout).await? {
            true => Ok(()),
            false => Err(ErrorKind::UnavailableShards.because(format!(
                "Not enough active copies to meet [wait_for_active_shards] of [{self}]; nothing \
                 was written"
            ))),
        }
    }

    /// Tells whether every shard had its copies in time. Indices that do not exist are passed over.
    pub async fn wait(
        self,
        node: &Node,
        indices: BTreeSet<&str>,
        timeout: Duration,
    ) -> Result<bool> {
        let deadline = Instant::now() + timeout;
        loop {
            let state = node.state();
            let allowed = indices.iter().filter(|it| node.may(Privilege::View, it));
            let found = allowed.filter_map(|it| state.write_index(it).ok()?);
            let names = Vec::from_iter(found.map(|index| index.name.as_str())).join(",");
            if names.is_empty() {
                return Ok(true);
            }
            let request = HealthRequest {
                indices: IndexPattern::parse(&names),
                ..HealthRequest::default()
            };
            let health = node.health(request).await?;
            let mut shards = health.indices.iter().flat_map(|index| &index.shards);
            let is_met = shards.all(|shard| self.is_met_by(shard));
            if is_met || Instant::now() >= deadline {
                return Ok(is_met);
            }
            sleep(POLL_INTERVAL).await;
        }
    }

    fn is_met_by(self, shard: &ShardHealth) -> bool {
        let wanted = match self {
            Self::All => shard.copies.len(),
            Self::AtLeast(count) => count,
        };
        shard.counts().active >= wanted
    }
}

impl FromJson for ActiveCopies {
    fn from_json(value: Value) -> Result<Self, String> {
        if value == "all" {
            return Ok(Self::All);
        }
        usize::from_json(value).map(Self::AtLeast)
    }
}

impl fmt::Display for ActiveCopies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => f.write_str("all"),
            Self::AtLeast(count) => count.fmt(f),
        }
    }
}
