//! Takes out of a plan what changes neither its rows nor their scores.

use std::mem;

use super::{Bool, Plan};

impl Plan {
    pub(crate) fn simplify(&mut self) {
        self.children_mut().into_iter().for_each(Self::simplify);
        *self = match mem::replace(self, Self::None) {
            Self::Bool(mut plan) => plan.lift_conditions().around(plan.simplified()),
            Self::DisMax(mut plan) => {
                plan.plans.retain(|plan| *plan != Self::None);
                match plan.tie_breaker {
                    1.0 => Bool {
                        should: plan.plans,
                        ..Bool::default()
                    }
                    .simplified(),
                    tie_breaker => Self::best_of(plan.plans, tie_breaker),
                }
            }
            Self::Constant(plan) => plan.constant(),
            Self::Boost { plan, boost } => plan.boosted(boost),
            plan => plan,
        };
    }
}

impl Bool {
    fn simplified(mut self) -> Plan {
        self.should.retain(|plan| *plan != Plan::None);
        self.must_not.retain(|plan| *plan != Plan::None);
        if self.minimum_should_match <= 1 {
            self.should = self.should.into_iter().flat_map(alternatives).collect();
        }
        if self.matches_nothing() {
            let plan = Plan::Bool(self);
            // A named part may still match a hit that another clause found.
            return if plan.named().is_empty() {
                Plan::None
            } else {
                plan
            };
        }
        let is_optional = !(self.must.is_empty() && self.filter.is_empty());
        if !is_optional && self.minimum_should_match == 1 {
            self.minimum_should_match = 0;
        }
        let clauses = self.must.len() + self.filter.len() + self.should.len() + self.must_not.len();
        match clauses {
            1 if self.filter.is_empty() => {
                self.must.pop().or(self.should.pop()).unwrap_or(Plan::None)
            }
            _ => Plan::Bool(self),
        }
    }

    fn matches_nothing(&self) -> bool {
        !self.has_positive_clause()
            || self.minimum_should_match as usize > self.should.len()
            || self.must.contains(&Plan::None)
            || self.filter.contains(&Plan::None)
            || self.must_not.contains(&Plan::All)
    }
}

/// The clauses of a plain union, whose scores add up in an outer one all the same.
fn alternatives(plan: Plan) -> Vec<Plan> {
    match plan {
        Plan::Bool(plan)
            if plan.minimum_should_match <= 1
                && plan.must.is_empty()
                && plan.filter.is_empty()
                && plan.must_not.is_empty() =>
        {
            plan.should
        }
        plan => vec![plan],
    }
}
