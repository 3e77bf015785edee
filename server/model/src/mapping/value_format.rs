//! Shows a field's column numbers and terms to the user, and reads back what was shown.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::decimal::Decimal;
use super::decimal_pattern::DecimalPattern;
use super::types::{boolean, date, ip, number};
use super::{Encoding, Field, FieldKind, GeoPoint};
use crate::date::{DateContext, DateFormat, Instant, Round, Zone};
use crate::ids::Timestamp;
use crate::{ErrorKind, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ValueFormat {
    encoding: Encoding,
    style: Style,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Style {
    Plain,
    Decimal(DecimalPattern),
    Boolean,
    Date(DateFormat, Zone),
    Ip,
}

impl Field {
    /// How its values are shown, given the `format` and `time_zone` of a request.
    pub fn value_format(&self, format: Option<&str>, zone: &Zone) -> Result<ValueFormat> {
        let refuse = |what| {
            let (name, type_name) = (&self.name, self.type_name());
            Err(ErrorKind::IllegalArgument.because(format!(
                "Field [{name}] of type [{type_name}] does not support custom {what}"
            )))
        };
        let style = match (&self.kind, format) {
            (FieldKind::Date(date), None) => Style::Date(date.print_format.clone(), zone.clone()),
            (FieldKind::Date(_), Some(format)) => {
                Style::Date(DateFormat::new(format)?, zone.clone())
            }
            _ if *zone != Zone::UTC => return refuse("time zones"),
            (FieldKind::Number(_), Some(format)) => Style::Decimal(DecimalPattern::new(format)?),
            (_, Some(_)) => return refuse("formats"),
            (FieldKind::Boolean, None) => Style::Boolean,
            (FieldKind::Ip, None) => Style::Ip,
            (_, None) => Style::Plain,
        };
        let encoding = self.encoding().unwrap_or(Encoding::Double);
        Ok(ValueFormat { encoding, style })
    }
}

impl ValueFormat {
    /// For numbers that belong to no field, with a pattern such as `#,##0.00` or without.
    pub fn decimal(pattern: Option<&str>) -> Result<Self> {
        let pattern = pattern.map(DecimalPattern::new).transpose()?;
        Ok(Self {
            encoding: Encoding::Double,
            style: pattern.map_or(Style::Plain, Style::Decimal),
        })
    }

    /// For milliseconds that belong to no field.
    pub fn date(format: DateFormat, zone: Zone) -> Self {
        Self {
            encoding: Encoding::Millis,
            style: Style::Date(format, zone),
        }
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// A number of the column, as `docvalue_fields` shows it.
    pub fn json(&self, raw: i64) -> Value {
        match (&self.style, self.encoding) {
            (Style::Boolean, _) => (raw != 0).into(),
            (Style::Plain, Encoding::GeoPoint) => GeoPoint::decode(raw).to_string().into(),
            (Style::Plain, _) => self.number(raw),
            _ => self.column_as_string(raw).into(),
        }
    }

    /// A number of the column as a JSON number, whatever the format. Integers keep every digit.
    pub fn number(&self, raw: i64) -> Value {
        match self.encoding {
            Encoding::Unsigned => Encoding::to_unsigned(raw).into(),
            encoding if encoding.is_decimal() => encoding.to_f64(raw).into(),
            _ => raw.into(),
        }
    }

    /// The `key_as_string` of a number of the column, if the format gives one.
    pub fn column_as_string(&self, raw: i64) -> Option<String> {
        match (&self.style, self.encoding) {
            (Style::Date(format, zone), Encoding::Nanos) => {
                Some(format.print(Instant::from_nanos(raw), zone))
            }
            (Style::Date(format, zone), _) => Some(format.print(Instant::from_millis(raw), zone)),
            (Style::Decimal(pattern), Encoding::Integer) => Some(pattern.print_whole(raw.into())),
            _ => self.as_string(self.encoding.to_f64(raw)),
        }
    }

    /// The `value_as_string` of a computed value, if the format gives one.
    pub fn as_string(&self, value: f64) -> Option<String> {
        match &self.style {
            Style::Plain | Style::Ip => None,
            Style::Decimal(pattern) => Some(pattern.print(value)),
            Style::Boolean => Some((value != 0.0).to_string()),
            Style::Date(format, zone) => {
                Some(format.print(Instant::from_millis(value as i64), zone))
            }
        }
    }

    /// A term of the column, as the user wrote it.
    pub fn term<'a>(&self, term: &'a str) -> Cow<'a, str> {
        match self.style {
            Style::Ip => ip::print(term).into(),
            _ => term.into(),
        }
    }

    /// The reverse of [`term`](Self::term).
    pub fn parse_term(&self, text: &str) -> Result<String> {
        match self.style {
            Style::Ip => ip::term(text),
            _ => Ok(text.to_owned()),
        }
    }

    /// Reads a value such as the end of a range: a date, with any math, as milliseconds.
    pub fn parse(&self, text: &str, now: Timestamp, round: Round) -> Result<f64> {
        match &self.style {
            Style::Date(format, zone) => {
                Ok(evaluate(text, format, zone, now, round)?.millis() as f64)
            }
            Style::Boolean => boolean::parse(text).map(f64::from),
            Style::Decimal(pattern) => pattern.parse(text),
            Style::Plain | Style::Ip => number::parse_double(text),
        }
    }

    /// Reads a value as a number of the column, keeping every digit of an integer.
    pub fn parse_column(&self, text: &str, now: Timestamp) -> Result<i64> {
        let whole = || Decimal::parse(text).map(|decimal| decimal.whole);
        Ok(match (&self.style, self.encoding, whole()) {
            (Style::Date(format, zone), encoding, _) => {
                let instant = evaluate(text, format, zone, now, Round::Down)?;
                saturated(date::raw(instant, encoding))
            }
            (_, Encoding::Integer, Some(whole)) => saturated(whole),
            (_, Encoding::Unsigned, Some(whole)) => saturated(whole + i128::from(i64::MIN)),
            (_, Encoding::Float, _) => {
                let value = self.parse(text, now, Round::Down)? as f32;
                Encoding::Float.from_f64(value.into())
            }
            (_, encoding, _) => encoding.from_f64(self.parse(text, now, Round::Down)?),
        })
    }
}

fn saturated(number: i128) -> i64 {
    number.clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

fn evaluate(
    text: &str,
    format: &DateFormat,
    zone: &Zone,
    now: Timestamp,
    round: Round,
) -> Result<Instant> {
    let context = DateContext {
        zone: zone.clone(),
        ..DateContext::at(now)
    };
    context.evaluate(text, format, round)
}
