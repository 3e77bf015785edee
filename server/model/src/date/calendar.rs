//! The proleptic Gregorian calendar, over every year that a count of milliseconds can reach.
//!
//! `jiff` stops at the year 9999. The calendar repeats every 400 years, weekdays included, so a
//! far date is worked out in a near cycle and moved back.

use jiff::civil::{Date, ISOWeekDate, Weekday};
use serde::{Deserialize, Serialize};

use super::NANOS_PER_SECOND;

pub(super) const NANOS_PER_DAY: i128 = 86_400 * NANOS_PER_SECOND;
pub(super) const DAYS_PER_CYCLE: i64 = 146_097;
const YEARS_PER_CYCLE: i64 = 400;
const EPOCH: Date = Date::constant(1970, 1, 1);

/// A day of the calendar.
#[derive(Clone, Copy, Debug)]
pub struct Day {
    /// The same day in a cycle that `jiff` can hold.
    pub near: Date,
    cycles: i64,
}

impl Day {
    pub fn new(year: i64, month: i64, day: i64) -> Option<Self> {
        Self::in_year(year, |year| {
            Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
        })
    }

    /// `weekday` counts from Monday, as 1.
    pub fn of_week(year: i64, week: i64, weekday: i64) -> Option<Self> {
        let weekday = Weekday::from_monday_one_offset(weekday.try_into().ok()?).ok()?;
        Self::in_year(year, |year| {
            let date = ISOWeekDate::new(year, week.try_into().ok()?, weekday);
            date.ok().map(ISOWeekDate::date)
        })
    }

    pub fn of_year(year: i64, ordinal: i64) -> Option<Self> {
        let day = Self::containing(Self::new(year, 1, 1)?.start() + day_span(ordinal - 1));
        (day.year() == year).then_some(day)
    }

    fn in_year(year: i64, date: impl FnOnce(i16) -> Option<Date>) -> Option<Self> {
        Some(Self {
            near: date(year.rem_euclid(YEARS_PER_CYCLE) as i16)?,
            cycles: year.div_euclid(YEARS_PER_CYCLE),
        })
    }

    /// The day of a wall-clock time, given in nanoseconds since the epoch.
    pub fn containing(local: i128) -> Self {
        let days = local.div_euclid(NANOS_PER_DAY) as i64;
        let hours = jiff::SignedDuration::from_hours(24 * days.rem_euclid(DAYS_PER_CYCLE));
        Self {
            near: EPOCH.saturating_add(hours),
            cycles: days.div_euclid(DAYS_PER_CYCLE),
        }
    }

    /// Its midnight, as a wall-clock time.
    pub fn start(self) -> i128 {
        let near = self.near.duration_since(EPOCH).as_nanos();
        near + i128::from(self.cycles) * day_span(DAYS_PER_CYCLE)
    }

    pub fn year(self) -> i64 {
        self.cycles * YEARS_PER_CYCLE + i64::from(self.near.year())
    }

    pub fn week_year(self) -> i64 {
        self.cycles * YEARS_PER_CYCLE + i64::from(self.near.iso_week_date().year())
    }

    pub fn weekday(self) -> i64 {
        self.near.weekday().to_monday_one_offset().into()
    }

    /// The same day of another month, or that month's last.
    pub fn plus_months(self, months: i64) -> Self {
        let months = self.year() * 12 + i64::from(self.near.month() - 1) + months;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12) + 1);
        let mut days = (1..=self.near.day()).rev();
        days.find_map(|day| Self::new(year, month, day.into()))
            .expect("every month has a first day")
    }
}

fn day_span(days: i64) -> i128 {
    i128::from(days) * NANOS_PER_DAY
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Unit {
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

impl Unit {
    /// Its length in milliseconds, with a month of 30 days and no change of the clocks.
    pub fn usual_millis(self) -> i64 {
        const DAY: i64 = 86_400_000;
        match self {
            Self::Second => 1_000,
            Self::Minute => 60_000,
            Self::Hour => 3_600_000,
            Self::Day => DAY,
            Self::Week => 7 * DAY,
            Self::Month => 30 * DAY,
            Self::Quarter => 91 * DAY,
            Self::Year => 365 * DAY,
        }
    }

    fn months(self) -> Option<i64> {
        match self {
            Self::Month => Some(1),
            Self::Quarter => Some(3),
            Self::Year => Some(12),
            _ => None,
        }
    }

    fn usual_nanos(self) -> i128 {
        i128::from(self.usual_millis()) * super::NANOS_PER_MILLI
    }

    /// The wall-clock time at which the unit around `local` starts. Weeks start on Monday.
    pub fn floor(self, local: i128) -> i128 {
        let Some(months) = self.months() else {
            // The epoch fell on a Thursday.
            let shift = if self == Self::Week { day_span(3) } else { 0 };
            return local - (local + shift).rem_euclid(self.usual_nanos());
        };
        let day = Day::containing(local);
        let first = Day {
            near: day.near.first_of_month(),
            ..day
        };
        let excess = i64::from(day.near.month() - 1) % months;
        first.plus_months(-excess).start()
    }

    /// The wall-clock time that many units later.
    pub fn add(self, local: i128, count: i32) -> i128 {
        let Some(months) = self.months() else {
            return local + self.usual_nanos() * i128::from(count);
        };
        let day = Day::containing(local).plus_months(months * i64::from(count));
        day.start() + local.rem_euclid(NANOS_PER_DAY)
    }
}
