//! `dis_max`: what any of several queries matches, scored by the best of them.

use flotilla_model::Result;
use flotilla_model::json::{Object, OneOrMany};

use super::body::{finish_with, illegal};
use super::{Body, Clause, Query};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct DisMax {
    pub queries: Vec<Query>,
    /// How much the other queries that match count, from 0 to 1.
    pub tie_breaker: f32,
}

pub(super) fn read_tie_breaker(options: &mut Object) -> Result<Option<f32>> {
    match options.take("tie_breaker")? {
        Some(share) if !(0.0..=1.0).contains(&share) => {
            Err(illegal(options, "needs a [tie_breaker] from 0 to 1"))
        }
        share => Ok(share),
    }
}

impl Clause for DisMax {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        let tie_breaker = read_tie_breaker(&mut options)?.unwrap_or(0.0);
        let OneOrMany(queries) = finish_with(options, "queries")?;
        let queries = queries.into_iter().map(|value| body.query(value));
        Ok(Self {
            queries: queries.collect::<Result<_>>()?,
            tie_breaker,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        Ok(Plan::best_of(
            context.plans(&self.queries)?,
            self.tie_breaker,
        ))
    }

    fn children_mut(&mut self) -> Vec<&mut Query> {
        self.queries.iter_mut().collect()
    }
}
