//! The fields that every index has, so that queries, sorts and aggregations find them by name.

use std::sync::LazyLock;

use serde_json::Map;

use super::{Field, FieldKind};
use crate::ids::FieldId;
use crate::settings::IndexSettings;
use crate::{ErrorKind, Result};

pub(super) static FIELDS: LazyLock<Vec<Field>> = LazyLock::new(|| {
    let settings = IndexSettings::default();
    let field = |id, name: &str, like, kind: Option<FieldKind>| {
        let mut field = Field::read(name, like, Map::new(), &settings)
            .expect("keywords and longs need no parameters");
        field.id = id;
        field.kind = kind.unwrap_or(field.kind);
        field.definition.type_name = name.to_owned();
        field
    };
    vec![
        field(FieldId::ID, "_id", "keyword", Some(FieldKind::Id)),
        field(FieldId::IGNORED, "_ignored", "keyword", None),
        field(FieldId::INDEX, "_index", "keyword", Some(FieldKind::Index)),
        field(FieldId::PRIMARY_TERM, "_primary_term", "long", None),
        field(FieldId::ROUTING, "_routing", "keyword", None),
        field(FieldId::SEQ_NO, "_seq_no", "long", None),
        field(FieldId::VERSION, "_version", "long", None),
    ]
});

/// Refuses a name that belongs to Elasticsearch's metadata, in a mapping or in a document.
pub(crate) fn check_unreserved(name: &str) -> Result<()> {
    let is_indexed = || FIELDS.iter().any(|field| field.name == name);
    let problem = match name {
        "_doc_count" => "is not supported",
        "_source" | "_field_names" | "_nested_path" => "is a metadata field and cannot be set",
        _ if name.starts_with('_') && is_indexed() => {
            "is a metadata field and cannot be added inside a document or a mapping. \
             Use the index API request parameters"
        }
        _ => return Ok(()),
    };
    Err(ErrorKind::MapperParsing.because(format!("Field [{name}] {problem}.")))
}
