//! Settles the ids of a request's writes, and cuts them into batches for their shards.
//!
//! The same request is always cut into the same batches, which is what lets an idempotency key name
//! them. That must hold across a split too, so a request with a key is cut for the index's first
//! shards, and `heirs` takes it from there.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use flotilla_model::ids::{DocumentId, ShardId, Timestamp};
use flotilla_model::routing::{Layout, shard_of, slot_of, slots_of};
use flotilla_model::settings::IndexSettings;
use flotilla_model::write::{Action, Condition, Operation};
use flotilla_model::{Error, Result};
use flotilla_shard::{Portion, RequestId};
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
    /// Its place among the batches that were cut for one shard.
    pub number: usize,
    pub operations: Vec<Operation>,
    /// One for each operation.
    pub origins: Vec<Origin>,
    pub bytes: usize,
    /// Set once it has been sent.
    pub request: Option<RequestId>,
    /// Set if it is part of a batch that was cut for an ancestor of its shard.
    pub portion: Option<Portion>,
}

#[derive(Clone, Copy)]
pub struct Origin {
    /// Where the operation is in the request.
    pub place: usize,
    /// For an id that was generated under a key, the slot whose shard it must go to.
    pub slot: Option<u32>,
}

/// An index, and the generation of its shards that a request is cut for.
struct Target {
    index: Arc<Index>,
    generation: u32,
    layout: Layout,
}

impl Node {
    pub(super) async fn split(&self, items: Vec<WriteItem>, key: Option<u128>) -> Split {
        let targets = self.targets_for(&items, key.is_some()).await;
        let (now, mut split) = (Timestamp::now(), Split::default());
        for (place, mut item) in items.into_iter().enumerate() {
            // A request may hold a million items, and this thread also carries heartbeats.
            consume_budget().await;
            let (id, bytes) = (item.id.clone(), size_of_item(&item));
            let key = key.map(|key| derive(key, place));
            let target = targets[&item.index].as_ref().map_err(Clone::clone);
            let routed = target.and_then(|target| {
                item.routing = target
                    .index
                    .routing_through(&item.index, item.routing.take())?;
                let key = key.filter(|_| item.id.is_none());
                let slot = key.map(|key| target.slot_by_lot(item.routing.as_deref(), key));
                let operation = self.settle(&target.index, item, slot, now)?;
                let share = split.shares.entry(target.shard_for(&operation));
                let share = share.or_insert_with(|| Share {
                    index: target.index.clone(),
                    batches: Vec::new(),
                });
                share.push(Origin { place, slot }, operation, bytes);
                Ok(())
            });
            if let Err(error) = routed {
                let outcome = Err(error);
                split.refused.push((place, WriteResult { id, outcome }));
            }
        }
        split
    }

    async fn targets_for(
        &self,
        items: &[WriteItem],
        has_key: bool,
    ) -> HashMap<String, Result<Target>> {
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
        let mut targets = HashMap::new();
        for (name, creates) in creates {
            let index = match creates {
                true => self.index_to_write(name).await,
                false => self.write_index(name).await,
            };
            let allowed = index.and_then(|index| index.allow(Access::Write).map(|()| index));
            targets.insert(name.to_owned(), allowed.map(|it| Target::new(it, has_key)));
        }
        targets
    }

    fn settle(
        &self,
        index: &Index,
        item: WriteItem,
        slot: Option<u32>,
        now: Timestamp,
    ) -> Result<Operation> {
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
                self.generate_id(&index.schema.settings, routing.as_deref(), slot, now),
                Condition::Absent,
            ),
        };
        check_routing(index, &id, routing.as_deref())?;
        Ok(Operation {
            id,
            routing,
            condition,
            action,
        })
    }

    /// An id that goes to the shard which owns `slot`, if one is given.
    pub(super) fn generate_id(
        &self,
        settings: &IndexSettings,
        routing: Option<&str>,
        slot: Option<u32>,
        now: Timestamp,
    ) -> DocumentId {
        let wanted = slot.map(|slot| settings.layout.owner(slot));
        loop {
            let id = self.coordinator.ids.next(now);
            if wanted.is_none_or(|wanted| shard_of(settings, id.as_str(), routing) == wanted) {
                return id;
            }
        }
    }
}

impl Target {
    fn new(index: Arc<Index>, has_key: bool) -> Self {
        let generation = if has_key { 0 } else { index.generation() };
        Self {
            layout: index.schema.settings.layout_of(generation),
            generation,
            index,
        }
    }

    fn shard_for(&self, Operation { id, routing, .. }: &Operation) -> ShardId {
        let slot = || slot_of(&self.index.schema.settings, id.as_str(), routing.as_deref());
        ShardId {
            index: self.index.id,
            generation: self.generation,
            number: match self.layout.shards() {
                1 => 0,
                _ => self.layout.owner(slot()),
            },
        }
    }

    /// Under a key, a retry must send an item to the same shard or its heir, though its id is drawn
    /// anew. So the key picks one of the shards that the item could go to, and then a slot there.
    fn slot_by_lot(&self, routing: Option<&str>, key: u128) -> u32 {
        let among_shards = |count: usize| (key % count as u128) as usize;
        let among_slots = |count: usize| ((key >> 64) % count as u128) as usize;
        let Some(routing) = routing else {
            let shard = among_shards(self.layout.shards() as usize);
            let slots = self.layout.slots(shard as u32);
            return slots.start + among_slots(slots.len()) as u32;
        };
        let mut slots = slots_of(&self.index.schema.settings, routing);
        slots.sort_unstable();
        let share_a_shard = |a: &u32, b: &u32| self.layout.owner(*a) == self.layout.owner(*b);
        let by_shard: Vec<&[u32]> = slots.chunk_by(share_a_shard).collect();
        let slots = by_shard[among_shards(by_shard.len())];
        slots[among_slots(slots.len())]
    }
}

impl Share {
    fn push(&mut self, origin: Origin, operation: Operation, bytes: usize) {
        if self
            .batches
            .last()
            .is_none_or(|last| last.bytes + bytes > BATCH_BYTES)
        {
            self.batches.push(Draft {
                number: self.batches.len(),
                ..Draft::default()
            });
        }
        let batch = self.batches.last_mut().expect("there is a batch with room");
        batch.operations.push(operation);
        batch.origins.push(origin);
        batch.bytes += bytes;
    }
}

pub fn size_of_item(item: &WriteItem) -> usize {
    let source = match &item.action {
        Action::Index(source) => source.len(),
        Action::Update(update) => {
            update.change.bytes() + update.upsert.as_ref().map_or(0, |upsert| upsert.len())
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
    Err(Error::validation(problem))
}

/// The key of one part of a request.
pub fn derive(key: u128, part: usize) -> u128 {
    xxh3_128_with_seed(&key.to_le_bytes(), part as u64)
}
