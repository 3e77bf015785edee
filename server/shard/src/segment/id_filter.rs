//! Tells with one read of memory that a segment lacks an id, as nearly all do for a new document.
//!
//! It is a Bloom filter of little-endian words, in which an id sets four bits of one word. This is
//! part of the disk format.

use xxhash_rust::xxh3::xxh3_64;

/// About one in two hundred absent ids passes.
const IDS_A_WORD: usize = 4;

/// An [`id_key`](super::id_key) as filters know it.
#[derive(Clone, Copy)]
pub(super) struct Fingerprint(u64);

impl Fingerprint {
    pub fn of(id_key: &[u8]) -> Self {
        Self(xxh3_64(id_key))
    }

    /// A segment that has no filter may hold any id.
    #[inline]
    pub fn may_be_in(self, filter: &[u8]) -> bool {
        let (words, _) = filter.as_chunks();
        let word = words.get(self.place(words.len()));
        word.is_none_or(|word| !u64::from_le_bytes(*word) & self.bits() == 0)
    }

    pub fn add_to(self, filter: &mut [u8]) {
        let (words, _) = filter.as_chunks_mut();
        let place = self.place(words.len());
        words[place] = (u64::from_le_bytes(words[place]) | self.bits()).to_le_bytes();
    }

    fn place(self, words: usize) -> usize {
        (((self.0 >> 32) * words as u64) >> 32) as usize
    }

    fn bits(self) -> u64 {
        (0..4).fold(0, |bits, place| bits | 1 << (self.0 >> (6 * place) & 63))
    }
}

pub(super) fn empty(ids: usize) -> Vec<u8> {
    vec![0; (ids / IDS_A_WORD + 1) * size_of::<u64>()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_added_id_passes_and_few_others_do() {
        let id = |number: u32| Fingerprint::of(number.to_string().as_bytes());
        let mut filter = empty(10_000);
        (0..10_000).for_each(|number| id(number).add_to(&mut filter));
        assert!((0..10_000).all(|number| id(number).may_be_in(&filter)));
        let strangers = (10_000..20_000).filter(|number| id(*number).may_be_in(&filter));
        assert!(strangers.count() < 100);
        assert!(id(0).may_be_in(&[]));
    }
}
