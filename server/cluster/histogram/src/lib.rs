//! Takes the place of the `base2histogram` crate, by a `[patch]` in the workspace's manifest.
//!
//! openraft and raft-log keep statistics in its histograms, and cannot be told not to. Its first
//! histogram fills tables for all sixteen precisions: 26 MB, as much as all the rest of an empty
//! node. This has only what those two call, with a bucket for each power of two. It can go once the
//! crate builds its tables on demand.

use std::fmt;
use std::marker::PhantomData;

/// Counts values by how many bits they have.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Histogram<T = ()>([u64; 65], PhantomData<T>);

/// Each percentile is the greatest value that its bucket takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PercentileStats {
    pub samples: u64,
    pub p0_1: u64,
    pub p1: u64,
    pub p5: u64,
    pub p10: u64,
    pub p50: u64,
    pub p90: u64,
    pub p99: u64,
    pub p99_9: u64,
}

/// Named histograms. openraft draws them only under a feature that is off.
#[derive(Debug, Default)]
pub struct AsciiChart(pub Vec<(String, Histogram)>);

impl<T> Histogram<T> {
    pub fn new() -> Self {
        Self([0; 65], PhantomData)
    }

    pub fn record(&mut self, value: u64) {
        self.record_n(value, 1);
    }

    pub fn record_n(&mut self, value: u64, count: u64) {
        self.0[(u64::BITS - value.leading_zeros()) as usize] += count;
    }

    pub fn percentile_stats(&self) -> PercentileStats {
        let samples: u64 = self.0.iter().sum();
        let at = |permille: u64| {
            let (rank, mut seen) = ((samples * permille).div_ceil(1000), 0);
            let bits = self.0.iter().take_while(|count| {
                seen += **count;
                seen < rank
            });
            !u64::MAX.unbounded_shl(bits.count() as u32)
        };
        PercentileStats {
            samples,
            p0_1: at(1),
            p1: at(10),
            p5: at(50),
            p10: at(100),
            p50: at(500),
            p90: at(900),
            p99: at(990),
            p99_9: at(999),
        }
    }
}

impl<T> Default for Histogram<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Display for PercentileStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl AsciiChart {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn add(mut self, name: &str, histogram: Histogram) -> Self {
        self.0.push((name.to_owned(), histogram));
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentile_is_the_top_of_its_bucket() {
        let mut histogram = Histogram::<()>::new();
        assert_eq!(histogram.percentile_stats().p99, 0);
        histogram.record_n(5, 99);
        histogram.record(u64::MAX);
        let stats = histogram.percentile_stats();
        assert_eq!((stats.samples, stats.p99, stats.p99_9), (100, 7, u64::MAX));
    }
}
