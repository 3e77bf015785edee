//! `random_score`: a score that is the same for the same seed, on any layout.

use flotilla_model::ids::FieldId;
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;
use xxhash_rust::xxh3::xxh3_64;

use crate::plan::Formula;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Random {
    seed: Option<String>,
    field: Option<String>,
}

impl Random {
    pub fn read(value: Value) -> Result<Self> {
        let mut options = Object::new(value, "[random_score]", ErrorKind::Parsing)?;
        let random = Self {
            seed: options.take("seed")?,
            field: options.take("field")?,
        };
        options.finish().map(|()| random)
    }

    pub fn plan(&self, context: &Context) -> Result<Formula> {
        let name = self.field.as_deref().unwrap_or("_id");
        let field = context.schema.mapping.field(name).ok_or_else(|| {
            let reason =
                format!("Field [{name}] is not mapped, and cannot be a source of random numbers");
            ErrorKind::IllegalArgument.because(reason)
        })?;
        // `_seq_no` is the usual stand-in for the id, but depends on the layout.
        let column = context
            .target(field)
            .column()
            .filter(|_| field.id != FieldId::SEQ_NO);
        if column.is_some() {
            field.require_column()?;
        }
        let seed = self.seed.clone().unwrap_or_else(|| context.now.to_string());
        Ok(Formula::Random {
            seed: xxh3_64(format!("{seed} {}", context.index).as_bytes()),
            field: column.map(|column| (field.id, column)),
        })
    }
}
