//! Gathers the terms, columns and records of a new segment, row by row.

use std::sync::Arc;

use flotilla_model::ids::FieldId;
use flotilla_model::write::StoredDocument;
use foldhash::HashMap;
use tantivy::columnar::ColumnarWriter;

use super::id_filter::{self, Fingerprint};
use super::layout::{self, ColumnKind};
use super::output::Output;
use super::terms::Inverter;
use super::{Folder, RowId, Segment, term_key};
use crate::StorageError;

pub(super) struct RowWriter {
    output: Output,
    /// The row being written.
    row: RowId,
    ids: Inverter,
    id_key: String,
    id_filter: Vec<u8>,
    texts: HashMap<FieldId, Inverter>,
    keywords: HashMap<FieldId, Inverter>,
    columns: ColumnarWriter,
    column_names: ColumnNames,
}

#[derive(Default)]
struct ColumnNames(HashMap<(ColumnKind, FieldId), String>);

impl RowWriter {
    pub fn new(folder: &Arc<Folder>, documents: usize) -> Result<Self, StorageError> {
        Ok(Self {
            output: Output::new(folder)?,
            row: 0,
            ids: Inverter::default(),
            id_key: String::new(),
            id_filter: id_filter::empty(documents),
            texts: HashMap::default(),
            keywords: HashMap::default(),
            columns: ColumnarWriter::default(),
            column_names: ColumnNames::default(),
        })
    }

    /// What takes this row's tokens in a text field.
    pub fn text(&mut self, field: FieldId) -> &mut Inverter {
        let terms = self.texts.entry(field).or_default();
        terms.begin_row(self.row);
        terms
    }

    pub fn add_keyword(&mut self, field: FieldId, text: &str) {
        let terms = self.keywords.entry(field).or_default();
        terms.begin_row(self.row);
        terms.add(text, 0);
        let name = self.column_names.of(ColumnKind::Keywords, field);
        self.columns.record_str(self.row, name, text);
    }

    pub fn add_number(&mut self, kind: ColumnKind, field: FieldId, number: i64) {
        let name = self.column_names.of(kind, field);
        self.columns.record_numerical(self.row, name, number);
    }

    pub fn end_nested_object(&mut self) -> Result<(), StorageError> {
        self.row += 1;
        Ok(self.output.store.push(|_| {})?)
    }

    pub fn end_document(&mut self, stored: &StoredDocument) -> Result<(), StorageError> {
        self.id_key.clear();
        layout::push_id_key(&mut self.id_key, stored.id.as_str());
        self.ids.begin_row(self.row);
        self.ids.add(&self.id_key, 0);
        Fingerprint::of(self.id_key.as_bytes()).add_to(&mut self.id_filter);
        (self.columns).record_str(self.row, layout::ID_NAME, &self.id_key);
        self.row += 1;
        let record = |out: &mut _| layout::push_record(out, stored);
        Ok(self.output.store.push(record)?)
    }

    pub fn finish(mut self) -> Result<Arc<Segment>, StorageError> {
        (self.columns).serialize(self.row, None, &mut self.output.columns)?;
        drop(self.columns);
        let terms = &mut self.output.terms;
        terms.write(layout::ID, |out| Ok(self.ids.write("", out)?))?;
        for (target, fields) in [
            (layout::TEXT, self.texts),
            (layout::KEYWORDS, self.keywords),
        ] {
            let prefixed = |(field, terms)| (term_key(field, ""), terms);
            let mut fields: Vec<(String, Inverter)> = fields.into_iter().map(prefixed).collect();
            fields.sort_unstable_by(|a, b| a.0.cmp(&b.0));
            terms.write(target, |out| {
                let mut fields = fields.into_iter();
                Ok(fields.try_for_each(|(prefix, terms)| terms.write(&prefix, out))?)
            })?;
        }
        self.output.finish(self.row, &self.id_filter)
    }
}

impl ColumnNames {
    fn of(&mut self, kind: ColumnKind, field: FieldId) -> &str {
        let name = self.0.entry((kind, field));
        name.or_insert_with(|| kind.stored_name(field))
    }
}
