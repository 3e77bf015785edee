//! How numbers are spread, for percentiles.
//!
//! It counts each distinct number. When there are too many, it drops their lowest bits, as few as
//! will do. That depends on the numbers alone, so unlike a t-digest it is the same on any layout.

use serde::{Deserialize, Serialize};

/// Numbers are kept exactly while there are no more than this many distinct ones.
const MAX_BINS: usize = 8192;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Distribution {
    dropped_bits: u32,
    /// Ascending.
    bins: Vec<Bin>,
}

/// The numbers that agree in all but the dropped bits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Bin {
    lowest: f64,
    highest: f64,
    count: u64,
}

impl Distribution {
    pub fn new(mut numbers: Vec<f64>) -> Self {
        numbers.sort_unstable_by(f64::total_cmp);
        let bins = numbers.chunk_by(|a, b| a.to_bits() == b.to_bits());
        let bins = bins.map(|equal| Bin {
            lowest: equal[0],
            highest: equal[0],
            count: equal.len() as u64,
        });
        Self::coarsened(bins.collect(), 0)
    }

    pub fn merge(&mut self, other: Self) {
        let mut bins = std::mem::take(&mut self.bins);
        bins.extend(other.bins);
        bins.sort_by(|a, b| a.lowest.total_cmp(&b.lowest));
        *self = Self::coarsened(bins, self.dropped_bits.max(other.dropped_bits));
    }

    fn coarsened(mut bins: Vec<Bin>, at_least: u32) -> Self {
        let agree = |a: &Bin, b: &Bin, bits| (a.lowest.to_bits() ^ b.lowest.to_bits()) >> bits == 0;
        let choices: Vec<u32> = (at_least..u64::BITS).collect();
        let too_few = |bits: &u32| bins.chunk_by(|a, b| agree(a, b, *bits)).count() > MAX_BINS;
        let dropped_bits = match bins.len() {
            0..=MAX_BINS => at_least,
            _ => choices[choices.partition_point(too_few)],
        };
        bins.dedup_by(|next, bin| {
            let joins = agree(bin, next, dropped_bits);
            if joins {
                bin.highest = bin.highest.max(next.highest);
                bin.count += next.count;
            }
            joins
        });
        bins.shrink_to_fit();
        Self { dropped_bits, bins }
    }

    pub fn count(&self) -> u64 {
        self.bins.iter().map(|bin| bin.count).sum()
    }

    /// The number at a place in ascending order, from zero. Past the end, the last; NaN if none.
    pub fn nth(&self, mut place: u64) -> f64 {
        for bin in &self.bins {
            if place < bin.count {
                return match place as f64 / (bin.count - 1) as f64 {
                    _ if place == 0 => bin.lowest,
                    1.0 => bin.highest,
                    share => bin.lowest + (bin.highest - bin.lowest) * share,
                };
            }
            place -= bin.count;
        }
        self.bins.last().map_or(f64::NAN, |bin| bin.highest)
    }

    /// The number that a share of them, from 0 to 1, lie below.
    pub(crate) fn quantile(&self, share: f64) -> f64 {
        self.nth((share * self.count() as f64) as u64)
    }

    /// How many numbers lie below this one, and how many equal it.
    pub(crate) fn below_and_at(&self, number: f64) -> (f64, f64) {
        let (mut below, mut at) = (0.0, 0.0);
        for bin in self.bins.iter().take_while(|bin| bin.lowest <= number) {
            let count = bin.count as f64;
            if bin.highest < number {
                below += count;
            } else if bin.lowest == bin.highest {
                at += count;
            } else {
                below += count * (number - bin.lowest) / (bin.highest - bin.lowest);
            }
        }
        (below, at)
    }

    /// How the numbers' distances from a centre are spread.
    pub(crate) fn distances_from(&self, centre: f64) -> Self {
        let bins = self.bins.iter().map(|bin| {
            let distance = (bin.lowest.midpoint(bin.highest) - centre).abs();
            Bin {
                lowest: distance,
                highest: distance,
                count: bin.count,
            }
        });
        let mut distances = Self::default();
        distances.merge(Self {
            dropped_bits: 0,
            bins: bins.collect(),
        });
        distances
    }

    /// The least number above zero.
    pub(crate) fn least_positive(&self) -> Option<f64> {
        self.bins.iter().map(|bin| bin.lowest).find(|n| *n > 0.0)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.bins[..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Spread over eight orders of magnitude, on both sides of zero.
    fn skewed() -> Vec<f64> {
        let number = |n: u32| (f64::from(n * 7919 % 50_000) / 2700.0).exp() - 10.0;
        (0..50_000).map(number).collect()
    }

    #[test]
    fn quantiles_of_many_numbers_are_close_and_the_ends_are_exact() {
        let mut numbers = skewed();
        let distribution = Distribution::new(numbers.clone());
        numbers.sort_by(f64::total_cmp);
        assert!(distribution.bins.len() <= MAX_BINS);
        assert_eq!(distribution.quantile(0.0), numbers[0]);
        assert_eq!(distribution.quantile(1.0), numbers[49_999]);
        for percent in 1..100 {
            let error = distribution.quantile(percent as f64 / 100.0) / numbers[percent * 500];
            assert!((error - 1.0).abs() < 0.005, "{error} at {percent}%");
        }
    }

    #[test]
    fn merging_gives_what_one_shard_would() {
        let numbers = skewed();
        let mut merged = Distribution::default();
        for part in [0..10, 10..30_000, 30_000..31_000, 31_000..50_000] {
            merged.merge(Distribution::new(numbers[part].to_vec()));
        }
        assert_eq!(merged, Distribution::new(numbers));
    }
}
