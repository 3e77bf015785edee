//! The rows that hold a matching nested object, scored by all such objects.

use flotilla_query::plan::{Nested, NestedScore};

use super::{Batch, BoxWeight, END, Matches, Scorer, Scoring, Weigher, Weight};
use crate::search::Result;
use crate::search::nesting::Nesting;
use crate::segment::{LiveSegment, RowId};

pub(super) fn weigh<'a>(
    weigher: &Weigher<'a>,
    plan: &'a Nested,
    scoring: Scoring,
) -> Result<BoxWeight<'a>> {
    let scoring = scoring.filter(|_| plan.score != NestedScore::None);
    let objects = weigher.weigh(&plan.plan, scoring)?;
    Ok(Box::new(NestedWeight { plan, objects }))
}

struct NestedWeight<'a> {
    plan: &'a Nested,
    objects: BoxWeight<'a>,
}

impl Weight for NestedWeight<'_> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let (Some(nesting), Some(objects)) = (
            Nesting::of(&segment.segment)?,
            self.objects.matches(segment)?,
        ) else {
            return Ok(None);
        };
        let (plan, found) = (self.plan, Batch::default());
        Ok(Some(Matches::new(Holders {
            plan,
            segment,
            nesting,
            objects,
            matched: END,
            found,
        })))
    }
}

struct Holders<'a> {
    plan: &'a Nested,
    segment: &'a LiveSegment,
    nesting: Nesting,
    objects: Matches<'a>,
    /// The last row that matched, and its objects that did.
    matched: RowId,
    found: Batch,
}

impl Scorer for Holders<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        match self.nesting.next_at(self.plan.parent, target) {
            Some(holder) if holder == target && holder != self.matched => {}
            other => return other.unwrap_or(END),
        }
        // Scoring the objects of a dead document could fail the search for nothing.
        if !self.segment.live.contains(target) {
            return target + 1;
        }
        self.nesting
            .matching(target, self.plan.path, &mut self.objects, &mut self.found);
        if self.found.is_empty() {
            // The next holder comes after the next object.
            return (self.objects.probe(target + 1) + 1).min(END);
        }
        self.matched = target;
        target
    }

    fn score(&mut self) -> f32 {
        self.plan.score.of(&self.found.scores)
    }

    fn cost(&self) -> u64 {
        self.objects.cost()
    }
}
