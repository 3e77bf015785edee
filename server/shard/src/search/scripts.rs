//! Runs a search's script on the rows of one segment.

use std::sync::Arc;

use bytes::Bytes;
use flotilla_model::mapping::{Encoding, FieldKind, Storage, ValueFormat};
use flotilla_model::{Error, ErrorKind};
use flotilla_query::script::ScriptPlan;
use flotilla_query::search::ScriptField;
use flotilla_script::limits::MAX_STEPS;
use flotilla_script::{Document, FieldValue, Input, Runner};
use foldhash::HashMap;
use serde_json::Value;
use tantivy::columnar::{Column, StrColumn};

use super::inner_hits::locate;
use super::nesting::root;
use super::{Result, SearchError, ShardSearch, Watch};
use crate::Schema;
use crate::segment::{LiveSegment, RowId, Segment};

/// How many bytes of a column's strings are kept, since finding one is slow.
const KNOWN_BYTES: usize = 256 << 10;

pub(crate) struct ScriptReader {
    runner: Runner,
    row: Row,
    watch: Watch,
    /// The steps that were taken after the search's `timeout`.
    overtime: usize,
}

/// A row, as a script sees it.
struct Row {
    schema: Arc<Schema>,
    index: Arc<str>,
    segment: Arc<Segment>,
    id: RowId,
    /// The fields that the script has named so far.
    fields: Vec<(String, Cells)>,
}

enum Cells {
    None,
    Id,
    Index,
    Numbers(Column<i64>, Encoding),
    Keywords(Box<Keywords>),
}

struct Keywords {
    column: StrColumn,
    format: ValueFormat,
    known: HashMap<u64, String>,
    known_bytes: usize,
}

impl ScriptReader {
    pub fn new(plan: &ScriptPlan, search: &ShardSearch, segment: &LiveSegment) -> Result<Self> {
        Ok(Self {
            runner: plan.script.runner(plan.now)?,
            row: Row {
                schema: search.schema()?.clone(),
                index: search.plan.hits.fetch.index.clone(),
                segment: segment.segment.clone(),
                id: 0,
                fields: Vec::new(),
            },
            watch: search.watch.clone(),
            overtime: 0,
        })
    }

    /// Rows are many between two looks at the watch, and each may be slow. So a script that reaches
    /// a limit, or goes on long after the timeout, fails the search at once.
    pub fn run<T>(
        &mut self,
        row: RowId,
        run: impl FnOnce(&mut Runner, &mut dyn Document) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match self.watch.check() {
            Err(SearchError::TimedOut) => self.overtime += self.runner.steps(),
            checked => checked?,
        }
        if self.overtime > MAX_STEPS {
            let error =
                ErrorKind::Timeout.because("a script ran on long after the search's [timeout]");
            self.watch.fail(error.clone());
            return Err(error);
        }
        self.row.id = row;
        run(&mut self.runner, &mut self.row).inspect_err(|error| {
            if error
                .cause()
                .is_some_and(|cause| cause.kind() == ErrorKind::ScriptLimit)
            {
                self.watch.fail(error.clone());
            }
        })
    }

    pub fn number(&mut self, row: RowId, score: f32) -> Result<Option<f64>, Error> {
        self.run(row, |runner, document| {
            runner.number(document, Input::Score(score))
        })
    }

    pub fn holds(&mut self, row: RowId) -> Result<bool, Error> {
        self.run(row, |runner, document| {
            runner.holds(document, Input::Nothing)
        })
    }

    /// For code that cannot return an error itself.
    pub fn or_fail<T>(&self, result: Result<T, Error>) -> Option<T> {
        result.map_err(|error| self.watch.fail(error)).ok()
    }
}

impl ShardSearch<'_> {
    /// What a hit shows of a script field: nothing for an empty list, or a failure that is ignored.
    pub(super) fn script_field(
        &self,
        field: &ScriptField<ScriptPlan>,
        segment: &LiveSegment,
        row: RowId,
    ) -> Result<Option<Vec<Value>>> {
        let mut reader = ScriptReader::new(&field.script, self, segment)?;
        match reader.run(row, |runner, document| {
            runner.json(document, Input::Nothing)
        }) {
            Ok(Value::Array(values)) => Ok(Some(values).filter(|values| !values.is_empty())),
            Ok(value) => Ok(Some(vec![value])),
            Err(_) if field.ignores_failure => Ok(None),
            Err(error) => Err(error.into()),
        }
    }
}

impl Row {
    fn open(&self, name: &str) -> Result<Cells, Error> {
        let refuse = |reason| Err(ErrorKind::IllegalArgument.because(reason));
        let Some(field) = self.schema.index.mapping.field(name) else {
            return refuse(format!("No field found for [{name:.200}] in mapping"));
        };
        match field.kind {
            FieldKind::Id => return Ok(Cells::Id),
            FieldKind::Index => return Ok(Cells::Index),
            _ => field.require_column()?,
        }
        let cells = match field.storage() {
            Some(Storage::Number) => {
                let encoding = field.encoding().unwrap_or(Encoding::Integer);
                self.segment
                    .numbers(field.id)?
                    .map(|column| Cells::Numbers(column, encoding))
            }
            Some(Storage::Keyword) => {
                let format = field.value_format(None, &Default::default())?;
                let (known, known_bytes) = (HashMap::default(), 0);
                let keywords = |column| {
                    Box::new(Keywords {
                        column,
                        format,
                        known,
                        known_bytes,
                    })
                };
                self.segment
                    .keywords(field.id)?
                    .map(keywords)
                    .map(Cells::Keywords)
            }
            _ => {
                return refuse(format!(
                    "a script cannot read the text field [{name}] from [doc], even with \
                     [fielddata]; use a keyword field or [params._source]"
                ));
            }
        };
        Ok(cells.unwrap_or(Cells::None))
    }
}

impl Keywords {
    fn term(&mut self, ordinal: u64) -> Result<String> {
        if let Some(known) = self.known.get(&ordinal) {
            return Ok(known.clone());
        }
        let mut term = String::new();
        self.column.ord_to_str(ordinal, &mut term)?;
        let term = self.format.term(&term).into_owned();
        if self.known_bytes < KNOWN_BYTES {
            self.known_bytes += term.len() + 64;
            self.known.insert(ordinal, term.clone());
        }
        Ok(term)
    }
}

impl Document for Row {
    fn values(&mut self, field: &str, into: &mut Vec<FieldValue>) -> Result<(), Error> {
        let place = match self.fields.iter().position(|(name, _)| name == field) {
            Some(place) => place,
            None => {
                self.fields.push((field.to_owned(), self.open(field)?));
                self.fields.len() - 1
            }
        };
        match &mut self.fields[place].1 {
            Cells::None => {}
            Cells::Id => into.push(FieldValue::Text(self.id()?)),
            Cells::Index => into.push(FieldValue::Text(self.index.to_string())),
            Cells::Numbers(column, encoding) => {
                let cells = column.values_for_doc(self.id);
                into.extend(cells.map(|raw| FieldValue::of_column(raw, *encoding)));
            }
            Cells::Keywords(keywords) => {
                let ordinals: Vec<u64> = keywords.column.term_ords(self.id).collect();
                for ordinal in ordinals {
                    into.push(FieldValue::Text(keywords.term(ordinal)?));
                }
            }
        }
        Ok(())
    }

    fn is_mapped(&self, field: &str) -> bool {
        self.schema
            .index
            .mapping
            .field(field)
            .is_some_and(|field| !field.is_object())
    }

    fn source(&mut self) -> Result<Bytes, Error> {
        let mapping = &self.schema.index.mapping;
        let located = locate(mapping, &self.segment, self.id)?;
        let visible = located.filtered(std::slice::from_ref(mapping.source()));
        Ok(visible.unwrap_or(Bytes::from_static(b"null")))
    }

    fn id(&mut self) -> Result<String, Error> {
        Ok(self.segment.id(root(&self.segment, self.id))?.0)
    }
}

/// The distinct texts that a script gave, ascending, and each row with the place of each of its own.
pub(crate) fn number_texts(mut texts: Vec<(String, RowId)>) -> (Vec<String>, Vec<(RowId, usize)>) {
    texts.sort_unstable();
    texts.dedup();
    let mut distinct: Vec<String> = Vec::new();
    let mut places = Vec::with_capacity(texts.len());
    for (text, row) in texts {
        if distinct.last() != Some(&text) {
            distinct.push(text);
        }
        places.push((row, distinct.len() - 1));
    }
    places.sort_unstable();
    (distinct, places)
}
