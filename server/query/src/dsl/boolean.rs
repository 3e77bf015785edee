//! `bool`: queries that must, should or must not match.

use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::{ErrorKind, Result};

use super::body::spelled;
use super::options::MinimumShouldMatch;
use super::{Body, Clause, Query};
use crate::plan::{self, Plan};
use crate::planner::Context;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bool {
    pub must: Vec<Query>,
    /// As `must`, without a score.
    pub filter: Vec<Query>,
    pub should: Vec<Query>,
    pub must_not: Vec<Query>,
    pub minimum_should_match: Option<MinimumShouldMatch>,
    /// Whether `must_not` alone matches nothing, as in Lucene, rather than all other documents.
    pub needs_positive_clause: bool,
}

fn clauses(body: &Body, options: &mut Object, key: &'static str) -> Result<Vec<Query>> {
    let values = options
        .take(key)?
        .map_or_else(Vec::new, |OneOrMany(values)| values);
    let queries: Result<_> = values.into_iter().map(|value| body.query(value)).collect();
    queries.map_err(|cause| {
        let reason = format!("[bool] failed to parse field [{key}]");
        ErrorKind::XContentParse.because(reason).caused_by(cause)
    })
}

impl Clause for Bool {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options_refused_as(ErrorKind::XContentParse)?;
        let query = Self {
            must: clauses(body, &mut options, "must")?,
            filter: clauses(body, &mut options, "filter")?,
            should: clauses(body, &mut options, "should")?,
            must_not: clauses(body, &mut options, "must_not")?,
            minimum_should_match: spelled(&mut options, "minimum_should_match")?,
            needs_positive_clause: options.take("adjust_pure_negative")? == Some(false),
        };
        options.finish().map(|()| query)
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let minimum = self.minimum_should_match.as_ref();
        let plan = plan::Bool {
            must: context.plans(&self.must)?,
            filter: context.plans(&self.filter)?,
            should: context.plans(&self.should)?,
            must_not: context.plans(&self.must_not)?,
            minimum_should_match: minimum.map_or(0, |minimum| minimum.of(self.should.len())),
        };
        if !plan.has_positive_clause() && plan.must_not.is_empty() {
            return context.leaf(Plan::All);
        }
        Ok(match self.needs_positive_clause {
            true => Plan::Bool(plan),
            false => plan.or_all_others(),
        })
    }

    fn children_mut(&mut self) -> Vec<&mut Query> {
        let lists = [
            &mut self.must,
            &mut self.filter,
            &mut self.should,
            &mut self.must_not,
        ];
        lists.into_iter().flatten().collect()
    }
}
