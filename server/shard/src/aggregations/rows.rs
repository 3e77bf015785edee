//! The rows of all a shard's segments as one sequence, and what a pass over some of them shares.

use std::cell::RefCell;

use flotilla_model::ErrorKind;

use super::WHAT;
use crate::search::{Reservation, Result, ShardSearch, Watch};
use crate::segment::{LiveSegment, RowId};

/// A row of the shard. Lists of them are always ascending.
pub(super) type Row = u32;

/// How many rows are handled between two looks at the watch and at memory.
pub(super) const BLOCK: usize = 1024;

pub(super) struct Space<'a> {
    pub search: ShardSearch<'a>,
    /// The first row of each segment, and then the end.
    starts: Vec<Row>,
}

/// Those of a list of rows that lie in one segment.
#[derive(Clone, Copy)]
pub(super) struct Part<'a, 'r> {
    pub place: usize,
    pub segment: &'a LiveSegment,
    /// The segment's first row.
    pub start: Row,
    pub rows: &'r [Row],
}

/// Some of the matches, with their scores if any collector wants them.
#[derive(Default)]
pub(super) struct Slab {
    pub rows: Vec<Row>,
    pub scores: Vec<f32>,
}

/// The work on one slab.
pub(super) struct Run<'a, 'b> {
    pub space: &'b Space<'a>,
    slab: &'b Slab,
    /// Whether the slab is all that the whole search matches.
    pub is_whole: bool,
    pub watch: Watch,
    results: RefCell<Reservation>,
}

impl<'a> Space<'a> {
    pub fn new(search: ShardSearch<'a>) -> Result<Self> {
        let mut starts: Vec<Row> = vec![0];
        for view in &search.searcher.segments {
            let too_many = || ErrorKind::IllegalArgument.because("the shard has too many rows");
            let end = starts[starts.len() - 1].checked_add(view.segment.rows());
            starts.push(end.ok_or_else(too_many)?);
        }
        Ok(Self { search, starts })
    }

    pub fn segments(&self) -> &'a [LiveSegment] {
        &self.search.searcher.segments
    }

    pub fn row(&self, segment: usize, row: RowId) -> Row {
        self.starts[segment] + row
    }

    pub fn parts<'r>(&self, mut rows: &'r [Row]) -> impl Iterator<Item = Part<'a, 'r>> {
        std::iter::from_fn(move || {
            let first = *rows.first()?;
            let place = self.starts.partition_point(|start| *start <= first) - 1;
            let count = rows.partition_point(|row| *row < self.starts[place + 1]);
            Some(Part {
                place,
                segment: &self.segments()[place],
                start: self.starts[place],
                rows: rows.split_off(..count)?,
            })
        })
    }

    /// Visits every live document, and with `nested` every live object too, in lists.
    pub fn each_live(
        &self,
        nested: bool,
        mut visit: impl FnMut(&[Row]) -> Result<()>,
    ) -> Result<()> {
        const STRIDE: RowId = 1 << 16;
        for (place, view) in self.segments().iter().enumerate() {
            let skipped = view.segment.nested_rows().filter(|_| !nested);
            let counts = |row: &RowId| {
                view.live.contains(*row) && !skipped.is_some_and(|s| s.contains(*row))
            };
            for from in (0..view.segment.rows()).step_by(STRIDE as usize) {
                self.search.watch.check_failure()?;
                let rows = (from..view.segment.rows().min(from + STRIDE)).filter(counts);
                visit(&rows.map(|row| self.row(place, row)).collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }
}

impl Part<'_, '_> {
    pub fn blocks(self) -> impl Iterator<Item = Self> {
        self.rows
            .chunks(BLOCK)
            .map(move |rows| Self { rows, ..self })
    }

    pub fn is_nested(&self, row: Row) -> bool {
        let nested = self.segment.segment.nested_rows();
        nested.is_some_and(|nested| nested.contains(row - self.start))
    }
}

impl<'a, 'b> Run<'a, 'b> {
    pub fn new(
        space: &'b Space<'a>,
        slab: &'b Slab,
        is_whole: bool,
        may_time_out: bool,
    ) -> Result<Self> {
        let watch = space.search.watch;
        let bytes = size_of_val(&slab.rows[..]) + size_of_val(&slab.scores[..]);
        Ok(Self {
            space,
            slab,
            is_whole,
            watch: if may_time_out {
                watch.clone()
            } else {
                watch.with_timeout(None)
            },
            results: RefCell::new(watch.reserve(bytes, WHAT)?),
        })
    }

    /// Counts a part of the slab's result against the search.
    pub fn hold(&self, bytes: usize) -> Result<()> {
        Ok(self.results.borrow_mut().grow(bytes, WHAT)?)
    }

    /// Visits rows a block at a time, stopping if the search does.
    pub fn each_block<'r>(
        &self,
        rows: &'r [Row],
        mut visit: impl FnMut(Part<'a, 'r>) -> Result<()>,
    ) -> Result<()> {
        for block in self.space.parts(rows).flat_map(Part::blocks) {
            self.watch.check()?;
            visit(block)?;
        }
        Ok(())
    }

    /// The score of a row's document. Every document scores 1 where there is no query.
    pub fn score(&self, row: Row) -> f32 {
        // A nested object lies just before its document, so no other match comes between them.
        let place = self.slab.rows.partition_point(|root| *root < row);
        self.slab.scores.get(place).copied().unwrap_or(1.0)
    }
}

/// A list that grows with the data, and so counts against the search.
pub(super) struct List<T> {
    pub items: Vec<T>,
    counted: usize,
    memory: Reservation,
}

impl<T> List<T> {
    pub fn new(watch: &Watch) -> Self {
        Self {
            items: Vec::new(),
            counted: 0,
            memory: watch.reservation(),
        }
    }

    /// Counts what has been pushed since the last call, which must not be much.
    pub fn count(&mut self) -> Result<()> {
        let more = self.items.capacity().saturating_sub(self.counted);
        if more > 0 {
            self.counted += more;
            self.memory.grow(more * size_of::<T>(), WHAT)?;
        }
        Ok(())
    }
}
