//! Scripts that decide whether a row matches.
//!
//! A script may fail on a row that the clauses beside it leave out, as `doc['a'].value` does beside
//! an `exists`. Scorers try clauses in an order that depends on the segment. So a condition is moved
//! out of its `bool`, and then sees only the rows that all the rest match.

use flotilla_model::ids::FieldId;
use serde::{Deserialize, Serialize};

use super::{Bool, FunctionScore, Plan};
use crate::script::ScriptPlan;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    pub script: ScriptPlan,
    /// What the script must say of a row that matches.
    pub is_wanted: bool,
}

/// Conditions, and the level of the rows that they are about.
pub(super) struct Lifted(Vec<Condition>, Option<FieldId>);

impl Bool {
    /// The same rows and scores, with its conditions tried last.
    pub(crate) fn with_conditions_last(mut self) -> Plan {
        self.lift_conditions().around(Plan::Bool(self))
    }

    /// Takes the conditions out of the clauses that a row must match, or must not.
    pub(super) fn lift_conditions(&mut self) -> Lifted {
        let mut lifted = Lifted(Vec::new(), None);
        let required = self.must.iter_mut().chain(&mut self.filter);
        required.for_each(|clause| lifted.take_from(clause));
        for clause in &mut self.must_not {
            if let Plan::FunctionScore(only) = clause
                && only.is_only_conditions()
                && let (Plan::All, [condition]) = (&only.plan, &only.conditions[..])
            {
                let is_wanted = !condition.is_wanted;
                lifted.0.push(Condition {
                    is_wanted,
                    ..condition.clone()
                });
                lifted.1 = only.level;
                *clause = Plan::None;
            }
        }
        lifted
    }
}

impl FunctionScore {
    fn is_only_conditions(&self) -> bool {
        !self.conditions.is_empty() && self.functions.is_empty() && self.min_score.is_none()
    }
}

impl Lifted {
    fn take_from(&mut self, clause: &mut Plan) {
        match clause {
            Plan::Boost { plan, .. } | Plan::Constant(plan) => self.take_from(plan),
            Plan::FunctionScore(only) if only.is_only_conditions() => {
                self.0.append(&mut only.conditions);
                self.1 = only.level;
                *clause = std::mem::replace(&mut only.plan, Plan::None);
            }
            _ => {}
        }
    }

    pub fn around(self, plan: Plan) -> Plan {
        let Self(conditions, level) = self;
        if conditions.is_empty() || plan == Plan::None {
            return plan;
        }
        Plan::FunctionScore(Box::new(FunctionScore {
            conditions,
            ..FunctionScore::of(plan, level)
        }))
    }
}
