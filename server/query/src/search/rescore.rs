//! Rescoring: a second, costlier query that reorders the best hits of the first.
//!
//! The window is the best of the whole search, not of each shard, so layout does not matter.

use flotilla_model::json::{FromJson, Object, describe};
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use crate::Query;

/// Each rescorer costs a round of messages.
const MAX_RESCORERS: usize = 10;

#[derive(Clone, Debug, PartialEq)]
pub struct Rescore {
    /// How many of the best hits are rescored.
    pub window: usize,
    pub query: Query,
    pub query_weight: f32,
    pub rescore_weight: f32,
    pub mode: RescoreMode,
}

/// How the two weighted scores of a hit become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RescoreMode {
    #[default]
    Total,
    Multiply,
    Average,
    Max,
    Min,
}

impl Rescore {
    pub(super) fn parse_all(value: Value) -> Result<Vec<Self>> {
        match value {
            Value::Array(all) if all.len() > MAX_RESCORERS => Err(ErrorKind::IllegalArgument
                .because(format!("[rescore] takes at most {MAX_RESCORERS} rescorers"))),
            Value::Array(all) => all.into_iter().map(Self::parse).collect(),
            one => Ok(vec![Self::parse(one)?]),
        }
    }

    fn parse(value: Value) -> Result<Self> {
        let mut outer = Object::new(value, "[rescore]", ErrorKind::Parsing)?;
        let window = outer.take("window_size")?.unwrap_or(10);
        let inner = outer.require("query")?;
        outer.finish()?;
        let mut inner = Object::new(inner, "[query] in [rescore]", ErrorKind::XContentParse)?;
        let rescore = Self {
            window,
            query: Query::parse(inner.require("rescore_query")?)?,
            query_weight: inner.take("query_weight")?.unwrap_or(1.0),
            rescore_weight: inner.take("rescore_query_weight")?.unwrap_or(1.0),
            mode: inner.take("score_mode")?.unwrap_or_default(),
        };
        inner.finish()?;
        Ok(rescore)
    }

    /// A hit's new score. It has no `second` if it lies outside the window or does not match.
    pub fn combine(&self, first: f32, second: Option<f32>) -> f32 {
        let first = first * self.query_weight;
        let Some(second) = second.map(|second| second * self.rescore_weight) else {
            return first;
        };
        match self.mode {
            RescoreMode::Total => first + second,
            RescoreMode::Multiply => first * second,
            RescoreMode::Average => (first + second) / 2.0,
            RescoreMode::Max => first.max(second),
            RescoreMode::Min => first.min(second),
        }
    }
}

impl FromJson for RescoreMode {
    fn from_json(value: Value) -> Result<Self, String> {
        match value.as_str().map(str::to_lowercase).as_deref() {
            Some("total" | "sum") => Ok(Self::Total),
            Some("multiply" | "product") => Ok(Self::Multiply),
            Some("avg") => Ok(Self::Average),
            Some("max") => Ok(Self::Max),
            Some("min") => Ok(Self::Min),
            _ => Err(format!(
                "expected [total], [multiply], [avg], [max] or [min], but was {}",
                describe(&value)
            )),
        }
    }
}
