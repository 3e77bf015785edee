//! Compresses records one by one into LZ4 blocks that refer to a shared dictionary.
//!
//! `lz4_flex` reads them. Its own compressor would index the dictionary again for each record.

/// A match may lie no further back.
const MAX_DISTANCE: usize = u16::MAX as usize;
const MIN_MATCH: usize = 4;
/// The format wants a block to end in literals, and its last match to start earlier still.
const LAST_LITERALS: usize = 5;
const LAST_MATCH_START: usize = 12;
/// A length that does not fit into its half of a token goes on in further bytes.
const LONG: usize = 15;
const DICTIONARY_SLOTS: usize = 1 << 16;
const RECORD_SLOTS: usize = 1 << 12;
/// Lets a word be read, and short literals be copied, past the end of a record.
const PADDING: [u8; 16] = [0; 16];

pub(super) struct Compressor {
    /// The dictionary, and then the record at hand.
    window: Vec<u8>,
    dictionary_bytes: usize,
    /// Where in the window each hash was last seen. Any entry may be stale.
    in_dictionary: Box<[u16]>,
    in_record: Box<[u32; RECORD_SLOTS]>,
}

impl Compressor {
    /// The dictionary must be shorter than 64 KiB.
    pub fn new(dictionary: &[u8]) -> Self {
        let window = [dictionary, &PADDING].concat();
        let mut in_dictionary: Box<[u16]> = vec![0; DICTIONARY_SLOTS].into();
        for place in 0..dictionary.len() {
            in_dictionary[hash(word(&window, place)) % DICTIONARY_SLOTS] = place as u16;
        }
        Self {
            window,
            dictionary_bytes: dictionary.len(),
            in_dictionary,
            in_record: Box::new([0; RECORD_SLOTS]),
        }
    }

    pub fn compress(&mut self, record: &[u8], out: &mut Vec<u8>) {
        let (start, end) = (self.dictionary_bytes, self.dictionary_bytes + record.len());
        self.window.truncate(start);
        self.window.extend_from_slice(record);
        self.window.extend_from_slice(&PADDING);
        let window = &self.window[..];

        let (mut written, mut at) = (start, start.max(1));
        while at + LAST_MATCH_START < end {
            let here = word(window, at);
            let slot = hash(here);
            let near = std::mem::replace(&mut self.in_record[slot % RECORD_SLOTS], at as u32);
            // An entry from an earlier record may lie ahead.
            let near = if (near as usize) < at { near } else { 0 };
            let far = self.in_dictionary[slot % DICTIONARY_SLOTS];
            // The equal bytes above the place, so that the greater of the two is the better.
            let [near, far] = [near as usize, usize::from(far)].map(|from| {
                let equal = (word(window, from) ^ here).trailing_zeros() / 8;
                u64::from(equal * u32::from(at - from <= MAX_DISTANCE)) << 32 | from as u64
            });
            let best = near.max(far);
            let (mut length, mut from) = ((best >> 32) as usize, best as u32 as usize);
            if length < MIN_MATCH {
                // What has not matched for long is unlikely to, so it is sampled ever more thinly.
                at += 1 + (at - written) / 32;
                continue;
            }
            if length == size_of::<u64>() {
                length = equal_bytes(window, from, at, end);
            }
            length = length.min(end - LAST_LITERALS - at);
            while at > written && from > 0 && window[at - 1] == window[from - 1] {
                (at, from, length) = (at - 1, from - 1, length + 1);
            }
            push_literals(out, &window[written..], at - written, length - MIN_MATCH);
            out.extend(((at - from) as u16).to_le_bytes());
            push_rest_of_length(out, length - MIN_MATCH);
            at += length;
            written = at;
        }
        push_literals(out, &window[written..], end - written, 0);
    }
}

#[inline]
fn word(window: &[u8], place: usize) -> u64 {
    let bytes = window[place..place + 8].try_into();
    u64::from_le_bytes(bytes.expect("the range is a word long"))
}

/// Of the first five bytes: a match of only four saves next to nothing, and takes as long.
#[inline]
fn hash(word: u64) -> usize {
    ((word << 24).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as usize
}

/// May count some bytes past `end`.
#[inline]
fn equal_bytes(window: &[u8], from: usize, at: usize, end: usize) -> usize {
    let mut length = size_of::<u64>();
    while at + length < end {
        match word(window, from + length) ^ word(window, at + length) {
            0 => length += size_of::<u64>(),
            different => return length + different.trailing_zeros() as usize / 8,
        }
    }
    length
}

/// Writes a token, and the first `count` of `bytes`.
#[inline]
fn push_literals(out: &mut Vec<u8>, bytes: &[u8], count: usize, match_length: usize) {
    out.push((count.min(LONG) << 4 | match_length.min(LONG)) as u8);
    if count < LONG {
        out.extend_from_slice(&bytes[..PADDING.len()]);
        out.truncate(out.len() - (PADDING.len() - count));
    } else {
        push_rest_of_length(out, count);
        out.extend_from_slice(&bytes[..count]);
    }
}

#[inline]
fn push_rest_of_length(out: &mut Vec<u8>, length: usize) {
    if let Some(rest) = length.checked_sub(LONG) {
        out.resize(out.len() + rest / 255, u8::MAX);
        out.push((rest % 255) as u8);
    }
}

#[cfg(test)]
mod tests {
    use lz4_flex::block::decompress_into_with_dict;
    use rand::prelude::*;

    use super::*;

    #[test]
    fn any_record_reads_back_under_any_dictionary() {
        let mut random = StdRng::seed_from_u64(1);
        let mut draw = |longest: usize| -> Vec<u8> {
            let (length, mut bytes) = (random.random_range(0..=longest), Vec::new());
            let letters = *[1, 2, 4, 255].choose(&mut random).unwrap();
            while bytes.len() < length {
                bytes.push(random.random_range(0..letters));
                if random.random_ratio(1, 50) {
                    let from = random.random_range(0..bytes.len());
                    bytes.extend_from_within(from..bytes.len().min(from + 600));
                }
            }
            bytes.truncate(length);
            bytes
        };
        for longest_dictionary in [0, 3, 20, 500, 500, 60_000, 60_000] {
            let dictionary = draw(longest_dictionary);
            let mut compressor = Compressor::new(&dictionary);
            let longest = [30; 60].into_iter().chain([2_000; 30]).chain([150_000, 40]);
            for record in longest.map(&mut draw).chain([dictionary.clone()]) {
                let mut block = Vec::new();
                compressor.compress(&record, &mut block);
                let mut read = vec![0; record.len()];
                let length = decompress_into_with_dict(&block, &mut read, &dictionary);
                assert!(length.unwrap() == record.len() && read == record);
            }
        }
    }

    #[test]
    fn what_the_dictionary_holds_takes_no_room() {
        let record = br#"{"level":"info","message":"the order was sent to the warehouse"}"#;
        let mut block = Vec::new();
        Compressor::new(record).compress(record, &mut block);
        assert_eq!(block.len(), 10);
    }
}
