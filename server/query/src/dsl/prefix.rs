//! `prefix`: the documents with a term that starts with this text.

use flotilla_model::Result;

use super::body::{finish_with, spelled};
use super::options::RewriteMethod;
use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prefix {
    pub field: String,
    pub prefix: String,
    pub case_insensitive: bool,
    pub rewrite: RewriteMethod,
}

impl Clause for Prefix {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("value")?;
        Ok(Self {
            field,
            case_insensitive: options.take("case_insensitive")?.unwrap_or(false),
            rewrite: spelled(&mut options, "rewrite")?.unwrap_or_default(),
            prefix: finish_with(options, "value")?,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.on(&self.field, |field| {
            field.prefix(&self.prefix, self.case_insensitive, self.rewrite)
        })
    }
}
