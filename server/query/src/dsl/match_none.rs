//! `match_none`: no document.

use flotilla_model::Result;

use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MatchNone;

impl Clause for MatchNone {
    fn read(body: &mut Body) -> Result<Self> {
        body.options()?.finish().map(|()| Self)
    }

    fn plan(&self, _: &Context) -> Result<Plan> {
        Ok(Plan::None)
    }
}
