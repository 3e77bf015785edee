//! `script_score`: what a query matches, with the scores that a script gives.

use flotilla_model::Result;
use flotilla_script::ScriptRequest;

use super::body::finish_with;
use super::{Body, Clause, Query};
use crate::plan::{Formula, FunctionScore, Plan};
use crate::planner::Context;
use crate::script::require_script;

#[derive(Clone, Debug, PartialEq)]
pub struct ScriptScore {
    pub query: Query,
    script: ScriptRequest,
    min_score: Option<f32>,
}

impl Clause for ScriptScore {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        Ok(Self {
            script: require_script(&mut options)?,
            min_score: options.take("min_score")?,
            query: body.query(finish_with(options, "query")?)?,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let script = context.script(&self.script, flotilla_script::Context::Score)?;
        let scored = FunctionScore::of(self.query.plan(context)?, context.level);
        context.leaf(Plan::FunctionScore(Box::new(FunctionScore {
            min_score: self.min_score,
            is_boosted_last: true,
            ..scored.replaced_by(Formula::Script(script))
        })))
    }

    fn children_mut(&mut self) -> Vec<&mut Query> {
        vec![&mut self.query]
    }
}
