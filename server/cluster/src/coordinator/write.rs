//! Writes documents: settles their ids, sorts them by shard, and sends each shard its batches.
//!
//! A shard's batches go one after another, so writes to one id keep their order. The same request
//! is always cut into the same batches, which is what lets an idempotency key name them.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use flotilla_model::ids::{DocumentId, ShardId, Timestamp};
use flotilla_model::routing::{shard_of, shards_of};
use flotilla_model::write::{Action, Change, Condition, Operation, Outcome};
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_shard::{Batch, Step};
use futures::future::join_all;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::check_routing;
use crate::copies::{Write, encode_batch};
use crate::raft::GroupId;
use crate::{Access, Acknowledged, CopyCount, Index, Node, Refresh};
use crate::{WriteItem, WriteOptions, WriteResult};

const BATCH_BYTES: usize = 2 << 20;
/// What an operation takes besides its source and id, about.
const OPERATION_BYTES: usize = 128;

/// The operations of one request that go to one shard.
struct Share {
    index: Arc<Index>,
    batches: Vec<Draft>,
}

#[derive(Default)]
struct Draft {
    operations: Vec<Operation>,
    /// Where each operation is in the request.
    places: Vec<usize>,
    bytes: usize,
}

impl Node {
    /// Gives one result for each item. The call as a whole fails only if nothing was written.
    pub async fn write(
        &self,
        items: Vec<WriteItem>,
        options: WriteOptions,
    ) -> Result<Vec<WriteResult>> {
        let _admitted = self
            .coordinator
            .admission
            .admit(items.iter().map(size_of_item).sum())
            .await?;
        self.trusted_state().await?;
        let indices = self.indices_for(&items).await;

        let now = Timestamp::now();
        let mut results = Vec::with_capacity(items.len());
        let mut shares: BTreeMap<ShardId, Share> = BTreeMap::new();
        for (place, item) in items.into_iter().enumerate() {
            let (id, bytes) = (item.id.clone(), size_of_item(&item));
            let key = options.idempotency_key.map(|key| derive(key, place));
            let routed = indices[&item.index]
                .as_ref()
                .map_err(Error::clone)
                .and_then(|index| {
                    self.route(index, item, key, now)
                        .map(|(shard, operation)| (index, shard, operation))
                });
            match routed {
                Ok((index, shard, operation)) => {
                    let share = shares.entry(shard).or_insert_with(|| Share::of(index));
                    share.push(place, operation, bytes);
                }
                Err(error) => results.push((
                    place,
                    WriteResult {
                        id,
                        outcome: Err(error),
                    },
                )),
            }
        }
        let sending = shares
            .into_iter()
            .map(|(shard, share)| self.write_share(shard, share, options));
        results.extend(join_all(sending).await.into_iter().flatten());
        results.sort_unstable_by_key(|(place, _)| *place);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    async fn indices_for(&self, items: &[WriteItem]) -> HashMap<String, Result<Arc<Index>>> {
        let mut creates: BTreeMap<&str, bool> = BTreeMap::new();
        for item in items {
            // A delete with a version of the caller's own leaves a tombstone, which needs an index.
            let is_versioned = matches!(
                item.condition,
                Condition::VersionBelow(_) | Condition::VersionAtMost(_)
            );
            *creates.entry(&item.index).or_default() |=
                item.action != Action::Delete || is_versioned;
        }
        let mut indices = HashMap::new();
        for (name, creates) in creates {
            let index = match creates {
                true => self.index_to_write(name).await,
                false => self.index(name).await,
            };
            let allowed = index.and_then(|index| index.allow(Access::Write).map(|()| index));
            indices.insert(name.to_owned(), allowed);
        }
        indices
    }

    fn route(
        &self,
        index: &Index,
        item: WriteItem,
        key: Option<u128>,
        now: Timestamp,
    ) -> Result<(ShardId, Operation)> {
        let WriteItem {
            id,
            routing,
            condition,
            action,
            ..
        } = item;
        let (id, condition) = match id {
            Some(id) => (checked(id)?, condition),
            None => (
                self.generate_id(index, routing.as_deref(), key, now),
                Condition::Absent,
            ),
        };
        check_routing(index, &id, routing.as_deref())?;
        let shard = shard_of(&index.schema.settings, id.as_str(), routing.as_deref());
        Ok((
            index.shard(shard),
            Operation {
                id,
                routing,
                condition,
                action,
            },
        ))
    }

    /// Under a key, a retry must send the item to the same shard, though its id is drawn anew.
    fn generate_id(
        &self,
        index: &Index,
        routing: Option<&str>,
        key: Option<u128>,
        now: Timestamp,
    ) -> DocumentId {
        let settings = &index.schema.settings;
        let target = key.map(
            |key| match routing.map(|routing| shards_of(settings, routing)) {
                Some(shards) => shards[(key % shards.len() as u128) as usize],
                None => (key % u128::from(settings.shards)) as u32,
            },
        );
        loop {
            let id = self.coordinator.ids.next(now);
            if target.is_none_or(|target| shard_of(settings, id.as_str(), routing) == target) {
                return id;
            }
        }
    }

    async fn write_share(
        &self,
        shard: ShardId,
        share: Share,
        options: WriteOptions,
    ) -> Vec<(usize, WriteResult)> {
        let Share { index, batches } = share;
        let (mut results, last) = (Vec::new(), batches.len() - 1);
        let mut failure = self.check_disks(&index, shard).err();
        let total = self.state().copies_wanted(&index.schema) as u32;
        for (
            number,
            Draft {
                operations,
                places,
                bytes,
            },
        ) in batches.into_iter().enumerate()
        {
            let ids: Vec<DocumentId> = operations
                .iter()
                .map(|operation| operation.id.clone())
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
                    .write_batch(&index, shard, operations, bytes, batch_options)
                    .await
                    .map_err(undecided),
            };
            let (outcomes, successful) = written
                .unwrap_or_else(|error| (vec![Err(failure.insert(error).clone()); ids.len()], 0));
            let copies = CopyCount {
                total: total.max(successful),
                successful,
            };
            let forced_refresh = options.refresh == Refresh::Now;
            let finish = |(id, outcome): (DocumentId, Outcome)| match outcome {
                Ok(written) => WriteResult {
                    id: Some(if written.id == id {
                        id
                    } else {
                        written.id.clone()
                    }),
                    outcome: Ok(Acknowledged {
                        written,
                        copies,
                        forced_refresh,
                    }),
                },
                Err(error) => WriteResult {
                    id: Some(id),
                    outcome: Err(locate(error, &index, shard)),
                },
            };
            results.extend(
                places
                    .into_iter()
                    .zip(ids.into_iter().zip(outcomes).map(finish)),
            );
        }
        results
    }

    /// Returns the outcomes, and how many copies hold them.
    async fn write_batch(
        &self,
        index: &Arc<Index>,
        shard: ShardId,
        operations: Vec<Operation>,
        bytes: usize,
        options: WriteOptions,
    ) -> Result<(Vec<Outcome>, u32)> {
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
                Step::Done(outcomes) => return Ok((outcomes, progress.copies)),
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

impl Share {
    fn of(index: &Arc<Index>) -> Self {
        Self {
            index: index.clone(),
            batches: Vec::new(),
        }
    }

    fn push(&mut self, place: usize, operation: Operation, bytes: usize) {
        if self
            .batches
            .last()
            .is_none_or(|last| last.bytes + bytes > BATCH_BYTES)
        {
            self.batches.push(Draft::default());
        }
        let batch = self.batches.last_mut().expect("there is a batch with room");
        batch.operations.push(operation);
        batch.places.push(place);
        batch.bytes += bytes;
    }
}

fn size_of_item(item: &WriteItem) -> usize {
    let source = match &item.action {
        Action::Index(source) => source.len(),
        Action::Update(update) => {
            let Change::Merge(change) = &update.change;
            change.len() + update.upsert.as_ref().map_or(0, |upsert| upsert.len())
        }
        Action::Delete => 0,
    };
    let names =
        item.id.as_ref().map_or(0, |id| id.0.len()) + item.routing.as_ref().map_or(0, String::len);
    OPERATION_BYTES + names + source
}

fn checked(id: DocumentId) -> Result<DocumentId> {
    let problem = match id.0.len() {
        0 => "if _id is specified it must not be empty".to_owned(),
        1..=DocumentId::MAX_BYTES => return Ok(id),
        bytes => format!(
            "id [{:.100}] is too long, must be no longer than {} bytes but was: {bytes}",
            id.0,
            DocumentId::MAX_BYTES
        ),
    };
    Err(ErrorKind::Validation.because(format!("Validation Failed: 1: {problem};")))
}

/// The key of one part of a request.
fn derive(key: u128, part: usize) -> u128 {
    xxh3_128_with_seed(&key.to_le_bytes(), part as u64)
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
