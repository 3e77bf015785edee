//! The stored documents that a query refers to.
//!
//! Planning does no I/O, so the coordinator fetches what [`Query::lookups`](crate::Query::lookups)
//! lists and fills each in first.

use std::sync::Arc;

use flotilla_model::ids::DocumentId;
use flotilla_model::json::{self, FromJson};
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

#[derive(Clone, Debug, PartialEq)]
pub struct Lookup {
    /// If absent, the index that is searched.
    pub index: Option<String>,
    pub id: DocumentId,
    pub routing: Option<String>,
    /// `Null` for a document that does not exist.
    source: Option<Arc<Value>>,
}

impl Lookup {
    pub(crate) fn new(index: Option<String>, id: String, routing: Option<String>) -> Self {
        Self {
            index,
            id: DocumentId(id),
            routing,
            source: None,
        }
    }

    /// Hands over the document's source, or says that there is no such document.
    pub fn fill(&mut self, source: Option<&[u8]>) -> Result<()> {
        self.source = Some(Arc::new(source.map_or(Ok(Value::Null), json::parse)?));
        Ok(())
    }

    pub(crate) fn source(&self) -> Result<&Value> {
        self.source.as_deref().ok_or_else(|| {
            let id = self.id.as_str();
            let reason = format!("a query cannot refer to the document [{id:.100}] in this place");
            ErrorKind::IllegalArgument.because(reason)
        })
    }

    pub(crate) fn values_at(&self, path: &str) -> Result<Vec<String>> {
        Ok(values_at(self.source()?, path))
    }
}

/// The strings, numbers and booleans at a dotted path, through arrays and dotted keys.
pub fn values_at(source: &Value, path: &str) -> Vec<String> {
    match source {
        Value::Array(items) => items
            .iter()
            .flat_map(|item| values_at(item, path))
            .collect(),
        Value::Object(entries) => {
            let inside =
                entries
                    .iter()
                    .filter_map(|(key, value)| match path.strip_prefix(key)? {
                        "" => Some(values_at(value, "")),
                        rest => Some(values_at(value, rest.strip_prefix('.')?)),
                    });
            inside.flatten().collect()
        }
        scalar if path.is_empty() => String::from_json(scalar.clone()).into_iter().collect(),
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_path_leads_through_arrays_and_dotted_keys() {
        let source = json!({"a": [{"b": [1, "x", null]}, {"b": {"c": 2}}], "a.b": true, "ab": 3});
        assert_eq!(values_at(&source, "a.b"), ["1", "x", "true"]);
    }
}
