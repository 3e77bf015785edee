//! Writes the live rows of several segments as one, in the same order.

use std::sync::Arc;

use tantivy::BitSet;
use tantivy::columnar::{
    ColumnarReader, MergeRowOrder, RowAddr, ShuffleMergeOrder, StackMergeOrder, merge_columnar,
};
use tantivy::index::SegmentComponent;

use super::file::PendingFile;
use super::id_filter::{self, Fingerprint};
use super::output::Output;
use super::store::StoreWriter;
use super::{Folder, LiveSegment, Records, RowId, Segment, layout, terms};
use crate::StorageError;

/// A segment, and where its rows go.
pub(super) struct Source<'a> {
    pub view: &'a LiveSegment,
    /// Where its first live row goes.
    pub base: RowId,
    /// How many of its rows are dead before each word of the set of those.
    dead_before: Vec<u32>,
}

pub(crate) fn merge(
    folder: &Arc<Folder>,
    views: &[LiveSegment],
) -> Result<Arc<Segment>, StorageError> {
    let (mut sources, mut rows) = (Vec::new(), 0);
    for view in views {
        // Otherwise a damaged file would pass its damage on under a good checksum.
        view.segment.file().verify()?;
        sources.push(Source::new(view, rows));
        rows += view.live.rows();
    }
    let mut output = Output::new(folder)?;
    for view in views {
        copy_records(view, &mut output.store)?;
    }
    let documents = views.iter().map(|view| view.live.documents() as usize);
    let mut filter = id_filter::empty(documents.sum());
    output.terms.write(layout::ID, |out| {
        let note = |key: &[u8]| Fingerprint::of(key).add_to(&mut filter);
        terms::merge(&sources, layout::ID, out, note)
    })?;
    for field in [layout::TEXT, layout::KEYWORDS] {
        (output.terms).write(field, |out| terms::merge(&sources, field, out, |_| {}))?;
    }
    let columns = views.iter().map(|view| -> tantivy::Result<_> {
        let file = view.segment.inner.open_read(SegmentComponent::FastFields)?;
        Ok(ColumnarReader::open(file)?)
    });
    let columns = columns.collect::<Result<Vec<_>, _>>()?;
    let columns = Vec::from_iter(&columns);
    let order = row_order(views, &columns);
    merge_columnar(&columns, &[], order, &mut output.columns)?;
    output.finish(rows, &filter)
}

impl<'a> Source<'a> {
    fn new(view: &'a LiveSegment, base: RowId) -> Self {
        let words = view.live.dead().map_or(&[][..], |dead| dead.words());
        let dead_before = words.iter().scan(0, |dead, word| {
            Some(std::mem::replace(dead, *dead + word.count_ones()))
        });
        Self {
            view,
            base,
            dead_before: dead_before.collect(),
        }
    }

    /// Where a row goes, unless it is dead.
    #[inline]
    pub fn moved(&self, row: RowId) -> Option<RowId> {
        let Some(dead) = self.view.live.dead() else {
            return Some(self.base + row);
        };
        let place = row as usize / 64;
        let in_word = (dead.words()[place] & ((1 << (row % 64)) - 1)).count_ones();
        (!dead.contains(row)).then(|| self.base + row - self.dead_before[place] - in_word)
    }
}

fn copy_records(
    LiveSegment { segment, live }: &LiveSegment,
    out: &mut StoreWriter<PendingFile>,
) -> Result<(), StorageError> {
    let rewrite = |rows: std::ops::Range<RowId>, out: &mut StoreWriter<_>| {
        rows.filter(|row| live.contains(*row)).try_for_each(|row| {
            let record = match segment.nested_rows() {
                Some(nested) if nested.contains(row) => Vec::new(),
                _ => segment.record(row)?,
            };
            Ok(out.push(|out| out.extend_from_slice(&record))?)
        })
    };
    let Records::OneByOne(store) = &segment.records else {
        return rewrite(0..segment.rows(), out);
    };
    for run in store.runs() {
        if run.is_worth_keeping() && run.rows.clone().all(|row| live.contains(row)) {
            out.copy(run)?;
        } else {
            rewrite(run.rows.clone(), out)?;
        }
    }
    Ok(())
}

fn row_order(views: &[LiveSegment], columns: &[&ColumnarReader]) -> MergeRowOrder {
    if views.iter().all(|view| view.live.dead().is_none()) {
        return StackMergeOrder::stack(columns).into();
    }
    let (mut rows, mut alive_bitsets) = (Vec::new(), Vec::new());
    for (view, segment_ord) in views.iter().zip(0..) {
        let mut alive = BitSet::with_max_value(view.segment.rows());
        for row_id in (0..view.segment.rows()).filter(|row| view.live.contains(*row)) {
            alive.insert(row_id);
            rows.push(RowAddr {
                segment_ord,
                row_id,
            });
        }
        alive_bitsets.push(view.live.dead().map(|_| (&alive).into()));
    }
    MergeRowOrder::Shuffled(ShuffleMergeOrder {
        new_row_id_to_old_row_id: rows,
        alive_bitsets,
    })
}
