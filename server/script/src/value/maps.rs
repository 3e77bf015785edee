//! Maps and sets, which give their entries in the order that Java's do.

use indexmap::IndexMap;

use super::heap::read_only;
use super::key::Key;
use super::{Heap, MapId, Value};
use crate::fault::Result;

const MAP_BYTES: usize = 256;
const ENTRY_BYTES: usize = 96;

#[derive(Debug)]
pub(super) struct Map {
    order: Order,
    /// The most entries that it has held, as the table of a `HashMap` never shrinks.
    peak: usize,
    pub entries: IndexMap<Key, (Value, Value)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// By the buckets of a `HashMap`. Nothing promises that, but what scripts store shows it.
    Hash,
    Insertion,
    Sorted,
}

impl Map {
    pub fn len(&self) -> usize {
        self.entries.len()
    }
}

impl Heap {
    pub fn new_map(&mut self, order: Order) -> Result<MapId> {
        self.grow(MAP_BYTES)?;
        self.maps.push(Map {
            order,
            peak: 0,
            entries: IndexMap::new(),
        });
        Ok(MapId(self.maps.len() as u32 - 1))
    }

    /// Whether it is the `params` of a search.
    pub fn is_params(&self, map: MapId) -> bool {
        map.0 == 0 && self.frozen.maps > 0
    }

    fn changed(&mut self, map: MapId) -> Result<&mut IndexMap<Key, (Value, Value)>> {
        match (map.0 as usize) < self.frozen.maps {
            true => Err(read_only("[params]")),
            false => Ok(&mut self.maps[map.0 as usize].entries),
        }
    }

    pub fn get(&mut self, map: MapId, key: &Value) -> Result<Option<Value>> {
        let key = self.key(key)?;
        let entry = self.maps[map.0 as usize].entries.get(&key);
        Ok(entry.map(|(_, value)| value.clone()))
    }

    /// Gives the value that was there.
    pub fn put(&mut self, map: MapId, key: Value, value: Value) -> Result<Option<Value>> {
        let (found, bytes) = self.key_and_size(&key)?;
        if let Some((_, old)) = self.changed(map)?.get_mut(&found) {
            return Ok(Some(std::mem::replace(old, value)));
        }
        self.grow(ENTRY_BYTES + bytes)?;
        self.changed(map)?.insert(found, (key, value));
        let map = &mut self.maps[map.0 as usize];
        map.peak = map.peak.max(map.len());
        Ok(None)
    }

    pub fn put_all(&mut self, map: MapId, from: MapId) -> Result<()> {
        let mut entries = self.entries(from)?.into_iter();
        entries.try_for_each(|(key, value)| self.put(map, key, value).map(drop))
    }

    pub fn remove(&mut self, map: MapId, key: &Value) -> Result<Option<Value>> {
        let key = self.key(key)?;
        let entries = self.changed(map)?;
        let Some((place, _, (_, value))) = entries.shift_remove_full(&key) else {
            return Ok(None);
        };
        let moved = entries.len() - place;
        self.work(moved / 2).map(|()| Some(value))
    }

    pub fn entries(&mut self, map: MapId) -> Result<Vec<(Value, Value)>> {
        let order = self.order(map)?;
        let entries = &self.maps[map.0 as usize].entries;
        Ok(order
            .into_iter()
            .map(|place| entries[place].clone())
            .collect())
    }

    /// `kept` has a mark for each of the [`entries`](Self::entries).
    pub(super) fn retain_entries(&mut self, map: MapId, kept: &[bool]) -> Result<()> {
        let mut marks: Vec<_> = self.order(map)?.into_iter().zip(kept).collect();
        marks.sort_unstable();
        let mut marks = marks.into_iter();
        self.changed(map)?
            .retain(|_, _| marks.next().is_some_and(|(_, kept)| *kept));
        Ok(())
    }

    fn order(&mut self, map: MapId) -> Result<Vec<usize>> {
        let Map { order, entries, .. } = &self.maps[map.0 as usize];
        let mut places: Vec<usize> = (0..entries.len()).collect();
        let weight: usize = entries.keys().map(Key::weight).sum();
        let steps = match order {
            Order::Insertion => places.len(),
            Order::Hash => 4 * weight,
            Order::Sorted => weight * (1 + places.len().max(1).ilog2() as usize),
        };
        self.work(steps)?;
        let Map {
            order,
            entries,
            peak,
        } = &self.maps[map.0 as usize];
        let keys = entries.keys();
        match order {
            Order::Insertion => {}
            Order::Sorted => places.sort_by_key(|place| &keys[*place]),
            Order::Hash => {
                let buckets = (peak * 4).div_ceil(3).next_power_of_two().max(16);
                let spread = |hash: u32| (hash ^ hash >> 16) as usize;
                places
                    .sort_by_cached_key(|place| spread(keys[*place].hash_code() as u32) % buckets);
            }
        }
        Ok(places)
    }
}
