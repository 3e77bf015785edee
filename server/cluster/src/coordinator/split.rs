//! Settles the ids of a request's writes, and cuts them into batches for their shards.
//!
//! The same request is always cut into the same batches, which is what lets an idempotency key name
//! them.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use flotilla_model::ids::{DocumentId, ShardId, Timestamp};
use flotilla_model::routing::{shard_of, shards_of};
use flotilla_model::write::{Action, Change, Condition, Operation};
use flotilla_model::{ErrorKind, Result};
use tokio::task::coop::consume_budget;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::check_routing;
use crate::{Access, Index, Node, WriteItem, WriteResult};

const BATCH_BYTES: usize = 2 << 20;
/// What an operation takes besides its source and id, about.
const OPERATION_BYTES: usize = 128;

#[derive(Default)]
pub struct Split {
    pub shares: BTreeMap<ShardId, Share>,
    /// The items that go to no shard, with their places in the request.
    pub refused: Vec<(usize, WriteResult)>,
}

/// The operations of one request that go to one shard.
pub struct Share {
    pub index: Arc<Index>,
    pub batches: Vec<Draft>,
}

#[derive(Default)]
pub struct Draft {
    pub operations: Vec<Operation>,
    /// Where each operation is in the request.
    pub places: Vec<usize>,
    pub bytes: usize,
}

impl Node {
    pub(super) async fn split(&self, items: Vec<WriteItem>, key: Option<u128>) -> Split {
        let indices = self.indices_for(&items).await;
        let (now, mut split) = (Timestamp::now(), Split::default());
        for (place, item) in items.into_iter().enumerate() {
            // A request may hold a million items, and this thread also carries heartbeats.
            consume_budget().await;
            let (id, bytes) = (item.id.clone(), size_of_item(&item));
            let key = key.map(|key| derive(key, place));
            let routed = indices[&item.index].clone().and_then(|index| {
                let (shard, operation) = self.route(&index, item, key, now)?;
                let batches = Vec::new();
                let share = split
                    .shares
                    .entry(shard)
                    .or_insert(Share { index, batches });
                share.push(place, operation, bytes);
                Ok(())
            });
            if let Err(error) = routed {
                let outcome = Err(error);
                split.refused.push((place, WriteResult { id, outcome }));
            }
        }
        split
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
}

impl Share {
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

pub fn size_of_item(item: &WriteItem) -> usize {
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
pub fn derive(key: u128, part: usize) -> u128 {
    xxh3_128_with_seed(&key.to_le_bytes(), part as u64)
}
