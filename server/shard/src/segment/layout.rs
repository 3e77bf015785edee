//! How the fields of any mapping fit one tantivy schema.
//!
//! A term starts with its field's id, and a column is named after it. So a mapping can grow
//! without touching old segments, and any two segments can merge. This is part of the disk format.

use std::sync::LazyLock;

use flotilla_model::ids::FieldId;
use flotilla_model::write::StoredDocument;
use tantivy::schema::{
    FAST, Field, IndexRecordOption, STORED, Schema, TextFieldIndexing, TextOptions,
};

/// Every root row's id, as a term and a column, under [`id_key`].
pub(super) const ID: Field = Field::from_field_id(0);
/// The terms of every text field, with frequencies and positions.
pub(super) const TEXT: Field = Field::from_field_id(1);
/// The terms of every keyword field.
pub(super) const KEYWORDS: Field = Field::from_field_id(2);
/// An object with a key for each column.
const COLUMNS: Field = Field::from_field_id(3);
/// The record of a root row, in a segment that has no [`RECORDS`].
const STORED_DOCUMENT: Field = Field::from_field_id(4);

/// The components that are not tantivy's. Segments of the first format have neither.
pub(super) const RECORDS: &str = "records";
pub(super) const ID_FILTER: &str = "ids";

pub(super) const ID_NAME: &str = "id";
const TEXT_NAME: &str = "text";
const KEYWORDS_NAME: &str = "keywords";
const COLUMNS_NAME: &str = "c";

pub(super) static SCHEMA: LazyLock<Schema> = LazyLock::new(|| {
    // No norms: tantivy's are per tantivy field, and its block maxima assume its own statistics.
    let terms = |tokenizer, detail| {
        let indexing = TextFieldIndexing::default()
            .set_tokenizer(tokenizer)
            .set_index_option(detail)
            .set_fieldnorms(false);
        TextOptions::default().set_indexing_options(indexing)
    };
    let positions = IndexRecordOption::WithFreqsAndPositions;
    let mut schema = Schema::builder();
    let fields = [
        schema.add_text_field(ID_NAME, terms("raw", IndexRecordOption::Basic) | FAST),
        schema.add_text_field(TEXT_NAME, terms(TEXT_NAME, positions)),
        schema.add_text_field(
            KEYWORDS_NAME,
            terms(KEYWORDS_NAME, IndexRecordOption::Basic),
        ),
        schema.add_json_field(COLUMNS_NAME, FAST),
        schema.add_bytes_field("stored", STORED),
    ];
    debug_assert_eq!(fields, [ID, TEXT, KEYWORDS, COLUMNS, STORED_DOCUMENT]);
    schema.build()
});

/// Appends a document's record: its id and routing in postcard, and then its source.
pub(super) fn push_record(out: &mut Vec<u8>, stored: &StoredDocument) {
    postcard::to_io(&(&stored.id, &stored.routing), &mut *out).expect("a vector takes any bytes");
    out.extend_from_slice(&stored.source);
}

/// The one value of a document in tantivy's store, which tantivy itself would copy byte by byte.
pub(super) fn stored_record(document: &[u8]) -> Option<&[u8]> {
    // The count of values, the field and the type, and then a length that ends with a high bit.
    let rest = document.get(1 + size_of::<u32>() + 1..)?;
    rest.get(rest.iter().position(|byte| byte & 0x80 != 0)? + 1..)
}

/// Appends the prefix of a field's terms: six bits a byte, the seventh saying that more follow.
pub(super) fn push_prefix(key: &mut String, field: FieldId) {
    let mut rest = field.0;
    while rest >= 0x40 {
        key.push(char::from(0x40 | (rest & 0x3f) as u8));
        rest >>= 6;
    }
    key.push(char::from(rest as u8));
}

/// A term as the dictionaries hold it. With an empty `text`, the prefix of all the field's terms.
pub fn term_key(field: FieldId, text: &str) -> String {
    let mut key = String::with_capacity(text.len() + 2);
    push_prefix(&mut key, field);
    key.push_str(text);
    key
}

/// The bytes of length that come before the id in an [`id_key`].
pub(crate) const ID_PREFIX_BYTES: usize = 2;

/// Appends an id behind its length, so that the order of keys is the order that breaks ties.
pub(super) fn push_id_key(key: &mut String, id: &str) {
    // Longer ids cannot be written, so their keys only need to match nothing.
    let length = id.len().min(0x3fff);
    key.push(char::from((length >> 7) as u8));
    key.push(char::from((length & 0x7f) as u8));
    key.push_str(id);
}

/// An id as the dictionary and the column of ids hold it.
pub fn id_key(id: &str) -> String {
    let mut key = String::with_capacity(id.len() + ID_PREFIX_BYTES);
    push_id_key(&mut key, id);
    key
}

/// The columns that a field can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum ColumnKind {
    Keywords,
    Numbers,
    Lengths,
    Overlaps,
}

impl ColumnKind {
    /// The name by which a reader finds the column.
    pub(super) fn path(self, field: FieldId) -> String {
        self.name(field, '.')
    }

    /// The name under which the column is written.
    pub(super) fn stored_name(self, field: FieldId) -> String {
        self.name(field, '\u{1}')
    }

    fn name(self, field: FieldId, separator: char) -> String {
        let kind = match self {
            Self::Keywords => 'k',
            Self::Numbers => 'n',
            Self::Lengths => 'l',
            Self::Overlaps => 'o',
        };
        format!("{COLUMNS_NAME}{separator}{kind}{:x}", field.0)
    }
}

#[cfg(test)]
mod tests {
    use flotilla_model::ids::DocumentId;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(7),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn no_field_sees_the_terms_of_another(a in 0..5000u32, b in 0..5000u32, text in ".{0,3}") {
            let inside = term_key(FieldId(a), &text).starts_with(&term_key(FieldId(b), ""));
            prop_assert_eq!(inside, a == b);
        }

        #[test]
        fn id_keys_sort_as_ties_break(a in "[ab]{0,200}", b in "[abé]{0,200}") {
            prop_assert_eq!(id_key(&a).cmp(&id_key(&b)), DocumentId(a).cmp(&DocumentId(b)));
        }
    }
}
