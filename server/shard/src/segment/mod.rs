//! An immutable set of documents: terms, postings and columns in tantivy's formats, and a store.
//!
//! A segment holds each id at most once. A document is a root row, with the rows of its nested
//! objects just before it. Which rows are still live is kept apart, in [`LiveRows`].

mod build;
mod directory;
mod file;
mod id_filter;
mod layout;
mod lexicon;
mod merge;
mod output;
mod row_writer;
mod rows;
mod store;
mod terms;
#[cfg(test)]
mod tests;

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use bytes::{Buf, Bytes};
use flotilla_model::ids::{DocumentId, FieldId, PrimaryTerm, SeqNo, Version};
use flotilla_model::write::{Revision, StoredDocument};
use foldhash::HashMap;
use parking_lot::RwLock;
use tantivy::columnar::{Column, StrColumn};
use tantivy::directory::OwnedBytes;
use tantivy::index::SegmentId;
use tantivy::schema::IndexRecordOption;
use tantivy::store::StoreReader;
use tantivy::{Index, IndexSettings, InvertedIndexReader, SegmentReader};

pub(crate) use build::{Document, build};
use directory::Components;
pub(crate) use directory::Folder;
pub(crate) use file::{Descriptor, SegmentFile, fresh_name};
use id_filter::Fingerprint;
use layout::ColumnKind;
pub(crate) use layout::ID_PREFIX_BYTES;
pub use layout::{id_key, term_key};
pub(crate) use lexicon::Lexicon;
pub(crate) use merge::merge;
pub(crate) use rows::locate;
pub use rows::{LiveRows, LiveSegment, RowId, RowSet};
use store::Store;

use crate::StorageError;
use crate::search::cache::SegmentCache;

/// Decompressed blocks kept for each segment of the first format, so that reading in order is cheap.
const CACHED_BLOCKS: usize = 4;

pub struct Segment {
    file: Arc<SegmentFile>,
    inner: tantivy::Segment,
    reader: SegmentReader,
    id_terms: Arc<InvertedIndexReader>,
    text_terms: Arc<InvertedIndexReader>,
    keyword_terms: Arc<InvertedIndexReader>,
    ids: StrColumn,
    /// `_version`, `_seq_no` and `_primary_term`.
    revisions: [Column<i64>; 3],
    nested_rows: Option<RowSet>,
    id_filter: OwnedBytes,
    records: Records,
    number_columns: Opened<Column<i64>>,
    keyword_columns: Opened<StrColumn>,
    /// What searches have worked out from this segment, whichever of its rows are live.
    pub cache: SegmentCache,
}

enum Records {
    OneByOne(Store),
    /// The first format: tantivy's store, which compresses several documents together.
    InBlocks(Box<StoreReader>),
}

/// The columns that have been asked for, and whether the segment has them.
type Opened<C> = RwLock<HashMap<(ColumnKind, FieldId), Option<C>>>;

impl Segment {
    pub(crate) fn open(file: SegmentFile) -> Result<Arc<Self>, StorageError> {
        let file = Arc::new(file);
        let rows = file.descriptor.rows;
        let index = open_index(Components::Written(file.clone()))?;
        let inner = index.segment(index.new_segment_meta(SegmentId::generate_random(), rows));
        let reader = SegmentReader::open(&inner)?;

        let columns = reader.fast_fields();
        let numbers = |field| columns.i64(&ColumnKind::Numbers.path(field));
        let ids = columns.str(layout::ID_NAME)?;
        let ids = ids.ok_or_else(|| StorageError::corrupt(file.path(), "it has no ids"))?;
        let records = match file.component(layout::RECORDS).map(Store::open) {
            Some(Some(store)) => Records::OneByOne(store),
            Some(None) => return Err(StorageError::corrupt(file.path(), "its store is cut off")),
            None => Records::InBlocks(Box::new(reader.get_store_reader(CACHED_BLOCKS)?)),
        };
        Ok(Arc::new(Self {
            id_terms: reader.inverted_index(layout::ID)?,
            text_terms: reader.inverted_index(layout::TEXT)?,
            keyword_terms: reader.inverted_index(layout::KEYWORDS)?,
            revisions: [
                numbers(FieldId::VERSION)?,
                numbers(FieldId::SEQ_NO)?,
                numbers(FieldId::PRIMARY_TERM)?,
            ],
            nested_rows: rows_without_id(&ids, rows),
            ids,
            id_filter: (file.component(layout::ID_FILTER)).unwrap_or_else(OwnedBytes::empty),
            records,
            number_columns: Opened::default(),
            keyword_columns: Opened::default(),
            cache: SegmentCache::default(),
            file,
            inner,
            reader,
        }))
    }

    pub(crate) fn file(&self) -> &Arc<SegmentFile> {
        &self.file
    }

    /// The name of its file.
    pub fn name(&self) -> &str {
        &self.file.descriptor.name
    }

    /// Whether the checkpoint on disk names it.
    pub fn is_checkpointed(&self) -> bool {
        self.file.is_checkpointed()
    }

    /// Reads the file anew, by its name, against its length and checksum. Unlike a read of the
    /// mapped file, this finds one that is gone, and survives one that was cut short.
    pub fn verify(&self) -> Result<(), StorageError> {
        self.file.verify_on_disk()
    }

    /// How many rows there are, live or not.
    pub fn rows(&self) -> u32 {
        self.file.descriptor.rows
    }

    pub fn bytes(&self) -> u64 {
        self.file.descriptor.bytes
    }

    /// The rows that are nested objects, if there are any.
    pub fn nested_rows(&self) -> Option<&RowSet> {
        self.nested_rows.as_ref()
    }

    /// A document's rows: its nested objects, then its root.
    pub fn rows_of(&self, root: RowId) -> RangeInclusive<RowId> {
        let nested = self.nested_rows().map_or(0, |nested| {
            let before = (0..root).rev();
            before.take_while(|row| nested.contains(*row)).count()
        });
        root - nested as u32..=root
    }

    /// The terms of all text fields, under [`term_key`], with frequencies and positions.
    pub fn text_terms(&self) -> &InvertedIndexReader {
        &self.text_terms
    }

    /// The terms of all keyword fields, under [`term_key`].
    pub fn keyword_terms(&self) -> &InvertedIndexReader {
        &self.keyword_terms
    }

    /// The [`id_key`] of each root row. Its ordinals are in the order that breaks ties.
    pub fn ids(&self) -> &StrColumn {
        &self.ids
    }

    /// A field's numbers, ascending within each row.
    pub fn numbers(&self, field: FieldId) -> Result<Option<Column<i64>>, StorageError> {
        self.number_column(ColumnKind::Numbers, field)
    }

    /// How many positions of a text field hold a token. It is zero for a value without tokens.
    pub fn lengths(&self, field: FieldId) -> Result<Option<Column<i64>>, StorageError> {
        self.number_column(ColumnKind::Lengths, field)
    }

    /// How many more tokens than [`lengths`](Self::lengths) a row has, where synonyms stack up.
    pub fn overlaps(&self, field: FieldId) -> Result<Option<Column<i64>>, StorageError> {
        self.number_column(ColumnKind::Overlaps, field)
    }

    /// A field's keywords, distinct and ascending within each row.
    pub fn keywords(&self, field: FieldId) -> Result<Option<StrColumn>, StorageError> {
        let key = (ColumnKind::Keywords, field);
        open_once(&self.keyword_columns, key, |path| {
            self.reader.fast_fields().str(path)
        })
    }

    fn number_column(
        &self,
        kind: ColumnKind,
        field: FieldId,
    ) -> Result<Option<Column<i64>>, StorageError> {
        open_once(&self.number_columns, (kind, field), |path| {
            self.reader.fast_fields().column_opt(path)
        })
    }

    /// The root row that has this [`id_key`], live or not.
    pub fn find(&self, id_key: &str) -> Result<Option<RowId>, StorageError> {
        self.find_by(id_key, Fingerprint::of(id_key.as_bytes()))
    }

    fn find_by(&self, id_key: &str, print: Fingerprint) -> Result<Option<RowId>, StorageError> {
        if !print.may_be_in(&self.id_filter) {
            return Ok(None);
        }
        let Some(term) = self.id_terms.terms().get(id_key)? else {
            return Ok(None);
        };
        let postings =
            (self.id_terms).read_block_postings_from_terminfo(&term, IndexRecordOption::Basic)?;
        Ok(postings.docs().first().copied())
    }

    /// The id of a root row.
    pub fn id(&self, root: RowId) -> Result<DocumentId, StorageError> {
        let mut key = String::new();
        if let Some(ordinal) = self.ids.ords().first(root) {
            self.ids.ord_to_str(ordinal, &mut key)?;
        }
        let id = key.get(layout::ID_PREFIX_BYTES..);
        id.map(DocumentId::from)
            .ok_or_else(|| self.no_document(root))
    }

    pub fn revision(&self, root: RowId) -> Result<Revision, StorageError> {
        let [Some(version), Some(seq_no), Some(primary_term)] =
            self.revisions.each_ref().map(|column| column.first(root))
        else {
            return Err(self.no_document(root));
        };
        Ok(Revision {
            version: Version(version as u64),
            seq_no: SeqNo(seq_no as u64),
            primary_term: PrimaryTerm(primary_term as u64),
        })
    }

    /// The document at a root row.
    pub fn stored(&self, root: RowId) -> Result<StoredDocument, StorageError> {
        let record = self.record(root)?;
        let ((id, routing), source) =
            postcard::take_from_bytes(&record).map_err(|_| self.no_document(root))?;
        let start = record.len() - source.len();
        let mut source = Bytes::from(record);
        source.advance(start);
        Ok(StoredDocument {
            id,
            routing,
            revision: self.revision(root)?,
            source,
        })
    }

    fn record(&self, root: RowId) -> Result<Vec<u8>, StorageError> {
        let record = match &self.records {
            Records::OneByOne(store) => store.record(root),
            Records::InBlocks(store) => {
                layout::stored_record(&store.get_document_bytes(root)?).map(<[u8]>::to_vec)
            }
        };
        record.ok_or_else(|| self.no_document(root))
    }

    fn no_document(&self, row: RowId) -> StorageError {
        StorageError::corrupt(self.file.path(), format!("row {row} holds no document"))
    }
}

impl fmt::Debug for Segment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({} rows)", self.file.descriptor.name, self.rows())
    }
}

fn open_index(components: Components) -> tantivy::Result<Index> {
    Index::create(components, layout::SCHEMA.clone(), IndexSettings::default())
}

fn open_once<C: Clone>(
    opened: &Opened<C>,
    key @ (kind, field): (ColumnKind, FieldId),
    open: impl FnOnce(&str) -> tantivy::Result<Option<C>>,
) -> Result<Option<C>, StorageError> {
    if let Some(column) = opened.read().get(&key) {
        return Ok(column.clone());
    }
    let column = open(&kind.path(field))?;
    opened.write().insert(key, column.clone());
    Ok(column)
}

fn rows_without_id(ids: &StrColumn, rows: u32) -> Option<RowSet> {
    if ids.ords().values.num_vals() == rows {
        return None;
    }
    let mut set = RowSet::empty(rows);
    let nested = (0..rows).filter(|row| ids.ords().first(*row).is_none());
    nested.for_each(|row| set.insert(row));
    Some(set)
}
