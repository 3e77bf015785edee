//! Cuts time into the buckets of a date histogram, by the clocks of a zone.
//!
//! A bucket's key is its first millisecond. Keys never go back as time goes on, also where the
//! clocks change.

use serde::{Deserialize, Serialize};

use super::{NANOS_PER_MILLI, Unit, Zone};
use crate::{ErrorKind, Result, units};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Interval {
    Calendar(Unit),
    /// Milliseconds.
    Fixed(i64),
}

impl Interval {
    /// Reads a `calendar_interval`, such as `month` or `1M`.
    pub fn calendar(text: &str) -> Result<Self> {
        Ok(Self::Calendar(match text {
            "second" | "1s" => Unit::Second,
            "minute" | "1m" => Unit::Minute,
            "hour" | "1h" => Unit::Hour,
            "day" | "1d" => Unit::Day,
            "week" | "1w" => Unit::Week,
            "month" | "1M" => Unit::Month,
            "quarter" | "1q" => Unit::Quarter,
            "year" | "1y" => Unit::Year,
            _ => {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "The supplied interval [{text:.100}] could not be parsed as a calendar interval."
                )));
            }
        }))
    }

    /// Reads a `fixed_interval`, such as `90m`.
    pub fn fixed(text: &str) -> Result<Self> {
        let duration = units::parse_duration(text, "date_histogram.fixedInterval")?;
        match duration.map_or(0, |duration| duration.as_millis() as i64) {
            0 => {
                Err(ErrorKind::IllegalArgument
                    .because("Zero or negative time interval not supported"))
            }
            millis => Ok(Self::Fixed(millis)),
        }
    }

    /// Its length, with a month of 30 days and no change of the clocks.
    pub fn usual_millis(self) -> i64 {
        match self {
            Self::Calendar(unit) => unit.usual_millis(),
            Self::Fixed(millis) => millis.max(1),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rounding {
    interval: Interval,
    zone: Zone,
    offset: i64,
}

impl Rounding {
    /// Each bucket starts `offset` milliseconds later than it otherwise would.
    pub fn new(interval: Interval, zone: Zone, offset: i64) -> Self {
        Self {
            interval,
            zone,
            offset,
        }
    }

    /// The key of the bucket that holds `millis`.
    pub fn round(&self, millis: i64) -> i64 {
        let shifted = i128::from(millis) - i128::from(self.offset);
        let start = self.start(shifted * NANOS_PER_MILLI) / NANOS_PER_MILLI;
        (start + i128::from(self.offset)).clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }

    /// The key of the bucket after the one that holds `millis`; `i64::MAX` if there is none.
    pub fn next(&self, millis: i64) -> i64 {
        let (key, length) = (self.round(millis), self.interval.usual_millis());
        let mut probe = key.saturating_add(length);
        while self.round(probe) <= key {
            if probe == i64::MAX {
                return probe;
            }
            probe = probe.saturating_add(length / 2 + 1);
        }
        // The probe may have passed over a bucket that a change of the clocks cut short.
        let mut next = self.round(probe);
        while self.round(next - 1) > key {
            next = self.round(next - 1);
        }
        next
    }

    fn start(&self, mut utc: i128) -> i128 {
        let zone = &self.zone;
        let length = match self.interval {
            Interval::Calendar(unit) if unit >= Unit::Day => {
                return zone.to_utc(unit.floor(zone.to_local(utc)));
            }
            interval => i128::from(interval.usual_millis()) * NANOS_PER_MILLI,
        };
        loop {
            let local = zone.to_local(utc);
            let elapsed = local.rem_euclid(length);
            let Some(change) = zone.last_change(utc).filter(|at| *at > utc - elapsed) else {
                return utc - elapsed;
            };
            let start_was_skipped = zone.to_local(change - 1) < local - elapsed;
            if start_was_skipped && matches!(self.interval, Interval::Fixed(_)) {
                return change;
            }
            utc = change - NANOS_PER_MILLI;
        }
    }
}
