//! `wildcard`: the documents with a term that fits a pattern of `*` and `?`.

use flotilla_model::Result;

use super::body::{finish_with, spelled};
use super::options::RewriteMethod;
use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wildcard {
    pub field: String,
    pub pattern: String,
    pub case_insensitive: bool,
    pub rewrite: RewriteMethod,
}

impl Clause for Wildcard {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("value")?;
        Ok(Self {
            field,
            case_insensitive: options.take("case_insensitive")?.unwrap_or(false),
            rewrite: spelled(&mut options, "rewrite")?.unwrap_or_default(),
            pattern: match options.take("wildcard")? {
                Some(pattern) => options.finish().map(|()| pattern)?,
                None => finish_with(options, "value")?,
            },
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.on(&self.field, |field| {
            field.wildcard(&self.pattern, self.case_insensitive, self.rewrite)
        })
    }
}
