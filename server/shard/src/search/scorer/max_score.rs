//! Finds the best rows of a sum of clauses without scoring most of them: MaxScore, by windows.
//!
//! In each window, the clauses whose bounds together stay under the floor are *lesser*: a row that
//! only they match cannot compete. The other, *essential*, clauses propose the candidates. Each
//! lesser one is then asked only about the candidates that can still reach the floor with its help.

use std::ops::Range;

use flotilla_query::search::Total;

use super::union::{Sum, Union};
use super::{Batch, Scorer, bar, sums};
use crate::search::Result;
use crate::segment::RowId;

/// The share of the bar above which the lesser clauses leave too many candidates standing.
const CROWDED: f64 = 0.8;
/// How many rows a clause can score in the time that it takes to look one up.
const LOOK_UP_COST: u64 = 2;

pub(super) struct MaxScore<'a> {
    union: Union<'a, Sum>,
    essential: Vec<Bounded>,
    /// The costliest first. Each bound includes the bounds of those before it.
    lesser: Vec<Bounded>,
    candidates: Batch<f64>,
    found: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Bounded {
    clause: usize,
    bound: f64,
}

impl<'a> MaxScore<'a> {
    pub fn new(mut union: Union<'a, Sum>) -> Self {
        // The commonest clauses save the most by being lesser, and usually have the lowest bounds.
        union
            .clauses
            .sort_by_key(|clause| std::cmp::Reverse(clause.cost()));
        Self {
            union,
            essential: Vec::new(),
            lesser: Vec::new(),
            candidates: Batch::default(),
            found: Vec::new(),
        }
    }

    /// Sorts the clauses that may match in the window. Returns what all lesser ones can add.
    fn partition(&mut self, rows: &Range<RowId>, bar: f64) -> f64 {
        self.essential.clear();
        self.lesser.clear();
        let mut lesser = 0.0;
        for (clause, matches) in self.union.clauses.iter_mut().enumerate() {
            if matches.next() >= rows.end {
                continue;
            }
            let bound = if bar > 0.0 {
                f64::from(matches.bound(rows))
            } else {
                f64::INFINITY
            };
            if lesser + bound < bar {
                lesser += bound;
                self.lesser.push(Bounded {
                    clause,
                    bound: lesser,
                });
            } else {
                self.essential.push(Bounded { clause, bound });
            }
        }
        if !self.essential.is_empty() {
            self.promote(bar);
        }
        self.lesser.last().map_or(0.0, |all| all.bound)
    }

    /// If the lesser clauses nearly reach the bar, every row of an essential one is a candidate.
    /// Scoring the rarest of them in full costs less than asking them about all those rows.
    fn promote(&mut self, bar: f64) {
        let cost = |it: &Bounded| self.union.clauses[it.clause].cost();
        let candidates: u64 = self.essential.iter().map(cost).sum();
        let pays =
            |it: &mut Bounded| it.bound > bar * CROWDED && cost(it) <= LOOK_UP_COST * candidates;
        while let Some(rarest) = self.lesser.pop_if(pays) {
            self.essential.push(rarest);
        }
    }

    /// Makes candidates of the rows whose essential clauses add up to `needed`.
    fn propose(&mut self, rows: &Range<RowId>, needed: f64) {
        let Union { clauses, batch, .. } = &mut self.union;
        batch.clear();
        if let [only] = self.essential[..] {
            clauses[only.clause].fill(rows.clone(), needed as f32, batch);
            self.candidates.start_from(batch);
            if needed > 0.0 {
                self.candidates.retain(|_, _, sum| *sum >= needed);
            }
        } else {
            for essential in &self.essential {
                clauses[essential.clause].fill(rows.clone(), 0.0, batch);
            }
            sums::reaching(batch, rows, needed, &mut self.candidates);
        }
    }

    /// Adds the lesser clauses, dropping each candidate as soon as it cannot reach `bar`.
    fn complete(&mut self, bar: f64) {
        while let Some(lesser) = self.lesser.pop().filter(|_| !self.candidates.is_empty()) {
            let needed = bar - self.lesser.last().map_or(0.0, |rest| rest.bound);
            self.union.clauses[lesser.clause].look_up(&self.candidates.rows, &mut self.found);
            self.candidates.retain(|place, _, sum| {
                *sum += f64::from(self.found[place].max(0.0));
                *sum >= needed
            });
        }
    }
}

impl Scorer for MaxScore<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        self.union.probe(target)
    }

    fn score(&mut self) -> f32 {
        self.union.score()
    }

    fn cost(&self) -> u64 {
        self.union.cost()
    }

    fn count(&self) -> Result<Option<Total>> {
        self.union.count()
    }

    fn bound(&mut self, rows: &Range<RowId>) -> f32 {
        self.union.bound(rows)
    }

    fn fill(&mut self, rows: Range<RowId>, floor: f32, out: &mut Batch) -> RowId {
        let bar = bar(floor);
        let lesser = self.partition(&rows, bar);
        if !self.essential.is_empty() {
            self.propose(&rows, bar - lesser);
            self.complete(bar);
            self.candidates.round_into(out);
        }
        self.union.next().max(rows.end)
    }

    fn look_up(&mut self, rows: &[RowId], scores: &mut [f32]) -> RowId {
        self.union.look_up(rows, scores)
    }
}
