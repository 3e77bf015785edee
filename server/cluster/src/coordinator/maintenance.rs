//! Refreshes, flushes and merges every shard of some indices.

use std::sync::Arc;

use flotilla_model::Result;
use flotilla_model::ids::ShardId;
use futures::future::{BoxFuture, join_all};

use crate::copies::{Chore, Maintain, RefreshShard};
use crate::raft::{GroupId, ReadIndex};
use crate::{Broadcast, BroadcastFailure, ForceMerge, Index, Node};

impl Node {
    /// Has every later search see every write that was acknowledged before the call.
    pub async fn refresh(&self, indices: &[Arc<Index>]) -> Broadcast {
        let refresh = |shard| {
            self.call_leader(
                GroupId::Shard(shard),
                RefreshShard(shard),
                self.patience_with(shard),
            )
        };
        self.broadcast(indices, &refresh).await
    }

    /// Has each copy make a checkpoint and shorten its log.
    pub async fn flush(&self, indices: &[Arc<Index>]) -> Broadcast {
        self.broadcast(indices, &|shard| {
            Box::pin(self.maintain(shard, Chore::Flush))
        })
        .await
    }

    pub async fn force_merge(&self, indices: &[Arc<Index>], request: ForceMerge) -> Broadcast {
        let chore = Chore::Merge(match request.max_segments {
            _ if request.only_expunge_deletes => flotilla_shard::ForceMerge::ExpungeDeletes,
            Some(count) => flotilla_shard::ForceMerge::Segments(count),
            None => flotilla_shard::ForceMerge::AsNeeded,
        });
        self.broadcast(indices, &|shard| Box::pin(self.maintain(shard, chore)))
            .await
    }

    /// `task` says how many of the shard's copies did it.
    async fn broadcast<'a>(
        &self,
        indices: &[Arc<Index>],
        task: &(dyn Fn(ShardId) -> BoxFuture<'a, Result<u32>> + Sync),
    ) -> Broadcast {
        let mut shards = Vec::new();
        for index in indices {
            shards.extend(index.shard_ids().map(|shard| (index, shard)));
        }
        let tasks: Vec<_> = shards.iter().map(|(_, shard)| task(*shard)).collect();
        let (state, mut report) = (self.state(), Broadcast::default());
        for ((index, shard), done) in shards.into_iter().zip(join_all(tasks).await) {
            let wanted = state.copies_wanted(&index.schema) as u32;
            report.copies.total += wanted;
            match done {
                Ok(copies) => report.copies.successful += copies.min(wanted),
                Err(reason) => {
                    let (index, shard) = (index.name.clone(), shard.number);
                    report.failures.push(BroadcastFailure {
                        index,
                        shard,
                        reason,
                    });
                }
            }
        }
        report
    }

    async fn maintain(&self, shard: ShardId, chore: Chore) -> Result<u32> {
        let group = GroupId::Shard(shard);
        let after = self
            .call_leader(group, ReadIndex(group), self.patience_with(shard))
            .await?;
        let ask = |node| {
            self.call(
                node,
                Maintain {
                    shard,
                    after,
                    chore,
                },
            )
        };
        let answers = join_all(self.copies(shard).into_iter().map(ask)).await;
        match answers.iter().flatten().count() {
            0 => answers.into_iter().collect::<Result<()>>().map(|()| 0),
            copies => Ok(copies as u32),
        }
    }
}
