//! The rows with a number in a range or a set. Numbers have no postings, so this reads their
//! column, in the zones that can hold a match.

use std::ops::{Range, RangeInclusive};

use flotilla_model::ids::FieldId;
use tantivy::columnar::{Column, ColumnIndex};

use super::{Batch, BoxWeight, END, Matches, Scorer, Weight};
use crate::search::Result;
use crate::search::zones::{ZONE, Zone, ZonedColumn, Zones, zones};
use crate::segment::{LiveSegment, RowId};

pub(super) fn within(field: FieldId, range: &RangeInclusive<i64>) -> BoxWeight<'_> {
    Box::new(Numbers {
        field,
        wanted: Wanted::Range(range),
    })
}

/// The values are sorted.
pub(super) fn among(field: FieldId, values: &[i64]) -> BoxWeight<'_> {
    Box::new(Numbers {
        field,
        wanted: Wanted::Set(values),
    })
}

struct Numbers<'a> {
    field: FieldId,
    wanted: Wanted<'a>,
}

#[derive(Clone, Copy)]
enum Wanted<'a> {
    Range(&'a RangeInclusive<i64>),
    Set(&'a [i64]),
}

impl Wanted<'_> {
    #[inline]
    fn has_any(self, least: i64, greatest: i64) -> bool {
        match self {
            Self::Range(range) => least.max(*range.start()) <= greatest.min(*range.end()),
            Self::Set(values) => {
                let first = values.get(values.partition_point(|value| *value < least));
                first.is_some_and(|value| *value <= greatest)
            }
        }
    }

    fn meets(self, zone: &Zone) -> bool {
        self.has_any(zone.least, zone.greatest)
    }
}

impl Weight for Numbers<'_> {
    fn matches<'a>(&'a self, live: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let (segment, wanted) = (&live.segment, self.wanted);
        let column = segment.numbers(self.field)?;
        let Some(column) = column.filter(|c| wanted.has_any(c.min_value(), c.max_value())) else {
            return Ok(None);
        };
        let zones = zones(segment, ZonedColumn::Numbers(self.field), &column)?;
        let (rows, found) = (segment.rows(), Vec::new());
        Ok(Some(Matches::new(NumberRows {
            column,
            zones,
            wanted,
            rows,
            found,
        })))
    }
}

struct NumberRows<'a> {
    column: Column<i64>,
    zones: Zones,
    wanted: Wanted<'a>,
    rows: u32,
    found: Vec<RowId>,
}

impl NumberRows<'_> {
    fn has(&self, row: RowId) -> bool {
        self.column
            .values_for_doc(row)
            .any(|value| self.wanted.has_any(value, value))
    }

    /// The first row at or after `row` in a zone that can hold a match.
    fn first_possible(&self, row: RowId) -> RowId {
        if row >= self.rows {
            return END;
        }
        let later = self.zones[(row / ZONE) as usize..].iter();
        match later.into_iter().position(|zone| self.wanted.meets(zone)) {
            Some(0) => row,
            Some(passed) => (row / ZONE + passed as RowId) * ZONE,
            None => END,
        }
    }

    /// The rows lie within one zone, which can hold a match.
    fn read(&mut self, rows: Range<RowId>, out: &mut Vec<RowId>) {
        let zone = self.zones[(rows.start / ZONE) as usize];
        match self.wanted {
            Wanted::Range(range)
                if !zone.has_gaps
                    && range.contains(&zone.least)
                    && range.contains(&zone.greatest) =>
            {
                out.extend(rows);
            }
            Wanted::Range(range) if matches!(self.column.index, ColumnIndex::Full) => {
                let values = zone.least.max(*range.start())..=zone.greatest.min(*range.end());
                self.found.clear();
                self.column
                    .get_docids_for_value_range(values, rows, &mut self.found);
                out.extend_from_slice(&self.found);
            }
            _ => out.extend(rows.filter(|row| self.has(*row))),
        }
    }
}

impl Scorer for NumberRows<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        match self.first_possible(target) {
            row if row == target => target + u32::from(!self.has(target)),
            later => later,
        }
    }

    fn score(&mut self) -> f32 {
        0.0
    }

    fn cost(&self) -> u64 {
        let possible = self.zones.iter().filter(|zone| self.wanted.meets(zone));
        possible.count() as u64 * u64::from(ZONE)
    }

    fn fill(&mut self, rows: Range<RowId>, _: f32, out: &mut Batch) -> RowId {
        let mut row = self.first_possible(rows.start);
        while row < rows.end {
            let end = rows.end.min((row / ZONE + 1) * ZONE);
            self.read(row..end, &mut out.rows);
            row = self.first_possible(end);
        }
        out.leave_unscored();
        row
    }
}
