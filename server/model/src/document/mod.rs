//! A document's source, read against a mapping into the values that a shard indexes.
//!
//! The outcome depends on the schema and the source alone, so every copy of a shard agrees on it.

mod budget;
mod contexts;
mod fields;
mod leaf;
mod merge;
mod parsed;
mod rows;
pub(crate) mod scanner;
mod walk;

use serde::{Deserialize, Serialize};

pub use self::fields::{FieldReader, FieldRequest, Normalize, stored_fields};
pub(crate) use self::leaf::check_value;
pub use self::merge::merge;
pub use self::parsed::{NestedRow, ParsedDocument, Row, Text, Value};
use crate::ids::FieldId;
use crate::schema::IndexSchema;
use crate::{ErrorKind, Result};

#[derive(Clone, Debug, PartialEq)]
pub enum Parsed {
    Document(ParsedDocument),
    /// The document is valid once these fields are mapped.
    NeedsFields(MappingUpdate),
}

/// Fields to add to a mapping: each one's full name, and its definition as JSON.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct MappingUpdate(Vec<(String, String)>);

impl MappingUpdate {
    /// Each field comes after the object that holds it.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (&str, Result<serde_json::Value>)> {
        let fields = self.0.iter();
        fields.map(|(name, json)| (name.as_str(), crate::json::parse(json.as_bytes())))
    }
}

/// Reads a source. Besides its fields, the root row gets `_routing` and `_ignored`.
pub fn parse(
    schema: &IndexSchema,
    id: &str,
    routing: Option<&str>,
    source: &[u8],
) -> Result<Parsed> {
    if routing.is_none() && schema.mapping.routing_required() {
        return Err(ErrorKind::RoutingMissing.because(format!("routing is required for [{id}]")));
    }
    let mut parsed = walk::document(schema, id, as_text(source)?)?;
    if let (Parsed::Document(document), Some(routing)) = (&mut parsed, routing) {
        leaf::check_term("_routing", routing)?;
        let routing = Value::Keyword(Text::Owned(routing.into()));
        document.root.push((FieldId::ROUTING, routing));
    }
    Ok(parsed)
}

fn as_text(source: &[u8]) -> Result<&str> {
    let refuse = |problem| ErrorKind::MapperParsing.because(format!("failed to parse: {problem}"));
    if u32::try_from(source.len()).is_err() {
        return Err(refuse("a document cannot reach 4 GB".to_owned()));
    }
    str::from_utf8(source).map_err(|error| {
        refuse(format!(
            "invalid UTF-8 at byte {} of the document",
            error.valid_up_to()
        ))
    })
}
