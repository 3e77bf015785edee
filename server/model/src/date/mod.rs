//! Dates as Elasticsearch reads, prints, shifts and rounds them.
//!
//! Nothing here reads a clock or the machine's time zone data, so every node gets the same
//! instant from the same text.

mod calendar;
mod format;
mod math;
mod named;
mod pattern;
mod print;
mod read;
mod rounding;
mod zone;

pub use self::calendar::{Day, Unit};
pub use self::format::DateFormat;
pub use self::math::DateContext;
pub use self::rounding::{Interval, Rounding};
pub use self::zone::Zone;

const NANOS_PER_MILLI: i128 = 1_000_000;
const NANOS_PER_SECOND: i128 = 1_000_000_000;

/// Nanoseconds since the Unix epoch. Its milliseconds always fit an `i64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(i128);

impl Instant {
    pub fn from_millis(millis: i64) -> Self {
        Self(i128::from(millis) * NANOS_PER_MILLI)
    }

    pub fn from_nanos(nanos: i64) -> Self {
        Self(nanos.into())
    }

    pub fn checked(nanos: i128) -> Option<Self> {
        let millis = i64::try_from(nanos.div_euclid(NANOS_PER_MILLI));
        millis.ok().map(|_| Self(nanos))
    }

    pub fn millis(self) -> i64 {
        self.0.div_euclid(NANOS_PER_MILLI) as i64
    }

    pub fn nanos(self) -> i128 {
        self.0
    }
}

/// Which end of its span a partial or rounded date stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Round {
    Down,
    Up,
}
