//! How the numbers of a column stand for a field's values. Each keeps the values' order.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Encoding {
    Integer,
    /// The value less 2^63.
    Unsigned,
    /// As `Double`, of a value that an `f32` holds exactly.
    Float,
    /// The bits of the `f64`, with those of a negative number turned over.
    Double,
    /// The value times this factor, rounded.
    Scaled(f64),
    /// 0 or 1.
    Boolean,
    /// Since the epoch.
    Millis,
    Nanos,
    /// See [`GeoPoint::decode`](super::GeoPoint::decode). Its order means nothing.
    GeoPoint,
}

impl Encoding {
    /// The value that an aggregation sees. A date is in milliseconds, whatever its resolution.
    #[inline]
    pub fn to_f64(self, raw: i64) -> f64 {
        match self {
            Self::Integer | Self::Boolean | Self::Millis | Self::GeoPoint => raw as f64,
            Self::Unsigned => Self::to_unsigned(raw) as f64,
            Self::Float | Self::Double => f64::from_bits(turn_negative(raw) as u64),
            Self::Scaled(factor) => raw as f64 / factor,
            Self::Nanos => raw.div_euclid(1_000_000) as f64,
        }
    }

    /// The column's number for a value. A whole-number type drops the fraction.
    #[inline]
    pub fn from_f64(self, value: f64) -> i64 {
        match self {
            Self::Integer | Self::Boolean | Self::Millis | Self::GeoPoint => value as i64,
            Self::Unsigned => Self::from_unsigned(value as u64),
            Self::Float | Self::Double => turn_negative(value.to_bits() as i64),
            // Halves round up, as in Java.
            Self::Scaled(factor) => (value * factor + 0.5).floor() as i64,
            Self::Nanos => (value as i64).saturating_mul(1_000_000),
        }
    }

    /// Whether its values have fractions.
    pub fn is_decimal(self) -> bool {
        matches!(self, Self::Float | Self::Double | Self::Scaled(_))
    }

    pub fn is_date(self) -> bool {
        matches!(self, Self::Millis | Self::Nanos)
    }

    pub fn to_unsigned(raw: i64) -> u64 {
        (raw ^ i64::MIN) as u64
    }

    pub fn from_unsigned(value: u64) -> i64 {
        value as i64 ^ i64::MIN
    }
}

#[inline]
fn turn_negative(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}
