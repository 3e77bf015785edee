//! A batch of writes, at the shard's leader.

use std::time::Duration;

use bytes::Bytes;
use flotilla_model::ids::{SchemaVersion, ShardId};
use flotilla_model::{ErrorKind, Result};
use flotilla_shard::Step;
use serde::{Deserialize, Serialize};
use tokio::time::timeout;

use super::ShardCopy;
use super::machine::encode_schema;
use crate::raft::Applied;
use crate::transport::{Lane, Message};
use crate::{Node, Refresh};

/// Further batches wait their turn, which holds the coordinators back.
pub const MAX_PROPOSED_BYTES: usize = 32 << 20;
const METADATA_PATIENCE: Duration = Duration::from_secs(5);
/// A write that has waited this long for a periodic refresh makes one of its own.
const MAX_REFRESH_WAIT: Duration = Duration::from_secs(45);

/// Safe to send twice, since the shard knows a batch by its request id.
#[derive(Clone, Serialize, Deserialize)]
pub struct Write {
    pub shard: ShardId,
    /// The log must hold this schema, or a later one, before the batch.
    pub schema: SchemaVersion,
    pub batch: Bytes,
    /// Whether the leader has scripts to run before it proposes the batch.
    pub has_scripts: bool,
    pub refresh: Refresh,
}

#[derive(Serialize, Deserialize)]
pub struct Progress {
    pub step: Step,
    /// How many copies are known to have synced the batch.
    pub copies: u32,
}

impl Message for Write {
    type Reply = Progress;
    const LANE: Lane = Lane::Bulk;

    async fn handle(self, node: &Node) -> Result<Progress> {
        let copy = node.copy(self.shard)?;
        copy.check_unsplit()?;
        if copy.shard.schema_version() < Some(self.schema) {
            Box::pin(copy.propose_schema(node, self.schema)).await?;
        }
        let bytes = self.batch.len().min(MAX_PROPOSED_BYTES) as u32;
        let turn = node.hosted.proposing.acquire_many(bytes).await;
        let proposal = copy.propose_writes(node, self.batch, self.has_scripts);
        let (index, Applied::Batch(step)) = proposal.await? else {
            copy.check_unsplit()?;
            return Err(ErrorKind::Internal.because("a write was sent that holds no batch"));
        };
        drop(turn);

        if matches!(step, Step::Done(_)) && self.refresh != Refresh::No {
            if self.refresh == Refresh::WaitFor && copy.shard.has_unpublished() {
                let _ = timeout(MAX_REFRESH_WAIT, copy.until_refreshed(index)).await;
            }
            Box::pin(copy.publish_everywhere(node, index)).await?;
        }
        let copies = copy.group.voters_holding(index);
        Ok(Progress { step, copies })
    }
}

impl ShardCopy {
    pub(super) async fn propose_schema(&self, node: &Node, wanted: SchemaVersion) -> Result<()> {
        let _only_proposal = self.proposing_schema.lock().await;
        if self.shard.schema_version() >= Some(wanted) {
            return Ok(());
        }
        let mut states = node.metadata.state.subscribe();
        let arrived = states.wait_for(|state| {
            state
                .index(self.id.index)
                .is_some_and(|index| index.schema.version >= wanted)
        });
        let state = timeout(METADATA_PATIENCE, async {
            arrived.await.ok().map(|state| state.clone())
        });
        let state = state.await.ok().flatten();
        let Some((state, index)) = state
            .as_ref()
            .and_then(|s| Some((s, s.index(self.id.index)?)))
        else {
            let reason = format!("node [{}] is behind with the metadata", node.info.name);
            return Err(ErrorKind::UnavailableShards.because(reason));
        };
        // Any node may plan a search for the documents that follow, so each must know their fields.
        node.announce(state.version).await;
        self.group
            .propose(encode_schema(&index.schema)?)
            .await
            .map(drop)
    }
}
