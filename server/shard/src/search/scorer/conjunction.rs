//! The rows that all required clauses match and no excluded one does, scoring their sum.
//!
//! In each window one clause proposes candidates, and each other is asked about those that are left.
//! A candidate is dropped as soon as the bounds of the clauses to come cannot lift it to the floor.

use std::ops::Range;

use super::{Batch, MISS, Matches, Scorer, bar};
use crate::segment::RowId;

/// A clause that prunes may lead, unless the cheapest is this many times cheaper.
const PRUNING_GAIN: u64 = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Must,
    Filter,
    MustNot,
    /// Adds to the score of the rows that it matches.
    Should,
}

struct Clause<'a> {
    role: Role,
    matches: Matches<'a>,
    /// The most that it adds to a score in the current window.
    bound: f64,
}

impl Clause<'_> {
    fn is_required(&self) -> bool {
        matches!(self.role, Role::Must | Role::Filter)
    }

    fn scores(&self) -> bool {
        matches!(self.role, Role::Must | Role::Should)
    }
}

pub(super) struct Conjunction<'a> {
    /// The required clauses, of which there is at least one, from the cheapest; then the others.
    clauses: Vec<Clause<'a>>,
    row: RowId,
    batch: Batch,
    candidates: Batch<f64>,
    found: Vec<f32>,
    /// For each clause, what those after it can add.
    rest: Vec<f64>,
}

impl<'a> Conjunction<'a> {
    pub fn new(clauses: Vec<(Role, Matches<'a>)>) -> Self {
        let clause = |(role, matches)| Clause {
            role,
            matches,
            bound: 0.0,
        };
        let mut clauses: Vec<_> = clauses.into_iter().map(clause).collect();
        clauses.sort_by_key(|c| (!c.is_required(), c.role == Role::Should, c.matches.cost()));
        Self {
            rest: vec![0.0; clauses.len()],
            clauses,
            row: 0,
            batch: Batch::default(),
            candidates: Batch::default(),
            found: Vec::new(),
        }
    }

    /// Sets each clause's bound for a window, and returns their sum.
    fn measure(&mut self, rows: &Range<RowId>) -> f64 {
        let scoring = self.clauses.iter_mut().filter(|clause| clause.scores());
        let bounds = scoring.map(|clause| {
            clause.bound = clause.matches.bound(rows).into();
            clause.bound
        });
        bounds.sum()
    }

    /// The clause that proposes candidates. It must match every row that can reach `bar`.
    fn leader(&self, bar: f64) -> usize {
        let required = self.clauses.iter().filter(|clause| clause.is_required());
        let without_should: f64 = required.map(|clause| clause.bound).sum();
        let cheapest = self.clauses[0].matches.cost();
        let leads = |clause: &Clause| match clause.role {
            Role::Must => {
                clause.bound > without_should / 2.0 && self.clauses[0].role == Role::Filter
            }
            Role::Should => without_should < bar,
            Role::Filter | Role::MustNot => false,
        };
        let affordable = |clause: &Clause| clause.matches.cost() / PRUNING_GAIN < cheapest;
        let pruning = self
            .clauses
            .iter()
            .rposition(|clause| leads(clause) && affordable(clause));
        pruning.unwrap_or(0)
    }

    /// Asks a clause about the candidates, and keeps those that then have at least `needed`.
    fn consult(&mut self, place: usize, needed: f64) {
        let (clause, found) = (&mut self.clauses[place], &mut self.found);
        clause.matches.look_up(&self.candidates.rows, found);
        match clause.role {
            Role::MustNot => self.candidates.retain(|place, _, _| found[place] == MISS),
            Role::Filter => self.candidates.retain(|place, _, _| found[place] != MISS),
            Role::Must | Role::Should => {
                let is_optional = clause.role == Role::Should;
                self.candidates.retain(|place, _, sum| {
                    *sum += f64::from(found[place].max(0.0));
                    (is_optional | (found[place] != MISS)) & (*sum >= needed)
                });
            }
        }
    }

    /// The first row that all required clauses may still match.
    fn next(&self) -> RowId {
        let required = self.clauses.iter().filter(|clause| clause.is_required());
        required
            .map(|clause| clause.matches.next())
            .max()
            .unwrap_or(0)
    }
}

impl Scorer for Conjunction<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        self.row = target;
        for clause in &mut self.clauses {
            match clause.role {
                Role::Must | Role::Filter if !clause.matches.has(target) => {
                    return clause.matches.next();
                }
                Role::MustNot if clause.matches.has(target) => return target + 1,
                _ => {}
            }
        }
        target
    }

    fn score(&mut self) -> f32 {
        let mut sum = 0.0;
        for Clause { role, matches, .. } in &mut self.clauses {
            if *role == Role::Must || *role == Role::Should && matches.has(self.row) {
                sum += f64::from(matches.score());
            }
        }
        sum as f32
    }

    fn cost(&self) -> u64 {
        self.clauses[0].matches.cost()
    }

    fn bound(&mut self, rows: &Range<RowId>) -> f32 {
        self.measure(rows) as f32
    }

    fn fill(&mut self, rows: Range<RowId>, floor: f32, out: &mut Batch) -> RowId {
        let bar = bar(floor).max(0.0);
        if self.next() >= rows.end || bar > 0.0 && self.measure(&rows) < bar {
            return self.next().max(rows.end);
        }
        let leader = if bar > 0.0 { self.leader(bar) } else { 0 };
        let mut others = 0.0;
        for place in (0..self.clauses.len())
            .rev()
            .filter(|place| *place != leader)
        {
            self.rest[place] = others;
            others += self.clauses[place].bound;
        }
        self.batch.clear();
        let needed = bar - others;
        self.clauses[leader]
            .matches
            .fill(rows.clone(), needed as f32, &mut self.batch);
        self.candidates.start_from(&self.batch);
        if needed > 0.0 {
            self.candidates.retain(|_, _, sum| *sum >= needed);
        }
        for place in (0..self.clauses.len()).filter(|place| *place != leader) {
            if !self.candidates.is_empty() {
                self.consult(place, bar - self.rest[place]);
            }
        }
        self.candidates.round_into(out);
        self.next().max(rows.end)
    }

    fn look_up(&mut self, rows: &[RowId], scores: &mut [f32]) -> RowId {
        self.candidates.clear();
        self.candidates.rows.extend_from_slice(rows);
        self.candidates.scores.resize(rows.len(), 0.0);
        for place in 0..self.clauses.len() {
            self.consult(place, 0.0);
        }
        let mut found = self.candidates.iter().peekable();
        for (row, score) in rows.iter().zip(scores) {
            let sum = found.next_if(|(own, _)| own == row);
            *score = sum.map_or(MISS, |(_, sum)| sum as f32);
        }
        self.next().max(rows[rows.len() - 1])
    }
}
