//! The rows that have a value for a field.

use flotilla_model::ids::FieldId;
use flotilla_query::plan::Column;
use tantivy::columnar::{self, ColumnIndex};

use super::all::AllRows;
use super::{BoxWeight, END, Matches, Scorer, Weight};
use crate::search::Result;
use crate::segment::{LiveSegment, RowId};

pub(super) fn weigh(field: FieldId, column: Column) -> BoxWeight<'static> {
    Box::new(Exists { field, column })
}

struct Exists {
    field: FieldId,
    column: Column,
}

impl Weight for Exists {
    fn matches<'a>(&'a self, live: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let segment = &live.segment;
        Ok(match self.column {
            Column::Lengths => segment
                .lengths(self.field)?
                .map(|column| holders(live, &column)),
            Column::Numbers => segment
                .numbers(self.field)?
                .map(|column| holders(live, &column)),
            Column::Keywords => segment
                .keywords(self.field)?
                .map(|column| holders(live, column.ords())),
        })
    }
}

fn holders<'a, T: PartialOrd + 'static>(
    segment: &'a LiveSegment,
    column: &columnar::Column<T>,
) -> Matches<'a> {
    match &column.index {
        ColumnIndex::Full => Matches::new(AllRows(segment)),
        index => Matches::new(Holders {
            index: index.clone(),
            rows: segment.segment.rows(),
        }),
    }
}

struct Holders {
    index: ColumnIndex,
    rows: u32,
}

impl Scorer for Holders {
    fn probe(&mut self, target: RowId) -> RowId {
        match target < self.rows {
            true => target + u32::from(!self.index.has_value(target)),
            false => END,
        }
    }

    fn score(&mut self) -> f32 {
        0.0
    }

    fn cost(&self) -> u64 {
        self.rows.into()
    }
}
