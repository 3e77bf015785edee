//! Writes the live rows of several segments as one, in the same order.

use std::sync::Arc;

use tantivy::BitSet;
use tantivy::directory::OwnedBytes;
use tantivy::fastfield::{AliveBitSet, write_alive_bitset};
use tantivy::indexer::merge_filtered_segments;

use super::directory::{Components, Folder, Staging};
use super::{LiveSegment, Segment, layout};
use crate::StorageError;

pub(crate) fn merge(
    folder: &Arc<Folder>,
    sources: &[LiveSegment],
) -> Result<Arc<Segment>, StorageError> {
    let (mut segments, mut filters) = (Vec::new(), Vec::new());
    for source in sources {
        // Otherwise a damaged file would pass its damage on under a good checksum.
        source.segment.file().verify()?;
        segments.push(source.segment.inner.clone());
        filters.push(filter(source)?);
    }
    let staging = Staging::new(folder);
    let output = Components::Writing(staging.clone());
    merge_filtered_segments(&segments, layout::settings(), filters, output)?;
    let rows = sources.iter().map(|source| source.live.rows()).sum();
    Segment::open(staging.into_file(rows)?)
}

fn filter(source: &LiveSegment) -> std::io::Result<Option<AliveBitSet>> {
    let Some(dead) = source.live.dead() else {
        return Ok(None);
    };
    let mut alive = BitSet::with_max_value(source.segment.rows());
    for row in (0..source.segment.rows()).filter(|row| !dead.contains(*row)) {
        alive.insert(row);
    }
    let mut bytes = Vec::new();
    write_alive_bitset(&alive, &mut bytes)?;
    Ok(Some(AliveBitSet::open(OwnedBytes::new(bytes))))
}
