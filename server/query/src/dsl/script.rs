//! `script`: the documents for which a script says `true`.

use flotilla_model::Result;
use flotilla_script::ScriptRequest;

use super::body::finish_with;
use super::{Body, Clause};
use crate::plan::{Condition, FunctionScore, Plan};
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct Script(ScriptRequest);

impl Clause for Script {
    fn read(body: &mut Body) -> Result<Self> {
        ScriptRequest::parse(finish_with(body.options()?, "script")?).map(Self)
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let script = context.script(&self.0, flotilla_script::Context::Field)?;
        context.leaf(Plan::FunctionScore(Box::new(FunctionScore {
            conditions: vec![Condition {
                script,
                is_wanted: true,
            }],
            ..FunctionScore::of(Plan::All, context.level)
        })))
    }
}
