//! Prints a date by the items of a pattern.

use super::calendar::{Day, NANOS_PER_DAY};
use super::pattern::{Item, OffsetStyle, Part};
use super::{Instant, NANOS_PER_SECOND, Zone};

pub(super) fn print(items: &[Item], instant: Instant, zone: &Zone) -> String {
    let local = zone.to_local(instant.nanos());
    let mut printer = Printer {
        day: Day::containing(local),
        nano_of_day: local.rem_euclid(NANOS_PER_DAY) as i64,
        offset: zone.offset_at(instant.nanos()),
        zone,
        text: String::new(),
    };
    items.iter().for_each(|item| printer.item(item));
    printer.text
}

/// Prints a count of units since the epoch, each of `10^digits` nanoseconds.
pub(super) fn print_epoch(instant: Instant, digits: usize) -> String {
    let (size, unit) = (instant.nanos().abs(), 10i128.pow(digits as u32));
    let sign = if instant.nanos() < 0 { "-" } else { "" };
    let text = format!("{sign}{}.{:0digits$}", size / unit, size % unit);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub(super) fn offset(seconds: i32, style: OffsetStyle) -> String {
    if seconds == 0 && style.zulu {
        return "Z".to_owned();
    }
    let (sign, size) = (if seconds < 0 { '-' } else { '+' }, seconds.abs());
    let colon = if style.colon { ":" } else { "" };
    let mut text = format!("{sign}{:02}", size / 3600);
    if style.minutes || size % 3600 != 0 {
        text += &format!("{colon}{:02}", size / 60 % 60);
    }
    if size % 60 != 0 {
        text += &format!("{colon}{:02}", size % 60);
    }
    text
}

struct Printer<'a> {
    day: Day,
    nano_of_day: i64,
    offset: i32,
    zone: &'a Zone,
    text: String,
}

impl Printer<'_> {
    fn item(&mut self, item: &Item) {
        match *item {
            Item::Literal(literal) => self.text.push(literal),
            Item::DecimalMark => self.text.push('.'),
            Item::Number { part, min, .. } => {
                let value = self.value(part);
                if value < 0 {
                    self.text.push('-');
                } else if part.is_year() && min >= 4 && value >= 10i64.pow(min as u32) {
                    self.text.push('+');
                }
                self.text += &format!("{:0min$}", value.abs());
            }
            Item::TwoDigitYear(part) => {
                self.text += &format!("{:02}", self.value(part).abs() % 100);
            }
            Item::Name { part, style } => {
                let name = part.names(style).nth(self.value(part) as usize - 1);
                self.text.extend(name);
            }
            Item::Fraction { min, max } => {
                let digits = format!("{:09}", self.value(Part::Nano));
                // The named formats, whose fractions vary in length, print at least milliseconds.
                let least = if min < max { 3 } else { min };
                self.text += &digits[..digits.trim_end_matches('0').len().clamp(least, max)];
            }
            Item::Offset(style) => self.text += &offset(self.offset, style),
            Item::Zone => self.text += &String::from(self.zone.clone()),
            Item::Optional(ref items) => items.iter().for_each(|item| self.item(item)),
        }
    }

    fn value(&self, part: Part) -> i64 {
        let date = self.day.near;
        let second = self.nano_of_day / NANOS_PER_SECOND as i64;
        let hour = second / 3600;
        match part {
            Part::Year => self.day.year(),
            Part::WeekYear => self.day.week_year(),
            Part::Quarter => (i64::from(date.month()) + 2) / 3,
            Part::Month => date.month().into(),
            Part::Week => date.iso_week_date().week().into(),
            Part::DayOfYear => date.day_of_year().into(),
            Part::Day => date.day().into(),
            Part::Weekday => self.day.weekday(),
            Part::HalfDay => 1 + hour / 12,
            Part::Hour => hour,
            Part::ClockHour => (hour + 23) % 24 + 1,
            Part::HalfDayHour => hour % 12,
            Part::HalfDayClockHour => (hour + 11) % 12 + 1,
            Part::Minute => second / 60 % 60,
            Part::Second => second % 60,
            Part::Nano => self.nano_of_day % NANOS_PER_SECOND as i64,
        }
    }
}
