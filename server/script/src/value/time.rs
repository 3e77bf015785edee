//! Points in time, as `java.time` has them.

use std::fmt;
use std::sync::Arc;

use flotilla_model::ErrorKind;
use flotilla_model::date::{self, DateFormat, Day, Instant, Unit};

use crate::fault::{Fault, Result};

pub(crate) const WEEKDAYS: [&str; 7] = [
    "MONDAY",
    "TUESDAY",
    "WEDNESDAY",
    "THURSDAY",
    "FRIDAY",
    "SATURDAY",
    "SUNDAY",
];
pub(crate) const MONTHS: [&str; 12] = [
    "JANUARY",
    "FEBRUARY",
    "MARCH",
    "APRIL",
    "MAY",
    "JUNE",
    "JULY",
    "AUGUST",
    "SEPTEMBER",
    "OCTOBER",
    "NOVEMBER",
    "DECEMBER",
];

const SECOND: i128 = 1_000_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Time {
    pub kind: TimeKind,
    /// For a local date or time, as if it were in UTC.
    pub instant: Instant,
    /// `None` is `Z`.
    pub zone: Option<Arc<Zone>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TimeKind {
    Zoned,
    Instant,
    LocalDateTime,
    LocalDate,
    /// `java.util.Date`.
    Date,
}

#[derive(Debug)]
pub(crate) struct Zone {
    pub name: String,
    pub rules: date::Zone,
}

/// A `DateTimeFormatter`.
#[derive(Clone, Debug)]
pub(crate) struct Format {
    pub pattern: DateFormat,
    pub zone: Option<Arc<Zone>>,
    /// The name of one of the ISO formats, which print as no pattern does.
    pub iso: Option<&'static str>,
}

/// A `ChronoUnit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TimeUnit {
    /// So many nanoseconds.
    Fixed(i64),
    /// A day or longer, which follows the wall clock.
    Calendar(Unit),
}

impl TimeKind {
    pub fn class(self) -> &'static str {
        match self {
            Self::Zoned => "ZonedDateTime",
            Self::Instant => "Instant",
            Self::LocalDateTime => "LocalDateTime",
            Self::LocalDate => "LocalDate",
            Self::Date => "Date",
        }
    }
}

impl TimeUnit {
    /// By its name in any case, as in `ChronoUnit.DAYS` and `plusDays`.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "nanos" => Self::Fixed(1),
            "micros" => Self::Fixed(1_000),
            "millis" => Self::Fixed(1_000_000),
            "seconds" => Self::Fixed(1_000_000_000),
            "minutes" => Self::Fixed(60_000_000_000),
            "hours" => Self::Fixed(3_600_000_000_000),
            "days" => Self::Calendar(Unit::Day),
            "weeks" => Self::Calendar(Unit::Week),
            "months" => Self::Calendar(Unit::Month),
            "years" => Self::Calendar(Unit::Year),
            _ => return None,
        })
    }

    /// Its usual length.
    pub fn nanos(self) -> i128 {
        match self {
            Self::Fixed(nanos) => nanos.into(),
            Self::Calendar(unit) => i128::from(unit.usual_millis()) * 1_000_000,
        }
    }
}

impl Time {
    pub fn utc(instant: Instant) -> Self {
        Self {
            kind: TimeKind::Zoned,
            instant,
            zone: None,
        }
    }

    pub fn out_of_range() -> Fault {
        Fault::new(ErrorKind::DateTime, "the date or duration is out of range")
    }

    pub fn rules(&self) -> date::Zone {
        self.zone
            .as_ref()
            .map_or(date::Zone::UTC, |zone| zone.rules.clone())
    }

    /// What the wall clock shows, in nanoseconds since the epoch.
    pub fn local(&self) -> i128 {
        self.rules().to_local(self.instant.nanos())
    }

    pub fn day(&self) -> Day {
        Day::containing(self.local())
    }

    /// The hour, minute, second and nanosecond.
    pub fn clock(&self) -> [i32; 4] {
        let nanos = self.local().rem_euclid(86_400 * SECOND);
        let seconds = (nanos / SECOND) as i32;
        [
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60,
            (nanos % SECOND) as i32,
        ]
    }

    pub fn at(&self, nanos: i128) -> Result<Self> {
        let instant = Instant::checked(nanos).ok_or_else(Self::out_of_range)?;
        Ok(Self {
            instant,
            ..self.clone()
        })
    }

    pub fn at_local(&self, local: i128) -> Result<Self> {
        self.at(self.rules().to_utc(local))
    }

    /// The same instant as another class, in a zone. A local class takes the zone's wall clock.
    pub fn into_kind(self, kind: TimeKind, zone: Option<Arc<Zone>>) -> Result<Self> {
        let zoned = Self { kind, zone, ..self };
        let plain = Self {
            zone: None,
            ..zoned.clone()
        };
        match kind {
            TimeKind::Zoned => Ok(zoned),
            TimeKind::Instant | TimeKind::Date => Ok(plain),
            TimeKind::LocalDateTime => plain.at(zoned.local()),
            TimeKind::LocalDate => plain.at(zoned.day().start()),
        }
    }

    pub fn plus(&self, count: i64, unit: TimeUnit) -> Result<Self> {
        match unit {
            TimeUnit::Fixed(nanos) => {
                self.at(self.instant.nanos() + i128::from(count) * i128::from(nanos))
            }
            TimeUnit::Calendar(unit) => {
                let count = count.try_into().map_err(|_| Self::out_of_range())?;
                self.at_local(unit.add(self.local(), count))
            }
        }
    }

    /// Whole units, counted on this one's wall clock.
    pub fn until(&self, end: &Self, unit: TimeUnit) -> Result<i64> {
        let end = self.at(end.instant.nanos())?;
        let months = || {
            let parts = |time: &Self| {
                let day = time.day();
                (
                    day.year() * 12 + i64::from(day.near.month()),
                    (day.near.day(), time.clock()),
                )
            };
            let ((from, from_rest), (to, to_rest)) = (parts(self), parts(&end));
            let unfinished = i64::from(to > from && to_rest < from_rest);
            i128::from(to - from - unfinished + i64::from(to < from && to_rest > from_rest))
        };
        let count = match unit {
            TimeUnit::Fixed(_) => (end.instant.nanos() - self.instant.nanos()) / unit.nanos(),
            TimeUnit::Calendar(Unit::Month) => months(),
            TimeUnit::Calendar(Unit::Year) => months() / 12,
            TimeUnit::Calendar(_) => (end.local() - self.local()) / unit.nanos(),
        };
        count.try_into().map_err(|_| Self::out_of_range())
    }

    /// As Elasticsearch writes one into a source or a response.
    pub fn for_json(&self) -> String {
        let ([hour, minute, second, nanos], date) = (self.clock(), self.date());
        let fraction = match fraction(nanos) {
            none if none.is_empty() => ".000".to_owned(),
            some => some,
        };
        match self.kind {
            TimeKind::LocalDate => date,
            _ => format!(
                "{date}T{hour:02}:{minute:02}:{second:02}{fraction}{}",
                self.offset()
            ),
        }
    }

    pub fn in_format(&self, format: &Format) -> String {
        let zone = format.zone.clone().or_else(|| self.zone.clone());
        let time = Self {
            zone,
            ..self.clone()
        };
        let [hour, minute, second, nanos] = time.clock();
        let (date, fraction) = (time.date(), fraction(nanos));
        let local = format!(
            "{date}T{hour:02}:{minute:02}:{second:02}{}",
            fraction.trim_end_matches('0')
        );
        match format.iso {
            None => format.pattern.print(time.instant, &time.rules()),
            Some("ISO_INSTANT") => Self {
                kind: TimeKind::Instant,
                zone: None,
                ..time
            }
            .to_string(),
            Some("ISO_LOCAL_DATE_TIME") => local,
            Some("ISO_OFFSET_DATE_TIME") => local + &time.offset(),
            Some(_) => local + &time.offset_and_region(),
        }
    }

    fn offset_and_region(&self) -> String {
        let offset = self.offset();
        match self.zone.as_ref().filter(|zone| zone.name != offset) {
            Some(zone) => format!("{offset}[{}]", zone.name),
            None => offset,
        }
    }

    fn date(&self) -> String {
        let day = self.day();
        let (year, month, day) = (day.year(), day.near.month(), day.near.day());
        match year {
            0..=9999 => format!("{year:04}-{month:02}-{day:02}"),
            _ => format!("{year:+05}-{month:02}-{day:02}"),
        }
    }

    fn offset(&self) -> String {
        match self.rules().offset_at(self.instant.nanos()) / 60 {
            0 => "Z".to_owned(),
            minutes => {
                let sign = if minutes < 0 { '-' } else { '+' };
                format!("{sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60)
            }
        }
    }
}

/// In as few groups of three digits as it takes.
fn fraction(nanos: i32) -> String {
    match nanos {
        0 => String::new(),
        _ if nanos % 1_000_000 == 0 => format!(".{:03}", nanos / 1_000_000),
        _ if nanos % 1_000 == 0 => format!(".{:06}", nanos / 1_000),
        _ => format!(".{nanos:09}"),
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.date())?;
        if self.kind == TimeKind::LocalDate {
            return Ok(());
        }
        let [hour, minute, second, nanos] = self.clock();
        write!(f, "T{hour:02}:{minute:02}")?;
        if (second, nanos) != (0, 0) || matches!(self.kind, TimeKind::Instant | TimeKind::Date) {
            write!(f, ":{second:02}{}", fraction(nanos))?;
        }
        if self.kind == TimeKind::LocalDateTime {
            return Ok(());
        }
        f.write_str(&self.offset_and_region())
    }
}

/// As in `PT1H30M`.
pub(super) fn print_duration(nanos: i64) -> String {
    let (minutes, rest) = (nanos / 60_000_000_000, nanos % 60_000_000_000);
    let part = |count: i64, unit| {
        if count == 0 {
            String::new()
        } else {
            format!("{count}{unit}")
        }
    };
    let seconds = match (minutes, rest) {
        _ if minutes == 0 || rest != 0 => format!("{}S", rest as f64 / 1e9),
        _ => String::new(),
    };
    format!(
        "PT{}{}{seconds}",
        part(minutes / 60, 'H'),
        part(minutes % 60, 'M')
    )
}
