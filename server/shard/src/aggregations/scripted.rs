//! The values that an aggregation's script gives a row.

use flotilla_model::date::{DateFormat, Zone};
use flotilla_model::mapping::Encoding;
use flotilla_model::{Error, ErrorKind};
use flotilla_query::aggregations::ValueScript;
use flotilla_script::{FieldValue, Input, java_double};
use parking_lot::Mutex;

use super::WHAT;
use crate::search::scripts::{ScriptReader, number_texts};
use crate::search::{Reservation, Result, ShardSearch};
use crate::segment::{LiveSegment, RowId};

/// Numbers are worked out when a row is asked for. Strings need ordinals, and so are worked out
/// for every row beforehand; a row on which the script fails matters only if it is then asked for.
pub(super) struct Scripted {
    reader: Mutex<ScriptReader>,
    field: Option<String>,
    encoding: Option<Encoding>,
    /// Ascending.
    pub terms: Vec<String>,
    /// Each row with each ordinal that it has, ascending.
    ordinals: Vec<(RowId, usize)>,
    failed: Vec<RowId>,
    memory: Reservation,
}

impl Scripted {
    pub fn new(
        script: &ValueScript,
        encoding: Option<Encoding>,
        search: &ShardSearch,
        view: &LiveSegment,
    ) -> Result<Self> {
        let mut own = Self {
            reader: Mutex::new(ScriptReader::new(&script.plan, search, view)?),
            field: script.field.clone(),
            encoding,
            terms: Vec::new(),
            ordinals: Vec::new(),
            failed: Vec::new(),
            memory: search.watch.reservation(),
        };
        if encoding.is_some() {
            return Ok(own);
        }
        let mut texts = Vec::new();
        for row in (0..view.segment.rows()).filter(|row| view.live.contains(*row)) {
            search.watch.check_failure()?;
            let values = own.values(row).inspect_err(|_| own.failed.push(row));
            for text in values.into_iter().flatten().map(text) {
                own.memory.grow(64 + text.len(), WHAT)?;
                texts.push((text, row));
            }
        }
        (own.terms, own.ordinals) = number_texts(texts);
        Ok(own)
    }

    /// With a field, the script runs on each of its values.
    fn values(&self, row: RowId) -> Result<Vec<FieldValue>, Error> {
        self.reader.lock().run(row, |runner, document| {
            let Some(field) = &self.field else {
                return runner.values(document, Input::Nothing);
            };
            let (mut given, mut values) = (Vec::new(), Vec::new());
            document.values(field, &mut given)?;
            for value in given {
                let value = match value {
                    FieldValue::Text(_) => value,
                    other => FieldValue::Double(number(&other)?),
                };
                values.extend(runner.values(document, Input::Value(value))?);
            }
            Ok(values)
        })
    }

    /// Ascending.
    pub fn codes(&self, row: RowId) -> Vec<i64> {
        let codes = match self.encoding {
            Some(encoding) => self
                .values(row)
                .and_then(|values| values.iter().map(|value| code(value, encoding)).collect()),
            None if self.failed.binary_search(&row).is_ok() => self.values(row).map(|_| Vec::new()),
            None => {
                let rest = &self.ordinals[self.ordinals.partition_point(|(own, _)| *own < row)..];
                Ok(rest
                    .iter()
                    .take_while(|(own, _)| *own == row)
                    .map(|(_, ordinal)| *ordinal as i64)
                    .collect())
            }
        };
        let mut codes: Vec<i64> = self.reader.lock().or_fail(codes).unwrap_or_default();
        codes.sort_unstable();
        codes
    }
}

fn number(value: &FieldValue) -> Result<f64, Error> {
    match value {
        FieldValue::Boolean(boolean) => Ok(f64::from(*boolean)),
        FieldValue::Long(number) => Ok(*number as f64),
        FieldValue::Unsigned(number) => Ok(*number as f64),
        FieldValue::Double(number) => Ok(*number),
        FieldValue::Date(instant) => Ok(instant.millis() as f64),
        other => Err(ErrorKind::IllegalArgument.because(format!(
            "the aggregation needs numbers, but its script gave [{:.100}]",
            text(other.clone())
        ))),
    }
}

fn code(value: &FieldValue, encoding: Encoding) -> Result<i64, Error> {
    match value {
        FieldValue::Long(number) if encoding == Encoding::Integer => Ok(*number),
        other => Ok(encoding.from_f64(number(other)?)),
    }
}

fn text(value: FieldValue) -> String {
    match value {
        FieldValue::Boolean(boolean) => boolean.to_string(),
        FieldValue::Long(number) => number.to_string(),
        FieldValue::Unsigned(number) => number.to_string(),
        FieldValue::Double(number) => java_double(number),
        FieldValue::Text(text) => text,
        FieldValue::Date(instant) => DateFormat::default().print(instant, &Zone::UTC),
        FieldValue::Point(point) => point.to_string(),
    }
}
