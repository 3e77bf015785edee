//! Writes a hit's sort values, and reads them back from `search_after` without losing a bit.

use flotilla_model::ids::Timestamp;
use flotilla_model::json::describe;
use flotilla_model::mapping::{Encoding, ValueFormat};
use flotilla_model::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{NumericType, Reading, SortValue};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum KeyFormat {
    Whole,
    Boolean,
    Single,
    Double,
    /// Read in the format or as a number. Written as a number unless `is_printed`.
    Date {
        format: ValueFormat,
        reading: Reading,
        is_printed: bool,
    },
    Text,
    /// A keyword that is stored in another spelling, such as an address.
    Term(ValueFormat),
}

impl KeyFormat {
    pub fn write(&self, value: &SortValue) -> Value {
        match (self, value) {
            (_, SortValue::Least | SortValue::Greatest) => Value::Null,
            (Self::Term(format), SortValue::Text(term)) => format.term(term).into(),
            (_, SortValue::Text(text)) => text.as_str().into(),
            (_, SortValue::Real(f64::INFINITY)) => "Infinity".into(),
            (_, SortValue::Real(f64::NEG_INFINITY)) => "-Infinity".into(),
            // The shortest digits of the `f32`, not those of the `f64` that holds it.
            (Self::Single, SortValue::Real(real)) => {
                (*real as f32).to_string().parse().unwrap_or(*real).into()
            }
            (_, SortValue::Real(real)) => (*real).into(),
            (_, SortValue::Whole(whole)) => self.print_date(*whole).unwrap_or_else(|| {
                let exact = serde_json::Number::from_i128(*whole);
                exact.map_or_else(|| (*whole as f64).into(), Value::Number)
            }),
        }
    }

    fn print_date(&self, whole: i128) -> Option<Value> {
        let Self::Date {
            format,
            reading,
            is_printed: true,
        } = self
        else {
            return None;
        };
        // The two ends stand for missing dates.
        let number = i64::try_from(whole)
            .ok()
            .filter(|n| !matches!(*n, i64::MIN | i64::MAX))?;
        let raw = match (reading.encoding, reading.cast) {
            (Encoding::Nanos, Some(NumericType::Date)) => number.saturating_mul(1_000_000),
            (Encoding::Millis, Some(NumericType::DateNanos)) => number / 1_000_000,
            _ => number,
        };
        format.column_as_string(raw).map(Value::from)
    }

    /// Reads any scalar but `null`.
    pub fn read(&self, value: &Value, now: Timestamp) -> Result<SortValue> {
        let text = match value {
            Value::String(text) => text.clone(),
            Value::Number(_) | Value::Bool(_) => value.to_string(),
            _ => return Err(not_a("single value", value)),
        };
        let real = || text.parse::<f64>().ok().filter(|real| !real.is_nan());
        let number = || {
            let whole = text
                .parse()
                .ok()
                .filter(|whole: &i128| whole.unsigned_abs() < 1 << 80);
            whole
                .map(SortValue::Whole)
                .or_else(|| real().map(SortValue::Real))
        };
        let read = match self {
            Self::Text => return Ok(SortValue::Text(text)),
            Self::Term(format) => return format.parse_term(&text).map(SortValue::Text),
            Self::Date {
                format, reading, ..
            } if value.is_string() => {
                let date = format
                    .parse_column(&text, now)
                    .map(|raw| reading.value(raw));
                return date.or_else(|error| number().ok_or(error));
            }
            Self::Boolean if matches!(text.as_str(), "true" | "false") => {
                Some(SortValue::Whole((text == "true").into()))
            }
            Self::Whole | Self::Boolean | Self::Date { .. } => number(),
            Self::Single => real()
                .and(text.parse::<f32>().ok())
                .map(|real| SortValue::Real(real.into())),
            Self::Double => number(),
        };
        read.ok_or_else(|| not_a("number", value))
    }
}

fn not_a(what: &str, value: &Value) -> Error {
    ErrorKind::NumberFormat.because(format!("{} is not a {what}", describe(value)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn there_and_back(format: KeyFormat, value: SortValue) -> Result<(), TestCaseError> {
        let sent = serde_json::from_str(&format.write(&value).to_string()).unwrap();
        prop_assert_eq!(format.read(&sent, Timestamp(0)), Ok(value));
        Ok(())
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn a_value_survives_search_after(single: f32, double: f64, long: i64, unsigned: u64) {
            there_and_back(KeyFormat::Single, SortValue::Real(single.into()))?;
            there_and_back(KeyFormat::Double, SortValue::Real(double))?;
            there_and_back(KeyFormat::Double, SortValue::Real(f64::INFINITY))?;
            there_and_back(KeyFormat::Whole, SortValue::Whole(long.into()))?;
            there_and_back(KeyFormat::Whole, SortValue::Whole(unsigned.into()))?;
        }
    }
}
