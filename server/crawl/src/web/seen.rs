//! The least depth at which a lane has seen each URL: a hash table in a file.
//!
//! Every link is looked up here, at a random place. sled's cache thrashes under that and takes
//! memory in step with the table, where a plain file leaves the caching to the kernel.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::unix::fs::FileExt;

use crate::ledger::Id;

/// A mark is a 64-bit hash of an id, never all zero, and a depth.
const MARK_BYTES: usize = 12;
/// Marks stand from the start of a bucket, and the rest of it is zero.
const BUCKET_BYTES: usize = 1024;

type Bucket = [u8; BUCKET_BYTES];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sighting {
    First,
    Nearer,
    Again,
}

pub(super) struct Seen {
    file: File,
    /// A power of two. A mark's lowest bits choose its bucket.
    buckets: u64,
    /// Keyed, so that no site can choose URLs that fill one bucket and keep the table doubling.
    hasher: RandomState,
}

impl Seen {
    /// In a file that is empty.
    pub fn new(file: File) -> io::Result<Self> {
        file.set_len(BUCKET_BYTES as u64)?;
        Ok(Self {
            file,
            buckets: 1,
            hasher: RandomState::new(),
        })
    }

    pub fn depth_of(&self, id: Id) -> io::Result<Option<u32>> {
        let key = self.key(id);
        let bucket = self.read(key % self.buckets)?;
        let found = marks(&bucket).find(|(known, _)| *known == key);
        Ok(found.map(|(_, depth)| depth))
    }

    /// Notes that something was reached at a depth.
    pub fn see(&mut self, id: Id, depth: u32) -> io::Result<Sighting> {
        let key = self.key(id);
        let number = key % self.buckets;
        let bucket = self.read(number)?;
        let place = marks(&bucket).take_while(|mark| mark.0 != key).count();
        let sighting = match marks(&bucket).nth(place) {
            Some((_, known)) if known <= depth => return Ok(Sighting::Again),
            Some(_) => Sighting::Nearer,
            None if place < BUCKET_BYTES / MARK_BYTES => Sighting::First,
            None => {
                self.double()?;
                return self.see(id, depth);
            }
        };
        let at = offset(number) + (place * MARK_BYTES) as u64;
        self.file.write_all_at(&encode((key, depth)), at)?;
        Ok(sighting)
    }

    /// Splits each bucket by one more bit.
    fn double(&mut self) -> io::Result<()> {
        for number in 0..self.buckets {
            let bucket = self.read(number)?;
            for bit in [0, self.buckets] {
                let own = marks(&bucket).filter(|mark| mark.0 & self.buckets == bit);
                let mut half = Vec::from_iter(own.flat_map(encode));
                half.resize(BUCKET_BYTES, 0);
                self.file.write_all_at(&half, offset(number + bit))?;
            }
        }
        self.buckets *= 2;
        Ok(())
    }

    fn key(&self, id: Id) -> u64 {
        self.hasher.hash_one(id).max(1)
    }

    fn read(&self, number: u64) -> io::Result<Bucket> {
        let mut bucket = [0; BUCKET_BYTES];
        self.file.read_exact_at(&mut bucket, offset(number))?;
        Ok(bucket)
    }
}

fn offset(bucket: u64) -> u64 {
    bucket * BUCKET_BYTES as u64
}

fn marks(bucket: &Bucket) -> impl Iterator<Item = (u64, u32)> {
    let marks = bucket.as_chunks::<MARK_BYTES>().0.iter();
    marks.map_while(|mark| {
        let key = u64::from_le_bytes(*mark.first_chunk()?);
        (key != 0).then_some((key, u32::from_le_bytes(*mark.last_chunk()?)))
    })
}

fn encode((key, depth): (u64, u32)) -> [u8; MARK_BYTES] {
    let mut mark = [0; MARK_BYTES];
    mark[..8].copy_from_slice(&key.to_le_bytes());
    mark[8..].copy_from_slice(&depth.to_le_bytes());
    mark
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_id_keeps_its_least_depth_while_the_table_grows() {
        let mut seen = Seen::new(tempfile::tempfile().unwrap()).unwrap();
        let id = |number: u32| Id::of([number.to_string().as_str()]);
        for number in 0..3_000 {
            assert_eq!(seen.see(id(number), 5).unwrap(), Sighting::First);
            assert_eq!(seen.see(id(number), 5).unwrap(), Sighting::Again);
            assert_eq!(seen.see(id(number), number % 5).unwrap(), Sighting::Nearer);
        }
        assert!(seen.buckets >= 16);
        for number in 0..3_000 {
            assert_eq!(seen.depth_of(id(number)).unwrap(), Some(number % 5));
        }
        assert_eq!(seen.depth_of(id(3_000)).unwrap(), None);
    }
}
