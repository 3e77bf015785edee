//! Why a document has its score, or why it does not match.

use flotilla_model::ids::NodeId;
use flotilla_model::json::ObjectWriter;
use serde::{Deserialize, Serialize};

use super::{Rescore, RescoreMode};

/// The copy of a shard that an explained hit came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ServedBy {
    pub shard: u32,
    pub node: NodeId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Explanation {
    pub value: Figure,
    pub description: String,
    pub details: Vec<Explanation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Figure {
    NoMatch,
    Real(f32),
    Count(u64),
}

impl Explanation {
    pub fn new(value: Figure, description: impl Into<String>) -> Self {
        Self {
            value,
            description: description.into(),
            details: Vec::new(),
        }
    }

    pub fn real(value: f32, description: impl Into<String>) -> Self {
        Self::new(Figure::Real(value), description)
    }

    pub fn because(mut self, details: impl IntoIterator<Item = Self>) -> Self {
        self.details.extend(details);
        self
    }

    pub fn is_match(&self) -> bool {
        self.value != Figure::NoMatch
    }

    fn score(&self) -> Option<f32> {
        match self.value {
            Figure::Real(score) => Some(score),
            _ => None,
        }
    }

    /// Explains a rescored hit. It has no `second` if it lay outside the rescorer's window.
    pub fn rescored(self, rescore: &Rescore, second: Option<Self>) -> Self {
        let weighted = |part: Self, weight: f32, name| {
            let product = part.score().unwrap_or(0.0) * weight;
            Self::real(product, "product of:").because([part, Self::real(weight, name)])
        };
        let second = second.filter(Self::is_match);
        let score = rescore.combine(
            self.score().unwrap_or(0.0),
            second.as_ref().and_then(Self::score),
        );
        let first = weighted(self, rescore.query_weight, "primaryWeight");
        let Some(second) = second else {
            return first;
        };
        let description = match rescore.mode {
            RescoreMode::Total => "sum of:",
            RescoreMode::Multiply => "product of:",
            RescoreMode::Average => "avg of:",
            RescoreMode::Max => "max of:",
            RescoreMode::Min => "min of:",
        };
        Self::real(score, description).because([
            first,
            weighted(second, rescore.rescore_weight, "secondaryWeight"),
        ])
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let details = self.details.iter().map(Self::bytes);
        size_of::<Self>() + self.description.len() + details.sum::<usize>()
    }

    pub fn write(&self, out: &mut ObjectWriter<'_>) {
        match self.value {
            Figure::NoMatch => out.field("value", &0.0),
            Figure::Real(value) => out.field("value", &value),
            Figure::Count(count) => out.field("value", &count),
        };
        out.field("description", &self.description);
        out.objects("details", &self.details, |out, detail| detail.write(out));
    }
}
