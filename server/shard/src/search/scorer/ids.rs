//! The documents with given ids.

use flotilla_model::ids::DocumentId;

use super::{BoxWeight, END, Matches, Scorer, Weigher, Weight};
use crate::search::{Result, Watch};
use crate::segment::{LiveSegment, RowId, id_key};

pub(super) fn weigh<'a>(weigher: &Weigher<'a>, ids: &'a [DocumentId]) -> BoxWeight<'a> {
    Box::new(Ids {
        ids,
        watch: weigher.watch,
    })
}

struct Ids<'a> {
    ids: &'a [DocumentId],
    watch: &'a Watch,
}

impl Weight for Ids<'_> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let mut rows = Vec::new();
        for id in self.ids {
            self.watch.check()?;
            rows.extend(segment.segment.find(&id_key(id.as_str()))?);
        }
        rows.sort_unstable_by(|a, b| b.cmp(a));
        Ok((!rows.is_empty()).then(|| Matches::new(Descending(rows))))
    }
}

/// The rows that are still to come, with the next one last.
struct Descending(Vec<RowId>);

impl Scorer for Descending {
    fn probe(&mut self, target: RowId) -> RowId {
        while self.0.pop_if(|row| *row < target).is_some() {}
        self.0.last().copied().unwrap_or(END)
    }

    fn score(&mut self) -> f32 {
        0.0
    }

    fn cost(&self) -> u64 {
        self.0.len() as u64
    }
}
