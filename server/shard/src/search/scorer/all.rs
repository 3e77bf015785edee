//! Every row, and no row.

use std::ops::Range;

use flotilla_query::search::Total;

use super::{Batch, BoxWeight, END, Matches, Scorer, Weight};
use crate::search::Result;
use crate::segment::{LiveSegment, RowId};

pub(super) fn everything() -> BoxWeight<'static> {
    Box::new(Everything)
}

pub(super) fn nothing() -> BoxWeight<'static> {
    Box::new(Nothing)
}

struct Everything;
struct Nothing;

impl Weight for Everything {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        Ok(Some(Matches::new(AllRows(segment))))
    }
}

impl Weight for Nothing {
    fn matches<'a>(&'a self, _: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        Ok(None)
    }
}

pub(super) struct AllRows<'a>(pub &'a LiveSegment);

impl Scorer for AllRows<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        if target < self.0.segment.rows() {
            target
        } else {
            END
        }
    }

    fn score(&mut self) -> f32 {
        0.0
    }

    fn cost(&self) -> u64 {
        self.0.segment.rows().into()
    }

    fn count(&self) -> Result<Option<Total>> {
        Ok(Some(Total::Exactly(self.0.live.documents().into())))
    }

    fn fill(&mut self, rows: Range<RowId>, _: f32, out: &mut Batch) -> RowId {
        out.rows.extend(rows.clone());
        out.leave_unscored();
        rows.end
    }
}
