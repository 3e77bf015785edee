//! Makes points in time, and the durations, zones, units and formats that go with them.

use std::sync::{Arc, LazyLock};

use flotilla_model::ErrorKind;
use flotilla_model::date::{self, DateFormat, Instant, Round, Unit};

use super::Found;
use super::times::wall_clock;
use crate::fault::{Fault, Result};
use crate::machine::Machine;
use crate::value::{Format, Heap, MONTHS, Object, Time, TimeKind, TimeUnit, Value, WEEKDAYS, Zone};

/// About what the rules of a region take, and what reading them costs.
const ZONE_BYTES: usize = 8 << 10;
const KNOWN_ZONES: usize = 16;

const ISO_FORMATS: [&str; 5] = [
    "ISO_INSTANT",
    "ISO_LOCAL_DATE_TIME",
    "ISO_OFFSET_DATE_TIME",
    "ISO_ZONED_DATE_TIME",
    "ISO_DATE_TIME",
];

/// The zones that were named lately, since a script names the same for every document.
#[derive(Default)]
pub(crate) struct Zones(Vec<Arc<Zone>>);

impl Zones {
    /// It costs the same whether or not it is known, or a limit would depend on earlier runs.
    pub(super) fn named(&mut self, heap: &mut Heap, name: &str) -> Result<Arc<Zone>> {
        heap.grow(if name.contains('/') {
            ZONE_BYTES
        } else {
            name.len()
        })?;
        heap.work(64)?;
        if let Some(known) = self.0.iter().find(|zone| zone.name == name) {
            return Ok(known.clone());
        }
        let rules = date::Zone::new(name)
            .map_err(|error| Fault::new(ErrorKind::DateTime, error.reason()))?;
        let is_offset = name.starts_with(['+', '-']);
        let name = if is_offset {
            rules.clone().into()
        } else {
            name.to_owned()
        };
        self.0.truncate(KNOWN_ZONES - 1);
        self.0.insert(0, Arc::new(Zone { name, rules }));
        Ok(self.0[0].clone())
    }
}

pub(super) fn zone_of(value: &Value) -> Result<Option<Arc<Zone>>> {
    match value {
        Value::Zone(zone) => Ok(Some(zone.clone())),
        other => Err(other.is_not("ZoneId")),
    }
}

pub(super) fn constant(class: &str, name: &str) -> Option<Value> {
    let number = |names: &[&str]| {
        names
            .iter()
            .position(|own| *own == name)
            .map(|it| it as u8 + 1)
    };
    match (class, name) {
        ("ChronoUnit", _) => TimeUnit::named(name).map(Value::Unit),
        // These two only ever choose a method, which their names do as well.
        ("ChronoField", _) | ("TextStyle", "FULL" | "SHORT") => Some(Value::Text(name.into())),
        ("DayOfWeek", _) => number(&WEEKDAYS).map(Value::Weekday),
        ("Month", _) => number(&MONTHS).map(Value::Month),
        ("Locale", "ROOT" | "US" | "ENGLISH") => Some(Value::Locale),
        ("ZoneOffset", "UTC") => Some(Value::Zone(Arc::new(Zone {
            name: "Z".into(),
            rules: date::Zone::UTC,
        }))),
        _ => None,
    }
}

pub(super) fn function(
    machine: &mut Machine,
    class: &str,
    name: &str,
    arguments: &[Value],
) -> Found {
    let kind = match class {
        "ZonedDateTime" | "OffsetDateTime" => TimeKind::Zoned,
        "Instant" => TimeKind::Instant,
        "LocalDateTime" => TimeKind::LocalDateTime,
        "LocalDate" => TimeKind::LocalDate,
        "Date" => TimeKind::Date,
        _ => return other_function(machine, class, name, arguments),
    };
    let (zone, arguments) = match arguments {
        [rest @ .., Value::Zone(zone)] => (Some(zone.clone()), rest),
        _ => (None, arguments),
    };
    let at = |millis| Time::utc(Instant::from_millis(millis));
    let time = match (name, arguments) {
        ("now" | "new", []) => at(machine.now.0 as i64),
        ("ofEpochMilli" | "new", [millis]) => at(millis.long()?),
        ("ofEpochSecond", [seconds]) => {
            at(0).plus(seconds.long()?, TimeUnit::Fixed(1_000_000_000))?
        }
        ("ofEpochDay", [days]) => at(0).plus(days.long()?, TimeUnit::Calendar(Unit::Day))?,
        ("ofInstant", [Value::Time(time)]) => at(0).at(time.instant.nanos())?,
        ("from", [Value::Time(time)]) => return convert(machine, Time::clone(time), kind),
        ("of", [Value::Time(local)]) => at(0)
            .into_kind(TimeKind::Zoned, zone.clone())?
            .at_local(local.local())?,
        ("of", [_, _, _, ..]) if arguments.len() <= 7 => {
            let mut parts = [0; 7];
            for (part, argument) in parts.iter_mut().zip(arguments) {
                *part = if let Value::Month(month) = argument {
                    (*month).into()
                } else {
                    argument.int()?
                };
            }
            at(0)
                .into_kind(TimeKind::Zoned, zone.clone())?
                .at_local(wall_clock(parts)?)?
        }
        ("parse", [text] | [text, _]) => {
            let format = arguments
                .get(1)
                .map(|format| format_of(machine.heap, format))
                .transpose()?;
            let time = parse(machine, text.text()?, format.unwrap_or_else(iso))?;
            return convert(machine, time, kind);
        }
        _ => return Ok(None),
    };
    machine.heap.new_time(time.into_kind(kind, zone)?).map(Some)
}

fn convert(machine: &mut Machine, time: Time, kind: TimeKind) -> Found {
    let zone = time.zone.clone();
    machine.heap.new_time(time.into_kind(kind, zone)?).map(Some)
}

/// In the zone that the text ends with, if it does.
fn parse(machine: &mut Machine, text: &str, format: Format) -> Result<Time> {
    machine.heap.work(32 + text.len())?;
    let (bare, region) = match text.strip_suffix(']').and_then(|text| text.split_once('[')) {
        Some((bare, region)) => (bare, Some(region)),
        None => (text, None),
    };
    let offset = bare
        .rfind(['+', '-'])
        .filter(|sign| bare[..*sign].contains(':'));
    let offset = offset
        .map(|sign| &bare[sign..])
        .filter(|offset| date::Zone::new(offset).is_ok());
    let named = region
        .or(offset)
        .map(|name| machine.zones.named(machine.heap, name));
    let zone = format.zone.or(named.transpose()?);
    let rules = zone
        .as_ref()
        .map_or(date::Zone::UTC, |zone| zone.rules.clone());
    let instant = format
        .pattern
        .read(bare, &rules, Round::Down)
        .map_err(|_| {
            Fault::new(
                ErrorKind::DateTime,
                format!("Text '{text:.100}' could not be parsed"),
            )
        })?;
    Ok(Time {
        kind: TimeKind::Zoned,
        instant,
        zone,
    })
}

fn other_function(machine: &mut Machine, class: &str, name: &str, arguments: &[Value]) -> Found {
    let heap = &mut *machine.heap;
    Ok(Some(match (class, name, arguments) {
        ("System", "currentTimeMillis", []) => Value::Long(machine.now.0 as i64),
        ("ZoneId" | "ZoneOffset", "of", [name]) => {
            Value::Zone(machine.zones.named(heap, name.text()?)?)
        }
        ("ZoneId", "systemDefault", []) => Value::Zone(machine.zones.named(heap, "UTC")?),
        ("ZoneOffset", "ofHours", [hours]) => Value::Zone(
            machine
                .zones
                .named(heap, &format!("{:+03}:00", hours.int()?))?,
        ),
        ("Duration", "between", [Value::Time(from), Value::Time(to)]) => {
            Value::Duration(from.until(to, TimeUnit::Fixed(1))?)
        }
        ("Duration", _, [count])
            if let Some(unit) = name.strip_prefix("of").and_then(TimeUnit::named) =>
        {
            let nanos = i128::from(count.long()?) * unit.nanos();
            Value::Duration(nanos.try_into().map_err(|_| Time::out_of_range())?)
        }
        ("DateTimeFormatter", "ofPattern", [pattern] | [pattern, Value::Locale])
        | ("SimpleDateFormat", "new", [pattern] | [pattern, Value::Locale]) => {
            new_format(heap, pattern.text()?)?
        }
        ("DateTimeFormatter", "ISO_LOCAL_DATE" | "ISO_DATE", []) => new_format(heap, "uuuu-MM-dd")?,
        ("DateTimeFormatter", "BASIC_ISO_DATE", []) => new_format(heap, "uuuuMMdd")?,
        ("DateTimeFormatter", _, [])
            if let Some(name) = ISO_FORMATS.into_iter().find(|own| *own == name) =>
        {
            heap.new_object(Object::Format(Box::new(Format {
                iso: Some(name),
                ..iso()
            })))?
        }
        _ => return Ok(None),
    }))
}

fn iso() -> Format {
    static PATTERN: LazyLock<DateFormat> = LazyLock::new(|| {
        DateFormat::new("strict_date_optional_time_nanos").expect("a built-in format has this name")
    });
    Format {
        pattern: PATTERN.clone(),
        zone: None,
        iso: None,
    }
}

fn new_format(heap: &mut Heap, pattern: &str) -> Result<Value> {
    heap.grow(pattern.len().saturating_mul(64))?;
    heap.work(8 * pattern.len())?;
    let format = Format {
        pattern: DateFormat::new(pattern)?,
        ..iso()
    };
    heap.new_object(Object::Format(Box::new(format)))
}

fn format_of(heap: &Heap, value: &Value) -> Result<Format> {
    match value {
        Value::Object(id) if let Object::Format(format) = heap.object(*id) => {
            Ok(Format::clone(format))
        }
        other => Err(other.is_not("DateTimeFormatter")),
    }
}

pub(super) fn method_of_format(
    machine: &mut Machine,
    of: &Value,
    name: &str,
    arguments: &[Value],
) -> Found {
    let (format, heap) = (format_of(machine.heap, of)?, &mut *machine.heap);
    heap.work(16 + format.pattern.as_str().len())?;
    Ok(Some(match (name, arguments) {
        ("withZone", [zone]) => heap.new_object(Object::Format(Box::new(Format {
            zone: zone_of(zone)?,
            ..format
        })))?,
        ("format", [Value::Time(time)]) => heap.new_text(time.in_format(&format))?,
        ("format", [millis]) => {
            heap.new_text(Time::utc(Instant::from_millis(millis.long()?)).in_format(&format))?
        }
        ("parse", [text]) => {
            let time = parse(machine, text.text()?, format)?;
            return convert(machine, time, TimeKind::Date);
        }
        _ => return Ok(None),
    }))
}

/// Of durations, zones, units, weekdays and months.
pub(super) fn method(machine: &mut Machine, of: &Value, name: &str, arguments: &[Value]) -> Found {
    Ok(Some(match (of, name, arguments) {
        (Value::Weekday(number) | Value::Month(number), "getValue", []) => {
            Value::Int((*number).into())
        }
        (Value::Weekday(number) | Value::Month(number), "ordinal", []) => {
            Value::Int(i32::from(*number) - 1)
        }
        (Value::Weekday(_) | Value::Month(_), "name", []) | (Value::Zone(_), "getId", []) => {
            machine
                .heap
                .print(of)
                .and_then(|name| machine.heap.new_text(name))?
        }
        (
            Value::Weekday(_) | Value::Month(_),
            "getDisplayName",
            [Value::Text(style), Value::Locale],
        ) => {
            let name = machine.heap.print(of)?;
            let end = if &**style == "SHORT" { 3 } else { name.len() };
            machine
                .heap
                .new_text(name[..1].to_owned() + &name[1..end].to_lowercase())?
        }
        (Value::Unit(unit), "between", [Value::Time(from), Value::Time(to)]) => {
            Value::Long(from.until(to, *unit)?)
        }
        (Value::Duration(nanos), "getSeconds", []) => Value::Long(nanos.div_euclid(1_000_000_000)),
        (Value::Duration(nanos), "abs", []) => Value::Duration(nanos.saturating_abs()),
        (Value::Duration(nanos), "isNegative", []) => (*nanos < 0).into(),
        (Value::Duration(nanos), _, [])
            if let Some(unit) = name.strip_prefix("to").and_then(TimeUnit::named) =>
        {
            Value::Long((i128::from(*nanos) / unit.nanos()) as i64)
        }
        _ => return Ok(None),
    }))
}
