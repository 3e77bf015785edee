//! Divides rows by their keys, and runs the children on only the groups that will be reported.

use std::borrow::Cow;
use std::cmp::Reverse;

use flotilla_query::aggregations::{Direction, Group, Grouping, Groups, Keep, Key};
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::WHAT;
use super::keys::{KeyId, Keyer, Pairs};
use super::node::Children;
use super::rows::{Row, Run, Space};
use super::tally::Among;
use crate::search::{Reservation, Result};

/// What a combination of keys costs while it is counted and ranked.
const TUPLE_BYTES: usize = 64;
const NOWHERE: u32 = u32::MAX;

pub(super) struct Grouper<'a> {
    grouping: &'a Grouping,
    keys: Combiner<'a>,
    /// The keys of all live rows, once they have been needed.
    everywhere: Option<Vec<KeyId>>,
    /// By key, its place in the list at hand. All are `NOWHERE` between calls.
    places: Vec<u32>,
}

/// Numbers the combinations of several dimensions' keys.
struct Combiner<'a> {
    keyers: Vec<Keyer<'a>>,
    /// For each dimension but the first: the combination before it, with a key of its own.
    tuples: Vec<IndexSet<(KeyId, KeyId), RandomState>>,
    memory: Reservation,
}

struct Entry<'k> {
    key: Cow<'k, Key>,
    id: KeyId,
    rows: u32,
}

impl<'a> Grouper<'a> {
    pub fn new(grouping: &'a Grouping, space: &Space<'_>) -> Result<Self> {
        let keyers = grouping
            .dimensions
            .iter()
            .map(|dimension| Keyer::new(dimension, space));
        let keys = Combiner {
            keyers: keyers.collect::<Result<_>>()?,
            tuples: vec![IndexSet::default(); grouping.dimensions.len().saturating_sub(1)],
            memory: space.search.watch.reservation(),
        };
        Ok(Self {
            grouping,
            keys,
            everywhere: None,
            places: Vec::new(),
        })
    }

    pub fn gather(
        &mut self,
        run: &Run<'a, '_>,
        rows: &[Row],
        children: &mut Children<'a>,
    ) -> Result<Groups> {
        if children.is_empty()
            && let Some(groups) = self.tally(run, Among::Rows(rows))?
        {
            return Ok(groups);
        }
        if self.grouping.with_empty && self.everywhere.is_none() {
            self.everywhere = Some(self.keys.of_all_rows(run)?);
        }
        let pairs = self.keys.pairs(run, rows)?;
        let counts = self.count(pairs.items.iter().map(|(_, id)| (*id, 1)));
        self.report(run, (counts, pairs.items.len() as u64), pairs, children)
    }

    /// The groups without any children, if they can be had by counting alone.
    pub fn tally(&mut self, run: &Run<'a, '_>, among: Among) -> Result<Option<Groups>> {
        let tally = match &mut self.keys.keyers[..] {
            [only] if !self.grouping.with_empty => only.tally(run, among, &self.grouping.keep)?,
            _ => None,
        };
        let report = tally.map(|tally| {
            let counts = (self.count(tally.counts.into_iter()), tally.total);
            self.report(
                run,
                counts,
                Pairs::new(&run.watch),
                &mut Children::default(),
            )
        });
        report.transpose()
    }

    /// `total` is the sum of all counts. Only children have a use for the `pairs`.
    fn report(
        &mut self,
        run: &Run<'a, '_>,
        (counts, total): (Vec<(KeyId, u32)>, u64),
        pairs: Pairs,
        children: &mut Children<'a>,
    ) -> Result<Groups> {
        let mut memory = run
            .watch
            .reserve(counts.len() * size_of::<Entry<'_>>(), WHAT)?;
        let mut entries = Vec::with_capacity(counts.len());
        for (id, rows) in counts {
            let key = self.keys.key(id);
            if let Cow::Owned(tuple) = &key {
                memory.grow(tuple.bytes(), WHAT)?;
            }
            entries.push(Entry { key, id, rows });
        }
        let cutoff = select(&mut entries, &self.grouping.keep, run.is_whole);
        entries.sort_unstable_by(|a, b| a.key.cmp(&b.key));

        let kept = entries
            .iter()
            .map(|entry| entry.rows as usize)
            .sum::<usize>();
        let mut divided = Vec::new();
        if !children.is_empty() {
            memory.grow(kept * size_of::<Row>(), WHAT)?;
            divided = divide(&pairs.items, &entries, kept, &mut self.places);
        }
        let left_out = total - kept as u64;
        drop(pairs);

        let (mut groups, mut divided) = (Vec::with_capacity(entries.len()), &divided[..]);
        for Entry { key, rows, .. } in entries {
            run.hold(key.bytes() + size_of::<Group>())?;
            let own = divided.split_off(..rows as usize).unwrap_or_default();
            let children = children.gather(run, own)?;
            groups.push((
                key.into_owned(),
                Group {
                    doc_count: rows.into(),
                    cutoff,
                    children,
                },
            ));
        }
        Ok(Groups {
            groups,
            left_out,
            cutoff,
        })
    }

    /// How many rows have each key.
    fn count(&mut self, parts: impl Iterator<Item = (KeyId, u32)>) -> Vec<(KeyId, u32)> {
        let mut counts = Vec::new();
        let mut add = |id: KeyId, rows: u32| {
            if id as usize >= self.places.len() {
                self.places.resize(id as usize + 1, NOWHERE);
            }
            let place = &mut self.places[id as usize];
            if *place == NOWHERE {
                *place = counts.len() as u32;
                counts.push((id, 0));
            }
            counts[*place as usize].1 += rows;
        };
        parts.for_each(|(id, rows)| add(id, rows));
        self.everywhere.iter().flatten().for_each(|id| add(*id, 0));
        counts
            .iter()
            .for_each(|(id, _)| self.places[*id as usize] = NOWHERE);
        counts
    }
}

/// Leaves the entries to report. Returns the most by which that can make another count too low.
fn select(entries: &mut Vec<Entry<'_>>, keep: &Keep, is_whole: bool) -> u64 {
    let mut commonest = |size: usize| {
        if entries.len() <= size {
            return 0;
        }
        let rank = |a: &Entry<'_>, b: &Entry<'_>| {
            (Reverse(a.rows), &a.key).cmp(&(Reverse(b.rows), &b.key))
        };
        let last = entries.select_nth_unstable_by(size - 1, rank).1.rows;
        entries.truncate(size);
        if is_whole { 0 } else { last.into() }
    };
    match keep {
        Keep::Commonest(size) => return commonest(*size),
        Keep::CommonestOfAll(size) if is_whole => return commonest(*size),
        Keep::CommonestOfAll(_) | Keep::All => {}
        Keep::First {
            size,
            directions,
            after,
        } => {
            let compare = |a: &Key, b: &Key| Direction::compare(directions, a, b);
            entries.retain(|entry| {
                after
                    .as_ref()
                    .is_none_or(|after| compare(&entry.key, after).is_gt())
            });
            if entries.len() > *size {
                entries.select_nth_unstable_by(*size, |a, b| compare(&a.key, &b.key));
                entries.truncate(*size);
            }
        }
    }
    0
}

/// The rows of each entry, end to end.
fn divide(
    pairs: &[(Row, KeyId)],
    entries: &[Entry<'_>],
    total: usize,
    places: &mut [u32],
) -> Vec<Row> {
    let (mut divided, mut start) = (vec![0; total], 0);
    for entry in entries {
        places[entry.id as usize] = start;
        start += entry.rows;
    }
    for (row, id) in pairs {
        let place = &mut places[*id as usize];
        if *place != NOWHERE {
            divided[*place as usize] = *row;
            *place += 1;
        }
    }
    entries
        .iter()
        .for_each(|entry| places[entry.id as usize] = NOWHERE);
    divided
}

impl Combiner<'_> {
    fn pairs(&mut self, run: &Run<'_, '_>, rows: &[Row]) -> Result<Pairs> {
        let mut keyers = self.keyers.iter_mut();
        let first = keyers.next().map(|keyer| keyer.pairs(run, rows));
        let mut pairs = first.unwrap_or_else(|| Ok(Pairs::new(&run.watch)))?;
        for (keyer, tuples) in keyers.zip(&mut self.tuples) {
            let (own, mut combined) = (keyer.pairs(run, rows)?, Pairs::new(&run.watch));
            let mut rest = &own.items[..];
            for &(row, before) in &pairs.items {
                rest = &rest[rest.iter().take_while(|(other, _)| *other < row).count()..];
                for &(_, key) in rest.iter().take_while(|(other, _)| *other == row) {
                    let (id, is_new) = tuples.insert_full((before, key));
                    combined.items.push((row, id as KeyId));
                    if is_new && id % 1024 == 1023 {
                        run.watch.check()?;
                        self.memory.grow(1024 * TUPLE_BYTES, WHAT)?;
                    }
                }
                combined.count()?;
            }
            pairs = combined;
        }
        Ok(pairs)
    }

    fn of_all_rows(&mut self, run: &Run<'_, '_>) -> Result<Vec<KeyId>> {
        let mut ids = IndexSet::<KeyId, RandomState>::default();
        run.space.each_live(true, |rows| {
            ids.extend(self.pairs(run, rows)?.items.iter().map(|(_, id)| *id));
            Ok(())
        })?;
        Ok(ids.into_iter().collect())
    }

    fn key(&self, mut id: KeyId) -> Cow<'_, Key> {
        if let [only] = &self.keyers[..] {
            return Cow::Borrowed(only.key(id));
        }
        let mut parts = Vec::with_capacity(self.keyers.len());
        for (keyer, tuples) in self.keyers[1..].iter().zip(&self.tuples).rev() {
            let (before, own) = tuples[id as usize];
            parts.push(keyer.key(own).clone());
            id = before;
        }
        parts.push(self.keyers[0].key(id).clone());
        parts.reverse();
        Cow::Owned(Key::Tuple(parts))
    }
}
