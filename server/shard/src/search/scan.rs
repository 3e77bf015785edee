//! Goes through the documents that a search matches, a window of rows at a time.
//!
//! This is where the matches of a plan become those of a search: only live documents, never nested
//! objects, and only what `min_score`, `slice` and `terminate_after` let through.

use std::cell::Cell;
use std::ops::Range;

use flotilla_query::Plan;
use flotilla_query::search::Total;

use super::scorer::{Batch, BoxWeight, END, MISS, Matches, WINDOW};
use super::slice::SliceFilter;
use super::{Result, SearchError, ShardSearch};
use crate::segment::{LiveSegment, RowId};

/// The first window of a segment is short, so that there is a floor to prune with soon.
const FIRST_WINDOW: RowId = 256;

/// The matches of a search in one shard.
pub(super) struct Matcher<'a> {
    search: ShardSearch<'a>,
    query: BoxWeight<'a>,
    filter: Option<BoxWeight<'a>>,
    /// How many more matches `terminate_after` allows.
    allowance: Cell<u64>,
    is_cut_short: Cell<bool>,
}

impl<'a> Matcher<'a> {
    pub fn new(search: ShardSearch<'a>, filter: Option<&'a Plan>, is_scored: bool) -> Result<Self> {
        let (plan, weigher) = (search.plan, search.weigher());
        let scoring = (is_scored || plan.min_score.is_some()).then_some(1.0);
        Ok(Self {
            search,
            query: weigher.weigh(&plan.query, scoring)?,
            filter: filter
                .map(|filter| weigher.weigh(filter, None))
                .transpose()?,
            allowance: Cell::new(plan.terminate_after.unwrap_or(u64::MAX)),
            is_cut_short: Cell::new(false),
        })
    }

    pub fn uniform_score(&self) -> Option<f32> {
        self.query.uniform_score()
    }

    /// Whether `terminate_after` has held a match back.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short.get()
    }

    /// `None` if nothing in the segment can match.
    pub fn scan<'s>(&'s self, segment: &'s LiveSegment) -> Result<Option<Scan<'s>>> {
        let Some(matches) = self.query.matches(segment)? else {
            return Ok(None);
        };
        let filter = match self
            .filter
            .as_ref()
            .map(|filter| filter.matches(segment))
            .transpose()?
        {
            Some(None) => return Ok(None),
            filter => filter.flatten(),
        };
        let slice = self
            .search
            .plan
            .slice
            .map(|slice| SliceFilter::new(slice, &segment.segment));
        Ok(Some(Scan {
            matcher: self,
            segment,
            matches,
            filter,
            slice: slice.transpose()?,
            next: 0,
            window: FIRST_WINDOW,
            found: Vec::new(),
        }))
    }
}

/// The matches of a search in one segment.
pub(super) struct Scan<'a> {
    matcher: &'a Matcher<'a>,
    segment: &'a LiveSegment,
    matches: Matches<'a>,
    filter: Option<Matches<'a>>,
    slice: Option<SliceFilter>,
    /// Where the next window starts. It may be moved ahead.
    pub next: RowId,
    window: RowId,
    found: Vec<f32>,
}

impl Scan<'_> {
    /// How many documents match, if that is known without going through them.
    pub fn count(&self) -> Result<Option<Total>> {
        let plan = self.matcher.search.plan;
        let is_narrowed = self.filter.is_some() || self.slice.is_some();
        if is_narrowed || plan.min_score.is_some() || plan.terminate_after.is_some() {
            return Ok(None);
        }
        self.matches.count()
    }

    /// About how many rows it takes to go through all matches.
    pub fn cost(&self) -> u64 {
        self.matches.cost()
    }

    /// Leaves the matches of the next window in `batch`, but perhaps not those that score less than
    /// `floor`. False if there is no next window.
    pub fn advance(&mut self, floor: f32, batch: &mut Batch) -> Result<bool> {
        let Some(window) = self.next_window()? else {
            return Ok(false);
        };
        let least = self.matcher.search.plan.min_score;
        let floor = least.map_or(floor, |least| least.max(floor));
        batch.clear();
        self.next = self.matches.fill(window, floor, batch);
        if floor > 0.0 {
            batch.retain(|_, _, score| *score >= floor);
        }
        self.finish(batch)
    }

    /// As [`advance`](Self::advance), for only the rows of the window that `propose` lists.
    pub fn advance_among(
        &mut self,
        propose: impl FnOnce(Range<RowId>, &mut Vec<RowId>),
        batch: &mut Batch,
    ) -> Result<bool> {
        let Some(window) = self.next_window()? else {
            return Ok(false);
        };
        batch.clear();
        propose(window.clone(), &mut batch.rows);
        let next = self.matches.look_up(&batch.rows, &mut batch.scores);
        self.next = next.max(window.end);
        let least = self.matcher.search.plan.min_score.unwrap_or(MISS);
        batch.retain(|_, _, score| (*score != MISS) & (least <= 0.0 || *score >= least));
        self.finish(batch)
    }

    /// No window lies across a multiple of [`WINDOW`], since bounds are kept between those.
    fn next_window(&mut self) -> Result<Option<Range<RowId>>> {
        let (start, rows) = (self.next, self.segment.segment.rows());
        if start >= rows || self.matcher.is_cut_short() {
            return Ok(None);
        }
        self.matcher.search.watch.check()?;
        let end = (start + self.window).min((start / WINDOW + 1) * WINDOW);
        self.window = WINDOW.min(self.window * 2);
        Ok(Some(start..end.min(rows)))
    }

    fn finish(&mut self, batch: &mut Batch) -> Result<bool> {
        self.narrow(batch);
        self.matcher.search.watch.check_scores(&batch.scores)?;
        Ok(true)
    }

    fn narrow(&mut self, batch: &mut Batch) {
        let excluded = [self.segment.live.dead(), self.segment.segment.nested_rows()];
        for excluded in excluded.into_iter().flatten() {
            batch.retain(|_, row, _| !excluded.contains(row));
        }
        if let Some(slice) = &self.slice {
            batch.retain(|_, row, _| slice.has(row));
        }
        if let Some(filter) = &mut self.filter {
            self.next = self
                .next
                .max(filter.look_up(&batch.rows, &mut self.found).min(END));
            batch.retain(|place, _, _| self.found[place] != MISS);
        }
        let Matcher {
            allowance,
            is_cut_short,
            ..
        } = self.matcher;
        if batch.len() as u64 > allowance.get() {
            batch.truncate(allowance.get() as usize);
            is_cut_short.set(true);
        }
        allowance.set(allowance.get() - batch.len() as u64);
    }
}

impl ShardSearch<'_> {
    /// Visits every document that the query matches, whatever the `post_filter`: in batches of
    /// ascending rows, each with the place of its segment. Unless `is_scored`, scores mean nothing.
    ///
    /// Returns whether it got to the end before the request's timeout.
    pub fn each_match(
        &self,
        is_scored: bool,
        mut visit: impl FnMut(usize, &Batch) -> Result<()>,
    ) -> Result<bool> {
        let mut run = || {
            let matcher = Matcher::new(*self, None, is_scored)?;
            let mut batch = Batch::default();
            for (place, segment) in self.searcher.segments.iter().enumerate() {
                let Some(mut scan) = matcher.scan(segment)? else {
                    continue;
                };
                while scan.advance(0.0, &mut batch)? {
                    if !batch.is_empty() {
                        visit(place, &batch)?;
                    }
                }
            }
            self.watch.check_failure()
        };
        match run() {
            Err(SearchError::TimedOut) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }
}
