//! The value of one sort key for one hit, comparable across segments, shards and mappings.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum SortValue {
    /// A missing keyword that sorts below all others.
    Least,
    /// Wide enough for signed and unsigned longs alike.
    Whole(i128),
    Real(f64),
    Text(String),
    /// A missing keyword that sorts above all others.
    Greatest,
}

impl SortValue {
    fn class(&self) -> u8 {
        match self {
            Self::Least => 0,
            Self::Whole(_) | Self::Real(_) => 1,
            Self::Text(_) => 2,
            Self::Greatest => 3,
        }
    }
}

impl Ord for SortValue {
    fn cmp(&self, other: &Self) -> Ordering {
        // Rounding to a double keeps the order, and only its ties need the exact values.
        let mixed = |whole: i128, real: f64| {
            let rounded = (whole as f64).total_cmp(&real);
            rounded.then_with(|| whole.cmp(&(real as i128)))
        };
        match (self, other) {
            (Self::Whole(a), Self::Whole(b)) => a.cmp(b),
            (Self::Real(a), Self::Real(b)) => a.total_cmp(b),
            (Self::Whole(a), Self::Real(b)) => mixed(*a, *b),
            (Self::Real(a), Self::Whole(b)) => mixed(*b, *a).reverse(),
            (Self::Text(a), Self::Text(b)) => a.cmp(b),
            _ => self.class().cmp(&other.class()),
        }
    }
}

impl PartialOrd for SortValue {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for SortValue {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for SortValue {}

#[cfg(test)]
mod tests {
    use super::SortValue::*;

    #[test]
    fn longs_and_doubles_compare_exactly() {
        let ascending = [
            Least,
            Real(f64::NEG_INFINITY),
            Whole(-1),
            Real(-0.5),
            Whole((1 << 60) - 1),
            Real((1u64 << 60) as f64),
            Whole((1 << 60) + 1),
            Text(String::new()),
            Greatest,
        ];
        assert!(ascending.is_sorted_by(|a, b| a < b));
        assert_eq!(Whole(3), Real(3.0));
    }
}
