//! The nested objects that give their documents a value to sort on.

use flotilla_query::search::sort::NestedLevel;

use crate::search::nesting::Nesting;
use crate::search::{Result, ShardSearch};
use crate::segment::{LiveSegment, RowId, RowSet, Segment};

pub(super) struct Contributors<'a> {
    segment: &'a Segment,
    rows: RowSet,
    limit: usize,
}

impl<'a> Contributors<'a> {
    /// The objects of the innermost level that pass its filter, within objects that pass theirs.
    pub fn new(
        levels: &[NestedLevel],
        search: &ShardSearch,
        live: &'a LiveSegment,
    ) -> Result<Self> {
        let segment = &*live.segment;
        let limit = levels.last().and_then(|level| level.max_children);
        let mut rows = RowSet::empty(segment.rows());
        if let Some(nesting) = Nesting::of(segment)? {
            let passing = levels.iter().map(|level| passing(level, search, live));
            let passing = passing.collect::<Result<Vec<_>>>()?;
            // An object comes after those inside it, so going backwards meets it before them.
            let mut passes = vec![false; levels.len()];
            for row in (0..segment.rows()).rev() {
                let path = nesting.level(row);
                let Some(depth) = levels.iter().position(|level| Some(level.path) == path) else {
                    continue;
                };
                passes[depth] = passing[depth]
                    .as_ref()
                    .is_none_or(|rows| rows.contains(row));
                if depth + 1 == levels.len() && passes.iter().all(|passes| *passes) {
                    rows.insert(row);
                }
            }
        }
        Ok(Self {
            segment,
            rows,
            limit: limit.map_or(usize::MAX, |limit| limit as usize),
        })
    }

    /// Those within a document, or within another nested object.
    pub fn of(&self, parent: RowId) -> impl Iterator<Item = RowId> {
        self.segment
            .rows_of(parent)
            .filter(|row| self.rows.contains(*row))
            .take(self.limit)
    }
}

/// `None` if the level has no filter.
fn passing(
    level: &NestedLevel,
    search: &ShardSearch,
    live: &LiveSegment,
) -> Result<Option<RowSet>> {
    let Some(filter) = &level.filter else {
        return Ok(None);
    };
    search.watch.check()?;
    let rows = live.segment.rows();
    let weight = search.weigher().weigh(filter, None)?;
    let set = match weight.matches(live)? {
        Some(matches) => matches.into_set(rows, search.watch)?,
        None => RowSet::empty(rows),
    };
    Ok(Some(set))
}
