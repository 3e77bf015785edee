//! Reads an LZ4 block that refers to a dictionary.
//!
//! A record is mostly short matches in its dictionary. `lz4_flex` calls `memcpy` for each of those,
//! which was the largest single cost of a short search.

use super::compress::{LONG, MIN_MATCH};

/// A shorter piece is copied at this fixed length, and the next piece overwrites the excess.
const STRIDE: usize = 32;

/// `None` unless the block is a whole record of this length.
pub(super) fn decompress(mut block: &[u8], dictionary: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut record = Record {
        bytes: vec![0; length + STRIDE],
        written: 0,
    };
    loop {
        let token = usize::from(*block.split_off_first()?);
        let literals = whole_length(token >> 4, &mut block)?;
        record.append(block, literals)?;
        block = &block[literals..];
        let Some((distance, rest)) = block.split_first_chunk() else {
            break;
        };
        block = rest;
        let distance = usize::from(u16::from_le_bytes(*distance));
        let mut count = MIN_MATCH + whole_length(token & LONG, &mut block)?;
        if distance > record.written {
            let before = distance - record.written;
            let tail = dictionary.get(dictionary.len().checked_sub(before)?..)?;
            record.append(tail, count.min(before))?;
            count = count.saturating_sub(before);
        }
        if count > 0 {
            record.repeat(distance, count)?;
        }
    }
    record.bytes.truncate(length);
    (block.is_empty() && record.written == length).then_some(record.bytes)
}

/// Adds to a token's half the bytes that continue it.
#[inline(always)]
fn whole_length(mut length: usize, block: &mut &[u8]) -> Option<usize> {
    let mut goes_on = length == LONG;
    while goes_on {
        let byte = *block.split_off_first()?;
        length += usize::from(byte);
        goes_on = byte == u8::MAX;
    }
    Some(length)
}

struct Record {
    bytes: Vec<u8>,
    written: usize,
}

impl Record {
    /// Appends the first `count` bytes of `source`.
    #[inline(always)]
    fn append(&mut self, source: &[u8], count: usize) -> Option<()> {
        let room = self.bytes.get_mut(self.written..)?;
        match (source.first_chunk::<STRIDE>(), room.first_chunk_mut()) {
            (Some(stride), Some(room)) if count <= STRIDE => *room = *stride,
            _ => room.get_mut(..count)?.copy_from_slice(source.get(..count)?),
        }
        self.written += count;
        Some(())
    }

    /// Appends the bytes that start `distance` back, and may run on into those that it appends.
    #[inline(always)]
    fn repeat(&mut self, distance: usize, count: usize) -> Option<()> {
        let start = self.written.checked_sub(distance)?;
        let end = self.written + count;
        if distance == 0 || end + STRIDE > self.bytes.len() {
            return None;
        }
        if count <= distance.min(STRIDE) {
            (self.bytes).copy_within(start..start + STRIDE, self.written);
            self.written = end;
        }
        while self.written < end {
            let count = (self.written - start).min(end - self.written);
            (self.bytes).copy_within(start..start + count, self.written);
            self.written += count;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use lz4_flex::block::{compress_into_with_dict, decompress_into_with_dict};
    use rand::prelude::*;

    use super::*;

    #[test]
    fn a_damaged_block_reads_as_lz4_flex_reads_it_or_not_at_all() {
        let random = &mut StdRng::seed_from_u64(1);
        let dictionary = b"the order was sent to the warehouse; ".repeat(3);
        let record = [
            &dictionary[20..],
            &[7; 300],
            b"and was sent back, back, back",
        ]
        .concat();
        let mut whole = vec![0; 1000];
        let length = compress_into_with_dict(&record, &mut whole, &dictionary).unwrap();
        whole.truncate(length);
        let ours = |block: &[u8]| decompress(block, &dictionary, record.len());
        assert_eq!(ours(&whole).as_ref(), Some(&record));
        assert!((0..whole.len()).all(|cut| ours(&whole[..cut]).is_none()));
        let mut refused = 0;
        for _ in 0..5000 {
            let mut block = whole.clone();
            *block.choose_mut(random).unwrap() = random.random();
            let Some(read) = ours(&block) else {
                refused += 1;
                continue;
            };
            let mut theirs = vec![0; record.len()];
            decompress_into_with_dict(&block, &mut theirs, &dictionary).unwrap();
            assert_eq!(read, theirs);
        }
        assert!((500..4500).contains(&refused), "{refused}");
    }
}
