//! The postings of a common term in a form that answers for any row at once.
//!
//! Most of a common term's work is to be asked about rows that a rarer clause has proposed. In
//! compressed postings each such row costs a search, and often the decoding of a block.

use std::sync::Arc;

use tantivy::postings::TermInfo;

use super::Result;
use super::dictionary::FieldTerms;
use super::scorer::END;
use crate::segment::RowId;

/// A term is common if at least one row in this many holds it.
const SPARSEST: u32 = 48;
/// Fewer postings are decoded in no time.
const FEWEST: u32 = 256;
/// Stands for a frequency that is listed apart.
const LARGE: u8 = u8::MAX;

pub struct Dense {
    /// A bit for each row.
    words: Box<[u64]>,
    /// For each word, how many bits are set before it.
    ranks: Box<[u32]>,
    /// One for each bit that is set, and a spare.
    frequencies: Box<[u8]>,
    large: Vec<(RowId, u32)>,
}

impl Dense {
    /// `None` if the term is too rare to gain, or memory is short.
    pub(super) fn of(terms: FieldTerms, term: &TermInfo) -> Result<Option<Arc<Self>>> {
        let segment = &terms.segment.segment;
        if term.doc_freq < FEWEST.max(segment.rows() / SPARSEST) {
            return Ok(None);
        }
        let words = segment.rows().div_ceil(64) as usize;
        let bytes = words * (size_of::<u64>() + size_of::<u32>()) + term.doc_freq as usize;
        let key = (terms.dictionary, term.postings_range.start);
        segment.cache.dense.if_room(key, bytes, || {
            let dense = Self::read(terms, term, words)?;
            let bytes = bytes + size_of_val(&dense.large[..]);
            Ok((Arc::new(dense), bytes))
        })
    }

    fn read(terms: FieldTerms, term: &TermInfo, words: usize) -> Result<Self> {
        let (mut words, mut large) = (vec![0u64; words], Vec::new());
        let mut small = Vec::with_capacity(term.doc_freq as usize + 1);
        terms.postings(term, true)?.drain(END, |rows, frequencies| {
            for (&row, &frequency) in rows.iter().zip(frequencies) {
                words[row as usize / 64] |= 1 << (row % 64);
                small.push(frequency.min(LARGE.into()) as u8);
                large.extend((frequency >= LARGE.into()).then_some((row, frequency)));
            }
        });
        small.push(0);
        let ranks = words.iter().scan(0, |before, word| {
            Some(std::mem::replace(before, *before + word.count_ones()))
        });
        Ok(Self {
            ranks: ranks.collect(),
            words: words.into(),
            frequencies: small.into(),
            large,
        })
    }

    #[inline]
    pub fn has(&self, row: RowId) -> bool {
        self.words[row as usize / 64] >> (row % 64) & 1 == 1
    }

    /// 0 if the row lacks the term. It does not branch on that, which is rarely predictable.
    #[inline(always)]
    pub fn frequency(&self, row: RowId) -> u32 {
        let (place, bit) = (row as usize / 64, row % 64);
        let word = self.words[place];
        let rank = self.ranks[place] + (word & ((1 << bit) - 1)).count_ones();
        match self.frequencies[rank as usize] * (word >> bit & 1) as u8 {
            LARGE => self.large_frequency(row),
            small => small.into(),
        }
    }

    #[cold]
    fn large_frequency(&self, row: RowId) -> u32 {
        self.large[self.large.partition_point(|(own, _)| *own < row)].1
    }

    /// The first row at or after `row` that holds the term, or [`END`].
    pub fn first_from(&self, row: RowId) -> RowId {
        first_one(&self.words, row)
    }

    /// `row`, if all the terms have it. Otherwise a later row, before which they share none.
    #[inline]
    pub fn probe_all<'a>(terms: impl Iterator<Item = &'a Self>, row: RowId) -> RowId {
        let mut shared = u64::MAX;
        for term in terms {
            let Some(word) = term.words.get(row as usize / 64) else {
                return END;
            };
            shared &= word;
        }
        row + (shared >> (row % 64)).trailing_zeros().min(64 - row % 64)
    }
}

/// The first bit that is set at or after `start`, or [`END`].
pub(super) fn first_one(words: &[u64], start: RowId) -> RowId {
    let first = start as usize / 64;
    let Some((word, later)) = words.get(first..).and_then(<[u64]>::split_first) else {
        return END;
    };
    if word >> (start % 64) != 0 {
        return start + (word >> (start % 64)).trailing_zeros();
    }
    let found = later.iter().position(|word| *word != 0);
    found.map_or(END, |at| {
        (first + 1 + at) as RowId * 64 + later[at].trailing_zeros()
    })
}
