//! What names a bucket.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

/// A value of any field, in the order of the field's values.
///
/// A number has one form whatever its field's type, so `1` and `1.0` from two indices share a
/// bucket. Dates are milliseconds, and booleans are 0 and 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Key {
    /// Stands for the rows without a value.
    Absent,
    Whole(i128),
    /// Made by [`Key::real`] alone.
    Real(f64),
    Text(Box<str>),
    /// One key from each of several sources.
    Tuple(Vec<Key>),
}

impl Key {
    pub fn real(number: f64) -> Self {
        let whole = number as i128;
        // Comparing bits keeps -0.0 apart from 0.0, as Elasticsearch does.
        if (whole as f64).to_bits() == number.to_bits() && number.abs() < 1e30 {
            Self::Whole(whole)
        } else {
            Self::Real(number)
        }
    }

    /// The key as a number, which is NaN if it is none.
    pub fn number(&self) -> f64 {
        match self {
            Self::Whole(whole) => *whole as f64,
            Self::Real(real) => *real,
            _ => f64::NAN,
        }
    }

    /// The key as a date.
    pub fn millis(&self) -> i64 {
        match self {
            Self::Whole(whole) => (*whole).clamp(i64::MIN.into(), i64::MAX.into()) as i64,
            other => other.number() as i64,
        }
    }

    /// The keys of a tuple, or the key alone.
    pub fn parts(&self) -> &[Key] {
        match self {
            Self::Tuple(parts) => parts,
            key => std::slice::from_ref(key),
        }
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Text(text) => text.len(),
                Self::Tuple(parts) => parts.iter().map(Self::bytes).sum(),
                _ => 0,
            }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Absent => 0,
            Self::Whole(_) | Self::Real(_) => 1,
            Self::Text(_) => 2,
            Self::Tuple(_) => 3,
        }
    }
}

impl Ord for Key {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Whole(a), Self::Whole(b)) => a.cmp(b),
            (Self::Text(a), Self::Text(b)) => a.cmp(b),
            (Self::Tuple(a), Self::Tuple(b)) => a.cmp(b),
            _ => (self.rank().cmp(&other.rank())).then(self.number().total_cmp(&other.number())),
        }
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Text(text) => text.hash(state),
            Self::Tuple(parts) => parts.hash(state),
            Self::Whole(whole) => whole.hash(state),
            Self::Absent | Self::Real(_) => self.number().to_bits().hash(state),
        }
    }
}
