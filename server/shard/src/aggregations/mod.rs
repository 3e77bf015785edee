//! Runs the collectors of a search over the rows that it matches.
//!
//! It works a list of rows at a time, from the top of the tree down: a bucket collector divides its
//! rows, and each child then reads one column for a whole bucket. So buckets that will not be
//! reported cost no more than their counts. Matches come in slabs, which bound the memory of the
//! lists, and whose results merge as those of shards do.

mod buckets;
mod groups;
mod keys;
mod metrics;
mod node;
mod rows;
mod scripted;
mod tally;
mod values;

use flotilla_query::Plan;
use flotilla_query::aggregations::{Collector, Column, Dimension, Gather, Partial};

use self::groups::Grouper;
use self::node::Node;
use self::rows::{Row, Run, Slab, Space};
use self::tally::Among;
use crate::search::{Reservation, Result, SearchError, ShardSearch};

/// The most rows that are gathered from at once.
const SLAB_ROWS: usize = 2 << 20;
/// What a refusal calls the memory that is used here.
const WHAT: &str = "the buckets of the aggregations (set [shard_size], or page with [composite])";

/// One shard's part of the aggregations.
#[derive(Debug)]
pub struct Gathered {
    /// One for each collector.
    pub partials: Vec<Partial>,
    /// How many documents the query matches.
    pub matches: u64,
    pub timed_out: bool,
    /// Counts the partials against the search.
    pub memory: Reservation,
}

/// `is_alone` says that no other shard's results will be merged with these.
pub fn gather(search: ShardSearch<'_>, is_alone: bool) -> Result<Gathered> {
    let space = Space::new(search)?;
    let mut gathered = Gathered {
        partials: vec![Partial::Empty; search.plan.aggregations.len()],
        matches: 0,
        timed_out: false,
        memory: search.watch.reservation(),
    };
    for is_global in [false, true] {
        match gathered.add_pass(&space, is_global, is_alone) {
            Err(SearchError::TimedOut) => gathered.timed_out = true,
            outcome => outcome?,
        }
    }
    search.watch.check_failure()?;
    Ok(gathered)
}

impl Gathered {
    /// Runs the `global` collectors, or all the others. Time can run out while they are set up too.
    fn add_pass(&mut self, space: &Space<'_>, is_global: bool, is_alone: bool) -> Result<()> {
        let search = space.search;
        let collectors = &search.plan.aggregations;
        let is_of_all = !is_global && matches_all(&search);
        let own = collectors.iter().zip(&mut self.partials);
        let own = own.filter(|(collector, _)| (collector.gather == Gather::Global) == is_global);
        let mut pass = Pass {
            space,
            nodes: Vec::new(),
            slab: Slab::default(),
            is_whole: is_alone,
            rows: 0,
            memory: &mut self.memory,
        };
        for (collector, partial) in own {
            let known = is_of_all.then(|| of_all(collector, space, is_alone));
            match known.transpose()?.flatten() {
                Some(known) => {
                    pass.memory.grow(known.bytes(), WHAT)?;
                    *partial = known;
                }
                None => pass.nodes.push((Node::new(collector, space)?, partial)),
            }
        }
        if pass.nodes.is_empty() && is_global {
            return Ok(());
        }
        if pass.nodes.is_empty() && is_of_all {
            self.matches = search.searcher.documents();
            return Ok(());
        }
        let outcome = pass.run(is_global, collectors.iter().any(Collector::needs_scores));
        if !is_global {
            self.matches = pass.rows;
        }
        outcome
    }
}

/// Whether the search is of every document, and still has time.
fn matches_all(search: &ShardSearch<'_>) -> bool {
    let plan = search.plan;
    let is_narrowed =
        plan.min_score.is_some() || plan.slice.is_some() || plan.terminate_after.is_some();
    plan.query == Plan::All && !is_narrowed && search.watch.check().is_ok()
}

/// What a collector gives for every document, if it can tell without a list of them.
fn of_all<'a>(
    collector: &'a Collector,
    space: &Space<'a>,
    is_whole: bool,
) -> Result<Option<Partial>> {
    let (Gather::Groups(grouping), []) = (&collector.gather, &collector.children[..]) else {
        return Ok(None);
    };
    // Other columns are never tallied, and opening one goes through all its rows.
    let is_stored = |dimension: &Dimension| {
        matches!(
            dimension.values.column,
            Column::Keywords(_) | Column::Numbers(..)
        )
    };
    if !grouping.dimensions.iter().all(is_stored) {
        return Ok(None);
    }
    let slab = Slab::default();
    let run = Run::new(space, &slab, is_whole, false)?;
    let groups = Grouper::new(grouping, space)?.tally(&run, Among::All)?;
    Ok(groups.map(Partial::Keyed))
}

/// Feeds the collectors that start from the same rows.
struct Pass<'a, 'b> {
    space: &'b Space<'a>,
    nodes: Vec<(Node<'a>, &'b mut Partial)>,
    slab: Slab,
    /// Whether the slab will hold every row that the whole search gives these collectors.
    is_whole: bool,
    /// How many rows all slabs have had.
    rows: u64,
    memory: &'b mut Reservation,
}

impl Pass<'_, '_> {
    fn run(&mut self, is_global: bool, is_scored: bool) -> Result<()> {
        let space = self.space;
        let confined = is_global.then(|| space.search.plan.for_global()).flatten();
        let is_complete = if is_global && confined.is_none() {
            space.each_live(false, |rows| self.add(rows.iter().copied(), &[]))?;
            true
        } else {
            let plan = confined.as_ref().unwrap_or(space.search.plan);
            let (search, is_scored) = (
                ShardSearch {
                    plan,
                    ..space.search
                },
                is_scored && !is_global,
            );
            search.each_match(is_scored, |segment, batch| {
                let first = space.row(segment, 0);
                let rows = batch.rows.iter().map(move |row| first + row);
                self.add(rows, if is_scored { &batch.scores } else { &[] })
            })?
        };
        // What was found before a timeout is still gathered.
        self.flush(is_complete)?;
        is_complete.then_some(()).ok_or(SearchError::TimedOut)
    }

    fn add(&mut self, rows: impl Iterator<Item = Row>, scores: &[f32]) -> Result<()> {
        if self.slab.rows.len() >= SLAB_ROWS {
            self.is_whole = false;
            self.flush(true)?;
        }
        self.slab.rows.extend(rows);
        self.slab.scores.extend_from_slice(scores);
        Ok(())
    }

    fn flush(&mut self, may_time_out: bool) -> Result<()> {
        let slab = std::mem::take(&mut self.slab);
        self.rows += slab.rows.len() as u64;
        let run = Run::new(self.space, &slab, self.is_whole, may_time_out)?;
        let each = self
            .nodes
            .iter_mut()
            .map(|(node, _)| node.gather(&run, &slab.rows));
        let partials = each.collect::<Result<Vec<_>>>()?;
        drop(run);
        for ((_, merged), partial) in self.nodes.iter_mut().zip(partials) {
            let before = merged.bytes();
            merged.merge(partial);
            self.memory
                .grow(merged.bytes().saturating_sub(before), WHAT)?;
        }
        Ok(())
    }
}
