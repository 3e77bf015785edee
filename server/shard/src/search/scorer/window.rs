//! A cell for each row of a window, in which the matches of several scorers meet.

use super::{Batch, WINDOW};
use crate::segment::RowId;

const CELLS: usize = WINDOW as usize;

/// Between a [`drain`](Self::drain) and the next [`add`](Self::add), every cell is at its default.
pub(super) struct Window<T> {
    touched: [u64; CELLS / 64],
    /// Empty until it is needed, as many scorers are only ever probed.
    cells: Vec<T>,
}

impl<T> Default for Window<T> {
    fn default() -> Self {
        Self {
            touched: [0; CELLS / 64],
            cells: Vec::new(),
        }
    }
}

impl<T: Copy + Default> Window<T> {
    /// Folds matches into the cells of the window that begins at `start`.
    #[inline]
    pub fn add(&mut self, start: RowId, batch: &Batch, fold: impl Fn(&mut T, f32)) {
        self.cells.resize(CELLS, T::default());
        let cells = &mut self.cells[..CELLS];
        for (row, score) in batch.iter() {
            let place = (row - start) as usize % CELLS;
            self.touched[place / 64] |= 1 << (place % 64);
            fold(&mut cells[place], score);
        }
    }

    /// Takes the cells that were touched, in the order of their rows.
    #[inline]
    pub fn drain(&mut self, start: RowId, mut take: impl FnMut(RowId, T)) {
        for (first, word) in (0..).step_by(64).zip(&mut self.touched) {
            for place in ones(std::mem::take(word)).map(|bit| first + bit) {
                take(
                    start + place,
                    std::mem::take(&mut self.cells[place as usize]),
                );
            }
        }
    }
}

/// The places of the bits that are set, from the lowest.
#[inline]
pub fn ones(mut word: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros());
        word &= word.wrapping_sub(1);
        bit
    })
}
