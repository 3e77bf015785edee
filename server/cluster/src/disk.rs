//! Turns writes away before a disk is full, while there is still room to merge, to checkpoint and
//! to delete an index. Reads go on, and writes resume by themselves once there is room.

use std::io;
use std::path::Path;
use std::time::Duration;

use flotilla_model::ids::ShardId;
use flotilla_model::{ErrorKind, Result};
use tokio::time::sleep;

use crate::pool::blocking;
use crate::{Index, Node};

const CHECK_INTERVAL: Duration = Duration::from_secs(1);
/// What is kept free, or a twentieth of a disk that is small.
const RESERVE_BYTES: u64 = 256 << 20;

pub async fn watch(node: Node) {
    let mut was_full = false;
    loop {
        let owner = node.clone();
        let is_full = blocking(move || is_full(owner.folder.path()))
            .await
            .unwrap_or(was_full);
        match (was_full, is_full) {
            (false, true) => tracing::error!("the disk is nearly full, so writes are refused"),
            (true, false) => tracing::info!("the disk has room again"),
            _ => {}
        }
        node.liveness.report_disk(is_full);
        was_full = is_full;
        sleep(CHECK_INTERVAL).await;
    }
}

#[allow(
    clippy::useless_conversion,
    reason = "the counts are narrower on some systems"
)]
fn is_full(path: &Path) -> io::Result<bool> {
    let disk = nix::sys::statvfs::statvfs(path)?;
    let bytes = |blocks| u64::from(blocks) * u64::from(disk.fragment_size());
    Ok(bytes(disk.blocks_available()) < RESERVE_BYTES.min(bytes(disk.blocks()) / 20))
}

impl Node {
    /// Fails if any live copy of the shard is short of room.
    pub(crate) fn check_disks(&self, index: &Index, shard: ShardId) -> Result<()> {
        let mut holders = index.shards[shard.number as usize].holders();
        let Some(full) = holders.find(|node| self.liveness.view().has_full_disk(*node)) else {
            return Ok(());
        };
        let reason = format!(
            "index [{}] blocked by: [TOO_MANY_REQUESTS/12/disk usage exceeded flood-stage \
             watermark on node [{}]; writes resume when it has room];",
            index.name,
            self.name_of(full)
        );
        Err(ErrorKind::ClusterBlock.because(reason).with_status(429))
    }
}
