//! `boosting`: what one query matches, scoring less where another matches too.

use flotilla_model::Result;

use super::body::finish_with;
use super::{Body, Clause, Query};
use crate::plan::{BoostMode, Formula, Function, FunctionScore, Plan};
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct Boosting {
    pub positive: Query,
    pub negative: Query,
    pub negative_boost: f32,
}

impl Clause for Boosting {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        let (positive, negative) = (options.require("positive")?, options.require("negative")?);
        let refusal = options.error("requires [negative_boost] to be positive");
        match finish_with(options, "negative_boost")? {
            ..0.0 => Err(refusal),
            negative_boost => Ok(Self {
                positive: body.query(positive)?,
                negative: body.query(negative)?,
                negative_boost,
            }),
        }
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let positive = self.positive.plan(context)?;
        Ok(Plan::FunctionScore(Box::new(FunctionScore {
            functions: vec![Function {
                filter: Some(self.negative.plan(context)?),
                weight: self.negative_boost,
                formula: Formula::Constant(1.0),
            }],
            boost_mode: BoostMode::Multiply,
            ..FunctionScore::of(positive, context.level)
        })))
    }

    fn children_mut(&mut self) -> Vec<&mut Query> {
        vec![&mut self.positive, &mut self.negative]
    }
}
