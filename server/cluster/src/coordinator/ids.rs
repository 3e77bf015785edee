//! Ids for documents that come without one, and for indices and clusters.

use std::sync::atomic::{AtomicU64, Ordering};

use flotilla_model::ids::{DocumentId, Timestamp};

/// URL-safe Base64's characters, in the order of their bytes, so that ids sort as their numbers do.
const DIGITS: &[u8; 64] = b"-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz";
const COUNTER_BITS: u32 = 20;
const NODE_BITS: u32 = 56;

/// Makes ids of 20 characters: the time in milliseconds, a counter, and bits drawn at each start.
/// Those of one node always ascend, whatever its clock does.
pub struct IdGenerator {
    last: AtomicU64,
    node: u64,
}

impl IdGenerator {
    pub fn new() -> Self {
        let node = rand::random::<u64>() >> (u64::BITS - NODE_BITS);
        Self {
            last: AtomicU64::new(0),
            node,
        }
    }

    pub fn next(&self, now: Timestamp) -> DocumentId {
        self.last
            .fetch_max(now.0 << COUNTER_BITS, Ordering::Relaxed);
        let tick = self.last.fetch_add(1, Ordering::Relaxed);
        DocumentId(spell(
            u128::from(tick) << NODE_BITS | u128::from(self.node),
            20,
        ))
    }
}

pub fn uuid() -> String {
    spell_uuid(rand::random())
}

pub fn spell_uuid(bits: u128) -> String {
    spell(bits, 22)
}

fn spell(number: u128, digits: u32) -> String {
    let digit = |place: u32| DIGITS[(number >> (6 * place)) as usize % 64] as char;
    (0..digits).rev().map(digit).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_ascend_even_when_the_clock_goes_back() {
        let generator = IdGenerator::new();
        let times = [
            1_700_000_000_000,
            1_700_000_000_000,
            1_600_000_000_000,
            1_800_000_000_000,
        ];
        let ids: Vec<_> = times
            .iter()
            .flat_map(|&now| [now; 100])
            .map(|now| generator.next(Timestamp(now)))
            .collect();
        assert!(ids.is_sorted_by(|a, b| a < b));
        assert!(ids.iter().all(|id| id.0.len() == 20));
    }

    #[test]
    fn ids_of_different_nodes_ascend_with_time() {
        let ids = (0..100).map(|ms| IdGenerator::new().next(Timestamp(1_700_000_000_000 + ms)));
        assert!(ids.is_sorted());
    }
}
