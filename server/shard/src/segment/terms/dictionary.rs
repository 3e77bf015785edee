//! Writes a term dictionary in tantivy's format: the keys, and then where each one's postings are.

use std::io::{self, Write};

use tantivy::postings::TermInfo;
use tantivy_bitpacker::{BitPacker, compute_num_bits};

use super::trie::TrieWriter;

const TERMS_A_BLOCK: usize = 256;
/// The version of the dictionary's layout, and that its keys are an FST.
const TRAILER: [u32; 2] = [1, 1];

pub(super) struct DictionaryWriter<W> {
    keys: TrieWriter<W>,
    terms: u64,
    block: Vec<TermInfo>,
    /// For each block, its first term in full and the widths of the others' numbers.
    headers: Vec<u8>,
    packed: Vec<u8>,
}

impl<W: Write> DictionaryWriter<W> {
    pub fn new(out: W) -> Self {
        Self {
            keys: TrieWriter::new(out),
            terms: 0,
            block: Vec::new(),
            headers: Vec::new(),
            packed: Vec::new(),
        }
    }

    /// Each term's postings and positions must begin where the last one's end.
    pub fn push(&mut self, key: &[u8], term: TermInfo) -> io::Result<()> {
        self.terms += 1;
        self.block.push(term);
        if self.block.len() == TERMS_A_BLOCK {
            self.pack_block()?;
        }
        self.keys.push(key)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.pack_block()?;
        let mut out = self.keys.finish()?;
        let counts = [self.headers.len() as u64, self.terms].map(u64::to_le_bytes);
        let parts = [counts.as_flattened(), &self.headers, &self.packed];
        parts.iter().try_for_each(|part| out.write_all(part))?;
        let bytes: u64 = parts.iter().map(|part| part.len() as u64).sum();
        out.write_all(&bytes.to_le_bytes())?;
        out.write_all(TRAILER.map(u32::to_le_bytes).as_flattened())
    }

    fn pack_block(&mut self) -> io::Result<()> {
        let (Some((first, others)), Some(last)) = (self.block.split_first(), self.block.last())
        else {
            return Ok(());
        };
        let postings = |offset: usize| (offset - first.postings_range.start) as u64;
        let positions = |offset: usize| (offset - first.positions_range.start) as u64;
        let most_rows = others.iter().map(|term| term.doc_freq).max();
        let widths @ [rows_width, postings_width, positions_width] = [
            most_rows.unwrap_or(0).into(),
            postings(last.postings_range.end),
            positions(last.positions_range.end),
        ]
        .map(compute_num_bits);

        (self.headers).extend((self.packed.len() as u64).to_le_bytes());
        self.headers.extend(first.doc_freq.to_le_bytes());
        for range in [&first.postings_range, &first.positions_range] {
            let length = u32::try_from(range.len()).map_err(io::Error::other)?;
            self.headers.extend((range.start as u64).to_le_bytes());
            self.headers.extend(length.to_le_bytes());
        }
        self.headers.extend(widths);

        let (mut packer, out) = (BitPacker::new(), &mut self.packed);
        for term in others {
            packer.write(postings(term.postings_range.start), postings_width, out)?;
            packer.write(positions(term.positions_range.start), positions_width, out)?;
            packer.write(term.doc_freq.into(), rows_width, out)?;
        }
        packer.write(postings(last.postings_range.end), postings_width, out)?;
        packer.write(positions(last.positions_range.end), positions_width, out)?;
        packer.flush(out)?;
        self.block.clear();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::prelude::*;
    use tantivy::termdict::TermDictionary;

    use super::*;

    #[test]
    fn tantivy_reads_every_key_and_term_back() {
        let mut random = StdRng::seed_from_u64(1);
        // From no key to nodes with every byte, and to more than is spilled at once.
        for (count, letters, longest) in [
            (0, 1, 1),
            (1, 1, 1),
            (40, 2, 6),
            (256, 3, 30),
            (300, 40, 2),
            (300, 70, 2),
            (4000, 256, 1),
            (6000, 256, 20),
        ] {
            let mut draw = || -> Vec<u8> {
                let length = random.random_range(1..=longest);
                let letter = |_| (random.random_range(0..letters) + 97u32) as u8;
                (0..length).map(letter).collect()
            };
            let keys: BTreeSet<_> = (0..count).map(|_| draw()).collect();
            let absent = Vec::from_iter((0..50).map(|_| draw()).filter(|key| !keys.contains(key)));
            let term = |place: usize| TermInfo {
                doc_freq: place as u32 % 700 + 1,
                postings_range: place * place..(place + 1) * (place + 1),
                positions_range: place * (count % 3)..(place + 1) * (count % 3),
            };

            let mut bytes = Vec::new();
            let mut writer = DictionaryWriter::new(&mut bytes);
            for (place, key) in keys.iter().enumerate() {
                writer.push(key, term(place)).unwrap();
            }
            writer.finish().unwrap();

            let read = TermDictionary::open(bytes.into()).unwrap();
            let (mut stream, mut spelt) = (read.stream().unwrap(), Vec::new());
            for (place, key) in keys.iter().enumerate() {
                assert_eq!(stream.next(), Some((&key[..], &term(place))));
                assert_eq!(read.get(key).unwrap(), Some(term(place)));
                assert!(read.ord_to_term(place as u64, &mut spelt).unwrap() && spelt == *key);
            }
            assert_eq!((stream.next(), read.num_terms()), (None, keys.len()));
            assert!(absent.iter().all(|key| read.get(key).unwrap().is_none()));
        }
    }

    #[test]
    fn a_key_out_of_order_is_refused() {
        for second in ["a", "ab", "aa"] {
            let mut writer = DictionaryWriter::new(Vec::new());
            writer.push(b"ab", TermInfo::default()).unwrap();
            assert!(writer.push(second.as_bytes(), TermInfo::default()).is_err());
        }
    }
}
