//! `term`: the documents with exactly this value, which is not analysed.

use flotilla_model::Result;

use super::body::finish_with;
use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub field: String,
    pub value: String,
    pub case_insensitive: bool,
}

impl Term {
    pub fn new(field: impl Into<String>, value: impl Into<String>) -> Self {
        Self {
            field: field.into(),
            value: value.into(),
            case_insensitive: false,
        }
    }
}

impl Clause for Term {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("value")?;
        Ok(Self {
            field,
            case_insensitive: options.take("case_insensitive")?.unwrap_or(false),
            value: finish_with(options, "value")?,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.on(&self.field, |field| match self.case_insensitive {
            true => field.equal_in_any_case(&self.value),
            false => field.equal_to(&self.value),
        })
    }
}
