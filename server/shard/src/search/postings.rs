//! A cursor over the rows that hold one term, which can also hand them out a block at a time.

use tantivy::postings::{BlockSegmentPostings, TermInfo};

use super::Result;
use super::dictionary::FieldTerms;
use super::scorer::END;
use crate::segment::RowId;

/// The rows in a block of tantivy's postings. The last block is padded with [`END`].
pub const BLOCK: usize = 128;

pub struct Postings {
    blocks: BlockSegmentPostings,
    /// The place of the current row in the loaded block.
    at: usize,
    has_frequencies: bool,
}

impl Postings {
    pub fn new(blocks: BlockSegmentPostings, has_frequencies: bool) -> Self {
        Self {
            blocks,
            at: 0,
            has_frequencies,
        }
    }

    /// Moves to the start of another term of the same dictionary, which costs less than opening it.
    pub fn reset(&mut self, terms: &FieldTerms, term: &TermInfo) -> Result<()> {
        self.at = 0;
        Ok(terms
            .reader()
            .reset_block_postings_from_terminfo(term, &mut self.blocks)?)
    }

    /// How many rows there are in all, live or not.
    pub fn total(&self) -> u32 {
        self.blocks.doc_freq()
    }

    #[inline]
    pub fn row(&self) -> RowId {
        self.blocks.doc(self.at)
    }

    /// The term's frequency in the current row; 1 if frequencies were not asked for.
    #[inline]
    pub fn frequency(&self) -> u32 {
        self.blocks.freq(self.at)
    }

    /// Moves to the first row at or after `target`, and never back.
    #[inline]
    pub fn seek(&mut self, target: RowId) -> RowId {
        if self.row() < target {
            self.at = self.blocks.seek(target.min(END));
        }
        self.row()
    }

    /// Hands out the rows from the current one until `end`, with their frequencies, in runs.
    /// Returns the row after them.
    #[inline]
    pub fn drain(&mut self, end: RowId, mut take: impl FnMut(&[RowId], &[u32])) -> RowId {
        while self.row() < end {
            let rows = &self.blocks.docs()[self.at..];
            let count = match rows.last() {
                Some(last) if *last < end => rows.len(),
                _ => rows.partition_point(|row| *row < end),
            };
            let frequencies = match self.has_frequencies {
                true => &self.blocks.freqs()[self.at..][..count],
                false => &[1; BLOCK][..count],
            };
            take(&rows[..count], frequencies);
            self.at += count;
            if self.at == BLOCK {
                self.blocks.advance();
                self.at = 0;
            }
        }
        self.row()
    }
}
