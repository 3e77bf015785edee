//! Works out a function of `function_score` on the rows of one segment.

use flotilla_model::{Error, ErrorKind};
use flotilla_query::plan::{Column as ColumnKind, Formula};
use flotilla_script::java_double;
use tantivy::columnar::{Column, StrColumn};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::scripts::ScriptReader;
use super::{Result, SearchError, ShardSearch};
use crate::segment::{LiveSegment, RowId};

pub(super) struct FormulaReader<'a> {
    formula: &'a Formula,
    numbers: Option<Column<i64>>,
    strings: Option<StrColumn>,
    script: Option<ScriptReader>,
    distances: Vec<f64>,
    bytes: Vec<u8>,
}

impl<'a> FormulaReader<'a> {
    pub fn new(formula: &'a Formula, search: &ShardSearch, live: &LiveSegment) -> Result<Self> {
        let script = match formula {
            Formula::Script(plan) | Formula::Reaches(plan) => {
                Some(ScriptReader::new(plan, search, live)?)
            }
            _ => None,
        };
        let segment = &live.segment;
        let (numbers, strings) = match *formula {
            Formula::Constant(_) | Formula::Script(_) | Formula::Reaches(_) => (None, None),
            Formula::Random { field: None, .. } => (None, Some(segment.ids().clone())),
            Formula::Random {
                field: Some((field, ColumnKind::Keywords)),
                ..
            } => (None, segment.keywords(field)?),
            Formula::Random {
                field: Some((field, _)),
                ..
            }
            | Formula::FieldValue { field, .. }
            | Formula::Decay { field, .. } => (segment.numbers(field)?, None),
        };
        Ok(Self {
            formula,
            numbers,
            strings,
            script,
            distances: Vec::new(),
            bytes: Vec::new(),
        })
    }

    /// `score` is what the query gives the row.
    pub fn value(&mut self, row: RowId, score: f32) -> Result<f64, Error> {
        let scripted = self
            .script
            .as_mut()
            .map(|script| script.number(row, score))
            .transpose()?
            .flatten();
        let mut numbers = self
            .numbers
            .iter()
            .flat_map(|column| column.values_for_doc(row));
        match self.formula {
            Formula::Constant(value) => Ok(*value),
            Formula::Reaches(_) => Ok(scripted
                .is_some_and(|wanted| f64::from(score) >= wanted.trunc())
                .into()),
            Formula::Script(_) => scripted
                .filter(|score| *score >= 0.0)
                .ok_or_else(|| invalid_score(scripted)),
            Formula::FieldValue {
                encoding, factor, ..
            } => factor.of(numbers.next().map(|raw| encoding.to_f64(raw))),
            Formula::Decay { origin, decay, .. } => {
                self.distances.clear();
                self.distances
                    .extend(numbers.map(|raw| origin.distance(raw)));
                Ok(decay.of(&mut self.distances))
            }
            Formula::Random { seed, .. } => {
                self.bytes.clear();
                self.bytes
                    .extend(numbers.next().into_iter().flat_map(i64::to_le_bytes));
                if let Some((strings, ordinal)) = self
                    .strings
                    .as_ref()
                    .and_then(|it| Some((it, it.ords().first(row)?)))
                {
                    strings
                        .ord_to_bytes(ordinal, &mut self.bytes)
                        .map_err(SearchError::from)?;
                }
                // As many bits as a score holds, so that it never rounds up to 1.
                let bits =
                    xxh3_64_with_seed(&self.bytes, *seed) >> (u64::BITS - f32::MANTISSA_DIGITS);
                Ok(bits as f64 / f64::from(1 << f32::MANTISSA_DIGITS))
            }
        }
    }
}

fn invalid_score(score: Option<f64>) -> Error {
    let score = score.map_or("null".to_owned(), java_double);
    ErrorKind::IllegalArgument.because(format!(
        "script_score script returned an invalid score [{score}]. Must be a non-negative score!"
    ))
}
