//! Counts the rows that have each key, where nothing else is asked about them.
//!
//! Rows are counted by a keyword's ordinal or a number's class, and only then given keys. What all
//! the documents of a segment add up to is remembered, so a facet of the whole index reads no row.

use std::cmp::Reverse;
use std::sync::Arc;

use flotilla_model::ids::FieldId;
use flotilla_model::mapping::Encoding;
use flotilla_query::aggregations::{Binning, Column, Direction, Keep, Key};
use flotilla_query::search::sort::Order;

use super::WHAT;
use super::keys::{KeyId, Keyer, LEFT_OUT};
use super::rows::{Row, Run};
use crate::search::Result;
use crate::search::ordinals::{Ordinals, short_ordinals};
use crate::search::sketch::{NO_VALUE, Sketch};
use crate::segment::{LiveSegment, RowId};

/// With fewer rows than one for so many keys, a counter for each key is mostly wasted.
const KEYS_PER_ROW: usize = 16;
/// Fewer rows are not worth a counter for each class of a sketch.
const FEWEST_ROWS: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Among<'r> {
    /// Every live document of the shard.
    All,
    Rows(&'r [Row]),
}

#[derive(Default)]
pub(super) struct Tally {
    /// A key may come more than once. Those that will not be reported may be missing.
    pub counts: Vec<(KeyId, u32)>,
    /// The sum of the counts, were none missing.
    pub total: u64,
}

impl Tally {
    fn add(&mut self, key: KeyId, rows: u32) {
        if key == LEFT_OUT || rows == 0 {
            return;
        }
        self.total += u64::from(rows);
        match self.counts.last_mut() {
            Some((last, sum)) if *last == key => *sum += rows,
            _ => self.counts.push((key, rows)),
        }
    }
}

impl Keyer<'_> {
    /// `None` if the rows have to be given their keys one by one.
    pub fn tally(&mut self, run: &Run<'_, '_>, among: Among, keep: &Keep) -> Result<Option<Tally>> {
        let dimension = self.dimension;
        let is_plain = dimension.include.is_none()
            && dimension.exclude.is_none()
            && dimension.values.missing.is_none();
        match (dimension.values.column, &dimension.binning, among) {
            (Column::Keywords(field), Binning::Exact, _) if is_plain => {
                self.tally_keywords(run, field, among, keep)
            }
            (_, Binning::Fitted(_), _) => Ok(None),
            (_, _, Among::Rows(rows)) if rows.len() < FEWEST_ROWS => Ok(None),
            (Column::Numbers(field, encoding), ..) => {
                self.tally_numbers(run, (field, encoding), among)
            }
            _ => Ok(None),
        }
    }

    fn tally_keywords(
        &mut self,
        run: &Run<'_, '_>,
        field: FieldId,
        among: Among,
        keep: &Keep,
    ) -> Result<Option<Tally>> {
        let rows = match among {
            Among::All => usize::MAX,
            Among::Rows(rows) => rows.len(),
        };
        let Some(ordinals) = Ordinals::of(run.space.segments(), field, rows, &run.watch)? else {
            return Ok(None);
        };
        let _memory = run
            .watch
            .reserve(ordinals.count() as usize * 3 * size_of::<u32>(), WHAT)?;
        let mut counts = self.count_keywords(run, field, &ordinals, among)?;
        let total = counts.iter().map(|(_, rows)| u64::from(*rows)).sum();
        shortlist(&mut counts, &ordinals, keep, run.is_whole);
        for (number, _) in &mut counts {
            *number = self
                .numbering
                .of_key(Key::Text(ordinals.term(*number).into()));
            self.numbering.count()?;
        }
        Ok(Some(Tally { counts, total }))
    }

    /// The number of each keyword that a row has, ascending, with how many do.
    fn count_keywords(
        &self,
        run: &Run<'_, '_>,
        field: FieldId,
        ordinals: &Ordinals,
        among: Among,
    ) -> Result<Vec<(u32, u32)>> {
        let keywords = ordinals.count() as usize;
        if let Among::Rows(rows) = among
            && rows.len() < keywords / KEYS_PER_ROW
        {
            let mut met = Vec::with_capacity(rows.len());
            self.each_keyword(run, rows, (field, ordinals), |number| met.push(number))?;
            met.sort_unstable();
            let runs = met.chunk_by(u32::eq);
            return Ok(runs.map(|same| (same[0], same.len() as u32)).collect());
        }
        let mut counts = vec![0; keywords];
        match among {
            Among::Rows(rows) => {
                self.each_keyword(run, rows, (field, ordinals), |number| {
                    counts[number as usize] += 1
                })?;
            }
            Among::All => {
                for (segment, numbers) in run.space.segments().iter().zip(&ordinals.by_segment) {
                    let Some(column) = segment.segment.keywords(field)? else {
                        continue;
                    };
                    let own = |row| column.term_ords(row).map(|ordinal| ordinal as usize);
                    for (number, rows) in
                        numbers
                            .iter()
                            .zip(&*census(segment, field, numbers.len(), own)?)
                    {
                        counts[*number as usize] += rows;
                    }
                }
            }
        }
        Ok((0..).zip(counts).filter(|(_, rows)| *rows > 0).collect())
    }

    fn each_keyword(
        &self,
        run: &Run<'_, '_>,
        rows: &[Row],
        (field, ordinals): (FieldId, &Ordinals),
        mut visit: impl FnMut(u32),
    ) -> Result<()> {
        for part in run.space.parts(rows) {
            let numbers = &ordinals.by_segment[part.place][..];
            let mut visit = |ordinal: usize| numbers.get(ordinal).copied().map(&mut visit);
            let short = short_ordinals(&part.segment.segment, field)?;
            for block in part.blocks() {
                run.watch.check()?;
                match &short {
                    Some(short) => block.rows.iter().for_each(|row| {
                        visit(short[(row - part.start) as usize].into());
                    }),
                    None => self.reader.each_code(block, |_, ordinal| {
                        ordinal.and_then(|ordinal| visit(ordinal as usize));
                    }),
                }
            }
        }
        Ok(())
    }

    fn tally_numbers(
        &mut self,
        run: &Run<'_, '_>,
        column: (FieldId, Encoding),
        among: Among,
    ) -> Result<Option<Tally>> {
        let mut tally = Tally::default();
        let mut is_sketched = true;
        match among {
            Among::All => {
                for segment in run.space.segments() {
                    let count = |sketch: &Sketch| {
                        let code = |row| [usize::from(sketch.code(row))].into_iter();
                        census(segment, column.0, sketch.classes().len() + 1, code)
                    };
                    is_sketched = is_sketched
                        && self.tally_classes(
                            segment,
                            column,
                            count,
                            documents(segment),
                            &mut tally,
                        )?;
                }
            }
            Among::Rows(rows) => {
                for part in run.space.parts(rows) {
                    run.watch.check()?;
                    let rows = || part.rows.iter().map(move |row| row - part.start);
                    let count = |sketch: &Sketch| {
                        let mut counts = vec![0; sketch.classes().len() + 1];
                        rows().for_each(|row| counts[usize::from(sketch.code(row))] += 1);
                        Ok(counts.into())
                    };
                    is_sketched = is_sketched
                        && self.tally_classes(part.segment, column, count, rows(), &mut tally)?;
                }
            }
        }
        Ok(is_sketched.then_some(tally))
    }

    /// Adds some `rows` of a segment, given how to `count` them by code. False if it has no sketch.
    fn tally_classes(
        &mut self,
        segment: &LiveSegment,
        (field, encoding): (FieldId, Encoding),
        count: impl FnOnce(&Sketch) -> Result<Arc<[u32]>>,
        rows: impl Iterator<Item = RowId>,
        tally: &mut Tally,
    ) -> Result<bool> {
        let (missing, numbering) = (self.missing(), &mut self.numbering);
        let Some(column) = segment.segment.numbers(field)? else {
            tally.add(missing, rows.count() as u32);
            return Ok(true);
        };
        let Some(sketch) = Sketch::of(&segment.segment, field, &column)? else {
            return Ok(false);
        };
        let counts = count(&sketch)?;
        tally.add(missing, counts[usize::from(NO_VALUE)]);
        let mut is_divided = vec![false; counts.len()];
        for (code, class) in (1..)
            .zip(sketch.classes())
            .filter(|(code, _)| counts[*code] > 0)
        {
            let key = numbering.of_code(encoding, class.least);
            // Keys that are left out need not be neighbours.
            if class.least == class.greatest
                || key != LEFT_OUT && key == numbering.of_code(encoding, class.greatest)
            {
                tally.add(key, counts[code]);
            } else {
                is_divided[code] = true;
            }
        }
        if is_divided.contains(&true) {
            let rows = rows.filter(|row| is_divided[usize::from(sketch.code(*row))]);
            for value in rows.filter_map(|row| column.first(row)) {
                tally.add(numbering.of_code(encoding, value), 1);
                numbering.count()?;
            }
        }
        numbering.count().map(|()| true)
    }
}

fn documents(segment: &LiveSegment) -> impl Iterator<Item = RowId> {
    let nested = segment.segment.nested_rows();
    (0..segment.segment.rows()).filter(move |row| {
        segment.live.contains(*row) && !nested.is_some_and(|it| it.contains(*row))
    })
}

/// How many of a segment's documents have each of a field's `codes`.
fn census<I: Iterator<Item = usize>>(
    segment: &LiveSegment,
    field: FieldId,
    codes: usize,
    codes_of: impl Fn(RowId) -> I,
) -> Result<Arc<[u32]>> {
    segment.live.cache.censuses.get_or(field, || {
        let mut counts = vec![0; codes];
        (documents(segment).flat_map(codes_of)).for_each(|code| counts[code] += 1);
        Ok((counts.into(), codes * size_of::<u32>()))
    })
}

/// Drops keywords that cannot be reported, before their texts are read. They come ascending.
fn shortlist(counts: &mut Vec<(u32, u32)>, ordinals: &Ordinals, keep: &Keep, is_whole: bool) {
    match keep {
        Keep::CommonestOfAll(_) if !is_whole => {}
        Keep::All => {}
        Keep::Commonest(size) | Keep::CommonestOfAll(size) => {
            // One more than is reported, which shows that some were left out.
            if counts.len() > *size {
                counts
                    .select_nth_unstable_by_key(*size, |(number, rows)| (Reverse(*rows), *number));
                counts.truncate(size + 1);
            }
        }
        Keep::First {
            size,
            directions,
            after,
        } => {
            if directions
                .first()
                .is_some_and(|it| it.order == Order::Descending)
            {
                counts.reverse();
            }
            let seen = counts.partition_point(|(number, _)| {
                let key = Key::Text(ordinals.term(*number).into());
                (after.as_ref())
                    .is_some_and(|after| Direction::compare(directions, &key, after).is_le())
            });
            counts.truncate(seen.saturating_add(*size));
            counts.drain(..seen);
        }
    }
}
