//! `function_score`: what a query matches, with its scores changed by the documents' values.

mod decay;
mod field_value;
mod random;

use std::str::FromStr;

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use flotilla_script::ScriptRequest;
use serde_json::Value;

use super::body::{finish_with, illegal, one_of, spelled};
use super::{Body, Clause, Query};
use crate::plan::{self, BoostMode, Curve, Factor, Formula, Plan, ScoreMode};
use crate::planner::Context;
use decay::Decay;
use random::Random;

#[derive(Clone, Debug, PartialEq)]
pub struct FunctionScore {
    pub query: Query,
    functions: Vec<Function>,
    score_mode: ScoreMode,
    boost_mode: BoostMode,
    max_boost: f32,
    min_score: Option<f32>,
}

#[derive(Clone, Debug, PartialEq)]
struct Function {
    filter: Option<Query>,
    weight: f32,
    kind: FunctionKind,
}

#[derive(Clone, Debug, PartialEq)]
enum FunctionKind {
    Weight,
    FieldValue(Factor),
    Decay(Decay),
    Random(Random),
    Script(ScriptRequest),
}

type Reader = fn(Value) -> Result<FunctionKind>;

const READERS: [(&str, Reader); 6] = [
    ("field_value_factor", |value| {
        field_value::read(value).map(FunctionKind::FieldValue)
    }),
    ("gauss", |value| {
        Decay::read("gauss", Curve::Gauss, value).map(FunctionKind::Decay)
    }),
    ("exp", |value| {
        Decay::read("exp", Curve::Exponential, value).map(FunctionKind::Decay)
    }),
    ("linear", |value| {
        Decay::read("linear", Curve::Linear, value).map(FunctionKind::Decay)
    }),
    ("random_score", |value| {
        Random::read(value).map(FunctionKind::Random)
    }),
    ("script_score", |value| {
        let options = Object::new(value, "[script_score]", ErrorKind::Parsing)?;
        ScriptRequest::parse(finish_with(options, "script")?).map(FunctionKind::Script)
    }),
];

impl Function {
    /// Takes a function from an object that may have other options, or no function.
    fn take(options: &mut Object) -> Result<Option<Self>> {
        let mut kinds = Vec::new();
        for (name, read) in READERS {
            kinds.extend(options.take(name)?.map(read).transpose()?);
        }
        if kinds.len() > 1 {
            return Err(options.error("has more than one function; list them in [functions]"));
        }
        let weight: Option<f32> = options.take("weight")?;
        if weight.is_some_and(|weight| weight < 0.0) {
            return Err(illegal(options, "does not allow a negative [weight]"));
        }
        let kind = kinds.pop().or(weight.map(|_| FunctionKind::Weight));
        Ok(kind.map(|kind| Self {
            filter: None,
            weight: weight.unwrap_or(1.0),
            kind,
        }))
    }

    fn read(value: Value, body: &Body) -> Result<Self> {
        let mut options = Object::new(value, "a function of [function_score]", ErrorKind::Parsing)?;
        let filter = options
            .take("filter")?
            .map(|value| body.query(value))
            .transpose()?;
        // It only labels the function.
        options.take::<String>("_name")?;
        let function = Self::take(&mut options)?;
        let function = function.ok_or_else(|| options.error("needs a [weight] or a formula"));
        options.finish()?;
        Ok(Self {
            filter,
            ..function?
        })
    }

    fn plan(&self, context: &Context) -> Result<plan::Function> {
        context.budget.clause(0)?;
        let filter = self.filter.as_ref().map(|filter| filter.plan(context));
        Ok(plan::Function {
            filter: filter.transpose()?.filter(|filter| *filter != Plan::All),
            weight: self.weight,
            formula: match &self.kind {
                FunctionKind::Weight => Formula::Constant(1.0),
                FunctionKind::FieldValue(factor) => field_value::plan(factor, context)?,
                FunctionKind::Decay(decay) => decay.plan(context)?,
                FunctionKind::Random(random) => random.plan(context)?,
                FunctionKind::Script(script) => {
                    Formula::Script(context.script(script, flotilla_script::Context::Score)?)
                }
            },
        })
    }
}

impl Clause for FunctionScore {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        let functions = match (
            options.take::<Vec<Value>>("functions")?,
            Function::take(&mut options)?,
        ) {
            (Some(_), Some(_)) => {
                return Err(
                    options.error("takes either [functions] or a single function, not both")
                );
            }
            (Some(list), None) => list
                .into_iter()
                .map(|value| Function::read(value, body))
                .collect::<Result<_>>()?,
            (None, single) => Vec::from_iter(single),
        };
        let query = options.take("query")?.map(|value| body.query(value));
        let query = Self {
            query: query.transpose()?.unwrap_or_default(),
            functions,
            score_mode: spelled(&mut options, "score_mode")?.unwrap_or_default(),
            boost_mode: spelled(&mut options, "boost_mode")?.unwrap_or_default(),
            max_boost: options.take("max_boost")?.unwrap_or(f32::MAX),
            min_score: options.take("min_score")?,
        };
        options.finish().map(|()| query)
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let functions = self.functions.iter().map(|function| function.plan(context));
        let functions: Vec<_> = functions.collect::<Result<_>>()?;
        Ok(Plan::FunctionScore(Box::new(plan::FunctionScore {
            plan: self.query.plan(context)?,
            level: context.level,
            // As in Elasticsearch, a lone function keeps its weight even in an average.
            score_mode: match &functions[..] {
                [only] if only.filter.is_none() => ScoreMode::First,
                _ => self.score_mode,
            },
            functions,
            boost_mode: self.boost_mode,
            max_boost: self.max_boost,
            min_score: self.min_score,
            conditions: Vec::new(),
            is_boosted_last: false,
        })))
    }

    fn children_mut(&mut self) -> Vec<&mut Query> {
        let filters = self
            .functions
            .iter_mut()
            .filter_map(|function| function.filter.as_mut());
        filters.chain([&mut self.query]).collect()
    }
}

impl FromStr for ScoreMode {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let choices = [
            ("multiply", Self::Multiply),
            ("sum", Self::Sum),
            ("avg", Self::Average),
            ("first", Self::First),
            ("max", Self::Max),
            ("min", Self::Min),
        ];
        one_of(text, &choices)
    }
}

impl FromStr for BoostMode {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let choices = [
            ("multiply", Self::Multiply),
            ("replace", Self::Replace),
            ("sum", Self::Sum),
            ("avg", Self::Average),
            ("max", Self::Max),
            ("min", Self::Min),
        ];
        one_of(text, &choices)
    }
}
