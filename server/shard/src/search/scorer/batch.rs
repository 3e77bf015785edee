//! Matches, handed on many at a time.

use crate::segment::RowId;

/// Ascending rows, each with its score.
#[derive(Debug, Default)]
pub struct Batch<S = f32> {
    pub rows: Vec<RowId>,
    pub scores: Vec<S>,
}

impl<S: Copy> Batch<S> {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    #[inline]
    pub fn push(&mut self, row: RowId, score: S) {
        self.rows.push(row);
        self.scores.push(score);
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    pub fn truncate(&mut self, length: usize) {
        self.rows.truncate(length);
        self.scores.truncate(length);
    }

    pub fn iter(&self) -> impl Iterator<Item = (RowId, S)> {
        self.rows.iter().copied().zip(self.scores.iter().copied())
    }

    /// Keeps the matches that `keep` accepts, given their place, row and score, which it may change.
    /// It does not branch on the answer, which is rarely predictable.
    #[inline]
    pub fn retain(&mut self, mut keep: impl FnMut(usize, RowId, &mut S) -> bool) {
        let rows = self.rows.as_mut_slice();
        let scores = &mut self.scores[..rows.len()];
        let mut kept = 0;
        for place in 0..rows.len() {
            let (row, mut score) = (rows[place], scores[place]);
            let is_kept = keep(place, row, &mut score);
            (rows[kept], scores[kept]) = (row, score);
            kept += usize::from(is_kept);
        }
        self.truncate(kept);
    }
}

impl Batch {
    /// Gives a score of 0 to each row that was appended without one.
    pub fn leave_unscored(&mut self) {
        self.scores.resize(self.rows.len(), 0.0);
    }
}

/// Partial sums, which are rounded only when they are complete.
impl Batch<f64> {
    pub(super) fn start_from(&mut self, batch: &Batch) {
        self.clear();
        self.rows.extend_from_slice(&batch.rows);
        self.scores
            .extend(batch.scores.iter().copied().map(f64::from));
    }

    pub(super) fn round_into(&self, out: &mut Batch) {
        out.rows.extend_from_slice(&self.rows);
        out.scores.extend(self.scores.iter().map(|sum| *sum as f32));
    }
}
