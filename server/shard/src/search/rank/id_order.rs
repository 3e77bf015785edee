//! The order of a segment's ids by their bytes, which a sort on `_id` asks for. The segment itself
//! keeps them shorter first.

use std::sync::Arc;

use tantivy::columnar::StrColumn;

use crate::search::{Result, Watch};
use crate::segment::{ID_PREFIX_BYTES, Segment};

pub(in crate::search) struct IdOrder {
    /// For each ordinal, its place in the order.
    places: Vec<u32>,
    /// For each place, its ordinal.
    ordinals: Vec<u32>,
}

impl IdOrder {
    pub(super) fn of(segment: &Segment, watch: &Watch) -> Result<Arc<Self>> {
        segment.cache.id_order.get_or((), || {
            let (count, what) = (segment.ids().num_terms(), "sorting on [_id]");
            let mut memory = watch.reserve(count * (size_of::<usize>() + 8), what)?;
            let (mut bytes, mut ends) = (Vec::new(), vec![0]);
            let mut keys = segment.ids().dictionary().stream()?;
            while keys.advance() {
                memory.grow(keys.key().len(), what)?;
                bytes.extend_from_slice(&keys.key()[ID_PREFIX_BYTES..]);
                ends.push(bytes.len());
            }
            let mut ordinals: Vec<u32> = (0..count as u32).collect();
            // The ids of each length are a sorted run, which a stable sort only has to merge.
            ordinals.sort_by_key(|ordinal| {
                &bytes[ends[*ordinal as usize]..ends[*ordinal as usize + 1]]
            });
            let mut places = vec![0; count];
            (0..)
                .zip(&ordinals)
                .for_each(|(place, ordinal)| places[*ordinal as usize] = place);
            Ok(Arc::new(Self { places, ordinals }))
        })
    }

    pub(super) fn place(&self, ordinal: u64) -> u32 {
        self.places[ordinal as usize]
    }

    pub(super) fn id_at(&self, ids: &StrColumn, place: usize) -> Result<String> {
        let mut key = String::new();
        ids.ord_to_str(self.ordinals[place].into(), &mut key)?;
        Ok(key.split_off(ID_PREFIX_BYTES))
    }

    /// As [`slice::binary_search`].
    pub(super) fn search(&self, ids: &StrColumn, id: &str) -> Result<Result<usize, usize>> {
        let (mut low, mut high) = (0, self.ordinals.len());
        while low < high {
            let middle = low.midpoint(high);
            match self.id_at(ids, middle)?.as_str().cmp(id) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Ok(Ok(middle)),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        Ok(Err(low))
    }
}
