//! `boolean`: 0 or 1 in a column, and also the keyword `F` or `T`, so that a match can be scored.

use super::{FieldKind, malformed};
use crate::Result;
use crate::mapping::parameters::Parameters;

pub(super) fn read(parameters: &mut Parameters<'_>) -> Result<FieldKind> {
    parameters.column::<bool>()?;
    parameters.ignore_malformed()?;
    Ok(FieldKind::Boolean)
}

/// A document may also write `false` as an empty string.
pub(crate) fn number(text: &str) -> Result<i64> {
    match text {
        "" => Ok(0),
        _ => parse(text).map(i64::from),
    }
}

pub(crate) fn term(number: i64) -> &'static str {
    if number == 0 { "F" } else { "T" }
}

pub(crate) fn parse(text: &str) -> Result<bool> {
    text.parse().map_err(|_| {
        malformed(format!(
            "Failed to parse value [{text:.100}] as only [true] or [false] are allowed."
        ))
    })
}
