//! Keeps the best rows of one segment.
//!
//! A row is a list of ranks: one for each key, and last its id's. Rows collect in a buffer that is
//! sorted and cut now and then. The last row kept is the *ceiling*: a row must rank lower to get in,
//! and a zone of rows is passed over unread if none of them can.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use flotilla_model::ErrorKind;
use flotilla_model::ids::DocumentId;
use flotilla_query::search::sort::{KeyPlan, SortValue};
use flotilla_query::search::{Address, After, Candidate};
use foldhash::HashSet;
use smallvec::SmallVec;

use super::Rules;
use super::key::KeyReader;
use super::scale::{BEYOND, Rank, of_term, of_whole};
use crate::search::nesting::root;
use crate::search::scorer::Batch;
use crate::search::sketch::{Code, Sketch};
use crate::search::zones::{ZONE, ZonedColumn, Zones, zones};
use crate::search::{Reservation, Result, ShardSearch};
use crate::segment::{LiveSegment, RowId, id_key};

type Ranks = SmallVec<[Rank; 2]>;

struct Entry {
    ranks: Ranks,
    group: Rank,
    row: RowId,
    score: f32,
}

pub(super) struct Top<'a> {
    search: ShardSearch<'a>,
    segment: &'a LiveSegment,
    keys: Vec<KeyReader<'a>>,
    group: Option<KeyReader<'a>>,
    /// Present if every key has spans, so that ids can decide between zones.
    id_zones: Option<Zones>,
    /// Of the first key.
    sketch: Option<Arc<Sketch>>,
    size: usize,
    entries: Vec<Entry>,
    is_settled: bool,
    /// A row must rank above this.
    after: Option<Ranks>,
    ceiling: Option<Ranks>,
    /// The score of the row that is the ceiling.
    last_score: f32,
    memory: Reservation,
}

impl<'a> Top<'a> {
    /// `last` is the worst of the best rows so far, if there are enough of them.
    pub fn new(
        search: ShardSearch<'a>,
        segment: &'a LiveSegment,
        rules: &Rules<'a>,
        last: Option<&Candidate>,
    ) -> Result<Self> {
        let open = |key: &'a KeyPlan| KeyReader::new(key, rules.uniform_score, &search, segment);
        let keys: Vec<_> = rules.keys.iter().map(open).collect::<Result<_>>()?;
        let ids = segment.segment.ids().ords();
        let id_zones = keys
            .iter()
            .all(KeyReader::has_spans)
            .then(|| zones(&segment.segment, ZonedColumn::Ids, ids));
        let mut top = Self {
            group: rules.collapse.map(open).transpose()?,
            id_zones: id_zones.transpose()?,
            sketch: keys[0].sketch(&segment.segment)?,
            size: rules.size,
            entries: Vec::new(),
            is_settled: true,
            after: None,
            ceiling: None,
            last_score: last.map_or(0.0, |last| last.score),
            memory: search.watch.reservation(),
            search,
            segment,
            keys,
        };
        top.after = rules
            .after
            .map(|after| top.ranks_after(after))
            .transpose()?;
        if let Some(last) = last {
            let rank = |id: &DocumentId| of_term(segment.segment.ids(), &id_key(id.as_str()));
            let id = last.id.as_ref().map(rank).transpose()?;
            top.ceiling = Some(top.ranks_of(&last.values, id.unwrap_or(BEYOND))?);
        }
        Ok(top)
    }

    fn ranks_of(&self, values: &[SortValue], id: Rank) -> Result<Ranks> {
        let ranks = self
            .keys
            .iter()
            .zip(values)
            .map(|(key, value)| key.rank_of(value));
        ranks.chain([Ok(id)]).collect()
    }

    fn ranks_after(&self, after: &After) -> Result<Ranks> {
        let Some((id, shard)) = &after.tie else {
            return self.ranks_of(&after.values, BEYOND);
        };
        let id = of_term(self.segment.segment.ids(), &id_key(id.as_str()))?;
        // The same id in a later shard has not been seen yet.
        let is_unseen = id % 2 == 0 && self.search.shard > *shard;
        self.ranks_of(&after.values, id - Rank::from(is_unseen))
    }

    /// The score of the worst row that is good enough so far; 0 until there are enough.
    pub fn last_score(&self) -> f32 {
        self.last_score
    }

    /// The first row at or after `row` whose zone may hold one of the best.
    pub fn first_hopeful(&self, mut row: RowId) -> RowId {
        while row < self.segment.segment.rows() && self.is_hopeless(row / ZONE) {
            row = (row / ZONE + 1) * ZONE;
        }
        row
    }

    /// The codes that one of the best rows must have, if the first key has a sketch to say so.
    pub fn hopeful_codes(&self) -> Option<(&Sketch, Range<Code>)> {
        let (sketch, ceiling) = (self.sketch.as_deref()?, self.ceiling.as_ref()?);
        Some((sketch, self.keys[0].codes_up_to(sketch, ceiling[0])?))
    }

    fn is_hopeless(&self, zone: RowId) -> bool {
        if !self.keys[0].has_spans() {
            return false;
        }
        let zone = zone as usize;
        let id = self.id_zones.as_ref().map(|zones| zones[zone]);
        let id = id.map_or((-BEYOND, BEYOND), |id| {
            (of_whole(id.least.into()), of_whole(id.greatest.into()))
        });
        let spans = || self.keys.iter().map(|key| key.span(zone)).chain([id]);
        let all_worse = |ceiling: &Ranks| spans().map(|(best, _)| best).gt(ceiling.iter().copied());
        let all_seen = |after: &Ranks| spans().map(|(_, worst)| worst).le(after.iter().copied());
        self.ceiling.as_ref().is_some_and(all_worse) || self.after.as_ref().is_some_and(all_seen)
    }

    /// If scores lead the order, a row below the last score is out at once.
    pub fn offer_all(&mut self, batch: &Batch, leads_with_score: bool) -> Result<()> {
        if self.keys[0].has_spans() {
            self.offer_by_zones(batch)?;
        } else {
            for (row, score) in batch.iter() {
                if !leads_with_score || score >= self.last_score {
                    self.offer(row, score)?;
                }
            }
        }
        // A low ceiling saves more than sorting a few rows costs.
        if self.size <= 64 {
            self.settle();
        }
        Ok(())
    }

    /// Starts at the end that ranks better, so that most zones are hopeless when their turn comes.
    fn offer_by_zones(&mut self, batch: &Batch) -> Result<()> {
        let best = |row: Option<&RowId>| row.map(|row| self.keys[0].span((row / ZONE) as usize).0);
        let is_backwards = best(batch.rows.last()) < best(batch.rows.first());
        let mut left = 0..batch.len();
        while !left.is_empty() {
            let rows = &batch.rows[left.clone()];
            let zone = rows[if is_backwards { rows.len() - 1 } else { 0 }] / ZONE;
            let start = left.start + rows.partition_point(|row| row / ZONE < zone);
            let end = left.start + rows.partition_point(|row| row / ZONE <= zone);
            left = if is_backwards {
                left.start..start
            } else {
                end..left.end
            };
            if !self.is_hopeless(zone) {
                for step in 0..end - start {
                    let place = if is_backwards {
                        end - 1 - step
                    } else {
                        start + step
                    };
                    self.offer(batch.rows[place], batch.scores[place])?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn offer(&mut self, row: RowId, score: f32) -> Result<()> {
        let Some(ranks) = self.admit(row, score) else {
            return Ok(());
        };
        if self
            .group
            .as_ref()
            .is_some_and(|group| group.is_plural(row))
        {
            let id = self.segment.segment.id(row)?;
            let reason =
                format!("failed to collapse [{id}], the collapse field must be single valued");
            return Err(ErrorKind::IllegalArgument.because(reason).into());
        }
        if self.entries.len() == self.entries.capacity() {
            let more = self.entries.len().max(32);
            self.memory.grow(
                more * (size_of::<Entry>() + size_of_val(&*ranks)),
                "the hits",
            )?;
            self.entries.reserve_exact(more);
        }
        let group = self
            .group
            .as_ref()
            .map_or(0, |group| group.rank(row, score));
        self.entries.push(Entry {
            ranks,
            group,
            row,
            score,
        });
        self.is_settled = false;
        if self.entries.len() / 2 >= self.size {
            self.settle();
        }
        Ok(())
    }

    /// A row's ranks, if they lie between `after` and the ceiling. Most rows fail on the first.
    #[inline]
    fn admit(&self, row: RowId, score: f32) -> Option<Ranks> {
        let (mut ceiling, mut after) = (self.ceiling.as_deref(), self.after.as_deref());
        let mut ranks = Ranks::new();
        for place in 0..=self.keys.len() {
            let rank = match self.keys.get(place) {
                Some(key) => key.rank(row, score),
                None => {
                    let segment = &*self.segment.segment;
                    of_whole(segment.ids().ords().first(root(segment, row))?.into())
                }
            };
            match ceiling.map(|ceiling| rank.cmp(&ceiling[place])) {
                Some(Ordering::Greater) => return None,
                Some(Ordering::Less) => ceiling = None,
                _ => {}
            }
            match after.map(|after| rank.cmp(&after[place])) {
                Some(Ordering::Less) => return None,
                Some(Ordering::Greater) => after = None,
                _ => {}
            }
            ranks.push(rank);
        }
        after.is_none().then_some(ranks)
    }

    fn settle(&mut self) {
        if std::mem::replace(&mut self.is_settled, true) {
            return;
        }
        self.entries
            .sort_by(|a, b| a.ranks[..].cmp(&b.ranks[..]).then(a.row.cmp(&b.row)));
        if self.group.is_some() {
            let mut groups = HashSet::default();
            self.entries.retain(|entry| groups.insert(entry.group));
        }
        self.entries.truncate(self.size);
        if let Some(last) = self
            .entries
            .last()
            .filter(|_| self.entries.len() == self.size)
        {
            self.ceiling = Some(last.ranks.clone());
            self.last_score = last.score;
        }
    }

    /// The best rows, the best first. `segment` is this segment's place in its shard.
    pub fn finish(mut self, segment: usize) -> Result<Vec<Candidate>> {
        self.settle();
        let candidates = self.entries.iter().map(|entry| {
            let values = self
                .keys
                .iter()
                .zip(&entry.ranks)
                .map(|(key, rank)| key.value(*rank));
            let candidate = Candidate {
                address: Address {
                    shard: self.search.shard,
                    segment: segment as u32,
                    row: entry.row,
                },
                score: entry.score,
                values: values.collect::<Result<_>>()?,
                group: self
                    .group
                    .as_ref()
                    .map(|group| group.value(entry.group))
                    .transpose()?,
                id: None,
            };
            self.memory.grow(candidate.bytes(), "the hits")?;
            Ok(candidate)
        });
        candidates.collect()
    }
}
