//! The rows with a number in a range or a set. Numbers have no postings, so this reads their
//! column, in the zones that can hold a match. A range mostly reads only the column's sketch.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use flotilla_model::ids::FieldId;
use flotilla_query::search::Total;
use tantivy::columnar::{Column, ColumnIndex};

use super::{Batch, BoxWeight, END, Matches, Scorer, Weight, count_among, probe_each, unscored};
use crate::search::Result;
use crate::search::sketch::{Code, Sketch};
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
        let sketched = match wanted {
            Wanted::Range(range) => Sketch::of(segment, self.field, &column)?.map(|sketch| {
                let (possible, certain) = sketch.codes_of(range);
                Sketched {
                    sketch,
                    possible,
                    certain,
                }
            }),
            Wanted::Set(_) => None,
        };
        Ok(Some(Matches::new(NumberRows {
            column,
            zones,
            wanted,
            sketched,
            segment: live,
            found: Vec::new(),
        })))
    }
}

struct NumberRows<'a> {
    column: Column<i64>,
    zones: Zones,
    wanted: Wanted<'a>,
    sketched: Option<Sketched>,
    segment: &'a LiveSegment,
    found: Vec<RowId>,
}

struct Sketched {
    sketch: Arc<Sketch>,
    /// The codes of the rows that may match, and of those that do.
    possible: Range<Code>,
    certain: Range<Code>,
}

impl Sketched {
    /// Whether only the column can say if a row matches.
    #[inline]
    fn is_in_doubt(&self, row: RowId) -> bool {
        self.sketch.is_among(row, &self.possible) != self.sketch.is_among(row, &self.certain)
    }
}

impl NumberRows<'_> {
    fn has(&self, row: RowId) -> bool {
        self.column
            .values_for_doc(row)
            .any(|value| self.wanted.has_any(value, value))
    }

    /// The first row at or after `row` in a zone that can hold a match.
    fn first_possible(&self, row: RowId) -> RowId {
        if row >= self.segment.segment.rows() {
            return END;
        }
        let mut later = self.zones[(row / ZONE) as usize..].iter();
        match later.position(|zone| self.wanted.meets(zone)) {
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
            _ if let Some(it) = &self.sketched => {
                if it.possible == it.certain {
                    return it.sketch.find(&it.certain, rows, out);
                }
                let mut found = std::mem::take(&mut self.found);
                it.sketch.find(&it.possible, rows, &mut found);
                out.extend((found.drain(..)).filter(|row| !it.is_in_doubt(*row) || self.has(*row)));
                self.found = found;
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
        if let Some(it) = &self.sketched {
            return it.sketch.count(&it.possible).into();
        }
        let possible = self.zones.iter().filter(|zone| self.wanted.meets(zone));
        possible.count() as u64 * u64::from(ZONE)
    }

    fn count(&self) -> Result<Option<Total>> {
        Ok(self.sketched.as_ref().map(|it| {
            match count_among(self.segment, it.sketch.count(&it.certain).into()) {
                count if it.possible == it.certain => count,
                count => Total::AtLeast(count.value()),
            }
        }))
    }

    fn look_up(&mut self, rows: &[RowId], scores: &mut [f32]) -> RowId {
        let Some(it) = &self.sketched else {
            return probe_each(self, rows, scores);
        };
        for (row, score) in rows.iter().zip(&mut *scores) {
            *score = unscored(it.sketch.is_among(*row, &it.certain));
        }
        if it.possible != it.certain {
            let doubtful = rows
                .iter()
                .zip(scores)
                .filter(|(row, _)| it.is_in_doubt(**row));
            doubtful.for_each(|(row, score)| *score = unscored(self.has(*row)));
        }
        self.first_possible(rows[rows.len() - 1])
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
