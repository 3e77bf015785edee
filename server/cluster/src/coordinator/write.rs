//! Sends each shard its batches of a request's writes, until they are applied.
//!
//! A shard's batches go one after another, so writes to one id keep their order. If the shard
//! turns out to have been split, the rest of them go to its heirs.

use std::collections::BTreeMap;
use std::sync::Arc;

use flotilla_model::ids::{ShardId, Timestamp};
use flotilla_model::write::Outcome;
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_shard::{Batch, Step};
use futures::future::{BoxFuture, join_all};

use super::split::{Draft, Share, Split, derive, size_of_item};
use crate::copies::{Write, encode_batch, has_script};
use crate::raft::GroupId;
use crate::{Acknowledged, CopyCount, Index, Node, Refresh, WriteItem, WriteOptions, WriteResult};

/// Results, each with its place in the request.
type Placed = Vec<(usize, WriteResult)>;

impl Node {
    /// Gives one result for each item. The call as a whole fails only if nothing was written.
    pub fn write(
        &self,
        items: Vec<WriteItem>,
        options: WriteOptions,
    ) -> BoxFuture<'_, Result<Vec<WriteResult>>> {
        Box::pin(self.admit_and_write(items, options))
    }

    async fn admit_and_write(
        &self,
        items: Vec<WriteItem>,
        options: WriteOptions,
    ) -> Result<Vec<WriteResult>> {
        self.permit_reads_among(&items)?;
        let bytes = items.iter().map(size_of_item).sum();
        let _admitted = self.coordinator.admission.admit(bytes).await?;
        self.trusted_state().await?;
        let Split {
            shares,
            mut refused,
        } = self.split(items, options.idempotency_key).await;

        let mut results = self.write_shares(shares, options).await;
        results.append(&mut refused);
        results.sort_unstable_by_key(|(place, _)| *place);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    fn write_shares(
        &self,
        shares: BTreeMap<ShardId, Share>,
        options: WriteOptions,
    ) -> BoxFuture<'_, Placed> {
        let send = |(shard, share)| self.write_share(shard, share, options);
        let sending = join_all(shares.into_iter().map(send));
        Box::pin(async { sending.await.into_iter().flatten().collect() })
    }

    async fn write_share(&self, shard: ShardId, share: Share, options: WriteOptions) -> Placed {
        let Share { index, batches } = share;
        if shard.generation < index.generation() {
            let shares = self.share_among_heirs(&index, batches).await;
            return self.write_shares(shares, options).await;
        }
        // A batch that an ancestor may have applied cannot be refused as not written.
        let is_new = batches.iter().all(|batch| batch.request.is_none());
        let bytes = batches.iter().map(|batch| batch.bytes as u64).sum();
        let room = self.take_disk_room(&index, shard, bytes);
        let mut failure = room.err().filter(|_| is_new);
        let (mut results, mut batches) = (Vec::new(), batches.into_iter());
        while let Some(mut draft) = batches.next() {
            // After a batch whose fate is unknown, a later one could overtake it.
            if let Some(error) = &failure {
                results.extend(failed(draft, error));
                continue;
            }
            let key = options.idempotency_key.map(|key| derive(key, draft.number));
            let session = &self.coordinator.session;
            let ticket = draft.request.is_none().then(|| session.ticket(shard, key));
            draft.request = draft.request.or(ticket.as_ref().map(|it| it.request));
            let is_last = batches.len() == 0;
            let refresh = if is_last {
                options.refresh
            } else {
                Refresh::No
            };
            let batch_options = WriteOptions { refresh, ..options };

            let error = match self
                .write_batch(&index, shard, &mut draft, batch_options)
                .await
            {
                Ok(written) => {
                    results.extend(answered(draft, written, &index, shard, options));
                    continue;
                }
                Err(error) if error.kind() != ErrorKind::ShardSplit => error,
                Err(_) => match self.index_after_split(shard).await {
                    Ok(index) => {
                        let rest = [draft].into_iter().chain(batches).collect();
                        let shares = self.share_among_heirs(&index, rest).await;
                        results.extend(self.write_shares(shares, options).await);
                        return results;
                    }
                    Err(error) => error,
                },
            };
            results.extend(failed(draft, failure.insert(undecided(error))));
        }
        results
    }

    /// Returns the outcomes, and how many copies hold them.
    async fn write_batch(
        &self,
        index: &Arc<Index>,
        shard: ShardId,
        draft: &mut Draft,
        options: WriteOptions,
    ) -> Result<(Vec<Outcome>, CopyCount)> {
        // Each round gets past an operation, unless another change of mapping got there first.
        let rounds = 2 * draft.operations.len() + 16;
        let batch = Batch {
            request: draft.request.expect("a batch is named before it is sent"),
            time: Timestamp::now(),
            operations: std::mem::take(&mut draft.operations),
        };
        let encoded = encode_batch(&batch, draft.portion.as_ref(), draft.bytes);
        draft.operations = batch.operations;
        let mut write = Write {
            shard,
            schema: index.schema.version,
            batch: encoded?,
            has_scripts: draft.operations.iter().any(has_script),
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
                Step::Stale(_) => {}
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

fn answered(
    draft: Draft,
    (outcomes, copies): (Vec<Outcome>, CopyCount),
    index: &Index,
    shard: ShardId,
    options: WriteOptions,
) -> Placed {
    let name: Arc<str> = index.name.as_str().into();
    let acknowledge = |outcome: Outcome| match outcome {
        Ok(written) => Ok(Acknowledged {
            index: name.clone(),
            written,
            copies,
            forced_refresh: options.refresh == Refresh::Now,
        }),
        Err(error) => Err(locate(error, index, shard)),
    };
    placed(draft, outcomes.into_iter().map(acknowledge))
}

fn failed(draft: Draft, error: &Error) -> Placed {
    placed(draft, std::iter::repeat(Err(error.clone())))
}

fn placed(draft: Draft, outcomes: impl Iterator<Item = Result<Acknowledged>>) -> Placed {
    let items = draft.origins.into_iter().zip(draft.operations);
    let results = items.zip(outcomes).map(|((origin, operation), outcome)| {
        // A client's retry is told the id that was generated the first time.
        let first_id = outcome.as_ref().ok().map(|done| &done.written.id);
        let other_id = first_id.filter(|first| **first != operation.id).cloned();
        let id = Some(other_id.unwrap_or(operation.id));
        (origin.place, WriteResult { id, outcome })
    });
    results.collect()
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
