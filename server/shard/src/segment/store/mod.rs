//! The stored documents of a segment: a record for each row, which is read without its neighbours.
//!
//! Records lie in *runs*. A run is a dictionary sampled from its records, each record's length and
//! its LZ4 block under that dictionary, and the offsets at which the dictionary and the records
//! end. After the runs come the bytes and the rows of each, and their count. Offsets and counts
//! are little-endian `u32`s. A nested object's record is empty. This is part of the disk format.

mod compress;

use std::io::{self, Write};
use std::ops::Range;

use lz4_flex::block::decompress_into_with_dict;
use tantivy::directory::OwnedBytes;

use self::compress::Compressor;
use super::RowId;

/// A run ends once its records have this many bytes.
const RUN_BYTES: usize = 8 << 20;
/// A merge keeps a run of this size as it is. Smaller ones are joined, for a better dictionary.
const KEPT_RUN_BYTES: usize = 512 << 10;
/// Leaves room for the first part of a record within the 64 KiB that a match can reach back.
const MAX_DICTIONARY_BYTES: usize = 48 << 10;
const SAMPLE_BYTES: usize = 512;
const NUMBER_BYTES: usize = size_of::<u32>();

pub(super) struct Store {
    runs: Vec<Run>,
}

pub(super) struct Run {
    pub rows: Range<RowId>,
    bytes: OwnedBytes,
}

impl Store {
    /// `None` if the bytes are no store.
    pub fn open(bytes: OwnedBytes) -> Option<Self> {
        let count_at = bytes.len().checked_sub(NUMBER_BYTES)?;
        let table = count_at.checked_sub(number(&bytes, count_at)? * 2 * NUMBER_BYTES)?;
        let (mut runs, mut start, mut first) = (Vec::new(), 0, 0);
        for entry in (table..count_at).step_by(2 * NUMBER_BYTES) {
            let end = Some(start + number(&bytes, entry)?).filter(|end| *end <= table)?;
            let next = first + number(&bytes, entry + NUMBER_BYTES)? as RowId;
            runs.push(Run {
                rows: first..next,
                bytes: bytes.slice(start..end),
            });
            (start, first) = (end, next);
        }
        Some(Self { runs })
    }

    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// `None` if the row has no record, or a damaged one.
    pub fn record(&self, row: RowId) -> Option<Vec<u8>> {
        let place = self.runs.partition_point(|run| run.rows.end <= row);
        let Run { rows, bytes } = self.runs.get(place)?;
        let ends = bytes.len().checked_sub((rows.len() + 1) * NUMBER_BYTES)?;
        let end = |place: u32| number(bytes, ends + place as usize * NUMBER_BYTES);
        let record = bytes.get(end(row - rows.start)?..end(row - rows.start + 1)?)?;
        let (length, block): (u32, _) = postcard::take_from_bytes(record).ok()?;
        let mut record = vec![0; length as usize];
        let read = decompress_into_with_dict(block, &mut record, bytes.get(..end(0)?)?);
        (read.ok()? == record.len()).then_some(record)
    }
}

impl Run {
    pub fn is_worth_keeping(&self) -> bool {
        self.bytes.len() >= KEPT_RUN_BYTES
    }
}

fn number(bytes: &[u8], place: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(place..)?.first_chunk()?) as usize)
}

pub(super) struct StoreWriter<W> {
    out: W,
    /// The records of the next run, and where each lies.
    pending: Vec<u8>,
    places: Vec<Range<usize>>,
    /// The bytes and the rows of each run so far.
    runs: Vec<[u32; 2]>,
}

impl<W: Write> StoreWriter<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            pending: Vec::new(),
            places: Vec::new(),
            runs: Vec::new(),
        }
    }

    /// Adds the next row's record, which `write` appends to a buffer.
    pub fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        let start = self.pending.len();
        write(&mut self.pending);
        self.places.push(start..self.pending.len());
        if self.pending.len() >= RUN_BYTES {
            self.end_run()?;
        }
        Ok(())
    }

    /// Adds all the rows of another store's run, without reading them.
    pub fn copy(&mut self, run: &Run) -> io::Result<()> {
        self.end_run()?;
        (self.runs).push([run.bytes.len() as u32, run.rows.len() as u32]);
        self.out.write_all(&run.bytes)
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.end_run()?;
        let count = [self.runs.len() as u32];
        for number in self.runs.as_flattened().iter().chain(&count) {
            self.out.write_all(&number.to_le_bytes())?;
        }
        Ok(self.out)
    }

    fn end_run(&mut self) -> io::Result<()> {
        if self.places.is_empty() {
            return Ok(());
        }
        let dictionary = sample(&self.pending);
        self.out.write_all(&dictionary)?;
        let (mut compressor, mut block) = (Compressor::new(&dictionary), Vec::new());
        let mut end = dictionary.len();
        let mut ends = (end as u32).to_le_bytes().to_vec();
        for record in self.places.iter().map(|at| &self.pending[at.clone()]) {
            if !record.is_empty() {
                block.clear();
                postcard::to_io(&(record.len() as u32), &mut block).map_err(io::Error::other)?;
                compressor.compress(record, &mut block);
                self.out.write_all(&block)?;
                end += block.len();
            }
            ends.extend((end as u32).to_le_bytes());
        }
        self.out.write_all(&ends)?;
        let bytes = u32::try_from(end + ends.len()).map_err(io::Error::other)?;
        self.runs.push([bytes, self.places.len() as u32]);
        self.pending.clear();
        self.places.clear();
        Ok(())
    }
}

/// Evenly spaced pieces of the records, a thirty-second of them at most.
fn sample(records: &[u8]) -> Vec<u8> {
    let pieces = (records.len() / 32).min(MAX_DICTIONARY_BYTES) / SAMPLE_BYTES;
    let piece = |place: usize| &records[place * (records.len() / pieces)..][..SAMPLE_BYTES];
    Vec::from_iter((0..pieces).map(piece)).concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn store(fill: impl FnOnce(&mut StoreWriter<Vec<u8>>)) -> Store {
        let mut writer = StoreWriter::new(Vec::new());
        fill(&mut writer);
        Store::open(OwnedBytes::new(writer.finish().unwrap())).unwrap()
    }

    #[test]
    fn records_read_back_across_written_and_copied_runs() {
        let record = |row: usize| match row {
            100 => vec![7; RUN_BYTES],
            _ => format!("record {row} ").repeat(row % 5).into_bytes(),
        };
        let push = |writer: &mut StoreWriter<_>, row| {
            (writer.push(|out| out.extend_from_slice(&record(row)))).unwrap();
        };
        let first = store(|writer| (1..2000).for_each(|row| push(writer, row)));
        let second = store(|writer| {
            push(writer, 0);
            (first.runs().iter()).for_each(|run| writer.copy(run).unwrap());
            (2000..2003).for_each(|row| push(writer, row));
        });
        assert_eq!(second.runs().len(), 4);
        for row in 0..2003 {
            let expected = Some(record(row)).filter(|record| !record.is_empty());
            assert!(second.record(row as RowId) == expected, "row {row}");
        }
        assert_eq!(second.record(2003), None);
    }
}
