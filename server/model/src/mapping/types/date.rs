//! `date` and `date_nanos`: milliseconds or nanoseconds since the epoch, in a column.

use std::ops::Bound;

use super::{FieldKind, malformed};
use crate::Result;
use crate::date::{DateContext, DateFormat, Instant, Round, Zone};
use crate::mapping::parameters::{Change, Parameters};
use crate::mapping::{Encoding, Selection};

#[derive(Clone, Debug, PartialEq)]
pub struct DateField {
    pub format: DateFormat,
    pub print_format: DateFormat,
    pub nanos: bool,
}

pub(super) fn read(parameters: &mut Parameters<'_>, nanos: bool) -> Result<FieldKind> {
    parameters.column::<String>()?;
    parameters.ignore_malformed()?;
    let format = parameters.get("format", DateFormat::DEFAULT.to_owned(), Change::Never)?;
    let print_format = parameters.optional::<String>("print_format", Change::Never)?;
    let locale = parameters.optional::<String>("locale", Change::Never)?;
    let locale = locale.unwrap_or_default().to_lowercase();
    if !matches!(
        locale.split(['_', '-']).next(),
        Some("" | "root" | "und" | "en")
    ) {
        let problem = format_args!("does not support the [locale] [{locale}]: names are English");
        return Err(parameters.error(problem));
    }
    let compile = |format| {
        let bad = |error| parameters.error(format_args!("has a bad [format]: {error}"));
        DateFormat::new(format).map_err(bad)
    };
    Ok(FieldKind::Date(DateField {
        print_format: compile(print_format.as_ref().unwrap_or(&format))?,
        format: compile(&format)?,
        nanos,
    }))
}

/// An instant as a number of a date column, which may be too small to hold it.
pub(crate) fn raw(instant: Instant, encoding: Encoding) -> i128 {
    match encoding {
        Encoding::Nanos => instant.nanos(),
        _ => instant.millis().into(),
    }
}

impl DateField {
    pub fn encoding(&self) -> Encoding {
        match self.nanos {
            true => Encoding::Nanos,
            false => Encoding::Millis,
        }
    }

    pub(crate) fn number(&self, text: &str) -> Result<i64> {
        let instant = self.format.read(text, &Zone::UTC, Round::Down)?;
        let problem = match i64::try_from(raw(instant, self.encoding())) {
            Ok(number) if number >= 0 || !self.nanos => return Ok(number),
            _ if instant.nanos() < 0 => "before the epoch in 1970",
            _ => "after 2262-04-11T23:47:16.854775807",
        };
        Err(malformed(format!(
            "date[{text}] is {problem} and cannot be stored in nanosecond resolution"
        )))
    }

    pub(crate) fn between(
        &self,
        bounds: (Bound<&str>, Bound<&str>),
        context: &DateContext,
    ) -> Result<Selection> {
        let end = |text: &str, round| {
            let instant = context.evaluate(text, &self.format, round)?;
            Ok(raw(instant, self.encoding()))
        };
        Selection::within(
            bounds,
            |text| end(text, Round::Down),
            |text| end(text, Round::Up),
        )
    }
}
