//! Sends each shard its batches of a request's writes, until they are applied.
//!
//! A shard's batches go one after another, so writes to one id keep their order.

use std::sync::Arc;

use flotilla_model::ids::{DocumentId, ShardId, Timestamp};
use flotilla_model::write::Outcome;
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_shard::{Batch, Step};
use futures::future::join_all;

use super::split::{Draft, Share, Split, derive, size_of_item};
use crate::copies::{Write, encode_batch};
use crate::raft::GroupId;
use crate::{Acknowledged, CopyCount, Index, Node, Refresh, WriteItem, WriteOptions, WriteResult};

impl Node {
    /// Gives one result for each item. The call as a whole fails only if nothing was written.
    pub async fn write(
        &self,
        items: Vec<WriteItem>,
        options: WriteOptions,
    ) -> Result<Vec<WriteResult>> {
        let bytes = items.iter().map(size_of_item).sum();
        let _admitted = self.coordinator.admission.admit(bytes).await?;
        self.trusted_state().await?;
        let Split {
            shares,
            mut refused,
        } = self.split(items, options.idempotency_key).await;

        let send = |(shard, share)| self.write_share(shard, share, options);
        let mut results: Vec<_> = join_all(shares.into_iter().map(send))
            .await
            .into_iter()
            .flatten()
            .collect();
        results.append(&mut refused);
        results.sort_unstable_by_key(|(place, _)| *place);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    /// Returns each result with its place in the request.
    async fn write_share(
        &self,
        shard: ShardId,
        share: Share,
        options: WriteOptions,
    ) -> Vec<(usize, WriteResult)> {
        let Share { index, batches } = share;
        let (mut results, last) = (Vec::new(), batches.len() - 1);
        let mut failure = self.check_disks(&index, shard).err();
        for (number, mut draft) in batches.into_iter().enumerate() {
            let places = std::mem::take(&mut draft.places);
            let ids: Vec<_> = draft
                .operations
                .iter()
                .map(|write| write.id.clone())
                .collect();
            let batch_options = WriteOptions {
                refresh: if number == last {
                    options.refresh
                } else {
                    Refresh::No
                },
                idempotency_key: options.idempotency_key.map(|key| derive(key, number)),
                ..options
            };
            // After a batch whose fate is unknown, a later one could overtake it.
            let written = match failure.take() {
                Some(error) => Err(error),
                None => self
                    .write_batch(&index, shard, draft, batch_options)
                    .await
                    .map_err(undecided),
            };
            let (outcomes, copies) = written.unwrap_or_else(|error| {
                let outcomes = vec![Err(failure.insert(error).clone()); ids.len()];
                (outcomes, CopyCount::default())
            });
            let forced_refresh = options.refresh == Refresh::Now;
            for ((place, id), outcome) in places.into_iter().zip(ids).zip(outcomes) {
                let outcome = outcome
                    .map(|written| Acknowledged {
                        written,
                        copies,
                        forced_refresh,
                    })
                    .map_err(|error| locate(error, &index, shard));
                results.push((place, result_for(id, outcome)));
            }
        }
        results
    }

    /// Returns the outcomes, and how many copies hold them.
    async fn write_batch(
        &self,
        index: &Arc<Index>,
        shard: ShardId,
        Draft {
            operations, bytes, ..
        }: Draft,
        options: WriteOptions,
    ) -> Result<(Vec<Outcome>, CopyCount)> {
        let ticket = self
            .coordinator
            .session
            .ticket(shard, options.idempotency_key);
        // Each round gets past an operation, unless another change of mapping got there first.
        let rounds = 2 * operations.len() + 16;
        let batch = Batch {
            request: ticket.request,
            time: Timestamp::now(),
            operations,
        };
        let mut write = Write {
            shard,
            schema: index.schema.version,
            batch: encode_batch(batch, bytes)?,
            refresh: options.refresh,
        };
        for _ in 0..rounds {
            let progress = self
                .call_leader(GroupId::Shard(shard), write.clone(), options.timeout)
                .await?;
            match progress.step {
                Step::Done(outcomes) => {
                    let successful = progress.copies;
                    let total = successful.max(self.state().copies_wanted(&index.schema) as u32);
                    return Ok((outcomes, CopyCount { total, successful }));
                }
                Step::Deferred(updates) => {
                    write.schema = Box::pin(self.add_fields(index, &updates))
                        .await?
                        .schema
                        .version;
                }
            }
        }
        Err(ErrorKind::Internal.because("the new fields of a document never reached its shard"))
    }
}

/// A client's retry is told the id that was generated the first time.
fn result_for(id: DocumentId, outcome: Result<Acknowledged>) -> WriteResult {
    let first_id = outcome.as_ref().ok().map(|done| &done.written.id);
    let id = Some(
        first_id
            .filter(|first| **first != id)
            .cloned()
            .unwrap_or(id),
    );
    WriteResult { id, outcome }
}

/// Once a batch is sent, no failure proves that it was not applied. So none may pass for a
/// refusal, after which a client would think it safe to send the same writes again.
fn undecided(error: Error) -> Error {
    if error.kind() == ErrorKind::IndexNotFound {
        return error;
    }
    let reason = "the shard did not confirm the write, which may or may not take effect";
    ErrorKind::UnavailableShards
        .because(reason)
        .caused_by(error)
}

/// A shard does not know its own name.
fn locate(error: Error, index: &Index, shard: ShardId) -> Error {
    match error.kind() {
        ErrorKind::VersionConflict | ErrorKind::DocumentMissing => error
            .with("index_uuid", &index.uuid)
            .with("shard", shard.number)
            .with("index", &index.name),
        _ => error,
    }
}
