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
/// A match reaches 64 KiB back, so the first 4 KiB of a record can use all of the dictionary.
const MAX_DICTIONARY_BYTES: usize = 60 << 10;
/// The dictionary is made of pieces of this many of a run's first bytes.
const SAMPLED_BYTES: usize = 32 * MAX_DICTIONARY_BYTES;
const PIECE_BYTES: usize = 256;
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
    /// The records that are not yet compressed, and where each lies.
    pending: Vec<u8>,
    places: Vec<Range<usize>>,
    open: Option<OpenRun>,
    /// The bytes and the rows of each run so far.
    runs: Vec<[u32; 2]>,
}

/// A run whose dictionary is written.
struct OpenRun {
    compressor: Compressor,
    block: Vec<u8>,
    /// Where the dictionary and each record end.
    ends: Vec<usize>,
    uncompressed: usize,
}

impl<W: Write> StoreWriter<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            pending: Vec::new(),
            places: Vec::new(),
            open: None,
            runs: Vec::new(),
        }
    }

    /// Adds the next row's record, which `write` appends to a buffer.
    pub fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        let start = self.pending.len();
        write(&mut self.pending);
        self.places.push(start..self.pending.len());
        if self.open.is_some() || self.pending.len() >= SAMPLED_BYTES {
            self.compress_pending()?;
        }
        if (self.open.as_ref()).is_some_and(|run| run.uncompressed >= RUN_BYTES) {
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

    fn compress_pending(&mut self) -> io::Result<()> {
        for place in self.places.drain(..) {
            let run = match &mut self.open {
                Some(run) => run,
                none => none.insert(OpenRun::begin(&sample(&self.pending), &mut self.out)?),
            };
            run.write(&self.pending[place], &mut self.out)?;
        }
        self.pending.clear();
        Ok(())
    }

    fn end_run(&mut self) -> io::Result<()> {
        self.compress_pending()?;
        let Some(OpenRun { ends, .. }) = self.open.take() else {
            return Ok(());
        };
        let rows = ends.len() - 1;
        let bytes = ends[rows] + ends.len() * NUMBER_BYTES;
        let bytes = u32::try_from(bytes).map_err(io::Error::other)?;
        self.runs.push([bytes, rows as u32]);
        let ends = Vec::from_iter(ends.iter().map(|end| (*end as u32).to_le_bytes()));
        self.out.write_all(ends.as_flattened())
    }
}

impl OpenRun {
    fn begin(dictionary: &[u8], out: &mut impl Write) -> io::Result<Self> {
        out.write_all(dictionary)?;
        Ok(Self {
            compressor: Compressor::new(dictionary),
            block: Vec::new(),
            ends: vec![dictionary.len()],
            uncompressed: 0,
        })
    }

    fn write(&mut self, record: &[u8], out: &mut impl Write) -> io::Result<()> {
        self.block.clear();
        if !record.is_empty() {
            postcard::to_io(&(record.len() as u32), &mut self.block).map_err(io::Error::other)?;
            self.compressor.compress(record, &mut self.block);
        }
        self.uncompressed += record.len();
        let start = self.ends[self.ends.len() - 1];
        self.ends.push(start + self.block.len());
        out.write_all(&self.block)
    }
}

/// Evenly spaced pieces of the records, a thirty-second of them at most.
fn sample(records: &[u8]) -> Vec<u8> {
    let pieces = (records.len() / 32).min(MAX_DICTIONARY_BYTES) / PIECE_BYTES;
    let piece = |place: usize| &records[place * (records.len() / pieces)..][..PIECE_BYTES];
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
            50 => vec![5; SAMPLED_BYTES],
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
