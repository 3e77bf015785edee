//! Picks the rows of the buckets that are known before any row is read.

use std::ops::{Bound, RangeBounds};

use flotilla_model::ids::FieldId;
use flotilla_query::Plan;
use flotilla_query::aggregations::{Key, Span};

use super::WHAT;
use super::rows::{List, Part, Row, Run, Space};
use super::values::{Reader, Resolved};
use crate::search::nesting::Nesting;
use crate::search::{Reservation, Result};
use crate::segment::RowSet;

/// The rows that a plan matches, worked out once for all the buckets that it stands under.
pub(super) struct Filter {
    /// By segment.
    sets: Vec<Option<RowSet>>,
    _memory: Reservation,
}

impl Filter {
    pub fn new<'a>(plan: &'a Plan, space: &Space<'a>) -> Result<Self> {
        let watch = space.search.watch;
        let weight = space.search.weigher().weigh(plan, None)?;
        let (mut sets, mut memory) = (Vec::new(), watch.reservation());
        for view in space.segments() {
            let Some(matches) = weight.matches(view)? else {
                sets.push(None);
                continue;
            };
            let rows = view.segment.rows();
            memory.grow(rows as usize / 8, WHAT)?;
            sets.push(Some(matches.into_set(rows, watch)?));
        }
        Ok(Self {
            sets,
            _memory: memory,
        })
    }

    #[inline]
    pub fn has(&self, part: &Part<'_, '_>, row: Row) -> bool {
        let set = self.sets[part.place].as_ref();
        set.is_some_and(|set| set.contains(row - part.start))
    }
}

/// The rows that pass a test.
pub(super) fn those(
    run: &Run<'_, '_>,
    rows: &[Row],
    test: impl Fn(&Part<'_, '_>, Row) -> bool,
) -> Result<List<Row>> {
    picked(run, rows, |block, kept| {
        kept.extend(block.rows.iter().filter(|row| test(&block, **row)));
        Ok(())
    })
}

fn picked(
    run: &Run<'_, '_>,
    rows: &[Row],
    mut pick: impl FnMut(Part<'_, '_>, &mut Vec<Row>) -> Result<()>,
) -> Result<List<Row>> {
    let mut kept = List::new(&run.watch);
    run.each_block(rows, |block| {
        pick(block, &mut kept.items)?;
        kept.count()
    })?;
    Ok(kept)
}

fn push_once(rows: &mut Vec<Row>, row: Row) {
    if rows.last() != Some(&row) {
        rows.push(row);
    }
}

/// The rows with a value in a span. `inside` remembers which strings are.
pub(super) fn within(
    run: &Run<'_, '_>,
    rows: &[Row],
    reader: &Reader<'_>,
    span: &Span,
    inside: &mut Resolved<bool>,
) -> Result<List<Row>> {
    let ends: (Bound<f64>, Bound<f64>) = (
        span.0.as_ref().map(Key::number),
        span.1.as_ref().map(Key::number),
    );
    let missing = reader
        .values
        .missing
        .as_ref()
        .is_some_and(|key| span.contains(key));
    let (encoding, test) = (reader.encoding(), |text: &str| {
        Ok(span.contains(&Key::Text(text.into())))
    });
    picked(run, rows, |block, kept| {
        let strings = inside.of(reader, block, test)?;
        reader.each_code(block, |row, code| {
            let is_inside = match (code, encoding) {
                (None, _) => missing,
                (Some(code), Some(encoding)) => ends.contains(&encoding.to_f64(code)),
                (Some(ordinal), None) => strings[ordinal as usize] == Some(true),
            };
            if is_inside {
                push_once(kept, row);
            }
        });
        Ok(())
    })
}

pub(super) fn without_value(
    run: &Run<'_, '_>,
    rows: &[Row],
    reader: &Reader<'_>,
) -> Result<List<Row>> {
    picked(run, rows, |block, kept| {
        let mut with = Vec::new();
        reader.each_code(block, |row, _| push_once(&mut with, row));
        let mut with = with.iter().peekable();
        kept.extend(
            block
                .rows
                .iter()
                .filter(|row| with.next_if_eq(row).is_none()),
        );
        Ok(())
    })
}

/// The `count` rows that score best. Among equals, the earlier rows.
pub(super) fn best(run: &Run<'_, '_>, rows: &[Row], count: usize) -> Result<List<Row>> {
    let mut kept = those(run, rows, |_, _| true)?;
    if rows.len() > count {
        let rank = |a: &Row, b: &Row| run.score(*b).total_cmp(&run.score(*a)).then(a.cmp(b));
        kept.items.select_nth_unstable_by(count, rank);
        kept.items.truncate(count);
        kept.items.sort_unstable();
    }
    Ok(kept)
}

/// The objects at `path` inside rows that are at `from`. They lie just before those rows.
pub(super) fn inside(
    run: &Run<'_, '_>,
    rows: &[Row],
    from: Option<FieldId>,
    path: FieldId,
) -> Result<List<Row>> {
    picked(run, rows, |block, kept| {
        let level = levels(block)?;
        for &row in block.rows {
            let before = (block.start..row).rev().map(&level);
            let count = before
                .take_while(|own| own.is_some() && *own != from)
                .count();
            kept.extend((row - count as Row..row).filter(|inner| level(*inner) == Some(path)));
        }
        Ok(())
    })
}

/// The objects at `path`, or the documents, that hold the rows.
pub(super) fn around(run: &Run<'_, '_>, rows: &[Row], path: Option<FieldId>) -> Result<List<Row>> {
    picked(run, rows, |block, kept| {
        let level = levels(block)?;
        for &row in block.rows {
            // A row before the last holder that was found is inside that one too.
            if kept.last().is_none_or(|holder| *holder < row) {
                kept.extend(
                    (row..Row::MAX).find(|outer| level(*outer).is_none_or(|own| Some(own) == path)),
                );
            }
        }
        Ok(())
    })
}

/// The path of each row of a segment, which is `None` for a document.
fn levels(part: Part<'_, '_>) -> Result<impl Fn(Row) -> Option<FieldId>> {
    let nesting = Nesting::of(&part.segment.segment)?;
    Ok(move |row: Row| {
        let nesting = nesting.as_ref().filter(|_| part.is_nested(row))?;
        nesting.level(row - part.start)
    })
}
