//! Counts, sums and extremes, from which every simple metric follows.

use serde::{Deserialize, Serialize};

/// A sum that carries its own rounding error, so that the order of adding does not show in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sum {
    rounded: f64,
    error: f64,
}

impl Sum {
    #[inline]
    pub fn add(&mut self, number: f64) {
        let rounded = self.rounded + number;
        let taken = rounded - self.rounded;
        self.error += (self.rounded - (rounded - taken)) + (number - taken);
        self.rounded = rounded;
    }

    pub fn merge(&mut self, other: Self) {
        self.add(other.rounded);
        self.error += other.error;
    }

    pub fn value(self) -> f64 {
        if self.rounded.is_finite() {
            self.rounded + self.error
        } else {
            self.rounded
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    pub count: u64,
    pub min: f64,
    pub max: f64,
    pub sum: Sum,
    pub sum_of_squares: Sum,
}

impl Default for Moments {
    fn default() -> Self {
        Self {
            count: 0,
            min: f64::INFINITY,
            max: f64::NEG_INFINITY,
            sum: Sum::default(),
            sum_of_squares: Sum::default(),
        }
    }
}

impl Moments {
    #[inline]
    pub fn add(&mut self, number: f64) {
        self.count += 1;
        self.min = self.min.min(number);
        self.max = self.max.max(number);
        self.sum.add(number);
        self.sum_of_squares.add(number * number);
    }

    pub fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.min = self.min.min(other.min);
        self.max = self.max.max(other.max);
        self.sum.merge(other.sum);
        self.sum_of_squares.merge(other.sum_of_squares);
    }

    pub fn mean(&self) -> f64 {
        self.sum.value() / self.count as f64
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        let mut moments = Self::default();
        numbers.into_iter().for_each(|number| moments.add(number));
        moments
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn a_sum_is_the_same_however_it_is_split(
            numbers in prop::collection::vec(-1e6..1e6f64, 0..200),
            shards in 1..7usize,
        ) {
            let mut merged = Moments::default();
            for shard in 0..shards {
                merged.merge(numbers.iter().copied().skip(shard).step_by(shards).collect());
            }
            let whole: Moments = numbers.into_iter().collect();
            prop_assert_eq!(merged.sum.value(), whole.sum.value());
        }
    }
}
