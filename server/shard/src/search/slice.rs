//! Which documents belong to a slice. A document's slice never changes, in any copy or any view.

use std::sync::Arc;

use flotilla_query::search::SlicePlan;
use tantivy::columnar::Column;

use super::Result;
use crate::segment::{RowId, Segment};

pub(super) struct SliceFilter {
    plan: SlicePlan,
    hashes: Hashes,
}

enum Hashes {
    /// The ordinal of each row's id, and the hash of each ordinal.
    Ids(Column<u64>, Arc<[u32]>),
    Numbers(Option<Column<i64>>),
}

impl SliceFilter {
    pub fn new(plan: SlicePlan, segment: &Segment) -> Result<Self> {
        let hashes = match plan.field {
            Some(field) => Hashes::Numbers(segment.numbers(field)?),
            None => Hashes::Ids(segment.ids().ords().clone(), id_hashes(segment)?),
        };
        Ok(Self { plan, hashes })
    }

    pub fn has(&self, row: RowId) -> bool {
        let hash = match &self.hashes {
            Hashes::Ids(ordinals, hashes) => ordinals.first(row).map(|id| hashes[id as usize]),
            Hashes::Numbers(column) => {
                let number = column.as_ref().and_then(|column| column.first(row));
                number.map(|number| hash(&number.to_le_bytes()))
            }
        };
        hash.unwrap_or(0) % self.plan.max == self.plan.id
    }
}

fn id_hashes(segment: &Segment) -> Result<Arc<[u32]>> {
    segment.cache.id_hashes.get_or((), || {
        let mut hashes = Vec::with_capacity(segment.ids().num_terms());
        let mut ids = segment.ids().dictionary().stream()?;
        while ids.advance() {
            hashes.push(hash(ids.key()));
        }
        Ok(hashes.into())
    })
}

/// Keys that differ in a pattern have checksums that do too. Multiplying spreads them evenly.
fn hash(key: &[u8]) -> u32 {
    (u64::from(crc32fast::hash(key)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}
