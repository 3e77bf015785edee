//! Durations, byte sizes and distances, as Elasticsearch writes them: `30s`, `512mb`, `2km`.

use std::time::Duration;

use crate::{Error, ErrorKind, Result};

const SECOND: u64 = 1_000_000_000;

/// Largest first, in nanoseconds.
const TIME_UNITS: [(&str, u64); 7] = [
    ("d", 86_400 * SECOND),
    ("h", 3_600 * SECOND),
    ("m", 60 * SECOND),
    ("s", SECOND),
    ("ms", 1_000_000),
    ("micros", 1_000),
    ("nanos", 1),
];

/// Largest first, in bytes.
const SIZE_UNITS: [(&str, u64); 6] = [
    ("pb", 1 << 50),
    ("tb", 1 << 40),
    ("gb", 1 << 30),
    ("mb", 1 << 20),
    ("kb", 1 << 10),
    ("b", 1),
];

/// Reads a duration; `-1` is none. `name` is the setting or parameter, for errors.
///
/// Durations stop at 292 years, so adding one to the present cannot overflow.
pub fn parse_duration(text: &str, name: &str) -> Result<Option<Duration>> {
    let refuse = |problem| refusal(name, text, "a time value", problem);
    let (number, unit) = split(text);
    match (number, unit.as_str()) {
        ("-1", "") => return Ok(None),
        ("0", "") => return Ok(Some(Duration::ZERO)),
        _ => {}
    }
    let Some((_, nanos)) = TIME_UNITS.iter().find(|(name, _)| *name == unit) else {
        return Err(refuse("unit is missing or unrecognized"));
    };
    match number.parse::<i64>() {
        Ok(-1) => Ok(None),
        Ok(..-1) => Err(refuse("negative durations are not supported")),
        Ok(count) => {
            let total = count.saturating_mul(*nanos as i64);
            Ok(Some(Duration::from_nanos(total as u64)))
        }
        Err(_) if number.contains('.') => Err(refuse("fractional time values are not supported")),
        Err(_) => Err(refuse("expected a whole number before the unit")),
    }
}

/// How many metres a unit of distance is, by any of its names.
pub fn distance_unit(name: &str) -> Result<f64> {
    Ok(match name {
        "mm" | "millimeters" => 0.001,
        "cm" | "centimeters" => 0.01,
        "m" | "meters" => 1.0,
        "km" | "kilometers" => 1000.0,
        "in" | "inch" => 0.0254,
        "ft" | "feet" => 0.3048,
        "yd" | "yards" => 0.9144,
        "mi" | "miles" => 1609.344,
        "NM" | "nmi" | "nauticalmiles" => 1852.0,
        _ => {
            let reason = format!("No distance unit match [{name:.100}]");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
    })
}

/// Reads a distance in metres, which is also the unit of a bare number.
pub fn parse_distance(text: &str) -> Result<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "" => 1.0,
        unit => distance_unit(unit)?,
    };
    match number.trim().parse::<f64>() {
        Ok(count) if (count * unit).is_finite() => Ok(count * unit),
        _ => {
            let reason = format!("failed to parse [{text:.100}] as a distance, such as [2km]");
            Err(ErrorKind::IllegalArgument.because(reason))
        }
    }
}

/// Reads a size in bytes; `-1` is none. `name` is the setting or parameter, for errors.
pub fn parse_byte_size(text: &str, name: &str) -> Result<Option<u64>> {
    let refuse = |problem| refusal(name, text, "a size in bytes", problem);
    let (number, unit) = split(text);
    match (number, unit.as_str()) {
        ("-1", "" | "b") => return Ok(None),
        ("0", "") => return Ok(Some(0)),
        _ => {}
    }
    let is_unit = |name: &str| name == unit || name[..1] == unit;
    let Some((_, bytes)) = SIZE_UNITS.iter().find(|(name, _)| is_unit(name)) else {
        return Err(refuse("unit is missing or unrecognized"));
    };
    match number.parse::<f64>() {
        Ok(count) if count >= 0.0 => Ok(Some((count * *bytes as f64) as u64)),
        _ => Err(refuse("expected a number that is not negative")),
    }
}

/// In the largest unit that it fills, to one decimal: `1.5s`.
pub fn format_duration(duration: Duration) -> String {
    in_largest_unit(duration.as_nanos(), &TIME_UNITS).unwrap_or_else(|| "0s".to_owned())
}

/// In the largest unit that it fills, to one decimal: `1.5kb`.
pub fn format_byte_size(bytes: u64) -> String {
    in_largest_unit(bytes.into(), &SIZE_UNITS).unwrap_or_else(|| "0b".to_owned())
}

fn in_largest_unit(amount: u128, units: &[(&str, u64)]) -> Option<String> {
    let (unit, size) = units.iter().find(|(_, size)| amount >= (*size).into())?;
    let tenths = amount * 10 / u128::from(*size);
    Some(match (tenths / 10, tenths % 10) {
        (whole, 0) => format!("{whole}{unit}"),
        (whole, tenth) => format!("{whole}.{tenth}{unit}"),
    })
}

/// The number, and the unit in lower case. `M` stays, for it would mean months and not minutes.
fn split(text: &str) -> (&str, String) {
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = match unit {
        "M" => unit.to_owned(),
        _ => unit.to_ascii_lowercase(),
    };
    (number.trim_end(), unit)
}

fn refusal(name: &str, text: &str, what: &str, problem: &str) -> Error {
    ErrorKind::IllegalArgument.because(format!(
        "failed to parse setting [{name}] with value [{text:.100}] as {what}: {problem}"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_read_in_every_unit() {
        let read = |text| parse_duration(text, "timeout").unwrap();
        assert_eq!(read("2m"), Some(Duration::from_secs(120)));
        assert_eq!(read(" 15 MS"), Some(Duration::from_millis(15)));
        assert_eq!(read("0"), Some(Duration::ZERO));
        assert_eq!(read("-1"), None);
        let longest = Duration::from_nanos(i64::MAX as u64);
        assert_eq!(read("9223372036854775807d"), Some(longest));
        for bad in ["5", "1.5s", "-2s", "s", "1M", "1w", ""] {
            assert!(parse_duration(bad, "timeout").is_err(), "{bad}");
        }
    }

    #[test]
    fn sizes_read_and_print() {
        assert_eq!(parse_byte_size("1.5KB", "size"), Ok(Some(1536)));
        assert_eq!(parse_byte_size("2g", "size"), Ok(Some(2 << 30)));
        assert!(parse_byte_size("12", "size").is_err());
        assert_eq!(format_byte_size(1536), "1.5kb");
        assert_eq!(format_byte_size(0), "0b");
        assert_eq!(format_duration(Duration::from_secs(90)), "1.5m");
    }
}
