//! `terms`: the documents with any of these values, which may be read from another document.

use flotilla_model::json::{FromJson, Object};
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::body::{finish_with, only_field};
use super::{Body, Clause};
use crate::lookup::Lookup;
use crate::plan::Plan;
use crate::planner::Context;
use crate::source_path::texts_at;

#[derive(Clone, Debug, PartialEq)]
pub struct Terms {
    pub field: String,
    values: Values,
}

#[derive(Clone, Debug, PartialEq)]
enum Values {
    Listed(Vec<String>),
    /// Those at a path of a document's source.
    Stored {
        document: Lookup,
        path: String,
    },
}

fn read_lookup(field: &str, value: Value) -> Result<Values> {
    let place = format!("[terms] lookup for [{field:.100}]");
    let mut options = Object::new(value, place, ErrorKind::Parsing)?;
    let (index, id) = (options.require("index")?, options.require("id")?);
    Ok(Values::Stored {
        document: Lookup::new(Some(index), id, options.take("routing")?),
        path: finish_with(options, "path")?,
    })
}

impl Clause for Terms {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        let (field, value) = only_field(&mut options)?;
        let values = match value {
            Value::Object(_) => read_lookup(&field, value)?,
            list => Values::Listed(Vec::from_json(list).map_err(|problem| {
                options.error(format_args!(
                    "has a bad value for [{field:.100}]: {problem}"
                ))
            })?),
        };
        Ok(Self { field, values })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let values = match &self.values {
            Values::Listed(values) => values,
            Values::Stored { document, path } => &texts_at(document.source()?, path).collect(),
        };
        let (count, limit) = (values.len(), context.schema.settings.max_terms_count);
        if count > limit {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "The number of terms [{count}] used in the Terms Query request has exceeded the \
                 allowed maximum of [{limit}]. This maximum can be set by changing the \
                 [index.max_terms_count] index level setting."
            )));
        }
        let values: Vec<_> = values.iter().map(String::as_str).collect();
        context.on(&self.field, |field| field.equal_to_any(&values))
    }

    fn lookups_mut(&mut self) -> Vec<&mut Lookup> {
        match &mut self.values {
            Values::Listed(_) => Vec::new(),
            Values::Stored { document, .. } => vec![document],
        }
    }
}
