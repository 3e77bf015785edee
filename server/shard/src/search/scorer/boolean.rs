//! Sorts the clauses of a boolean plan into a union and a conjunction.

use flotilla_query::Plan;
use flotilla_query::plan::{Bool, Term};

use super::conjunction::{Conjunction, Role};
use super::weigher::boosted;
use super::{BoxWeight, Matches, Scoring, Weigher, Weight, any, union};
use crate::search::Result;
use crate::segment::LiveSegment;

pub(super) fn weigh<'a>(
    weigher: &Weigher<'a>,
    plan: &'a Bool,
    scoring: Scoring,
) -> Result<BoxWeight<'a>> {
    let each = |plans: &'a [Plan], scoring| -> Result<Vec<_>> {
        plans
            .iter()
            .map(|plan| weigher.weigh(plan, scoring))
            .collect()
    };
    let needs_should = plan.must.is_empty() && plan.filter.is_empty();
    let minimum = plan.minimum_should_match.max(needs_should.into());
    let should = match minimum {
        0 if scoring.is_none() => Vec::new(),
        0 | 1 => {
            let mut flat = Vec::new();
            plan.should
                .iter()
                .for_each(|plan| flatten(plan, scoring, &mut flat));
            let weights = flat
                .into_iter()
                .map(|(plan, scoring)| weigher.weigh(plan, scoring));
            weights.collect::<Result<_>>()?
        }
        _ => each(&plan.should, scoring)?,
    };
    Ok(Box::new(BoolWeight {
        must: each(&plan.must, scoring)?,
        filter: each(&plan.filter, None)?,
        must_not: each(&plan.must_not, None)?,
        should,
        minimum,
        is_scored: scoring.is_some(),
    }))
}

/// Lists the clauses of unions within a union, each with its boost, and each term once. The more
/// clauses MaxScore sees, the more of them it can leave out.
fn flatten<'a>(plan: &'a Plan, scoring: Scoring, flat: &mut Vec<(&'a Plan, Scoring)>) {
    let is_union = |plan: &Bool| {
        let others = plan.must.len() + plan.filter.len() + plan.must_not.len();
        others == 0 && plan.minimum_should_match <= 1
    };
    let is_term = |plan: &Plan, term: &Term| matches!(plan, Plan::Term(known) if known == term);
    match plan {
        Plan::Boost { plan, boost } => flatten(plan, boosted(scoring, *boost), flat),
        Plan::Named { plan, .. } => flatten(plan, scoring, flat),
        Plan::Bool(plan) if is_union(plan) => {
            plan.should
                .iter()
                .for_each(|plan| flatten(plan, scoring, flat));
        }
        Plan::Term(term) => match flat.iter_mut().find(|(known, _)| is_term(known, term)) {
            Some((_, known)) => *known = known.zip(scoring).map(|(a, b)| (a + b).min(f32::MAX)),
            None => flat.push((plan, scoring)),
        },
        _ => flat.push((plan, scoring)),
    }
}

/// The matches of those clauses that can match in a segment.
pub(super) fn present<'a>(
    clauses: &'a [BoxWeight<'_>],
    segment: &'a LiveSegment,
) -> Result<Vec<Matches<'a>>> {
    clauses
        .iter()
        .filter_map(|clause| clause.matches(segment).transpose())
        .collect()
}

struct BoolWeight<'a> {
    must: Vec<BoxWeight<'a>>,
    filter: Vec<BoxWeight<'a>>,
    should: Vec<BoxWeight<'a>>,
    must_not: Vec<BoxWeight<'a>>,
    /// How many of `should` a row must match.
    minimum: u32,
    is_scored: bool,
}

impl Weight for BoolWeight<'_> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let mut clauses = Vec::new();
        let must = self.must.iter().map(|weight| (Role::Must, weight));
        for (role, weight) in must.chain(self.filter.iter().map(|weight| (Role::Filter, weight))) {
            match weight.matches(segment)? {
                Some(matches) => clauses.push((role, matches)),
                None => return Ok(None),
            }
        }
        let should = match present(&self.should, segment)? {
            should if self.is_scored || self.minimum > 1 => union::sum_of(should, self.minimum),
            should => any::of(should),
        };
        match (should, self.minimum) {
            (Some(should), 0) => clauses.push((Role::Should, should)),
            (Some(should), _) => clauses.push((Role::Must, should)),
            (None, 0) => {}
            (None, _) => return Ok(None),
        }
        let excluded = any::of(present(&self.must_not, segment)?);
        clauses.extend(excluded.map(|excluded| (Role::MustNot, excluded)));
        Ok(match clauses.len() {
            1 => clauses.pop().map(|(_, only)| only),
            _ => Some(Matches::new(Conjunction::new(clauses))),
        })
    }

    fn uniform_score(&self) -> Option<f32> {
        let mut scores = self
            .must
            .iter()
            .map(|must| must.uniform_score().map(f64::from));
        let sum = scores.try_fold(0.0, |sum, score| Some(sum + score?))?;
        self.should.is_empty().then_some(sum as f32)
    }
}
