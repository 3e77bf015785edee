//! `exists`: the documents that have a value in a field, in an object, or under a pattern.

use flotilla_model::Result;

use super::body::finish_with;
use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exists(pub String);

impl Clause for Exists {
    fn read(body: &mut Body) -> Result<Self> {
        finish_with(body.options()?, "field").map(Self)
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.exists(&self.0)
    }
}
