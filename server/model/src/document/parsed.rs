//! A document as values to index.
//!
//! Every field type comes down to three kinds of value, so a shard stores a new type unchanged.

use std::ops::Range;

use crate::ids::FieldId;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ParsedDocument {
    pub root: Row,
    /// The objects under `nested` fields. Each comes after those nested inside it.
    pub nested: Vec<NestedRow>,
}

/// Values in the order of the source. A field appears once for each of its values.
pub type Row = Vec<(FieldId, Value)>;

#[derive(Clone, Debug, PartialEq)]
pub struct NestedRow {
    /// The `nested` field that holds the object.
    pub path: FieldId,
    /// The object's place among those of the same field and parent.
    pub offset: u32,
    pub values: Row,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Analysed into terms with positions.
    Text(Text),
    /// One term and one entry in a column of strings, after the field's normalizer if it has one.
    Keyword(Text),
    /// One entry in a column of numbers, encoded so that it sorts as the field's values do.
    Number(i64),
}

/// A string that is not copied out of the source unless it had to be changed.
#[derive(Clone, Debug, PartialEq)]
pub enum Text {
    /// These bytes of the source.
    Span(Range<u32>),
    Owned(Box<str>),
}

impl Text {
    /// The string, given the source that it was parsed from.
    pub fn resolve<'a>(&'a self, source: &'a str) -> &'a str {
        match self {
            Self::Span(span) => &source[span.start as usize..span.end as usize],
            Self::Owned(text) => text,
        }
    }
}
