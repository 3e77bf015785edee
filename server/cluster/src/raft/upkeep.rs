//! Decides when a group makes a checkpoint, and how much of its log it then drops.
//!
//! The log is purged only up to a checkpoint. Entries are kept for a member that lacks them, for as
//! long as that is the cheaper way for it to catch up.

use std::ops::RangeInclusive;
use std::sync::atomic::Ordering;
use std::time::Duration;

use flotilla_model::Result;
use openraft::async_runtime::WatchReceiver;
use tokio::time::{Instant, sleep, timeout};

use super::Group;
use super::group::matched;
use super::machine::Progress;
use crate::Node;
use crate::pool::blocking;

const ROUND: Duration = Duration::from_secs(10);
const MAX_UNSAVED_TIME: Duration = Duration::from_secs(60);
/// A group with this much to save makes a checkpoint each round. So a restart under load repeats
/// about a round's work, however many shards share the load.
const BUSY_BYTES: usize = 4 << 20;
/// It also makes one when its writes have paused for this long.
const PAUSE: Duration = Duration::from_secs(1);
/// The log that is kept for a member that is down: a quarter of the checkpoint's size, within this
/// range. Applying a byte of log costs many times what copying a byte of checkpoint does.
const KEPT_FOR_THE_DEAD: RangeInclusive<u64> = 16 << 20..=256 << 20;
const KEPT_FOR_THE_SLOW: u64 = 2 << 30;

pub async fn run(node: &Node, group: &Group) {
    let progress = &group.progress;
    let mut saved_at = Instant::now();
    loop {
        tokio::select! {
            () = sleep(ROUND) => {}
            () = progress.checkpoint_is_due.notified() => {}
            () = end_of_load(progress) => {}
        }
        let unsaved = progress.unsaved.load(Ordering::Relaxed);
        if unsaved == 0 {
            saved_at = Instant::now();
            group.compact_checkpoint().await;
        } else if unsaved >= BUSY_BYTES || saved_at.elapsed() >= MAX_UNSAVED_TIME {
            // A failure stops the group, which `election` notices.
            let _ = group.checkpoint().await;
            saved_at = Instant::now();
        }
        group
            .purge(node, group.log_is_cheaper_than_snapshot())
            .await;
        // Makes up for any message that was lost while its member seemed to be alive.
        let _ = group.raft.trigger().heartbeat().await;
    }
}

/// Waits until there is much to save, and no more is coming. An idle group sets no timer.
async fn end_of_load(progress: &Progress) {
    let unsaved = || progress.unsaved.load(Ordering::Relaxed);
    let mut applied = progress.applied.subscribe();
    loop {
        let before = unsaved();
        if before < BUSY_BYTES {
            let _ = applied.changed().await;
        }
        sleep(PAUSE).await;
        if before >= BUSY_BYTES && unsaved() == before {
            return;
        }
    }
}

impl Group {
    /// Waits until a checkpoint holds every entry that has been applied.
    pub async fn checkpoint(&self) -> Result<()> {
        let wanted = self.reached().index.0;
        let mut metrics = self.raft.metrics();
        let mut asked_after = None;
        loop {
            let saved = metrics.borrow_and_update().snapshot.map(|last| last.index);
            if wanted == 0 || saved >= Some(wanted) {
                self.compact_checkpoint().await;
                return Ok(());
            }
            // A request is dropped while an earlier checkpoint is being written.
            if asked_after.replace(saved) != Some(saved) {
                let asked = self.raft.trigger().snapshot().await;
                asked.map_err(|error| self.unavailable(&error))?;
            }
            match timeout(Duration::from_secs(1), metrics.changed()).await {
                Ok(changed) => changed.map_err(|_| self.unavailable(&"it has stopped"))?,
                Err(_) => asked_after = None,
            }
        }
    }

    /// Raft asks for no checkpoint without a new entry, but merges go on after the last.
    async fn compact_checkpoint(&self) {
        let machine = self.machine.clone();
        if let Err(error) = blocking(move || machine.compact_checkpoint()).await {
            tracing::warn!("group [{}] keeps its larger checkpoint: {error}", self.id);
        }
    }

    fn log_is_cheaper_than_snapshot(&self) -> bool {
        let (log, (least, most)) = (self.log.bytes(), KEPT_FOR_THE_DEAD.into_inner());
        let checkpoint_bytes = || {
            let files = self
                .machine
                .last_checkpoint()
                .into_iter()
                .flat_map(|last| last.files);
            files
                .map(|(_, contents)| contents.len() as u64)
                .sum::<u64>()
        };
        log < least || log < most.min(checkpoint_bytes() / 4)
    }

    /// Drops the entries that the checkpoint holds, except those that a member is waited for.
    pub async fn purge(&self, node: &Node, wait_for_the_dead: bool) {
        let metrics = self.metrics();
        let wait_for_the_slow =
            metrics.replication.is_some() && self.log.bytes() < KEPT_FOR_THE_SLOW;
        let mut upto = metrics.snapshot.map(|last| last.index);
        for (&member, _) in metrics.membership_config.nodes() {
            let is_waited_for = match node.liveness.view().is_alive(member) {
                true => wait_for_the_slow,
                false => wait_for_the_dead,
            };
            if is_waited_for {
                upto = upto.min(matched(&metrics, member));
            }
        }
        if let Some(upto) = upto.filter(|_| upto > metrics.purged.map(|last| last.index)) {
            let _ = self.raft.trigger().purge_log(upto).await;
        }
    }
}
