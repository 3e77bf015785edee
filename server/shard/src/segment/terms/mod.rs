//! Writes a segment's terms, postings and positions, in the form that tantivy reads.
//!
//! They come from an [`Inverter`] for a new segment, and from [`merge`] for a merged one.

mod dictionary;
mod inverter;
mod merge;
mod trie;

use std::io::{self, Write};

use tantivy::directory::CompositeWrite;
use tantivy::index::SegmentComponent;
use tantivy::positions::PositionSerializer;
use tantivy::postings::TermInfo;
use tantivy::postings::serializer::PostingsSerializer;
use tantivy::schema::{Field, IndexRecordOption};

use self::dictionary::DictionaryWriter;
pub(super) use self::inverter::Inverter;
pub(super) use self::merge::merge;
use super::{RowId, layout};
use crate::StorageError;

/// Rows and positions are packed this many at a time. Fewer are written a byte or so each.
const BLOCK: usize = 128;
/// A field's postings follow a count of its tokens, which only tantivy's own scoring reads.
const POSTINGS_HEADER: [u8; 8] = [0; 8];

/// The three components that hold terms.
pub(super) struct TermFiles {
    dictionaries: CompositeWrite,
    postings: CompositeWrite,
    positions: CompositeWrite,
}

impl TermFiles {
    pub fn open(segment: &tantivy::Segment) -> tantivy::Result<Self> {
        let open = |component| segment.open_write(component).map(CompositeWrite::wrap);
        Ok(Self {
            dictionaries: open(SegmentComponent::Terms)?,
            postings: open(SegmentComponent::Postings)?,
            positions: open(SegmentComponent::Positions)?,
        })
    }

    /// Writes all the terms of one of tantivy's fields.
    pub fn write(
        &mut self,
        field: Field,
        fill: impl FnOnce(&mut TermWriter<'_>) -> Result<(), StorageError>,
    ) -> Result<(), StorageError> {
        let detail = match field {
            layout::TEXT => IndexRecordOption::WithFreqsAndPositions,
            _ => IndexRecordOption::Basic,
        };
        let postings = self.postings.for_field(field);
        postings.write_all(&POSTINGS_HEADER)?;
        let mut writer = TermWriter {
            detail,
            dictionary: DictionaryWriter::new(self.dictionaries.for_field(field)),
            rows: row_encoder(detail),
            encoded: Vec::new(),
            postings,
            positions: PositionSerializer::new(self.positions.for_field(field)),
            count: 0,
            starts: [0; 2],
        };
        fill(&mut writer)?;
        Ok(writer.dictionary.finish()?)
    }

    pub fn close(self) -> io::Result<()> {
        self.dictionaries.close()?;
        self.postings.close()?;
        self.positions.close()
    }
}

/// Takes a term's rows and positions, and then its key. Terms must come in the order of their keys.
pub(super) struct TermWriter<'a> {
    detail: IndexRecordOption,
    dictionary: DictionaryWriter<&'a mut dyn Write>,
    rows: PostingsSerializer,
    encoded: Vec<u8>,
    postings: &'a mut dyn Write,
    positions: PositionSerializer<&'a mut dyn Write>,
    /// How many rows the term has so far, and where its postings and its positions start.
    count: u32,
    starts: [usize; 2],
}

impl TermWriter<'_> {
    fn has_positions(&self) -> bool {
        self.detail.has_positions()
    }

    #[inline]
    fn add_row(&mut self, row: RowId, frequency: u32) {
        self.rows.write_doc(row, frequency);
        self.count += 1;
    }

    /// For each row in turn, its first position and the steps to its others.
    #[inline]
    fn add_positions(&mut self, steps: &[u32]) {
        self.positions.write_positions_delta(steps);
    }

    /// Leaves out a term without rows. Returns whether it had any.
    fn end_term(&mut self, key: &[u8]) -> io::Result<bool> {
        let doc_freq = std::mem::take(&mut self.count);
        if doc_freq == 0 {
            return Ok(false);
        }
        self.encoded.clear();
        self.rows.close_term(doc_freq, &mut self.encoded)?;
        self.postings.write_all(&self.encoded)?;
        // The encoder remembers where its last block ended, and only tantivy can reset that.
        if doc_freq as usize >= BLOCK {
            self.rows = row_encoder(self.detail);
        }
        if self.has_positions() {
            self.positions.close_term()?;
        }
        let ends = [
            self.starts[0] + self.encoded.len(),
            self.positions.written_bytes() as usize,
        ];
        let starts = std::mem::replace(&mut self.starts, ends);
        let term = TermInfo {
            doc_freq,
            postings_range: starts[0]..ends[0],
            positions_range: starts[1]..ends[1],
        };
        self.dictionary.push(key, term).map(|()| true)
    }
}

fn row_encoder(detail: IndexRecordOption) -> PostingsSerializer {
    let mut encoder = PostingsSerializer::new(0.0, detail, None);
    encoder.new_term(0, true);
    encoder
}

/// A key's first bytes and its length, in two words that sort as the keys do.
///
/// Keys with equal heads are equal, unless both are too long for their heads to hold them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Head(u64, u64);

impl Head {
    const BYTES: usize = 15;

    /// Reads words that overlap, since a copy of any length would cost more than all the rest.
    #[inline]
    fn of(key: &[u8]) -> Self {
        let length = key.len().min(Self::BYTES + 1);
        let key = &key[..length];
        if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
            let rest = u64::from_be_bytes(*last).unbounded_shl(8 * (16 - length as u32));
            return Self(u64::from_be_bytes(*first), rest & !0xff | length as u64);
        }
        let word = if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
            let [first, last] = [first, last].map(|half| u64::from(u32::from_be_bytes(*half)));
            first << 32 | last << (8 * (8 - length))
        } else if length > 0 {
            let byte = |place: usize| u64::from(key[place]) << (56 - 8 * place);
            byte(0) | byte(length / 2) | byte(length - 1)
        } else {
            0
        };
        Self(word, length as u64)
    }

    #[inline]
    fn is_whole(self) -> bool {
        self.1 & 0xff <= Self::BYTES as u64
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(7),
            failure_persistence: None,
            cases: 2000,
            ..ProptestConfig::default()
        })]

        #[test]
        fn heads_sort_as_their_keys(
            shared in vec(0..3u8, 0..18),
            ends in [vec(0..3u8, 0..4), vec(0..3u8, 0..4)],
        ) {
            let [a, b] = ends.map(|end| [&shared[..], &end].concat());
            let (of_a, of_b) = (Head::of(&a), Head::of(&b));
            if of_a != of_b || of_a.is_whole() {
                prop_assert_eq!(of_a.cmp(&of_b), a.cmp(&b));
            }
        }
    }
}
