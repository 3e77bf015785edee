//! Reads a date by the items of a pattern. A day or a time that does not exist is refused.

use super::calendar::Day;
use super::pattern::{Item, Part};
use super::{Instant, NANOS_PER_SECOND, Round, Zone};

/// `zone` counts only if the text names none.
pub(super) fn read(items: &[Item], text: &str, zone: &Zone, round: Round) -> Option<Instant> {
    let mut found = Found::default();
    if !found.read(items, text)?.is_empty() {
        return None;
    }
    let local = found.day()?.start() + found.time_of_day(round)?;
    Instant::checked(found.zone.as_ref().unwrap_or(zone).to_utc(local))
}

/// Reads a count of units since the epoch, each of `10^digits` nanoseconds.
pub(super) fn read_epoch(text: &str, digits: usize, round: Round) -> Option<Instant> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let unit = 10i128.pow(digits as u32);
    let (whole, rest) = number(unsigned, 1, 19, 0)?;
    let (fraction, rest) = match rest.strip_prefix('.') {
        Some("") => (None, ""),
        Some(rest) => fraction(rest, 1, digits).map(|(nanos, rest)| (Some(nanos), rest))?,
        None => (None, rest),
    };
    let size = whole * unit + fraction.unwrap_or(0) * unit / NANOS_PER_SECOND;
    let nanos = if text.starts_with('-') { -size } else { size };
    let fills = round == Round::Up && fraction.is_none();
    Instant::checked(if fills { nanos + unit - 1 } else { nanos }).filter(|_| rest.is_empty())
}

#[derive(Clone, Default)]
struct Found {
    parts: [Option<i32>; Part::COUNT],
    zone: Option<Zone>,
}

impl Found {
    /// Gives the text that is left.
    fn read<'a>(&mut self, items: &[Item], mut text: &'a str) -> Option<&'a str> {
        for (place, item) in items.iter().enumerate() {
            text = self.item(item, &items[place + 1..], text)?;
        }
        Some(text)
    }

    fn item<'a>(&mut self, item: &Item, later: &[Item], text: &'a str) -> Option<&'a str> {
        match *item {
            Item::Literal(literal) => text.strip_prefix(literal),
            Item::DecimalMark => text.strip_prefix(['.', ',']),
            Item::Number { part, min, max } if part.is_year() => {
                self.set(part, year(text, min, max, digits_needed(later))?)
            }
            Item::Number { part, min, max } => {
                self.set(part, number(text, min, max, digits_needed(later))?)
            }
            Item::TwoDigitYear(part) => {
                let (year, rest) = number(text, 2, 2, 0)?;
                self.set(part, (2000 + year, rest))
            }
            Item::Name { part, style } => {
                let mut names = (1..).zip(part.names(style));
                let found = names.find_map(|(value, name)| Some((value, text.strip_prefix(name)?)));
                self.set(part, found?)
            }
            Item::Fraction { min, max } => self.set(Part::Nano, fraction(text, min, max)?),
            Item::Offset(style) => match text.strip_prefix('Z') {
                Some(rest) if style.zulu => self.set_zone((Zone::UTC, rest)),
                _ => self.set_zone(Zone::read_offset(text)?),
            },
            Item::Zone => self.set_zone(Zone::read(text)?),
            Item::Optional(_) if text.is_empty() => Some(text),
            Item::Optional(ref items) => {
                let before = self.clone();
                self.read(items, text).or_else(|| {
                    *self = before;
                    Some(text)
                })
            }
        }
    }

    fn set<'a>(&mut self, part: Part, (value, rest): (i128, &'a str)) -> Option<&'a str> {
        let value = i32::try_from(value).ok()?;
        (*self.parts[part as usize].get_or_insert(value) == value).then_some(rest)
    }

    /// The first zone counts: an offset is more exact than the region that may follow it.
    fn set_zone<'a>(&mut self, (zone, rest): (Zone, &'a str)) -> Option<&'a str> {
        self.zone.get_or_insert(zone);
        Some(rest)
    }

    fn get(&self, part: Part) -> Option<i64> {
        self.parts[part as usize].map(i64::from)
    }

    fn day(&self) -> Option<Day> {
        let (year, weekday) = (self.get(Part::Year), self.get(Part::Weekday));
        let (week_year, week) = (self.get(Part::WeekYear), self.get(Part::Week));
        let quarter_start = self.get(Part::Quarter).map(|quarter| 3 * quarter - 2);
        let month = self.get(Part::Month).or(quarter_start);
        let any_year = year.or(week_year).unwrap_or(1970);
        if month.is_none() && (week.is_some() || week_year.is_some()) {
            let year = week_year.unwrap_or(any_year);
            return Day::of_week(year, week.unwrap_or(1), weekday.unwrap_or(1));
        }
        if let Some(ordinal) = self.get(Part::DayOfYear) {
            return Day::of_year(any_year, ordinal);
        }
        let of_month = self.get(Part::Day);
        let day = Day::new(any_year, month.unwrap_or(1), of_month.unwrap_or(1))?;
        let is_whole = year.is_some() && of_month.is_some();
        (!is_whole || weekday.is_none_or(|weekday| weekday == day.weekday())).then_some(day)
    }

    fn time_of_day(&self, round: Round) -> Option<i128> {
        let below = |value: Option<i64>, limit: i64| match value {
            Some(value) => (value < limit).then_some(i128::from(value)),
            None if round == Round::Up => Some(i128::from(limit) - 1),
            None => Some(0),
        };
        let hour = below(self.hour()?, 24)?;
        let minute = below(self.get(Part::Minute), 60)?;
        let second = below(self.get(Part::Second), 60)?;
        let nano = below(self.get(Part::Nano), 1_000_000_000)?;
        Some((hour * 3600 + minute * 60 + second) * NANOS_PER_SECOND + nano)
    }

    /// `None` if an hour is out of range or lacks its AM or PM, and `Some(None)` if none was given.
    fn hour(&self) -> Option<Option<i64>> {
        let afternoon = self.get(Part::HalfDay).map(|half| 12 * (half - 1));
        let clocks = [
            (Part::Hour, 0..=23, 24, Some(0)),
            (Part::ClockHour, 1..=24, 24, Some(0)),
            (Part::HalfDayHour, 0..=11, 12, afternoon),
            (Part::HalfDayClockHour, 1..=12, 12, afternoon),
        ];
        for (part, range, hours, start) in clocks {
            if let Some(hour) = self.get(part) {
                return range.contains(&hour).then_some(Some(start? + hour % hours));
            }
        }
        Some(None)
    }
}

/// How many digits the numbers that directly follow must be left, as in `dMMyyyy`.
fn digits_needed(later: &[Item]) -> usize {
    let width = |item: &Item| match item {
        Item::Number { min, .. } | Item::Fraction { min, .. } => Some(*min),
        Item::TwoDigitYear(_) => Some(2),
        _ => None,
    };
    later.iter().map_while(width).sum()
}

fn number(text: &str, min: usize, max: usize, leave: usize) -> Option<(i128, &str)> {
    let run = text
        .bytes()
        .take(max + leave)
        .take_while(u8::is_ascii_digit);
    let count = run
        .count()
        .checked_sub(leave)
        .filter(|count| *count >= min)?;
    let (digits, rest) = text.split_at(count);
    let add = |value: u64, digit: u8| value * 10 + u64::from(digit - b'0');
    Some((digits.bytes().fold(0, add).into(), rest))
}

/// A year that is padded to four digits has more only after a sign.
fn year(text: &str, min: usize, max: usize, leave: usize) -> Option<(i128, &str)> {
    match text.split_at_checked(1) {
        Some(("-", digits)) => number(digits, min, max, leave).map(|(year, rest)| (-year, rest)),
        Some(("+", digits)) => number(digits, min + 1, max, leave),
        _ => number(text, min, if min < 4 { max } else { min }, leave),
    }
}

/// Reads the digits after a decimal mark, as billionths.
fn fraction(text: &str, min: usize, max: usize) -> Option<(i128, &str)> {
    let (value, rest) = number(text, min, max, 0)?;
    let missing = 9 - (text.len() - rest.len());
    Some((value * 10i128.pow(missing as u32), rest))
}
