//! `common`: the rare words of a text, with the common ones only adding to the score.

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::{Value, json};

use super::body::{finish_with, spelled};
use super::{Body, Clause};
use crate::plan::{self, Demand, Pending, Plan};
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct CommonTerms {
    field: String,
    text: String,
    analyzer: Option<String>,
    cutoff: f32,
    rare: Demand,
    common: Demand,
}

impl Clause for CommonTerms {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("query")?;
        let minimums = match options.take("minimum_should_match")? {
            Some(each @ Value::Object(_)) => each,
            rare => json!({"low_freq": rare}),
        };
        let mut minimums = Object::new(
            minimums,
            "[minimum_should_match] of [common]",
            ErrorKind::Parsing,
        )?;
        let mut demand = |operator, minimum| -> Result<Demand> {
            Ok(Demand {
                operator: spelled(&mut options, operator)?.unwrap_or_default(),
                minimum_should_match: spelled(&mut minimums, minimum)?,
            })
        };
        let (rare, common) = (
            demand("low_freq_operator", "low_freq")?,
            demand("high_freq_operator", "high_freq")?,
        );
        minimums.finish()?;
        Ok(Self {
            field,
            analyzer: options.take("analyzer")?,
            cutoff: options.take("cutoff_frequency")?.unwrap_or(0.01),
            text: finish_with(options, "query")?,
            rare,
            common,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.check_analyzer(self.analyzer.as_deref())?;
        context.on(&self.field, |field| {
            let mut terms = Vec::new();
            for word in field.words(self.analyzer.as_deref(), &self.text)? {
                match field.equal_to(&word)? {
                    Plan::Term(term) => terms.push(term),
                    whole_value => return Ok(whole_value),
                }
            }
            let Self {
                cutoff,
                rare,
                common,
                ..
            } = self.clone();
            Ok(match &terms[..] {
                [] => Plan::None,
                [only] => Plan::Term(only.clone()),
                _ => Plan::Pending(Pending::Common(plan::CommonTerms {
                    terms,
                    cutoff,
                    rare,
                    common,
                })),
            })
        })
    }
}
