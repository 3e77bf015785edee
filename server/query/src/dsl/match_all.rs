//! `match_all`: every document, scoring 1.

use flotilla_model::Result;

use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MatchAll;

impl Clause for MatchAll {
    fn read(body: &mut Body) -> Result<Self> {
        body.options()?.finish().map(|()| Self)
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.leaf(Plan::All)
    }
}
