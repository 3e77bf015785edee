//! The rows that any of several clauses match, where nobody looks at scores.

use std::ops::Range;

use flotilla_query::search::Total;

use super::union::{Sum, Union};
use super::{Batch, MISS, Matches, Scorer, WINDOW};
use crate::search::{Result, kernels};
use crate::segment::RowId;

/// The clauses must be unscored too.
pub(super) fn of(mut clauses: Vec<Matches<'_>>) -> Option<Matches<'_>> {
    match clauses.len() {
        0 | 1 => clauses.pop(),
        _ => Some(Matches::new(Any(Union::new(clauses, Sum)))),
    }
}

struct Any<'a>(Union<'a, Sum>);

impl Scorer for Any<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        self.0.probe(target)
    }

    fn score(&mut self) -> f32 {
        0.0
    }

    fn cost(&self) -> u64 {
        self.0.cost()
    }

    fn count(&self) -> Result<Option<Total>> {
        self.0.count()
    }

    fn fill(&mut self, rows: Range<RowId>, _: f32, out: &mut Batch) -> RowId {
        let Union { clauses, batch, .. } = &mut self.0;
        // On the heap, so that deeply nested unions need little stack.
        let mut flags = Box::new([0; WINDOW as usize]);
        for clause in clauses {
            batch.clear();
            clause.fill(rows.clone(), 0.0, batch);
            for row in &batch.rows {
                flags[((row - rows.start) % WINDOW) as usize] = 1;
            }
        }
        kernels::rows_with_flags(&flags, rows, &mut out.rows);
        out.leave_unscored();
        self.0.next()
    }

    fn look_up(&mut self, rows: &[RowId], scores: &mut [f32]) -> RowId {
        let Union { clauses, batch, .. } = &mut self.0;
        scores.fill(MISS);
        for clause in clauses {
            clause.look_up(rows, &mut batch.scores);
            for (score, own) in scores.iter_mut().zip(&batch.scores) {
                *score = score.max(*own);
            }
        }
        self.0.next()
    }
}
