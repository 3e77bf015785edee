//! Adds up the scores of several clauses over one window of rows, and finds the sums that suffice.

use std::cell::RefCell;
use std::ops::Range;

use super::{Batch, WINDOW};
use crate::search::kernels;
use crate::segment::RowId;

const CELLS: usize = WINDOW as usize;

thread_local! {
    /// All zero. Clearing them anew would cost more than a short search of a small segment.
    static SPARE: RefCell<Option<Box<[f64; CELLS]>>> = const { RefCell::new(None) };
}

/// `parts` has the matches of each clause among `rows`, one clause after another. Leaves in `out`
/// the rows whose sums reach `needed`.
pub(super) fn reaching(parts: &Batch, rows: &Range<RowId>, needed: f64, out: &mut Batch<f64>) {
    let mut cells = SPARE.take().unwrap_or_else(|| Box::new([0.0; CELLS]));
    let place = |row: RowId| (row - rows.start) as usize % CELLS;
    let mut reached = [0; CELLS];
    for (row, score) in parts.iter() {
        let place = place(row);
        let sum = cells[place] + f64::from(score);
        cells[place] = sum;
        reached[place] = u8::from(sum >= needed);
    }
    out.clear();
    kernels::rows_with_flags(&reached, rows.clone(), &mut out.rows);
    let sums = out.rows.iter().map(|row| cells[place(*row)]);
    out.scores.extend(sums);
    parts.rows.iter().for_each(|row| cells[place(*row)] = 0.0);
    SPARE.set(Some(cells));
}
