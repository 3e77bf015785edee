//! A document's source, read against a mapping into the values that a shard indexes.

mod parsed;
pub(crate) mod scanner;

pub use parsed::{NestedRow, ParsedDocument, Row, Text, Value};
