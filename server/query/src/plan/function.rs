//! Scores that are computed from a row's values, and how they change a query's score.

use flotilla_model::ids::FieldId;
use flotilla_model::mapping::{Encoding, GeoPoint};
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};

use super::{Column, Condition, Plan};
use crate::script::ScriptPlan;

/// The rows of a plan, rescored. As in Lucene, a boost around it multiplies only the plan's score.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FunctionScore {
    pub plan: Plan,
    /// The `nested` field whose objects are the rows, if these are not documents.
    pub level: Option<FieldId>,
    pub functions: Vec<Function>,
    pub score_mode: ScoreMode,
    pub boost_mode: BoostMode,
    /// The most that the functions give together.
    pub max_boost: f32,
    /// Rows that end up with less do not match.
    pub min_score: Option<f32>,
    /// Rows that do not meet all of these do not match.
    pub conditions: Vec<Condition>,
    /// Whether a boost multiplies the result instead, as that of `script_score` does.
    pub is_boosted_last: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Function {
    /// The rows that it applies to, if not all.
    pub filter: Option<Plan>,
    pub weight: f32,
    pub formula: Formula,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Formula {
    Constant(f64),
    FieldValue {
        field: FieldId,
        encoding: Encoding,
        factor: Factor,
    },
    /// 1 for a row without a value.
    Decay {
        field: FieldId,
        origin: Origin,
        decay: Decay,
    },
    /// From 0 to 1, and the same for the same seed and value. Without a field, the id is the value.
    Random {
        seed: u64,
        field: Option<(FieldId, Column)>,
    },
    Script(ScriptPlan),
    /// 1 if the plan's score is at least what the script gives, and otherwise 0.
    Reaches(ScriptPlan),
}

/// How the values of the functions that apply to a row become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ScoreMode {
    #[default]
    Multiply,
    Sum,
    /// Weighted.
    Average,
    First,
    Max,
    Min,
}

/// How that value and the query's score become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum BoostMode {
    #[default]
    Multiply,
    Replace,
    Sum,
    Average,
    Max,
    Min,
}

impl ScoreMode {
    /// Whether the functions after those that gave these values still count.
    pub fn wants_more(self, values: &[(f64, f32)]) -> bool {
        self != Self::First || values.is_empty()
    }

    /// Of the values with their weights. 1 if there are none.
    pub fn combine(self, values: &[(f64, f32)]) -> f64 {
        let mut weighted = values
            .iter()
            .map(|(value, weight)| value * f64::from(*weight));
        let weights = || {
            values
                .iter()
                .map(|(_, weight)| f64::from(*weight))
                .sum::<f64>()
        };
        let combined = match self {
            Self::Multiply => Some(weighted.product()),
            Self::Sum => (weights() != 0.0).then(|| weighted.sum()),
            Self::Average => (weights() != 0.0).then(|| weighted.sum::<f64>() / weights()),
            Self::First => weighted.next(),
            Self::Max => weighted.reduce(f64::max),
            Self::Min => weighted.reduce(f64::min),
        };
        combined.unwrap_or(1.0)
    }
}

impl FunctionScore {
    /// The same rows and scores.
    pub fn of(plan: Plan, level: Option<FieldId>) -> Self {
        Self {
            plan,
            level,
            functions: Vec::new(),
            score_mode: ScoreMode::First,
            boost_mode: BoostMode::Replace,
            max_boost: f32::MAX,
            min_score: None,
            conditions: Vec::new(),
            is_boosted_last: false,
        }
    }

    /// With this as its one function.
    pub(crate) fn replaced_by(self, formula: Formula) -> Self {
        let functions = vec![Function {
            filter: None,
            weight: 1.0,
            formula,
        }];
        Self { functions, ..self }
    }

    /// A row's score, from the plan's and the values of the functions that apply to it.
    pub fn score(&self, query: f32, values: &[(f64, f32)]) -> Result<f32> {
        if self.functions.is_empty() || query.is_infinite() {
            return Ok(query);
        }
        let (query, functions) = (f64::from(query), self.score_mode.combine(values));
        let capped = functions.min(self.max_boost.into());
        let score = match self.boost_mode {
            BoostMode::Multiply => query * capped,
            BoostMode::Replace => capped,
            BoostMode::Sum => query + capped,
            BoostMode::Average => (query + capped) / 2.0,
            BoostMode::Max => query.max(capped),
            BoostMode::Min => query.min(capped),
        };
        if score >= 0.0 && !functions.is_nan() {
            return Ok((score as f32).min(f32::MAX));
        }
        let reason = format!("function score query returned an invalid score: [{score}]");
        Err(ErrorKind::IllegalArgument.because(reason))
    }
}

/// `field_value_factor`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Factor {
    pub field: String,
    pub factor: f32,
    pub modifier: Modifier,
    pub missing: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Modifier {
    #[default]
    None,
    /// The decimal logarithm, after adding this much.
    Log(u8),
    /// The natural logarithm, after adding this much.
    Ln(u8),
    Square,
    Sqrt,
    Reciprocal,
}

impl Modifier {
    pub(crate) const NAMES: [(&str, Self); 10] = [
        ("none", Self::None),
        ("log", Self::Log(0)),
        ("log1p", Self::Log(1)),
        ("log2p", Self::Log(2)),
        ("ln", Self::Ln(0)),
        ("ln1p", Self::Ln(1)),
        ("ln2p", Self::Ln(2)),
        ("square", Self::Square),
        ("sqrt", Self::Sqrt),
        ("reciprocal", Self::Reciprocal),
    ];

    pub(super) fn name(self) -> &'static str {
        Self::NAMES
            .iter()
            .find(|(_, named)| *named == self)
            .map_or("", |(name, _)| name)
    }
}

impl Factor {
    /// Of a row's lowest value.
    pub fn of(&self, value: Option<f64>) -> Result<f64> {
        let field = &self.field;
        let value = value.or(self.missing).ok_or_else(|| {
            let reason =
                format!("Missing value for field [{field}]; set [missing] in [field_value_factor]");
            ErrorKind::IllegalArgument.because(reason)
        })?;
        let scaled = value * f64::from(self.factor);
        let result = match self.modifier {
            Modifier::None => scaled,
            Modifier::Log(added) => (scaled + f64::from(added)).log10(),
            Modifier::Ln(1) => scaled.ln_1p(),
            Modifier::Ln(added) => (scaled + f64::from(added)).ln(),
            Modifier::Square => scaled * scaled,
            Modifier::Sqrt => scaled.sqrt(),
            Modifier::Reciprocal => scaled.recip(),
        };
        if result >= 0.0 {
            return Ok(result);
        }
        Err(ErrorKind::IllegalArgument.because(format!(
            "field value function must not produce negative scores, but got: [{result:?}] for \
             field value: [{value:?}] of [{field}]"
        )))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Origin {
    /// Dates are in milliseconds.
    Number(f64, Encoding),
    /// Distances are in metres.
    Point(GeoPoint),
}

impl Origin {
    /// How far a value of the field's column is from here.
    pub fn distance(self, value: i64) -> f64 {
        match self {
            Self::Number(origin, encoding) => (encoding.to_f64(value) - origin).abs(),
            Self::Point(origin) => origin.distance(GeoPoint::decode(value)),
        }
    }
}

/// A curve that is 1 up to `offset`, and has fallen to `decay` after another `scale`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Decay {
    pub curve: Curve,
    pub scale: f64,
    pub offset: f64,
    pub decay: f64,
    pub of_several: OfSeveral,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Curve {
    Gauss,
    Exponential,
    Linear,
}

/// Which distance counts for a row with several values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum OfSeveral {
    #[default]
    Min,
    Max,
    Average,
    Sum,
    Median,
}

impl Decay {
    /// Of the distances of a row's values from the origin.
    pub fn of(&self, distances: &mut [f64]) -> f64 {
        distances
            .iter_mut()
            .for_each(|distance| *distance = (*distance - self.offset).max(0.0));
        distances.sort_unstable_by(f64::total_cmp);
        let Some(last) = distances.len().checked_sub(1) else {
            return 1.0;
        };
        let distance = match self.of_several {
            OfSeveral::Min => distances[0],
            OfSeveral::Max => distances[last],
            OfSeveral::Sum => distances.iter().sum(),
            OfSeveral::Average => distances.iter().sum::<f64>() / distances.len() as f64,
            OfSeveral::Median => f64::midpoint(distances[last / 2], distances[last.div_ceil(2)]),
        };
        let scales = distance / self.scale;
        match self.curve {
            Curve::Gauss => self.decay.powf(scales * scales),
            Curve::Exponential => self.decay.powf(scales),
            Curve::Linear => (1.0 - (1.0 - self.decay) * scales).max(0.0),
        }
    }
}
