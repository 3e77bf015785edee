//! Slices, which let several clients each scroll through a share of the same search.

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

/// The documents whose hash leaves the remainder `id` when divided by `max`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slice {
    pub id: u32,
    pub max: u32,
    /// The numeric field to hash, in place of `_id`.
    pub field: Option<String>,
}

impl Slice {
    pub(super) fn parse(value: Value) -> Result<Self> {
        let mut options = Object::new(value, "[slice]", ErrorKind::XContentParse)?;
        let (id, max) = (options.require("id")?, options.require("max")?);
        let field = options.take("field")?.filter(|field| field != "_id");
        if max <= 1 {
            return Err(options.error("failed to parse field [max]: max must be greater than 1"));
        }
        if id >= max {
            return Err(options.error("failed to parse field [id]: max must be greater than id"));
        }
        options.finish()?;
        Ok(Self { id, max, field })
    }
}
