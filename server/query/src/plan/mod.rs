//! What a query comes down to on one index: a small algebra over field ids and analysed terms.
//!
//! A plan needs no mapping and no analyzer to run, and travels between nodes as it is. Its depth
//! and its number of clauses were checked when it was made. Scores follow Lucene's queries of the
//! same names; a plan that says nothing of its score gives 1.

mod boolean;
mod common;
mod condition;
mod function;
mod geo;
mod likeness;
mod nested;
mod pending;
mod print;
mod simplify;
mod term;

use std::ops::RangeInclusive;

use flotilla_model::ids::{DocumentId, FieldId};
use serde::{Deserialize, Serialize};

pub use boolean::{Bool, DisMax};
pub use common::{CommonTerms, Demand};
pub use condition::Condition;
pub use function::{
    BoostMode, Curve, Decay, Factor, Formula, Function, FunctionScore, Modifier, OfSeveral, Origin,
    ScoreMode,
};
pub use geo::Area;
pub use likeness::{Choice, Likeness, Sample};
pub use nested::{Nested, NestedScore};
pub use pending::{Blended, Expansion, Frequencies, Pending, PhrasePrefix, Rewrite, Wanted};
pub use term::{
    Dictionary, Fuzzy, Pattern, Phrase, Phrases, Regexp, Similarity, Slot, Term, TermField,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Plan {
    All,
    None,
    /// One term, scored by its field's similarity.
    Term(Term),
    /// A term scored as if this many documents held it, however many do.
    TermAsIf {
        term: Term,
        documents: u64,
    },
    /// Terms scored as one: their frequencies in a row add up, and the commonest sets the rarity.
    Synonyms {
        field: TermField,
        terms: Vec<String>,
    },
    Phrase(Phrase),
    Phrases(Phrases),
    /// Rows that hold any of these terms, which are sorted and distinct.
    TermSet {
        field: TermField,
        terms: Vec<String>,
    },
    /// Rows that hold any term that fits.
    TermPattern {
        field: TermField,
        pattern: Pattern,
    },
    /// Rows with a value in the range, in the encoding of the field's column.
    NumberRange {
        field: FieldId,
        range: RangeInclusive<i64>,
    },
    /// Rows with any of these values, which are sorted and distinct.
    NumberSet {
        field: FieldId,
        values: Vec<i64>,
    },
    /// The documents with these ids, which are sorted and distinct.
    Ids(Vec<DocumentId>),
    /// Rows that have a value for the field.
    Exists {
        field: FieldId,
        column: Column,
    },
    /// Rows with a point in the area.
    Geo {
        field: FieldId,
        area: Area,
    },
    Nested(Box<Nested>),
    FunctionScore(Box<FunctionScore>),
    Bool(Bool),
    DisMax(DisMax),
    /// The same rows, each scoring 1.
    Constant(Box<Plan>),
    /// The same rows, with their scores multiplied.
    Boost {
        plan: Box<Plan>,
        boost: f32,
    },
    /// The same rows and scores. A hit lists the name in `matched_queries` if this part matches it.
    Named {
        plan: Box<Plan>,
        name: String,
    },
    /// Cannot run until [`Plan::resolve`] has replaced it.
    Pending(Pending),
}

/// The column that has an entry for each row with a value in a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Column {
    /// The lengths of a text field.
    Lengths,
    Keywords,
    Numbers,
}

impl Plan {
    pub fn boosted(self, boost: f32) -> Self {
        match self {
            plan if boost == 1.0 => plan,
            Self::None => Self::None,
            Self::Boost { plan, boost: inner } => {
                // Infinity times a boost of 0 would be NaN.
                plan.boosted(inner.min(f32::MAX) * boost.min(f32::MAX))
            }
            plan => Self::Boost {
                plan: Box::new(plan),
                boost,
            },
        }
    }

    /// The same rows, each scoring 1.
    pub fn constant(self) -> Self {
        match self {
            Self::Boost { plan, .. } => plan.constant(),
            Self::All
            | Self::None
            | Self::TermSet { .. }
            | Self::TermPattern { .. }
            | Self::NumberRange { .. }
            | Self::NumberSet { .. }
            | Self::Ids(_)
            | Self::Exists { .. }
            | Self::Geo { .. }
            | Self::Constant(_) => self,
            plan => Self::Constant(Box::new(plan)),
        }
    }

    /// The plans directly inside this one, each with whether its score counts towards this one's.
    pub fn children(&self) -> Vec<(&Plan, bool)> {
        match self {
            Self::Bool(plan) => {
                let scoring = plan
                    .must
                    .iter()
                    .chain(&plan.should)
                    .map(|plan| (plan, true));
                let filtering = plan.filter.iter().chain(&plan.must_not);
                scoring.chain(filtering.map(|plan| (plan, false))).collect()
            }
            Self::DisMax(plan) => plan.plans.iter().map(|plan| (plan, true)).collect(),
            Self::Constant(plan) => vec![(plan, false)],
            Self::Boost { plan, .. } | Self::Named { plan, .. } => vec![(plan, true)],
            Self::Nested(nested) => vec![(&nested.plan, nested.score != NestedScore::None)],
            Self::FunctionScore(scored) => {
                let filters = scored
                    .functions
                    .iter()
                    .flat_map(|function| &function.filter);
                let filters = filters.map(|filter| (filter, false));
                [(&scored.plan, true)].into_iter().chain(filters).collect()
            }
            _ => Vec::new(),
        }
    }

    fn children_mut(&mut self) -> Vec<&mut Plan> {
        match self {
            Self::Bool(plan) => {
                let scoring = plan.must.iter_mut().chain(&mut plan.should);
                scoring
                    .chain(&mut plan.filter)
                    .chain(&mut plan.must_not)
                    .collect()
            }
            Self::DisMax(plan) => plan.plans.iter_mut().collect(),
            Self::Constant(plan) | Self::Boost { plan, .. } | Self::Named { plan, .. } => {
                vec![plan]
            }
            Self::Nested(nested) => vec![&mut nested.plan],
            Self::FunctionScore(scored) => {
                let filters = scored
                    .functions
                    .iter_mut()
                    .flat_map(|function| &mut function.filter);
                filters.chain([&mut scored.plan]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The parts that were given a `_name`, outermost first. Those inside a `nested` query are
    /// about other rows, and belong to its inner hits.
    pub fn named(&self) -> Vec<(&str, &Plan)> {
        let own = match self {
            Self::Nested(_) => return Vec::new(),
            Self::Named { plan, name } => Some((name.as_str(), &**plan)),
            _ => None,
        };
        let inner = self
            .children()
            .into_iter()
            .flat_map(|(child, _)| child.named());
        own.into_iter().chain(inner).collect()
    }
}
