//! The rows that any of several clauses match. A [`Rule`] says how their scores become one.

use std::ops::Range;

use flotilla_query::search::Total;

use super::max_score::MaxScore;
use super::window::Window;
use super::{Batch, END, MISS, Matches, Scorer, bar};
use crate::search::Result;
use crate::segment::RowId;

/// The rows that at least `minimum` clauses match, and at least one, scoring their sum.
pub(super) fn sum_of(mut clauses: Vec<Matches<'_>>, minimum: u32) -> Option<Matches<'_>> {
    match clauses.len() {
        count if count < minimum as usize => None,
        0 | 1 => clauses.pop(),
        _ if minimum > 1 => Some(Matches::new(Union::new(clauses, Quorum(minimum)))),
        _ => Some(Matches::new(MaxScore::new(Union::new(clauses, Sum)))),
    }
}

/// No rule scores a row higher than the sum of its clauses, or lower for a higher clause.
pub(super) trait Rule {
    /// What is known of a row after some of the clauses that match it.
    type Tally: Copy + Default;

    fn add(tally: &mut Self::Tally, score: f32);

    fn score(&self, tally: Self::Tally) -> f32;

    /// How many clauses a row must match.
    fn minimum(&self) -> u32 {
        1
    }

    /// Whether a row with this tally, which some clause matches, is a match.
    fn accepts(&self, _tally: Self::Tally) -> bool {
        true
    }

    /// Whether a row's best clause alone makes its score.
    fn takes_only_the_best(&self) -> bool {
        false
    }
}

pub(super) struct Sum;

impl Rule for Sum {
    type Tally = f64;

    #[inline]
    fn add(sum: &mut f64, score: f32) {
        *sum += f64::from(score);
    }

    fn score(&self, sum: f64) -> f32 {
        sum as f32
    }
}

struct Quorum(u32);

impl Rule for Quorum {
    type Tally = (f64, u32);

    #[inline]
    fn add((sum, votes): &mut (f64, u32), score: f32) {
        *sum += f64::from(score);
        *votes += 1;
    }

    fn score(&self, (sum, _): (f64, u32)) -> f32 {
        sum as f32
    }

    fn minimum(&self) -> u32 {
        self.0
    }

    fn accepts(&self, (_, votes): (f64, u32)) -> bool {
        votes >= self.0
    }
}

pub(super) struct Union<'a, R: Rule> {
    pub clauses: Vec<Matches<'a>>,
    window: Window<R::Tally>,
    pub batch: Batch,
    rule: R,
    row: RowId,
    tallies: Vec<Option<R::Tally>>,
}

impl<'a, R: Rule> Union<'a, R> {
    pub fn new(clauses: Vec<Matches<'a>>, rule: R) -> Self {
        let (window, batch) = (Window::default(), Batch::default());
        Self {
            clauses,
            window,
            batch,
            rule,
            row: 0,
            tallies: Vec::new(),
        }
    }

    /// The first row that any clause may still match.
    pub fn next(&self) -> RowId {
        self.clauses.iter().map(Matches::next).min().unwrap_or(END)
    }
}

impl<R: Rule> Scorer for Union<'_, R> {
    fn probe(&mut self, target: RowId) -> RowId {
        self.row = target;
        let votes = self
            .clauses
            .iter_mut()
            .map(|clause| u32::from(clause.has(target)));
        match votes.sum::<u32>() >= self.rule.minimum() {
            true => target,
            false => self.next().max(target + 1).min(END),
        }
    }

    fn score(&mut self) -> f32 {
        let mut tally = R::Tally::default();
        for clause in self
            .clauses
            .iter_mut()
            .filter(|clause| clause.next() == self.row)
        {
            R::add(&mut tally, clause.score());
        }
        self.rule.score(tally)
    }

    fn cost(&self) -> u64 {
        self.clauses.iter().map(Matches::cost).sum()
    }

    fn count(&self) -> Result<Option<Total>> {
        let commonest = self.clauses.iter().max_by_key(|clause| clause.cost());
        let Some(commonest) = commonest.filter(|_| self.rule.minimum() == 1) else {
            return Ok(None);
        };
        Ok(commonest
            .count()?
            .map(|count| Total::AtLeast(count.value())))
    }

    fn bound(&mut self, rows: &Range<RowId>) -> f32 {
        let mut tally = R::Tally::default();
        self.clauses
            .iter_mut()
            .for_each(|clause| R::add(&mut tally, clause.bound(rows)));
        self.rule.score(tally)
    }

    fn fill(&mut self, rows: Range<RowId>, floor: f32, out: &mut Batch) -> RowId {
        if floor > 0.0 && f64::from(self.bound(&rows)) < bar(floor) {
            return self.next().max(rows.end);
        }
        let floor = if self.rule.takes_only_the_best() {
            floor
        } else {
            0.0
        };
        for clause in &mut self.clauses {
            self.batch.clear();
            clause.fill(rows.clone(), floor, &mut self.batch);
            self.window.add(rows.start, &self.batch, R::add);
        }
        self.window.drain(rows.start, |row, tally| {
            if self.rule.accepts(tally) {
                out.push(row, self.rule.score(tally));
            }
        });
        self.next()
    }

    fn look_up(&mut self, rows: &[RowId], scores: &mut [f32]) -> RowId {
        self.tallies.clear();
        self.tallies.resize(rows.len(), None);
        for clause in &mut self.clauses {
            clause.look_up_into(rows, scores);
            let found = self
                .tallies
                .iter_mut()
                .zip(&*scores)
                .filter(|(_, score)| **score != MISS);
            found.for_each(|(tally, score)| R::add(tally.get_or_insert_default(), *score));
        }
        for (tally, score) in self.tallies.iter().zip(scores) {
            let accepted = tally.filter(|tally| self.rule.accepts(*tally));
            *score = accepted.map_or(MISS, |tally| self.rule.score(tally));
        }
        self.next()
    }
}
