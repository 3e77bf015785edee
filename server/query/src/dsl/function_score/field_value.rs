//! `field_value_factor`: a score from a number in the document.

use std::str::FromStr;

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use crate::dsl::body::{finish_with, one_of, spelled};
use crate::plan::{Factor, Formula, Modifier};
use crate::planner::Context;

pub fn read(value: Value) -> Result<Factor> {
    let mut options = Object::new(value, "[field_value_factor]", ErrorKind::Parsing)?;
    Ok(Factor {
        factor: options.take("factor")?.unwrap_or(1.0),
        modifier: spelled(&mut options, "modifier")?.unwrap_or_default(),
        missing: options.take("missing")?,
        field: finish_with(options, "field")?,
    })
}

pub fn plan(factor: &Factor, context: &Context) -> Result<Formula> {
    let name = &factor.field;
    let Some(field) = context.schema.mapping.field(name) else {
        let reason = format!(
            "Unable to find a field mapper for field [{name}]. No 'missing' value defined."
        );
        let missing = factor
            .missing
            .ok_or_else(|| ErrorKind::IllegalArgument.because(reason))?;
        return factor.of(Some(missing)).map(Formula::Constant);
    };
    let encoding = field.encoding().ok_or_else(|| {
        context.target(field).refuse(
            ErrorKind::IllegalArgument,
            "[field_value_factor]",
            "numeric",
        )
    })?;
    field.require_column()?;
    Ok(Formula::FieldValue {
        field: field.id,
        encoding,
        factor: factor.clone(),
    })
}

impl FromStr for Modifier {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        one_of(text, &Self::NAMES)
    }
}
