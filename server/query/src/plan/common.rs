//! Words of which the common ones only add to the score of rows that have the rare ones.

use serde::{Deserialize, Serialize};

use super::{Bool, Frequencies, Plan, Term};
use crate::dsl::options::{MinimumShouldMatch, Operator};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CommonTerms {
    pub terms: Vec<Term>,
    /// A word is common in more rows than this: a number, or below 1 a share of them.
    pub cutoff: f32,
    pub rare: Demand,
    pub common: Demand,
}

/// How many of some words a row must have.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Demand {
    pub operator: Operator,
    pub minimum_should_match: Option<MinimumShouldMatch>,
}

impl Demand {
    fn plan(&self, terms: Vec<&Term>) -> Plan {
        let mut plan = self
            .operator
            .join(terms.into_iter().cloned().map(Plan::Term).collect());
        if let (Operator::Or, Some(minimum)) = (self.operator, &self.minimum_should_match) {
            minimum.apply(&mut plan);
        }
        plan
    }
}

impl CommonTerms {
    pub(super) fn resolve(&self, frequencies: &dyn Frequencies) -> Plan {
        let (common, rare): (Vec<_>, Vec<_>) = self.terms.iter().partition(|term| {
            let share = || (self.cutoff * frequencies.rows_with_field(&term.field) as f32).ceil();
            let most = if self.cutoff < 1.0 {
                share()
            } else {
                self.cutoff
            };
            frequencies.rows_with_term(&term.field, &term.text) as f32 > most
        });
        let minimum = self.common.minimum_should_match.as_ref();
        let mut plan = match (
            rare.is_empty(),
            minimum.map_or(0, |minimum| minimum.of(common.len())),
        ) {
            (true, 0) => Plan::all_of(common.into_iter().cloned().map(Plan::Term).collect()),
            (true, _) => self.common.plan(common),
            (false, _) => Plan::Bool(Bool {
                must: vec![self.rare.plan(rare)],
                should: vec![self.common.plan(common)],
                ..Bool::default()
            }),
        };
        plan.simplify();
        plan
    }
}
