//! The rows that any clause matches, scoring the best clause and a share of each other one.

use flotilla_query::plan::DisMax;

use super::union::{Rule, Union};
use super::{BoxWeight, Matches, Scoring, Weigher, Weight};
use crate::search::Result;
use crate::segment::LiveSegment;

pub(super) fn weigh<'a>(
    weigher: &Weigher<'a>,
    plan: &'a DisMax,
    scoring: Scoring,
) -> Result<BoxWeight<'a>> {
    let clauses = plan.plans.iter().map(|plan| weigher.weigh(plan, scoring));
    Ok(Box::new(DisMaxWeight {
        clauses: clauses.collect::<Result<_>>()?,
        rule: Best {
            tie_breaker: plan.tie_breaker,
        },
    }))
}

struct DisMaxWeight<'a> {
    clauses: Vec<BoxWeight<'a>>,
    rule: Best,
}

impl Weight for DisMaxWeight<'_> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let mut clauses = super::boolean::present(&self.clauses, segment)?;
        Ok(match clauses.len() {
            0 | 1 => clauses.pop(),
            _ => Some(Matches::new(Union::new(clauses, self.rule))),
        })
    }
}

#[derive(Clone, Copy)]
struct Best {
    tie_breaker: f32,
}

impl Rule for Best {
    /// The best score, and the sum of the others.
    type Tally = (f32, f64);

    #[inline]
    fn add((best, others): &mut (f32, f64), score: f32) {
        *others += f64::from(score.min(*best));
        *best = score.max(*best);
    }

    fn score(&self, (best, others): (f32, f64)) -> f32 {
        match self.takes_only_the_best() {
            true => best,
            false => (f64::from(best) + others * f64::from(self.tie_breaker)) as f32,
        }
    }

    fn takes_only_the_best(&self) -> bool {
        self.tie_breaker == 0.0
    }
}
