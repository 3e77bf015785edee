//! The parts of one of tantivy's term dictionaries, which it keeps to itself.
//!
//! With them a walk can pass over a branch of the trie unread, and the terms with one prefix, whose
//! ordinals are a range, need no walk at all.

use std::ops::Range;

use tantivy::directory::{CompositeFile, OwnedBytes};
use tantivy::index::SegmentComponent;
use tantivy::postings::TermInfo;
use tantivy_fst::raw::{Builder, Fst, Node};

use super::{Segment, layout};
use crate::StorageError;

/// A dictionary is its trie, then its terms, and last their length and two version numbers.
const FOOTER_BYTES: usize = size_of::<u64>() + 2 * size_of::<u32>();
const TERMS_A_BLOCK: u64 = 256;
/// Where a block's numbers are, its first term in full, and the widths of the others' numbers.
const HEADER_BYTES: usize = 39;

pub(crate) struct Lexicon {
    /// Leads from each key to its ordinal.
    pub trie: Fst<OwnedBytes>,
    headers: OwnedBytes,
    packed: OwnedBytes,
}

impl Segment {
    /// Of [`text_terms`](Self::text_terms), or else of [`keyword_terms`](Self::keyword_terms).
    pub(crate) fn lexicon(&self, of_text: bool) -> Result<Lexicon, StorageError> {
        let field = if of_text {
            layout::TEXT
        } else {
            layout::KEYWORDS
        };
        let dictionaries = self.inner.open_read(SegmentComponent::Terms);
        let dictionaries = dictionaries.map_err(tantivy::TantivyError::from)?;
        let lexicon = match CompositeFile::open(&dictionaries)?.open_read(field) {
            Some(dictionary) => Lexicon::within(dictionary.read_bytes()?),
            None => Lexicon::empty(),
        };
        lexicon.ok_or_else(|| StorageError::corrupt(self.file.path(), "a dictionary is cut off"))
    }
}

impl Lexicon {
    fn within(dictionary: OwnedBytes) -> Option<Self> {
        let number =
            |at: usize| Some(u64::from_le_bytes(*dictionary.get(at..)?.first_chunk()?) as usize);
        let footer = dictionary.len().checked_sub(FOOTER_BYTES)?;
        let terms = footer.checked_sub(number(footer)?)?;
        // The length of the headers and the number of terms come first.
        let headers = terms + 2 * size_of::<u64>();
        let packed = (headers.checked_add(number(terms)?)).filter(|start| *start <= footer)?;
        Some(Self {
            trie: Fst::new(dictionary.slice(0..terms)).ok()?,
            headers: dictionary.slice(headers..packed),
            packed: dictionary.slice(packed..footer),
        })
    }

    fn empty() -> Option<Self> {
        Some(Self {
            trie: Fst::new(OwnedBytes::new(Builder::memory().into_inner().ok()?)).ok()?,
            headers: OwnedBytes::empty(),
            packed: OwnedBytes::empty(),
        })
    }

    /// The node that some bytes lead to, and what they add to the ordinals below it.
    pub fn descend(&self, prefix: &str) -> Option<(Node<'_>, u64)> {
        prefix
            .bytes()
            .try_fold((self.trie.root(), 0), |(node, sum), byte| {
                let edge = node.transition(node.find_input(byte)?);
                Some((self.trie.node(edge.addr), sum + edge.out.value()))
            })
    }

    /// The ordinals of the keys that start with `prefix`, which is not empty.
    pub fn ordinals(&self, prefix: &str) -> Range<u64> {
        let Some(start) = self.descend(prefix) else {
            return 0..0;
        };
        let follow = |choose: fn(&Node) -> Option<usize>| {
            let (mut node, mut sum) = start;
            while let Some(edge) = choose(&node).map(|place| node.transition(place)) {
                (node, sum) = (self.trie.node(edge.addr), sum + edge.out.value());
            }
            sum + node.final_output().value()
        };
        follow(|node| (!node.is_final()).then_some(0))..follow(|node| node.len().checked_sub(1)) + 1
    }

    /// Where the postings of the term with this ordinal are. Its positions are left out.
    pub fn term(&self, ordinal: u64) -> TermInfo {
        let block = (ordinal / TERMS_A_BLOCK) as usize;
        let header = &self.headers[block * HEADER_BYTES..][..HEADER_BYTES];
        let number = |byte: usize, bytes: usize| bits(header, 8 * byte, 8 * bytes);
        let first = number(12, 7);
        let (rows, postings) = match (ordinal % TERMS_A_BLOCK).checked_sub(1) {
            None => (number(8, 4), first..first + number(20, 4)),
            Some(place) => {
                let [rows, postings, positions] = [36, 37, 38].map(|at| usize::from(header[at]));
                let (packed, width) = (&self.packed[number(0, 7)..], rows + postings + positions);
                let at = place as usize * width;
                let [start, end] = [at, at + width].map(|at| first + bits(packed, at, postings));
                (bits(packed, at + postings + positions, rows), start..end)
            }
        };
        TermInfo {
            doc_freq: rows as u32,
            postings_range: postings,
            positions_range: 0..0,
        }
    }
}

/// A little-endian number of at most 56 bits.
#[inline]
fn bits(bytes: &[u8], start: usize, count: usize) -> usize {
    let rest = &bytes[start / 8..];
    let word = match rest.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => (rest.iter().rev()).fold(0, |word, byte| word << 8 | u64::from(*byte)),
    };
    (word >> (start % 8) & ((1 << count) - 1)) as usize
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use tantivy::termdict::TermDictionaryBuilder;

    use super::*;

    #[test]
    fn a_prefix_has_the_terms_that_tantivy_wrote_for_it() {
        let keys = BTreeSet::from_iter((0..1000).map(|number| format!("k{}", number * 7 % 2500)));
        let term = |place: usize| TermInfo {
            doc_freq: place as u32 % 300 + 1,
            postings_range: place * place..(place + 1) * (place + 1),
            positions_range: place..place + 1,
        };
        let mut builder = TermDictionaryBuilder::create(Vec::new()).unwrap();
        for (place, key) in keys.iter().enumerate() {
            builder.insert(key, &term(place)).unwrap();
        }
        let lexicon = Lexicon::within(OwnedBytes::new(builder.finish().unwrap())).unwrap();

        let rows = |term: TermInfo| (term.doc_freq, term.postings_range);
        for prefix in keys.iter().map(String::as_str).chain(["k", "k9999", "l"]) {
            let fitting = keys
                .iter()
                .enumerate()
                .filter(|(_, key)| key.starts_with(prefix));
            let found = lexicon
                .ordinals(prefix)
                .map(|ordinal| rows(lexicon.term(ordinal)));
            assert!(
                found.eq(fitting.map(|(place, _)| rows(term(place)))),
                "{prefix}"
            );
        }
    }
}
