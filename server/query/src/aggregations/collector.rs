//! What shards gather: a small algebra over field ids, which travels between nodes as it is.

use std::cmp::Ordering;
use std::ops::Bound;

use flotilla_model::date::Rounding;
use flotilla_model::ids::FieldId;
use flotilla_model::mapping::Encoding;
use serde::{Deserialize, Serialize};

use super::{Key, Ladder};
use crate::Plan;
use crate::plan::Pattern;
use crate::script::ScriptPlan;
use crate::search::HitsPlan;
use crate::search::sort::Order;

/// Turns a set of rows into a [`Partial`](super::Partial).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Collector {
    pub gather: Gather,
    /// Run on the rows of each bucket.
    pub children: Vec<Collector>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Gather {
    /// A bucket for each key.
    Groups(Grouping),
    /// A bucket for each plan, and with `other` one more for the rows that match none.
    Filters {
        plans: Vec<Plan>,
        other: bool,
    },
    /// A bucket for each plan, then one for each pair: the first with the second, third and so on.
    Pairs(Vec<Plan>),
    /// A bucket for each span, of the rows with a value in it.
    Ranges {
        values: Values,
        spans: Vec<Span>,
    },
    /// One bucket, of all the rows.
    Same,
    /// One bucket, of every document whether it matches or not.
    Global,
    /// One bucket, of the rows without a value.
    Missing(Values),
    /// One bucket, of this many rows with the best scores.
    Best(usize),
    /// One bucket, of the objects at `path` inside rows that are at `from` or are documents.
    Down {
        from: Option<FieldId>,
        path: FieldId,
    },
    /// One bucket, of the objects at a path, or the documents, that hold the rows.
    Up(Option<FieldId>),
    Count(Values),
    Moments(Values),
    Weighted {
        values: Values,
        weights: Values,
    },
    Distinct {
        values: Values,
        exact_up_to: usize,
    },
    Distribution(Values),
    /// The first `size` rows in an order. `number` tells it from the others of a search.
    Hits {
        plan: Box<HitsPlan>,
        size: usize,
        number: usize,
    },
}

/// Where the values of rows come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Values {
    pub column: Column,
    /// The value of a row that has none.
    pub missing: Option<Key>,
    /// For [`Column::Scripted`].
    pub script: Option<ValueScript>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ValueScript {
    pub plan: ScriptPlan,
    /// The field that gives it each `_value`, if it does not run once for each row.
    pub field: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Column {
    /// No row has a value.
    None,
    Numbers(FieldId, Encoding),
    Keywords(FieldId),
    /// The terms of a text field, which has no column and is read from its postings.
    Terms(FieldId),
    Ids,
    /// What a script gives: numbers in this encoding, or else strings.
    Scripted(Option<Encoding>),
}

pub type Span = (Bound<Key>, Bound<Key>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grouping {
    /// With more than one, keys are tuples, and a row has every combination of its values.
    pub dimensions: Vec<Dimension>,
    /// Whether keys that only other rows have get a bucket too.
    pub with_empty: bool,
    pub keep: Keep,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dimension {
    pub values: Values,
    pub binning: Binning,
    pub include: Option<Selector>,
    pub exclude: Option<Selector>,
}

/// How a value becomes a key.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Binning {
    Exact,
    /// The start of its step.
    Steps {
        interval: f64,
        offset: f64,
    },
    Dates(Rounding),
    /// By the rounding that suits the earliest and latest of the rows' dates.
    Fitted(Ladder),
}

/// Some of the keys.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Selector {
    /// Ascending.
    Listed(Vec<Key>),
    Fitting(Pattern),
    Within(Span),
    Partition {
        number: u32,
        of: u32,
    },
}

/// Which groups a shard reports.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Keep {
    All,
    /// Those with the most rows. That can make counts too low.
    Commonest(usize),
    /// Those with the most rows if the shard sees every match of the search, and otherwise all.
    CommonestOfAll(usize),
    /// The first in an order of keys. Each that is among the first of all shards is complete.
    First {
        size: usize,
        directions: Vec<Direction>,
        after: Option<Key>,
    },
}

/// How one part of a key sorts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Direction {
    pub order: Order,
    pub absent_first: bool,
}

impl Collector {
    /// The plans in the tree, each with whether its scores are used.
    pub(crate) fn plans_mut(&mut self) -> Vec<(&mut Plan, bool)> {
        let mut all = match &mut self.gather {
            Gather::Filters { plans, .. } | Gather::Pairs(plans) => {
                plans.iter_mut().map(|plan| (plan, false)).collect()
            }
            Gather::Hits { plan, .. } => plan.plans_mut().collect(),
            _ => Vec::new(),
        };
        all.extend(self.children.iter_mut().flat_map(Self::plans_mut));
        all
    }

    /// Whether the tree looks at the scores of the rows that match.
    pub fn needs_scores(&self) -> bool {
        match &self.gather {
            Gather::Best(_) => true,
            Gather::Global => false,
            Gather::Hits { plan, .. } => plan.is_scored(),
            _ => self.children.iter().any(Self::needs_scores),
        }
    }

    /// The plan of the `top_hits` with this number.
    pub fn hits_plan(collectors: &[Self], wanted: usize) -> Option<&HitsPlan> {
        collectors.iter().find_map(|own| match &own.gather {
            Gather::Hits { plan, number, .. } if *number == wanted => Some(&**plan),
            _ => Self::hits_plan(&own.children, wanted),
        })
    }
}

impl Gather {
    pub(super) fn with(self, children: Vec<Collector>) -> Collector {
        Collector {
            gather: self,
            children,
        }
    }

    pub(super) fn filter(plan: Plan) -> Self {
        Self::Filters {
            plans: vec![plan],
            other: false,
        }
    }
}

impl Dimension {
    pub(super) fn new(values: Values, binning: Binning) -> Self {
        Self {
            values,
            binning,
            include: None,
            exclude: None,
        }
    }

    /// Every group of this dimension alone.
    pub(super) fn all_groups(self) -> Gather {
        Gather::Groups(Grouping {
            dimensions: vec![self],
            with_empty: false,
            keep: Keep::All,
        })
    }
}

impl Direction {
    /// Compares keys part by part. The last direction serves for any further parts.
    pub fn compare(directions: &[Self], a: &Key, b: &Key) -> Ordering {
        let directions = directions
            .iter()
            .chain(directions.last().into_iter().cycle());
        let parts = a.parts().iter().zip(b.parts()).zip(directions);
        let mut each = parts.map(|((a, b), direction)| match (a, b) {
            (Key::Absent, _) | (_, Key::Absent) if direction.absent_first => a.cmp(b),
            (Key::Absent, _) | (_, Key::Absent) => b.cmp(a),
            _ => direction.order.apply(a.cmp(b)),
        });
        each.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}
