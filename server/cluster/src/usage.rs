//! What each node uses of its machine, and the limit on its memory.
//!
//! Each queue has a bound of its own. The limit is for what those do not count, such as answers that
//! are being put together. Figures that the system does not give are left out, not guessed.

use std::collections::BTreeMap;
use std::fs;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use flotilla_model::ids::NodeId;
use flotilla_model::units::format_byte_size;
use flotilla_model::{ErrorKind, Result};
use futures::future::join_all;
use nix::sys::resource::{Resource, UsageWho, getrlimit, getrusage};
use nix::sys::time::TimeValLike;
use serde::{Deserialize, Serialize};
use tokio::time::sleep;

use crate::Node;
use crate::disk::DiskSpace;
use crate::pool::blocking;
use crate::traffic::{RequestKind, Tally};
use crate::transport::{Lane, Message};

const CHECK_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Usage {
    pub data_folder: String,
    pub disk: DiskSpace,
    pub cpu_time: Option<Duration>,
    pub open_files: Option<u64>,
    pub max_open_files: Option<u64>,
    /// In bytes. Mapped segments are left out: they are the system's cache.
    pub memory: Option<u64>,
    pub memory_limit: Option<u64>,
    /// How many requests were refused for that limit.
    pub memory_refusals: u64,
    pub machine_memory: Option<u64>,
    pub machine_memory_available: Option<u64>,
    /// Over 1, 5 and 15 minutes.
    pub load: Option<[f64; 3]>,
    pub requests: BTreeMap<RequestKind, Tally>,
}

pub struct Memory {
    limit: Option<u64>,
    used: AtomicU64,
    refusals: AtomicU64,
}

impl Memory {
    /// The default limit is nine tenths of what the machine has, or the container.
    pub fn new(limit: Option<u64>) -> Self {
        let number = |path: &str| fs::read_to_string(path).ok()?.trim().parse::<u64>().ok();
        let bounds = [
            number("/sys/fs/cgroup/memory.max"),
            number("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
            bytes_in("/proc/meminfo", "MemTotal:"),
        ];
        let most = bounds.into_iter().flatten().min();
        Self {
            limit: limit.or(most.map(|most| most / 10 * 9)),
            used: AtomicU64::new(0),
            refusals: AtomicU64::new(0),
        }
    }
}

pub async fn watch_memory(node: Node) {
    while let Some(used) = own_memory() {
        node.memory.used.store(used, Ordering::Relaxed);
        sleep(CHECK_INTERVAL).await;
    }
}

impl Node {
    /// Fails with 429 while the node uses more memory than its limit.
    pub fn check_memory(&self) -> Result<()> {
        let used = self.memory.used.load(Ordering::Relaxed);
        let Some(limit) = self.memory.limit.filter(|limit| used > *limit) else {
            return Ok(());
        };
        self.memory.refusals.fetch_add(1, Ordering::Relaxed);
        Err(ErrorKind::CircuitBreaking.because(format!(
            "node [{}] uses [{}] of memory, which is over its limit of [{}]; nothing was done, so \
             send the request again later",
            self.info.name,
            format_byte_size(used),
            format_byte_size(limit)
        )))
    }

    /// Of each of these nodes that answers.
    pub async fn usage_of(&self, nodes: Vec<NodeId>) -> BTreeMap<NodeId, Usage> {
        let ask = async |node| Some((node, self.call(node, AskUsage).await.ok()?));
        let answers = join_all(nodes.into_iter().map(ask)).await;
        answers.into_iter().flatten().collect()
    }
}

#[derive(Serialize, Deserialize)]
pub struct AskUsage;

impl Message for AskUsage {
    type Reply = Usage;
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<Usage> {
        let node = node.clone();
        let measured = blocking(move || {
            let folder = std::path::absolute(node.folder.path())?;
            Ok(Usage {
                data_folder: folder.display().to_string(),
                disk: DiskSpace::of(&folder)?,
                cpu_time: cpu_time(),
                open_files: fs::read_dir("/proc/self/fd")
                    .ok()
                    .map(|fd| fd.count() as u64),
                max_open_files: getrlimit(Resource::RLIMIT_NOFILE)
                    .ok()
                    .map(|(soft, _)| soft),
                memory: own_memory(),
                memory_limit: node.memory.limit,
                memory_refusals: node.memory.refusals.load(Ordering::Relaxed),
                machine_memory: bytes_in("/proc/meminfo", "MemTotal:"),
                machine_memory_available: bytes_in("/proc/meminfo", "MemAvailable:"),
                load: load(),
                requests: node.requests_by_kind(),
            })
        });
        let measured = measured.await;
        measured.map_err(|error| ErrorKind::Internal.because(error.to_string()))
    }
}

fn cpu_time() -> Option<Duration> {
    let usage = getrusage(UsageWho::RUSAGE_SELF).ok()?;
    let micros = (usage.user_time() + usage.system_time()).num_microseconds();
    Some(Duration::from_micros(micros.try_into().ok()?))
}

fn own_memory() -> Option<u64> {
    bytes_in("/proc/self/status", "RssAnon:")
}

/// Reads a line such as `MemTotal: 16384 kB`.
fn bytes_in(path: &str, key: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(value.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

fn load() -> Option<[f64; 3]> {
    let text = fs::read_to_string("/proc/loadavg").ok()?;
    let mut averages = text.split(' ').map(|average| average.parse().ok());
    Some([averages.next()??, averages.next()??, averages.next()??])
}
