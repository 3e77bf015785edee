//! Hands rows to tantivy, already analysed, through buffers that every row reuses.

use std::ops::Range;
use std::sync::Arc;

use flotilla_model::ids::FieldId;
use parking_lot::{Mutex, MutexGuard};
use tantivy::indexer::{AddOperation, SegmentWriter};
use tantivy::schema::Field;
use tantivy::schema::document::{ReferenceValue, ReferenceValueLeaf};
use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

use super::directory::{Components, Folder, Staging};
use super::file::SegmentFile;
use super::layout::{self, ColumnKind};
use super::open_index;
use crate::StorageError;

/// The terms, columns and stored bytes of the row being written.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    text: Terms,
    keywords: Terms,
    /// Empty for a nested object, as is `stored`.
    id_key: String,
    stored: Vec<u8>,
    cells: Vec<(Range<usize>, Cell)>,
    /// The names and strings that `cells` point into.
    strings: String,
}

#[derive(Clone, Debug)]
enum Cell {
    Number(i64),
    Keyword(Range<usize>),
}

impl Row {
    pub fn set_document(&mut self, id: &str, routing: Option<&str>, source: &[u8]) {
        layout::push_id_key(&mut self.id_key, id);
        postcard::to_io(&(id, routing), &mut self.stored).expect("a vector takes any bytes");
        self.stored.extend_from_slice(source);
    }

    pub fn add_token(&mut self, field: FieldId, text: &str, position: u32) {
        self.text.push(field, text, position);
    }

    pub fn add_keyword(&mut self, field: FieldId, text: &str) {
        self.keywords.push(field, text, 0);
        let start = self.strings.len();
        self.strings.push_str(text);
        let cell = Cell::Keyword(start..self.strings.len());
        self.add_cell(ColumnKind::Keywords, field, cell);
    }

    pub fn add_number(&mut self, kind: ColumnKind, field: FieldId, number: i64) {
        self.add_cell(kind, field, Cell::Number(number));
    }

    fn add_cell(&mut self, kind: ColumnKind, field: FieldId, cell: Cell) {
        let start = self.strings.len();
        kind.push_name(&mut self.strings, field);
        self.cells.push((start..self.strings.len(), cell));
    }

    fn clear(&mut self) {
        self.text.clear();
        self.keywords.clear();
        self.id_key.clear();
        self.stored.clear();
        self.cells.clear();
        self.strings.clear();
    }
}

/// Writes one segment, row by row.
pub(super) struct RowWriter {
    writer: SegmentWriter,
    staging: Staging,
    text: Replay,
    keywords: Replay,
    /// Shared only while tantivy reads it, which wants a document that borrows nothing.
    row: Arc<Row>,
}

impl RowWriter {
    /// `source_bytes` only sizes the table of terms.
    pub fn new(folder: &Arc<Folder>, source_bytes: usize) -> Result<Self, StorageError> {
        let staging = Staging::new(folder);
        let index = open_index(Components::Writing(staging.clone()))?;
        let (text, keywords) = (Replay::default(), Replay::default());
        let tokenizers = index.tokenizers();
        tokenizers.register(layout::TEXT_NAME, text.clone());
        tokenizers.register(layout::KEYWORDS_NAME, keywords.clone());
        let budget = (2 * source_bytes).max(128 << 10);
        Ok(Self {
            writer: SegmentWriter::for_segment(budget, index.new_segment())?,
            staging,
            text,
            keywords,
            row: Arc::default(),
        })
    }

    /// Appends the row that `fill` describes.
    pub fn write(&mut self, fill: impl FnOnce(&mut Row)) -> Result<(), StorageError> {
        let row = Arc::make_mut(&mut self.row);
        row.clear();
        fill(row);
        std::mem::swap(&mut row.text, &mut self.text.terms.lock());
        std::mem::swap(&mut row.keywords, &mut self.keywords.terms.lock());
        let document = SharedRow(self.row.clone());
        let opstamp = 0;
        Ok(self
            .writer
            .add_document(AddOperation { opstamp, document })?)
    }

    pub fn finish(self) -> Result<SegmentFile, StorageError> {
        let rows = self.writer.max_doc();
        self.writer.finalize()?;
        self.staging.into_file(rows)
    }
}

#[derive(Clone, Debug, Default)]
struct Terms {
    keys: String,
    /// Where each key ends, and its position.
    entries: Vec<(usize, u32)>,
}

impl Terms {
    #[inline]
    fn push(&mut self, field: FieldId, text: &str, position: u32) {
        layout::push_prefix(&mut self.keys, field);
        self.keys.push_str(text);
        self.entries.push((self.keys.len(), position));
    }

    fn clear(&mut self) {
        self.keys.clear();
        self.entries.clear();
    }
}

/// A tokenizer that ignores its input and gives the current row's terms.
#[derive(Clone, Default)]
struct Replay {
    terms: Arc<Mutex<Terms>>,
    token: Token,
}

struct Replaying<'a> {
    terms: MutexGuard<'a, Terms>,
    token: &'a mut Token,
    next: usize,
    start: usize,
}

impl Tokenizer for Replay {
    type TokenStream<'a> = Replaying<'a>;

    fn token_stream<'a>(&'a mut self, _: &'a str) -> Replaying<'a> {
        Replaying {
            terms: self.terms.lock(),
            token: &mut self.token,
            next: 0,
            start: 0,
        }
    }
}

impl TokenStream for Replaying<'_> {
    #[inline]
    fn advance(&mut self) -> bool {
        let Some(&(end, position)) = self.terms.entries.get(self.next) else {
            return false;
        };
        self.token.text.clear();
        self.token.text.push_str(&self.terms.keys[self.start..end]);
        self.token.position = position as usize;
        (self.next, self.start) = (self.next + 1, end);
        true
    }

    fn token(&self) -> &Token {
        self.token
    }

    fn token_mut(&mut self) -> &mut Token {
        self.token
    }
}

struct SharedRow(Arc<Row>);

impl tantivy::Document for SharedRow {
    type Value<'a> = Part<'a>;
    type FieldsValuesIter<'a> = std::iter::Take<std::array::IntoIter<(Field, Part<'a>), 5>>;

    fn iter_fields_and_values(&self) -> Self::FieldsValuesIter<'_> {
        let row = &*self.0;
        let parts = [
            (layout::TEXT, Part::Text("")),
            (layout::KEYWORDS, Part::Text("")),
            (layout::COLUMNS, Part::Columns(row)),
            (layout::ID, Part::Text(&row.id_key)),
            (layout::STORED_DOCUMENT, Part::Bytes(&row.stored)),
        ];
        let is_nested = row.id_key.is_empty();
        parts.into_iter().take(if is_nested { 3 } else { 5 })
    }
}

#[derive(Clone, Copy, Debug)]
enum Part<'a> {
    Text(&'a str),
    Number(i64),
    Bytes(&'a [u8]),
    Columns(&'a Row),
}

impl<'a> tantivy::schema::Value<'a> for Part<'a> {
    type ArrayIter = std::iter::Empty<Self>;
    type ObjectIter = Cells<'a>;

    fn as_value(&self) -> ReferenceValue<'a, Self> {
        match *self {
            Self::Text(text) => ReferenceValue::Leaf(ReferenceValueLeaf::Str(text)),
            Self::Number(number) => ReferenceValue::Leaf(ReferenceValueLeaf::I64(number)),
            Self::Bytes(bytes) => ReferenceValue::Leaf(ReferenceValueLeaf::Bytes(bytes)),
            Self::Columns(row) => ReferenceValue::Object(Cells {
                cells: row.cells.iter(),
                strings: &row.strings,
            }),
        }
    }
}

struct Cells<'a> {
    cells: std::slice::Iter<'a, (Range<usize>, Cell)>,
    strings: &'a str,
}

impl<'a> Iterator for Cells<'a> {
    type Item = (&'a str, Part<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let (name, cell) = self.cells.next()?;
        let value = match cell {
            Cell::Number(number) => Part::Number(*number),
            Cell::Keyword(text) => Part::Text(&self.strings[text.clone()]),
        };
        Some((&self.strings[name.clone()], value))
    }
}
