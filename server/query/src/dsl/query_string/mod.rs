//! `query_string` and the `q` parameter: a query in Lucene's classic syntax.

mod builder;

use flotilla_model::date::Zone;
use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::{Error, ErrorKind, Result};
use serde_json::{Map, Value};

use super::body::{finish_with, spelled};
use super::dis_max::read_tie_breaker;
use super::options::{
    Combination, Fuzziness, MinimumShouldMatch, RewriteMethod, TextOptions, WeightedField,
};
use super::range::read_zone;
use super::{Body, Clause};
use crate::automaton::DEFAULT_MAX_STATES;
use crate::plan::Plan;
use crate::planner::Context;
use crate::syntax::classic;
use builder::Builder;

#[derive(Clone, Debug, PartialEq)]
pub struct QueryString {
    pub text: String,
    /// For the terms that name no field. If empty, the index's default fields.
    pub fields: Vec<WeightedField>,
    /// If that is how `fields` was given. Only then is `>5` a range without a field before it.
    default_field: Option<String>,
    pub combination: Combination,
    pub tie_breaker: Option<f32>,
    /// If absent, true when all fields are searched, and otherwise as the index says.
    pub lenient: Option<bool>,
    pub minimum_should_match: Option<MinimumShouldMatch>,
    /// For a `~` without a number.
    pub fuzziness: Fuzziness,
    pub quote_analyzer: Option<String>,
    /// Phrases search the field that is named with this suffix, where there is one.
    pub quote_field_suffix: Option<String>,
    pub allow_leading_wildcard: bool,
    pub analyze_wildcard: bool,
    pub max_states: u32,
    pub rewrite: RewriteMethod,
    pub zone: Option<Zone>,
    /// Whether the text's special characters are plain ones.
    pub escape: bool,
    /// Its `slop` is for the phrases without one.
    pub options: TextOptions,
}

impl QueryString {
    /// The parameters that go with `q` in a URL.
    pub const URL_PARAMETERS: [&str; 5] = [
        "df",
        "analyzer",
        "default_operator",
        "analyze_wildcard",
        "lenient",
    ];

    pub fn new(text: impl Into<String>) -> Self {
        let no_parameters = Self::from_url(text.into(), |_| None);
        no_parameters.expect("any text is a query string until it is planned")
    }

    /// `parameter` is asked for each of [`URL_PARAMETERS`](Self::URL_PARAMETERS).
    pub fn from_url(
        text: String,
        parameter: impl FnMut(&'static str) -> Option<String>,
    ) -> Result<Self> {
        let (options, place) = (Self::url_options(text, parameter), "the URL's query");
        Self::from_options(Object::new(options, place, ErrorKind::IllegalArgument)?)
    }

    /// The same query as the options of a `query_string`.
    pub fn url_options(
        text: String,
        mut parameter: impl FnMut(&'static str) -> Option<String>,
    ) -> Value {
        let mut options = Map::from_iter([("query".to_owned(), Value::String(text))]);
        for name in Self::URL_PARAMETERS {
            let option = if name == "df" { "default_field" } else { name };
            let value = parameter(name).map(|value| match name {
                "analyze_wildcard" | "lenient" if value.is_empty() => Value::Bool(true),
                _ => Value::String(value),
            });
            options.extend(value.map(|value| (option.to_owned(), value)));
        }
        options.into()
    }

    fn from_options(mut options: Object) -> Result<Self> {
        let fields = options
            .take("fields")?
            .map_or_else(Vec::new, |OneOrMany(fields)| fields);
        let default_field: Option<String> = options.take("default_field")?;
        let fields = match &default_field {
            None => fields,
            Some(name) if fields.is_empty() => vec![WeightedField::new(name, 1.0)],
            Some(_) => {
                return Err(options.error("cannot use [fields] together with [default_field]"));
            }
        };
        Ok(Self {
            fields,
            default_field,
            combination: options.take("type")?.unwrap_or_default(),
            tie_breaker: read_tie_breaker(&mut options)?,
            lenient: options.take("lenient")?,
            minimum_should_match: spelled(&mut options, "minimum_should_match")?,
            fuzziness: spelled(&mut options, "fuzziness")?.unwrap_or(Fuzziness::AUTO),
            quote_analyzer: options.take("quote_analyzer")?,
            quote_field_suffix: options.take("quote_field_suffix")?,
            allow_leading_wildcard: options.take("allow_leading_wildcard")?.unwrap_or(true),
            analyze_wildcard: options.take("analyze_wildcard")?.unwrap_or(false),
            max_states: options
                .take("max_determinized_states")?
                .unwrap_or(DEFAULT_MAX_STATES),
            rewrite: spelled(&mut options, "rewrite")?.unwrap_or_default(),
            zone: read_zone(&mut options)?,
            escape: options.take("escape")?.unwrap_or(false),
            options: TextOptions {
                slop: options.take("phrase_slop")?.unwrap_or(0),
                gaps: options.take("enable_position_increments")?.unwrap_or(true),
                ..TextOptions::read_for_syntax(&mut options)?
            },
            text: finish_with(options, "query")?,
        })
    }

    fn clauses(&self) -> Result<Vec<classic::Clause>> {
        let parsed = match self.escape {
            true => classic::parse(&classic::escape(&self.text)),
            false => classic::parse(&self.text),
        };
        parsed.map_err(|error| match error.kind() {
            ErrorKind::Parse => self.unreadable(error.reason()),
            _ => error,
        })
    }

    fn unreadable(&self, problem: &str) -> Error {
        let reason = format!("Failed to parse query [{:.1000}]: {problem}", self.text);
        ErrorKind::QueryShard.because(reason)
    }
}

impl Clause for QueryString {
    fn read(body: &mut Body) -> Result<Self> {
        Self::from_options(body.options()?)
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.check_analyzer(self.options.analyzer.as_deref())?;
        context.check_analyzer(self.quote_analyzer.as_deref())?;
        let plan = Builder::new(self, context)?.group(&self.clauses()?, None)?;
        let mut plan = plan.unwrap_or(Plan::None);
        if let Some(minimum) = &self.minimum_should_match {
            minimum.apply(&mut plan);
        }
        Ok(plan)
    }
}
