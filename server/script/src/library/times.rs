//! The methods of a point in time. Its classes share them, so a few more work than do in Java.

use flotilla_model::date::{Day, Unit};

use super::Found;
use super::dates::{method_of_format, zone_of};
use crate::fault::Result;
use crate::machine::Machine;
use crate::value::{Time, TimeKind, TimeUnit, Type, Value};

const SECOND: i128 = 1_000_000_000;

pub(super) fn method(machine: &mut Machine, time: &Time, name: &str, arguments: &[Value]) -> Found {
    machine.heap.work(8)?;
    Ok(Some(match (name, arguments) {
        (_, []) if let Some(part) = part(time, name) => part,
        ("get" | "getLong", [Value::Text(field)]) => {
            let to = if name == "get" { Type::Int } else { Type::Long };
            return chrono_field(time, field)
                .map(|part| machine.heap.cast(to, part))
                .transpose();
        }
        ("getZone", []) => match &time.zone {
            Some(zone) => Value::Zone(zone.clone()),
            None => Value::Zone(machine.zones.named(machine.heap, "Z")?),
        },
        ("isBefore" | "before", [Value::Time(other)]) => (time.instant < other.instant).into(),
        ("isAfter" | "after", [Value::Time(other)]) => (time.instant > other.instant).into(),
        ("isEqual", [Value::Time(other)]) => (time.instant == other.instant).into(),
        ("until", [Value::Time(end), Value::Unit(unit)]) => Value::Long(time.until(end, *unit)?),
        ("format", [format]) => {
            let time = machine.heap.new_time(time.clone())?;
            return method_of_format(machine, format, "format", &[time]);
        }
        _ => match changed(time, name, arguments)? {
            Some(changed) => machine.heap.new_time(changed)?,
            None => return Ok(None),
        },
    }))
}

fn part(time: &Time, name: &str) -> Option<Value> {
    let day = || time.day();
    Some(match name {
        "toEpochMilli" | "getMillis" | "getTime" => Value::Long(time.instant.millis()),
        "toEpochSecond" | "getEpochSecond" => Value::Long(time.instant.millis().div_euclid(1000)),
        "toEpochDay" => Value::Long(time.local().div_euclid(86_400 * SECOND) as i64),
        "getYear" => Value::Int(day().year() as i32),
        "getMonth" => Value::Month(day().near.month() as u8),
        "getMonthValue" | "getMonthOfYear" => Value::Int(day().near.month().into()),
        "getDayOfMonth" => Value::Int(day().near.day().into()),
        "getDayOfYear" => Value::Int(day().near.day_of_year().into()),
        "getDayOfWeek" | "getDayOfWeekEnum" => Value::Weekday(day().weekday() as u8),
        "lengthOfMonth" => Value::Int(day().near.days_in_month().into()),
        "isLeapYear" => day().near.in_leap_year().into(),
        "getHour" | "getHourOfDay" => Value::Int(time.clock()[0]),
        "getMinute" | "getMinuteOfHour" => Value::Int(time.clock()[1]),
        "getSecond" | "getSecondOfMinute" => Value::Int(time.clock()[2]),
        "getNano" => Value::Int(time.clock()[3]),
        _ => return None,
    })
}

fn chrono_field(time: &Time, field: &str) -> Option<Value> {
    let getter = match field {
        "DAY_OF_WEEK" => return Some(Value::Long(time.day().weekday())),
        "YEAR" => "getYear",
        "MONTH_OF_YEAR" => "getMonthValue",
        "DAY_OF_YEAR" => "getDayOfYear",
        "DAY_OF_MONTH" => "getDayOfMonth",
        "HOUR_OF_DAY" => "getHour",
        "MINUTE_OF_HOUR" => "getMinute",
        "SECOND_OF_MINUTE" => "getSecond",
        "INSTANT_SECONDS" => "toEpochSecond",
        _ => return None,
    };
    part(time, getter)
}

fn changed(time: &Time, name: &str, arguments: &[Value]) -> Result<Option<Time>> {
    let into = |kind| time.clone().into_kind(kind, time.zone.clone());
    let is_local = matches!(time.kind, TimeKind::LocalDate | TimeKind::LocalDateTime);
    Ok(Some(match (name, arguments) {
        ("toInstant", []) => into(TimeKind::Instant)?,
        ("toLocalDate", []) => into(TimeKind::LocalDate)?,
        ("toLocalDateTime" | "atStartOfDay", []) => into(TimeKind::LocalDateTime)?,
        ("toZonedDateTime" | "toOffsetDateTime", []) => into(TimeKind::Zoned)?,
        (
            "toInstant"
            | "atZone"
            | "atOffset"
            | "atStartOfDay"
            | "withZoneSameInstant"
            | "withZoneSameLocal",
            [zone],
        ) => {
            let mut zoned = time.clone().into_kind(TimeKind::Zoned, zone_of(zone)?)?;
            if is_local || name == "withZoneSameLocal" {
                zoned = zoned.at_local(time.local())?;
            }
            if name == "toInstant" {
                zoned.into_kind(TimeKind::Instant, None)?
            } else {
                zoned
            }
        }
        (
            "truncatedTo",
            [Value::Unit(unit @ (TimeUnit::Fixed(_) | TimeUnit::Calendar(Unit::Day)))],
        ) => time.at_local(time.local() - time.local().rem_euclid(unit.nanos()))?,
        (_, [number]) if name.starts_with("with") => return with(time, name, number),
        _ => {
            let (sign, rest) = match (name.strip_prefix("plus"), name.strip_prefix("minus")) {
                (Some(rest), _) => (1, rest),
                (_, Some(rest)) => (-1, rest),
                _ => return Ok(None),
            };
            let (count, unit) = match (rest, arguments, TimeUnit::named(rest)) {
                ("", [Value::Duration(nanos)], _) => (*nanos, TimeUnit::Fixed(1)),
                ("", [count, Value::Unit(unit)], _) => (count.long()?, *unit),
                (_, [count], Some(unit)) => (count.long()?, unit),
                _ => return Ok(None),
            };
            time.plus(count.saturating_mul(sign), unit)?
        }
    }))
}

fn with(time: &Time, name: &str, number: &Value) -> Result<Option<Time>> {
    const PARTS: [&str; 7] = [
        "withYear",
        "withMonth",
        "withDayOfMonth",
        "withHour",
        "withMinute",
        "withSecond",
        "withNano",
    ];
    let Some(place) = PARTS.iter().position(|part| *part == name) else {
        return Ok(None);
    };
    let (day, [hour, minute, second, nano]) = (time.day(), time.clock());
    let (month, date) = (day.near.month().into(), day.near.day().into());
    let mut parts = [day.year() as i32, month, date, hour, minute, second, nano];
    parts[place] = number.int()?;
    if place < 2
        && let Some(first) = Day::new(parts[0].into(), parts[1].into(), 1)
    {
        parts[2] = parts[2].min(first.near.days_in_month().into());
    }
    time.at_local(wall_clock(parts)?).map(Some)
}

/// From a year, month, day, hour, minute, second and nanosecond.
pub(super) fn wall_clock([year, month, day, hour, minute, second, nano]: [i32; 7]) -> Result<i128> {
    let limits = [
        (hour, 24),
        (minute, 60),
        (second, 60),
        (nano, SECOND as i32),
    ];
    let is_valid = limits
        .iter()
        .all(|(part, limit)| (0..*limit).contains(part));
    let day = Day::new(year.into(), month.into(), day.into()).filter(|_| is_valid);
    let start = day.ok_or_else(Time::out_of_range)?.start();
    Ok(start + i128::from(hour * 3600 + minute * 60 + second) * SECOND + i128::from(nano))
}
