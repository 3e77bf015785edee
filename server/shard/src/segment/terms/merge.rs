//! Merges the terms of several segments, leaving out dead rows and the terms that only they hold.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Arc;

use tantivy::InvertedIndexReader;
use tantivy::directory::{CompositeFile, OwnedBytes};
use tantivy::index::SegmentComponent;
use tantivy::positions::PositionReader;
use tantivy::postings::TermInfo;
use tantivy::schema::Field;
use tantivy::termdict::TermStreamer;

use super::{BLOCK, Head, POSTINGS_HEADER, TermWriter};
use crate::StorageError;
use crate::segment::merge::Source;

/// Writes the terms that the sources have in one of tantivy's fields, and shows `kept` their keys.
pub(in crate::segment) fn merge(
    sources: &[Source<'_>],
    field: Field,
    out: &mut TermWriter<'_>,
    mut kept: impl FnMut(&[u8]),
) -> Result<(), StorageError> {
    let lists = sources.iter().map(|source| Lists::open(source, field));
    let lists = lists.collect::<Result<Vec<_>, _>>()?;
    let mut cursors = BinaryHeap::new();
    for (place, lists) in lists.iter().enumerate() {
        let mut cursor = Cursor {
            head: Head::of(&[]),
            place,
            terms: Box::new(lists.reader.terms().stream()?),
        };
        cursors.extend(cursor.advance().then_some(cursor));
    }

    let (mut key, mut numbers) = (Vec::new(), Numbers::default());
    while let Some(first) = cursors.peek() {
        let head = first.head;
        key.clear();
        key.extend_from_slice(first.terms.key());
        while let Some(mut cursor) = cursors.peek_mut()
            && cursor.head == head
            && (head.is_whole() || cursor.terms.key() == key)
        {
            lists[cursor.place].copy(cursor.terms.value(), &mut numbers, out)?;
            if !cursor.advance() {
                PeekMut::pop(cursor);
            }
        }
        if out.end_term(&key)? {
            kept(&key);
        }
    }
    Ok(())
}

/// A place among one source's terms. The greatest has the first key, and then the first source.
struct Cursor<'a> {
    head: Head,
    place: usize,
    terms: Box<TermStreamer<'a>>,
}

impl Cursor<'_> {
    fn advance(&mut self) -> bool {
        let has_more = self.terms.advance();
        self.head = Head::of(self.terms.key());
        has_more
    }
}

impl Ord for Cursor<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let by_tail = || match self.head.is_whole() {
            true => Ordering::Equal,
            false => other.terms.key().cmp(self.terms.key()),
        };
        let by_key = other.head.cmp(&self.head).then_with(by_tail);
        by_key.then(other.place.cmp(&self.place))
    }
}

impl PartialOrd for Cursor<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cursor<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cursor<'_> {}

/// One source's postings and positions in a field.
struct Lists<'a> {
    source: &'a Source<'a>,
    reader: Arc<InvertedIndexReader>,
    postings: OwnedBytes,
    positions: OwnedBytes,
}

#[derive(Default)]
struct Numbers {
    rows: Vec<u32>,
    steps: Vec<u32>,
}

impl<'a> Lists<'a> {
    fn open(source: &'a Source<'a>, field: Field) -> tantivy::Result<Self> {
        let segment = &source.view.segment;
        let bytes = |component, header| -> tantivy::Result<_> {
            let file = CompositeFile::open(&segment.inner.open_read(component)?)?;
            let part = file.open_read(field);
            let bytes = part.map(|part| part.slice_from(header).read_bytes());
            Ok(bytes.transpose()?.unwrap_or_else(OwnedBytes::empty))
        };
        Ok(Self {
            source,
            reader: segment.reader.inverted_index(field)?,
            postings: bytes(SegmentComponent::Postings, POSTINGS_HEADER.len())?,
            positions: bytes(SegmentComponent::Positions, 0)?,
        })
    }

    fn copy(
        &self,
        term: &TermInfo,
        numbers: &mut Numbers,
        out: &mut TermWriter<'_>,
    ) -> Result<(), StorageError> {
        let positions = &self.positions[term.positions_range.clone()];
        let has_blocks = positions.first().is_some_and(|blocks| *blocks != LAST_BYTE);
        if term.doc_freq as usize >= BLOCK || has_blocks {
            return self.copy_blocks(term, &mut numbers.steps, out);
        }
        // Nearly all lists are this short, and take less time to read than tantivy's readers to open.
        let postings = &self.postings[term.postings_range.clone()];
        read_numbers(postings, &mut numbers.rows);
        read_numbers(positions.get(1..).unwrap_or(&[]), &mut numbers.steps);
        let (rows, frequencies) = numbers.rows.split_at_mut(term.doc_freq as usize);
        for place in 1..rows.len() {
            rows[place] += rows[place - 1];
        }
        self.add(rows, frequencies, &numbers.steps, out);
        Ok(())
    }

    fn copy_blocks(
        &self,
        term: &TermInfo,
        steps: &mut Vec<u32>,
        out: &mut TermWriter<'_>,
    ) -> Result<(), StorageError> {
        let mut blocks = (self.reader).read_block_postings_from_terminfo(term, out.detail)?;
        let open = || PositionReader::open(self.positions.slice(term.positions_range.clone()));
        let mut positions = out.has_positions().then(open).transpose()?;
        let mut offset = 0;
        for _ in 0..(term.doc_freq as usize).div_ceil(BLOCK) {
            let mut frequencies = &[][..];
            if let Some(positions) = &mut positions {
                frequencies = blocks.freqs();
                steps.resize(frequencies.iter().sum::<u32>() as usize, 0);
                positions.read(offset, steps);
                offset += steps.len() as u64;
            }
            self.add(blocks.docs(), frequencies, steps, out);
            blocks.advance();
        }
        Ok(())
    }

    /// There are `frequencies` only in a field with positions.
    fn add(&self, rows: &[u32], frequencies: &[u32], mut steps: &[u32], out: &mut TermWriter<'_>) {
        if !out.has_positions() {
            let moved = rows.iter().filter_map(|row| self.source.moved(*row));
            moved.for_each(|row| out.add_row(row, 1));
        } else if self.source.view.live.dead().is_none() {
            for (row, frequency) in rows.iter().zip(frequencies) {
                out.add_row(self.source.base + row, *frequency);
            }
            out.add_positions(steps);
        } else {
            for (row, frequency) in rows.iter().zip(frequencies) {
                let own;
                (own, steps) = steps.split_at(*frequency as usize);
                if let Some(row) = self.source.moved(*row) {
                    out.add_row(row, *frequency);
                    out.add_positions(own);
                }
            }
        }
    }
}

/// Marks the last byte of a number, which has seven bits a byte with the lowest first.
const LAST_BYTE: u8 = 0x80;

fn read_numbers(bytes: &[u8], numbers: &mut Vec<u32>) {
    numbers.clear();
    numbers.resize(bytes.len(), 0);
    // Without a branch, since the numbers' lengths follow no pattern.
    let (mut count, mut number, mut shift) = (0, 0, 0);
    for byte in bytes {
        number |= u32::from(byte & !LAST_BYTE) << shift;
        numbers[count] = number;
        let goes_on = u32::from(byte & LAST_BYTE == 0);
        count += 1 - goes_on as usize;
        (number, shift) = (number * goes_on, (shift + 7) * goes_on);
    }
    numbers.truncate(count);
}
