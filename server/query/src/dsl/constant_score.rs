//! `constant_score`: what a filter matches, all with the same score.

use flotilla_model::Result;

use super::body::finish_with;
use super::{Body, Clause, Query};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct ConstantScore(pub Query);

impl Clause for ConstantScore {
    fn read(body: &mut Body) -> Result<Self> {
        let filter = finish_with(body.options()?, "filter")?;
        body.query(filter).map(Self)
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        Ok(self.0.plan(context)?.constant())
    }

    fn children_mut(&mut self) -> Vec<&mut Query> {
        vec![&mut self.0]
    }
}
