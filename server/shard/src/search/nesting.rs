//! Which rows of a segment lie inside which. An object's row comes after those of the objects
//! inside it, and a document's row after all of them.

use std::ops::Range;

use flotilla_model::ids::FieldId;
use tantivy::columnar::Column;

use super::Result;
use super::scorer::{Batch, Matches};
use crate::segment::{RowId, Segment};

/// The row of the document that a row belongs to.
#[inline]
pub(super) fn root(segment: &Segment, mut row: RowId) -> RowId {
    while segment.nested_rows().is_some_and(|it| it.contains(row)) {
        row += 1;
    }
    row
}

pub(crate) struct Nesting {
    paths: Column<i64>,
    rows: RowId,
}

impl Nesting {
    /// `None` if the segment has no nested objects.
    pub fn of(segment: &Segment) -> Result<Option<Self>> {
        let rows = segment.rows();
        Ok(segment
            .numbers(FieldId::NESTED_PATH)?
            .map(|paths| Self { paths, rows }))
    }

    /// The `nested` field of which a row is an object. `None` for a document.
    pub fn level(&self, row: RowId) -> Option<FieldId> {
        self.paths.first(row).map(|path| FieldId(path as u32))
    }

    /// The first row of a level at or after `row`. For a row inside such a one, that is its holder.
    pub fn next_at(&self, level: Option<FieldId>, row: RowId) -> Option<RowId> {
        (row..self.rows).find(|row| self.level(*row) == level)
    }

    /// The rows before `holder` among which all that belong to a deeper level are its own.
    fn before(&self, holder: RowId) -> Range<RowId> {
        let level = self.level(holder);
        let is_boundary = |row: &RowId| self.level(*row).is_none_or(|other| Some(other) == level);
        (0..holder).rev().find(is_boundary).map_or(0, |row| row + 1)..holder
    }

    /// Leaves in `found` the objects of the field `path` that a row holds and that match.
    pub fn matching(&self, holder: RowId, path: FieldId, matches: &mut Matches, found: &mut Batch) {
        found.clear();
        for row in self.before(holder) {
            if self.level(row) == Some(path) && matches.has(row) {
                found.push(row, matches.score());
            }
        }
    }
}
