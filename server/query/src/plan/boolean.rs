//! The plans that combine others.

use serde::{Deserialize, Serialize};

use super::Plan;

/// Scores the sum of the `must` and `should` clauses that match.
///
/// A row matches all of `must` and `filter`, none of `must_not`, and `minimum_should_match` of
/// `should`. Without `must` and `filter` it needs at least one of `should` in any case.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bool {
    pub must: Vec<Plan>,
    pub filter: Vec<Plan>,
    pub should: Vec<Plan>,
    pub must_not: Vec<Plan>,
    pub minimum_should_match: u32,
}

impl Bool {
    pub(crate) fn has_positive_clause(&self) -> bool {
        !(self.must.is_empty() && self.filter.is_empty() && self.should.is_empty())
    }

    /// With `must_not` alone, matches all the other rows, scoring 0, whatever its minimum.
    pub(crate) fn or_all_others(mut self) -> Plan {
        if !self.has_positive_clause() {
            self.filter.push(Plan::All);
            self.minimum_should_match = 0;
        }
        Plan::Bool(self)
    }
}

/// Matches what any plan does. Scores the best match, plus `tie_breaker` times each other one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DisMax {
    pub plans: Vec<Plan>,
    pub tie_breaker: f32,
}

impl Plan {
    /// Rows that match any of the plans, scoring their sum.
    pub fn any_of(should: Vec<Plan>) -> Self {
        Self::one_or(should, |should| {
            Self::Bool(Bool {
                should,
                ..Bool::default()
            })
        })
    }

    /// Rows that match all of the plans, scoring their sum. No plans match nothing.
    pub fn all_of(must: Vec<Plan>) -> Self {
        Self::one_or(must, |must| {
            Self::Bool(Bool {
                must,
                ..Bool::default()
            })
        })
    }

    /// Rows that match any of the plans, scored as [`DisMax`] says.
    pub(crate) fn best_of(plans: Vec<Plan>, tie_breaker: f32) -> Self {
        Self::one_or(plans, |plans| Self::DisMax(DisMax { plans, tie_breaker }))
    }

    fn one_or(mut plans: Vec<Plan>, combine: impl FnOnce(Vec<Plan>) -> Plan) -> Self {
        match plans.len() {
            0 | 1 => plans.pop().unwrap_or(Self::None),
            _ => combine(plans),
        }
    }
}
