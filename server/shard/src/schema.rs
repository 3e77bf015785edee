//! The settings and mapping under which a shard reads documents.

use std::sync::Arc;

use flotilla_analysis::Analyzers;
use flotilla_model::schema::IndexSchema;

use crate::StorageError;

/// One version of the index's schema, as the shard's log gave it.
#[derive(Debug)]
pub struct Schema {
    pub index: IndexSchema,
    pub analyzers: Analyzers,
    pub(crate) json: String,
}

impl Schema {
    pub(crate) fn from_json(json: &str) -> Result<Arc<Self>, StorageError> {
        let index: IndexSchema =
            serde_json::from_str(json).map_err(|error| StorageError::Schema(error.to_string()))?;
        let analyzers =
            Analyzers::new(&index).map_err(|error| StorageError::Schema(error.to_string()))?;
        Ok(Arc::new(Self {
            index,
            analyzers,
            json: json.to_owned(),
        }))
    }
}
