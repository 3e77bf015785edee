//! Turns a [`Query`] into the [`Plan`] for one index.
//!
//! Pure: a plan follows from the query, the index's schema and the time. It is first built in the
//! shape that Lucene would give it, because `minimum_should_match` counts the clauses of that
//! shape, and only then simplified.

mod fields;
mod graph;
mod patterns;
mod stems;
mod text;
mod values;

use std::cell::RefCell;
use std::ops::Deref;

use flotilla_analysis::Analyzers;
use flotilla_model::date::{DateContext, DateFormat, Zone};
use flotilla_model::ids::{FieldId, Timestamp};
use flotilla_model::mapping::Field;
use flotilla_model::schema::IndexSchema;
use flotilla_model::{Error, ErrorKind, Result};

use crate::dsl::Query;
use crate::limits::Budget;
use crate::plan::Plan;
use crate::script::StoredScripts;
use crate::search::InnerHitsPlan;
pub(crate) use fields::{Fields, Patterns};
pub(crate) use stems::Stems;
use text::Reading;
pub(crate) use text::Shape;
pub(crate) use values::Target;

#[derive(Clone, Copy, Debug)]
pub struct Planner<'a> {
    pub(crate) index: &'a str,
    pub(crate) schema: &'a IndexSchema,
    pub(crate) analyzers: &'a Analyzers,
    pub(crate) now: Timestamp,
    /// The `nested` field whose objects are being matched, if not whole documents.
    pub(crate) level: Option<FieldId>,
    pub(crate) scripts: Option<&'a dyn StoredScripts>,
}

impl<'a> Planner<'a> {
    /// `now` is what date math starts from: one instant for a whole request.
    pub fn new(
        index: &'a str,
        schema: &'a IndexSchema,
        analyzers: &'a Analyzers,
        now: Timestamp,
    ) -> Self {
        Self {
            index,
            schema,
            analyzers,
            now,
            level: None,
            scripts: None,
        }
    }

    /// For the queries that will be run on the objects of a `nested` field.
    pub fn within(mut self, nested: FieldId) -> Self {
        self.level = Some(nested);
        self
    }

    pub fn plan(&self, query: &Query) -> Result<Plan> {
        self.plan_with_inner_hits(query, &mut Vec::new())
    }

    /// Adds the inner hits that the query asks for to those that are known.
    pub(crate) fn plan_with_inner_hits(
        &self,
        query: &Query,
        inner_hits: &mut Vec<InnerHitsPlan>,
    ) -> Result<Plan> {
        let (mut plan, found) = self.run(query)?;
        plan.simplify();
        inner_hits.extend(found);
        InnerHitsPlan::check_names(inner_hits).map(|()| plan)
    }

    /// Keeps the clauses that change nothing, for showing a query back to its author.
    pub fn plan_as_written(&self, query: &Query) -> Result<Plan> {
        self.run(query).map(|(plan, _)| plan)
    }

    fn run(&self, query: &Query) -> Result<(Plan, Vec<InnerHitsPlan>)> {
        let (budget, inner_hits) = (Budget::default(), RefCell::default());
        let context = Context {
            planner: *self,
            budget: &budget,
            inner_hits: &inner_hits,
        };
        match query.plan(&context) {
            Ok(plan) => Ok((plan, inner_hits.take())),
            Err(error) => Err(as_query_failure(error).with("index", self.index)),
        }
    }
}

fn as_query_failure(error: Error) -> Error {
    match error.kind() {
        ErrorKind::QueryShard
        | ErrorKind::Parsing
        | ErrorKind::Parse
        | ErrorKind::ResourceNotFound => error,
        _ => ErrorKind::QueryShard
            .because(format!("failed to create query: {}", error.reason()))
            .caused_by(error),
    }
}

/// A planner at work on one query.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub planner: Planner<'a>,
    pub budget: &'a Budget,
    /// Those that the `nested` queries at this level have asked for so far.
    pub inner_hits: &'a RefCell<Vec<InnerHitsPlan>>,
}

impl<'a> Deref for Context<'a> {
    type Target = Planner<'a>;

    fn deref(&self) -> &Planner<'a> {
        &self.planner
    }
}

impl<'a> Context<'a> {
    pub fn plans(&self, queries: &[Query]) -> Result<Vec<Plan>> {
        queries.iter().map(|query| query.plan(self)).collect()
    }

    /// Counts a clause that reads one term or none.
    pub fn leaf(&self, plan: Plan) -> Result<Plan> {
        self.budget.clause(1).map(|()| plan)
    }

    pub fn target(&self, field: &'a Field) -> Target<'a> {
        Target {
            context: *self,
            field,
        }
    }

    /// Plans a query on the field with this name. If the index has none, nothing matches.
    pub fn on(&self, name: &str, plan: impl FnOnce(Target<'a>) -> Result<Plan>) -> Result<Plan> {
        let field = self
            .schema
            .mapping
            .field(name)
            .filter(|field| !field.is_object());
        field.map_or(Ok(Plan::None), |field| plan(self.target(field)))
    }

    pub fn dates(&self, format: Option<&DateFormat>, zone: &Zone) -> DateContext {
        DateContext {
            now: self.now,
            format: format.cloned(),
            zone: zone.clone(),
        }
    }
}

/// If `lenient`, a field that cannot answer matches nothing. A limit is never forgiven.
pub(crate) fn forgiven(plan: Result<Plan>, lenient: bool) -> Result<Plan> {
    match plan {
        Err(error) if lenient && error.kind() != ErrorKind::TooManyClauses => Ok(Plan::None),
        plan => plan,
    }
}

#[cfg(test)]
mod tests;
