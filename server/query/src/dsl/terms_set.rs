//! `terms_set`: the documents with as many of these terms as a field or a script asks for.

use flotilla_model::{ErrorKind, Result};
use flotilla_script::ScriptRequest;
use serde_json::json;

use super::body::finish_with;
use super::{Body, Clause};
use crate::plan::{Bool, Formula, FunctionScore, Plan};
use crate::planner::Context;
use crate::search::optional;

/// A document without a value matches nothing.
const FIELD_VALUE: &str = "doc[params.field].size() == 0 ? null : doc[params.field].value";

#[derive(Clone, Debug, PartialEq)]
pub struct TermsSet {
    field: String,
    terms: Vec<String>,
    wanted: ScriptRequest,
}

impl Clause for TermsSet {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("terms")?;
        let script = optional(
            &mut options,
            "minimum_should_match_script",
            ScriptRequest::parse,
        )?;
        let counter: Option<String> = options.take("minimum_should_match_field")?;
        let terms = finish_with(options, "terms")?;
        let wanted = match (script, counter) {
            (Some(script), None) => script,
            (None, Some(field)) => {
                ScriptRequest::parse(json!({"source": FIELD_VALUE, "params": {"field": field}}))?
            }
            _ => {
                return Err(ErrorKind::Parsing.because(
                    "[terms_set] query needs either [minimum_should_match_field] or \
                     [minimum_should_match_script]",
                ));
            }
        };
        Ok(Self {
            field,
            terms,
            wanted,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let term = |term: &String| context.on(&self.field, |field| field.equal_to(term));
        let should: Vec<_> = self.terms.iter().map(term).collect::<Result<_>>()?;
        let any = |should| {
            Plan::Bool(Bool {
                should,
                ..Bool::default()
            })
        };
        let count = any(should.iter().cloned().map(Plan::constant).collect());
        let mut wanted = context.script(&self.wanted, flotilla_script::Context::Field)?;
        wanted.script = wanted.script.with_param("num_terms", should.len().into());
        let enough = FunctionScore {
            min_score: Some(1.0),
            ..FunctionScore::of(count, context.level).replaced_by(Formula::Reaches(wanted))
        };
        Ok(Plan::Bool(Bool {
            must: vec![any(should)],
            filter: vec![Plan::FunctionScore(Box::new(enough))],
            ..Bool::default()
        }))
    }
}
