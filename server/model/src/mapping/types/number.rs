//! The numeric types. A value is rounded to its type's precision before it is stored or sought.

use std::ops::{Bound, RangeInclusive};

use serde::Serialize;
use serde_json::Value;

use super::{FieldKind, TokenCount, malformed};
use crate::document::scanner::{Scalar, ScalarKind};
use crate::json::FromJson;
use crate::mapping::decimal::Decimal;
use crate::mapping::parameters::{Change, Parameters};
use crate::mapping::{Encoding, Selection};
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct NumberField {
    pub number_type: NumberType,
    /// Whether a string is read as a number, and a fraction dropped from an integer.
    coerce: bool,
    pub token_count: Option<TokenCount>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NumberType {
    Byte,
    Short,
    Integer,
    Long,
    UnsignedLong,
    HalfFloat,
    Float,
    Double,
    /// With its `scaling_factor`.
    ScaledFloat(f64),
}

/// A `null_value`, which may be quoted.
#[derive(PartialEq, Serialize)]
struct NullNumber(serde_json::Number);

impl FromJson for NullNumber {
    fn from_json(value: Value) -> Result<Self, String> {
        let text = String::from_json(value)?;
        let number = text.parse().map(Self);
        number.map_err(|_| format!("expected a number, but was [{text:.100}]"))
    }
}

pub(super) fn read(parameters: &mut Parameters<'_>, number_type: NumberType) -> Result<FieldKind> {
    parameters.column::<NullNumber>()?;
    parameters.ignore_malformed()?;
    let coerce = parameters.explicit("coerce", parameters.settings.mapping.coerce)?;
    Ok(FieldKind::Number(NumberField {
        number_type,
        coerce,
        token_count: None,
    }))
}

pub(super) fn read_scaled(parameters: &mut Parameters<'_>) -> Result<FieldKind> {
    match parameters.optional("scaling_factor", Change::Never)? {
        Some(factor) if factor > 0.0 => read(parameters, NumberType::ScaledFloat(factor)),
        _ => Err(parameters.error("requires a positive [scaling_factor]")),
    }
}

impl NumberType {
    /// The values of an integer type, and its name in an error.
    fn whole_range(self) -> Option<(RangeInclusive<i128>, &'static str)> {
        let signed = |bits: u32| -(1 << (bits - 1))..=(1 << (bits - 1)) - 1;
        match self {
            Self::Byte => Some((signed(8), "a byte")),
            Self::Short => Some((signed(16), "a short")),
            Self::Integer => Some((signed(32), "an integer")),
            Self::Long => Some((signed(64), "a long")),
            Self::UnsignedLong => Some((0..=u64::MAX.into(), "an unsigned long")),
            _ => None,
        }
    }
}

impl NumberField {
    pub(super) fn counting(token_count: TokenCount) -> Self {
        Self {
            number_type: NumberType::Integer,
            coerce: false,
            token_count: Some(token_count),
        }
    }

    pub fn encoding(&self) -> Encoding {
        match self.number_type {
            NumberType::UnsignedLong => Encoding::Unsigned,
            NumberType::HalfFloat | NumberType::Float => Encoding::Float,
            NumberType::Double => Encoding::Double,
            NumberType::ScaledFloat(factor) => Encoding::Scaled(factor),
            _ => Encoding::Integer,
        }
    }

    /// Whether a value stands for null.
    pub(crate) fn is_blank(&self, value: &Scalar<'_>) -> bool {
        self.coerce && value.text.is_empty()
    }

    /// The column's number for a document's value.
    pub(crate) fn number(&self, value: &Scalar<'_>) -> Result<i64> {
        let text = &*value.text;
        if value.kind == ScalarKind::String && !self.coerce {
            return Err(malformed(
                "a number was passed as a string, and [coerce] is off",
            ));
        }
        let Some((range, name)) = self.number_type.whole_range() else {
            return Ok(self.encoding().from_f64(self.rounded(text)?));
        };
        let decimal = parse_decimal(text)?;
        if !range.contains(&decimal.whole) {
            return Err(malformed(format!(
                "Value [{text:.100}] is out of range for {name}"
            )));
        }
        if !self.coerce && !decimal.is_whole() {
            return Err(malformed(format!("Value [{text:.100}] has a decimal part")));
        }
        Ok(self.whole_to_raw(decimal.whole) as i64)
    }

    fn whole_to_raw(&self, whole: i128) -> i128 {
        match self.number_type {
            NumberType::UnsignedLong => whole + i128::from(i64::MIN),
            _ => whole,
        }
    }

    /// A decimal at the type's precision.
    fn rounded(&self, text: &str) -> Result<f64> {
        let value = match self.number_type {
            NumberType::HalfFloat => nearest_half(parse_float(text)?),
            NumberType::Float => parse_float(text)?,
            _ => parse_double(text)?,
        };
        if !value.is_finite() {
            let reason = format!("only finite values are supported, but got [{text:.100}]");
            return Err(malformed(reason));
        }
        Ok(value)
    }

    pub(crate) fn equal_to(&self, text: &str) -> Result<Selection> {
        if self.number_type.whole_range().is_some() {
            return self.between((Bound::Included(text), Bound::Included(text)));
        }
        parse_double(text)?;
        Ok(self.rounded(text).map_or(Selection::Nothing, |value| {
            let raw = self.encoding().from_f64(value);
            Selection::Numbers(raw..=raw)
        }))
    }

    pub(crate) fn between(&self, bounds: (Bound<&str>, Bound<&str>)) -> Result<Selection> {
        let first = |text: &str| self.neighbours(text).map(|(_, above)| above);
        let last = |text: &str| self.neighbours(text).map(|(below, _)| below);
        Selection::within(bounds, first, last)
    }

    /// The column's numbers at or just below a bound, and at or just above it.
    fn neighbours(&self, text: &str) -> Result<(i128, i128)> {
        let exactly = |value| {
            let raw = Encoding::Double.from_f64(value).into();
            (raw, raw)
        };
        Ok(match self.number_type {
            NumberType::Double => exactly(parse_double(text)?),
            NumberType::Float | NumberType::HalfFloat => exactly(parse_float(text)?),
            NumberType::ScaledFloat(factor) => {
                // To 15 digits, so that 0.07 times 100 is 7 and not a little more.
                let scaled = (parse_double(text)? * factor).clamp(-1e30, 1e30);
                let scaled = parse_decimal(&format!("{scaled:.14e}"))?;
                (scaled.floor(), scaled.ceiling())
            }
            _ => {
                let decimal = parse_decimal(text)?;
                (
                    self.whole_to_raw(decimal.floor()),
                    self.whole_to_raw(decimal.ceiling()),
                )
            }
        })
    }
}

fn not_a_number(text: &str) -> Error {
    ErrorKind::NumberFormat.because(format!("For input string: \"{text:.100}\""))
}

fn parse_decimal(text: &str) -> Result<Decimal> {
    Decimal::parse(text).ok_or_else(|| not_a_number(text))
}

pub(crate) fn parse_double(text: &str) -> Result<f64> {
    parse_as::<f64>(text)
}

fn parse_float(text: &str) -> Result<f64> {
    parse_as::<f32>(text)
}

/// Of Rust's words for what is not finite, only `Infinity` is one of Java's that can be a bound.
fn parse_as<T: std::str::FromStr + Into<f64>>(text: &str) -> Result<f64> {
    let trimmed = text.trim();
    let is_number = !trimmed.ends_with(char::is_alphabetic) || trimmed.ends_with("Infinity");
    let value = trimmed.parse::<T>().ok().filter(|_| is_number);
    value.map(T::into).ok_or_else(|| not_a_number(text))
}

/// The nearest IEEE 754 number of 16 bits.
fn nearest_half(value: f64) -> f64 {
    let exponent = ((value.to_bits() >> 52) & 0x7ff) as i32 - 1023;
    let step = 2f64.powi(exponent.clamp(-14, 16) - 10);
    match (value / step).round_ties_even() * step {
        half if half.abs() > 65_504.0 => f64::INFINITY,
        half => half,
    }
}
