//! Counts distinct values: exactly while they are few, and then by HyperLogLog.
//!
//! Both forms are functions of the set of values alone, so a count does not depend on layout.

use foldhash::HashSet;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::aggregations::Key;

/// 16,384 registers give a standard error of 0.8%.
const INDEX_BITS: u32 = 14;
const REGISTERS: usize = 1 << INDEX_BITS;
const RANK_BITS: usize = (u64::BITS - INDEX_BITS) as usize;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Distinct {
    /// At most `limit` hashes.
    Exact {
        hashes: HashSet<u64>,
        limit: usize,
    },
    Registers(Vec<u8>),
}

impl Distinct {
    /// Is the same on every node and in every release, as partial counts travel between them.
    pub fn hash(key: &Key) -> u64 {
        match key {
            Key::Text(text) => xxh3_64(text.as_bytes()),
            Key::Whole(whole) => xxh3_64(&whole.to_le_bytes()),
            other => xxh3_64(&other.number().to_le_bytes()),
        }
    }

    pub fn new(limit: usize) -> Self {
        let hashes = HashSet::default();
        Self::Exact { hashes, limit }
    }

    #[inline]
    pub fn add(&mut self, hash: u64) {
        match self {
            Self::Registers(registers) => observe(registers, hash),
            Self::Exact { hashes, limit } => {
                if hashes.insert(hash) && hashes.len() > *limit {
                    let mut registers = vec![0; REGISTERS];
                    hashes
                        .iter()
                        .for_each(|hash| observe(&mut registers, *hash));
                    *self = Self::Registers(registers);
                }
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        match (&mut *self, other) {
            (_, Self::Exact { hashes, .. }) => hashes.into_iter().for_each(|hash| self.add(hash)),
            (Self::Registers(registers), Self::Registers(more)) => {
                let pairs = registers.iter_mut().zip(more);
                pairs.for_each(|(register, other)| *register = (*register).max(other));
            }
            (Self::Exact { .. }, registers) => {
                let exact = std::mem::replace(self, registers);
                self.merge(exact);
            }
        }
    }

    pub fn count(&self) -> u64 {
        match self {
            Self::Exact { hashes, .. } => hashes.len() as u64,
            Self::Registers(registers) => estimate(registers).round() as u64,
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Exact { hashes, .. } => hashes.capacity() * size_of::<u64>(),
            Self::Registers(registers) => registers.len(),
        }
    }
}

#[inline]
fn observe(registers: &mut [u8], hash: u64) {
    let rank = (hash << INDEX_BITS).leading_zeros().min(RANK_BITS as u32) + 1;
    let register = &mut registers[(hash >> RANK_BITS) as usize];
    *register = (*register).max(rank as u8);
}

/// Ertl's estimator, which corrects for empty registers by a series and so needs no bias tables.
fn estimate(registers: &[u8]) -> f64 {
    let all = registers.len() as f64;
    let empty = registers.iter().filter(|rank| **rank == 0).count() as f64;
    let filled = registers.iter().filter(|rank| **rank > 0);
    let filled: f64 = filled.map(|rank| 0.5f64.powi(i32::from(*rank))).sum();

    let (mut power, mut series) = (empty / all, empty / all);
    for doubling in 0..32 {
        power *= power;
        series += power * 2f64.powi(doubling);
    }
    all * all / (2.0 * std::f64::consts::LN_2) / (all * series + filled)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(numbers: impl Iterator<Item = i128>) -> Distinct {
        let mut distinct = Distinct::new(3000);
        numbers.for_each(|number| distinct.add(Distinct::hash(&Key::Whole(number))));
        distinct
    }

    #[test]
    fn counts_are_exact_up_to_the_limit_and_close_beyond_it() {
        assert_eq!(of((0..9000).map(|n| n % 3000)).count(), 3000);
        for count in [3001, 10_000, 45_000, 200_000] {
            let error = of(0..count).count() as f64 / count as f64 - 1.0;
            assert!(error.abs() < 0.025, "{error} at {count}");
        }
    }

    #[test]
    fn merging_gives_what_one_shard_would() {
        let mut merged = of(0..2000);
        for part in [1000..2900, 2500..4000, 0..10, 4000..20_000] {
            merged.merge(of(part));
        }
        assert_eq!(merged, of(0..20_000));
    }
}
