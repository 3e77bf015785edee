//! A column of numbers in two bytes a row, which ranges, sorts and histograms can read many at a time.
//!
//! The values are divided into ascending *classes*, and a row's *code* is the number of its class.
//! A common value has a class to itself. So most questions about a row are answered by its code,
//! and the column is read only for a class that lies across a boundary of the question.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use flotilla_model::ids::FieldId;
use tantivy::columnar::{Column, ColumnIndex};

use super::{Result, kernels};
use crate::segment::{RowId, Segment};

pub type Code = u16;

/// The code of a row without a value.
pub const NO_VALUE: Code = 0;

/// How many values are looked at to choose the classes.
const SAMPLE: u32 = 32_768;
/// The most values that get a class to themselves. What lies between two is a class as well.
const MAX_PIVOTS: usize = 4096;
/// A field in fewer than one row of this many is cheaper to read from its column.
pub(super) const SPARSE: u32 = 16;

pub struct Sketch {
    codes: Box<[[Code; 64]]>,
    /// The first is for code 1. None is empty.
    classes: Vec<Class>,
    /// For each code, and then for the end, how many rows have a lower one.
    before: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Class {
    pub least: i64,
    pub greatest: i64,
}

impl Sketch {
    /// `None` if rows have several values, few have any, or memory is short.
    pub fn of(
        segment: &Segment,
        field: FieldId,
        column: &Column<i64>,
    ) -> Result<Option<Arc<Self>>> {
        let rows = segment.rows();
        if matches!(column.index, ColumnIndex::Multivalued(_))
            || column.values.num_vals() <= rows / SPARSE
        {
            return Ok(None);
        }
        let bytes = rows as usize * size_of::<Code>();
        segment.cache.sketches.if_room(field, bytes, || {
            let sketch = Self::draw(column, rows);
            let tables = size_of_val(&sketch.classes[..]) + size_of_val(&sketch.before[..]);
            Ok((Arc::new(sketch), bytes + tables))
        })
    }

    fn draw(column: &Column<i64>, rows: u32) -> Self {
        let pivots = pivots(column);
        let empty = Class {
            least: i64::MAX,
            greatest: i64::MIN,
        };
        let mut slots = vec![(empty, 0); 2 * pivots.len() + 2];
        let mut codes = vec![[NO_VALUE; 64]; rows.div_ceil(64) as usize];
        for (row, code) in (0..rows).zip(codes.as_flattened_mut()) {
            let Some(value) = column.first(row) else {
                slots[0].1 += 1;
                continue;
            };
            let below = pivots.partition_point(|pivot| *pivot < value);
            *code = 2 * below as Code + 1 + Code::from(pivots.get(below) == Some(&value));
            let (class, count) = &mut slots[usize::from(*code)];
            (class.least, class.greatest) = (class.least.min(value), class.greatest.max(value));
            *count += 1;
        }

        let (mut classes, mut before) = (Vec::new(), vec![0, slots[0].1]);
        let mut renumbered = vec![NO_VALUE];
        for (class, count) in &slots[1..] {
            if *count > 0 {
                before.push(before[classes.len() + 1] + count);
                classes.push(*class);
            }
            renumbered.push(classes.len() as Code);
        }
        for code in codes.as_flattened_mut() {
            *code = renumbered[usize::from(*code)];
        }
        Self {
            codes: codes.into(),
            classes,
            before,
        }
    }

    #[inline]
    pub fn code(&self, row: RowId) -> Code {
        self.codes.as_flattened()[row as usize]
    }

    /// Whether a row's code is one of these, without a branch.
    #[inline]
    pub fn is_among(&self, row: RowId, codes: &Range<Code>) -> bool {
        self.code(row).wrapping_sub(codes.start) < codes.end - codes.start
    }

    /// The classes of the codes from 1 on.
    pub fn classes(&self) -> &[Class] {
        &self.classes
    }

    /// The codes after the classes that are `too_low`, and before those that are `too_high`.
    pub fn codes_between(
        &self,
        too_low: impl Fn(&Class) -> bool,
        too_high: impl Fn(&Class) -> bool,
    ) -> Range<Code> {
        let start = self.classes.partition_point(too_low);
        let length = self.classes[start..].partition_point(|class| !too_high(class));
        start as Code + 1..(start + length) as Code + 1
    }

    /// The codes that some of these values may have, and the codes that no other value has.
    pub fn codes_of(&self, values: &RangeInclusive<i64>) -> (Range<Code>, Range<Code>) {
        let (low, high) = (*values.start(), *values.end());
        (
            self.codes_between(|class| class.greatest < low, |class| class.least > high),
            self.codes_between(|class| class.least < low, |class| class.greatest > high),
        )
    }

    /// How many rows have one of these codes, live or not.
    pub fn count(&self, codes: &Range<Code>) -> u32 {
        self.before[usize::from(codes.end)] - self.before[usize::from(codes.start)]
    }

    /// Appends those of `rows` that have one of these codes.
    pub fn find(&self, codes: &Range<Code>, rows: Range<RowId>, out: &mut Vec<RowId>) {
        kernels::rows_with_codes(&self.codes, codes.clone(), rows, out);
    }
}

/// Distinct and ascending: all the values of a sample, or if there are too many its quantiles.
fn pivots(column: &Column<i64>) -> Vec<i64> {
    let count = column.values.num_vals();
    let places = (0..count).step_by(count.div_ceil(SAMPLE) as usize);
    let mut sample: Vec<_> = places.map(|at| column.values.get_val(at)).collect();
    sample.sort_unstable();
    let most = (count as usize / 4).clamp(1, MAX_PIVOTS);
    if sample.chunk_by(i64::eq).count() > most {
        let step = sample.len().div_ceil(most);
        sample = sample.into_iter().step_by(step).collect();
    }
    sample.dedup();
    sample
}
