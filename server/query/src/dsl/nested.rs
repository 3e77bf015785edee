//! `nested`: the documents with a nested object that matches a query by itself.

use std::cell::RefCell;

use flotilla_model::json::FromJson;
use flotilla_model::mapping::Field;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::body::{finish_with, one_of};
use super::{Body, Clause, Query};
use crate::plan::{self, NestedScore, Plan};
use crate::planner::Context;
use crate::search::InnerHits;

#[derive(Clone, Debug, PartialEq)]
pub struct Nested {
    pub path: String,
    pub query: Query,
    pub score: NestedScore,
    pub ignore_unmapped: bool,
    pub inner_hits: Option<InnerHits>,
}

impl Clause for Nested {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        let path: String = options.require("path")?;
        let inner_hits = options
            .take("inner_hits")?
            .map(|value| InnerHits::parse(value, &path));
        Ok(Self {
            path,
            score: options.take("score_mode")?.unwrap_or_default(),
            ignore_unmapped: options.take("ignore_unmapped")?.unwrap_or(false),
            inner_hits: inner_hits.transpose()?,
            query: body.query(finish_with(options, "query")?)?,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let Some(field) = self.field(context)? else {
            return Ok(Plan::None);
        };
        let deeper = RefCell::default();
        let inside = Context {
            planner: context.within(field.id),
            inner_hits: &deeper,
            budget: context.budget,
        };
        let plan = self.query.plan(&inside)?;
        let found = match &self.inner_hits {
            Some(request) => vec![request.plan(field.id, &plan, deeper.take(), &inside)?],
            None => deeper.take(),
        };
        context.inner_hits.borrow_mut().extend(found);
        Ok(Plan::Nested(Box::new(plan::Nested {
            path: field.id,
            parent: context.level,
            plan,
            score: self.score,
        })))
    }

    fn children_mut(&mut self) -> Vec<&mut Query> {
        vec![&mut self.query]
    }
}

impl Nested {
    /// None if no row at the level that is being searched can have such objects.
    fn field<'a>(&self, context: &Context<'a>) -> Result<Option<&'a Field>> {
        let (mapping, path) = (&context.planner.schema.mapping, &self.path);
        let problem = match mapping.field(path) {
            Some(field) if field.is_nested() => {
                let is_above = |level| mapping.ancestors(field).any(|above| above.id == level);
                return Ok(context.level.is_none_or(is_above).then_some(field));
            }
            Some(field) if field.is_object() => {
                format!("nested object under path [{path}] is not of nested type")
            }
            _ if self.ignore_unmapped => return Ok(None),
            _ => format!("failed to find nested object under path [{path}]"),
        };
        Err(ErrorKind::IllegalArgument.because(format!("[nested] {problem}")))
    }
}

impl FromJson for NestedScore {
    fn from_json(value: Value) -> Result<Self, String> {
        let choices = [
            ("avg", Self::Average),
            ("max", Self::Max),
            ("min", Self::Min),
            ("sum", Self::Sum),
            ("none", Self::None),
        ];
        one_of(&String::from_json(value)?, &choices)
    }
}
