//! The plan that finds rows by the nested objects inside them.

use flotilla_model::ids::FieldId;
use serde::{Deserialize, Serialize};

use super::Plan;

/// The rows with an object of the `nested` field `path` that the plan matches.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Nested {
    pub path: FieldId,
    /// The `nested` field above `path` whose objects are the rows, if these are not documents.
    pub parent: Option<FieldId>,
    pub plan: Plan,
    pub score: NestedScore,
}

/// How the scores of a row's objects become its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum NestedScore {
    #[default]
    Average,
    Max,
    Min,
    Sum,
    /// Each row scores 0.
    None,
}

impl NestedScore {
    /// There is at least one score.
    pub fn of(self, scores: &[f32]) -> f32 {
        let sum = || scores.iter().copied().map(f64::from).sum::<f64>();
        match self {
            Self::Average => (sum() / scores.len() as f64) as f32,
            Self::Max => scores.iter().copied().fold(0.0, f32::max),
            Self::Min => scores.iter().copied().fold(f32::INFINITY, f32::min),
            Self::Sum => sum() as f32,
            Self::None => 0.0,
        }
    }
}
