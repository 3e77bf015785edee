//! Finds the best matches in the shards that one node holds, and counts all of them.
//!
//! The segments of all those shards are one sequence, the largest first. Each only has to beat the
//! best of those before it, and matches are skipped unseen once enough have been counted.

mod best;
mod id_order;
mod key;
mod nested;
mod scale;
mod scripted;
mod top;

use std::cmp::Reverse;

use flotilla_query::search::sort::KeyPlan;
use flotilla_query::search::{After, Candidate, Counting, HitsPlan, Ranked, Total};

pub(super) use id_order::IdOrder;

use super::scan::{Matcher, Scan};
use super::scorer::Batch;
use super::{Result, SearchError, ShardSearch};
use best::Best;
use top::Top;

/// How many rows a query can go through in the time that it takes to look one up.
const LOOK_UP_COST: u64 = 8;

/// What is asked of [`rank`].
#[derive(Clone, Copy, Debug)]
pub struct Ranking {
    pub size: usize,
    pub counting: Counting,
    /// Whether every candidate needs its id, to be merged with those of other nodes.
    pub with_ids: bool,
}

/// How the rows of one segment are ranked.
struct Rules<'a> {
    keys: &'a [KeyPlan],
    size: usize,
    after: Option<&'a After>,
    collapse: Option<&'a KeyPlan>,
    uniform_score: Option<f32>,
}

/// If the request times out, returns what was found until then.
pub fn rank(shards: &[ShardSearch], ranking: Ranking) -> Result<Ranked> {
    let Some(first) = shards.first() else {
        return Ok(Ranked::default());
    };
    let mut ranker = Ranker {
        best: Best::new(shards, &first.plan.hits.keys, ranking.size),
        ranked: Ranked::default(),
        enough: match ranking.counting {
            Counting::Off => 0,
            Counting::UpTo(limit) => limit.saturating_add(1),
            Counting::Exact => u64::MAX,
        },
        batch: Batch::default(),
    };
    match ranker.run(shards) {
        Err(SearchError::TimedOut) => ranker.ranked.timed_out = true,
        outcome => outcome?,
    }
    ranker.ranked.candidates = ranker.best.finish(ranking.with_ids)?;
    Ok(ranker.ranked)
}

struct Ranker<'a> {
    best: Best<'a>,
    ranked: Ranked,
    /// With this many matches, counting can stop.
    enough: u64,
    batch: Batch,
}

impl<'a> Ranker<'a> {
    fn run(&mut self, shards: &'a [ShardSearch<'a>]) -> Result<()> {
        let matcher = |shard: &ShardSearch<'a>| {
            Matcher::new(
                *shard,
                shard.plan.post_filter.as_ref(),
                shard.plan.scores_hits,
            )
        };
        let matchers = shards.iter().map(matcher).collect::<Result<Vec<_>>>()?;
        let segments = shards.iter().zip(&matchers).flat_map(|(shard, matcher)| {
            shard
                .searcher
                .segments
                .iter()
                .enumerate()
                .map(move |(place, it)| (shard, matcher, place, it))
        });
        let mut segments: Vec<_> = segments.collect();
        // A search that stops early must see the same matches as its aggregations do.
        if shards[0].plan.terminate_after.is_none() {
            segments.sort_by_key(|(.., segment)| Reverse(segment.live.rows()));
        }
        for (shard, matcher, place, segment) in segments {
            let Some(mut scan) = matcher.scan(segment)? else {
                continue;
            };
            let rules = Rules {
                keys: &shard.plan.hits.keys,
                size: self.best.size,
                after: shard.plan.after.as_ref(),
                collapse: shard.plan.collapse.as_ref(),
                uniform_score: matcher.uniform_score(),
            };
            self.best.identify_last()?;
            let top = (rules.size > 0).then(|| Top::new(*shard, segment, &rules, self.best.last()));
            let mut top = top.transpose()?;
            let outcome = self.go_through(shard, &mut scan, top.as_mut());
            self.ranked.terminated_early |= matcher.is_cut_short();
            if let Some(top) = top {
                self.best.merge(top.finish(place)?)?;
            }
            outcome?;
        }
        shards[0].watch.check_failure()
    }

    fn go_through(
        &mut self,
        shard: &ShardSearch,
        scan: &mut Scan,
        mut top: Option<&mut Top>,
    ) -> Result<()> {
        let hits = &shard.plan.hits;
        let by_score = hits.leads_with_score();
        let tracks_scores = shard.plan.scores_hits && hits.track_scores && !by_score;
        let sees_all = tracks_scores || shard.plan.terminate_after.is_some();
        let mut is_counting = self.ranked.matches < self.enough;
        match if is_counting { scan.count()? } else { None } {
            Some(Total::AtLeast(known)) if self.ranked.matches + known < self.enough => {}
            Some(known) => {
                (self.ranked.matches, is_counting) = (self.ranked.matches + known.value(), false)
            }
            None => {}
        }
        loop {
            let has_more = match &top {
                _ if is_counting || sees_all => scan.advance(0.0, &mut self.batch)?,
                Some(top) => advance_to_hopefuls(scan, top, by_score, &mut self.batch)?,
                None => false,
            };
            if !has_more {
                return Ok(());
            }
            if is_counting {
                self.ranked.matches += self.batch.len() as u64;
                is_counting = self.ranked.matches < self.enough;
            }
            if tracks_scores {
                let scores = self.batch.scores.iter().copied();
                self.ranked.max_score = scores.chain(self.ranked.max_score).reduce(f32::max);
            }
            if let Some(top) = top.as_mut().filter(|_| !self.batch.is_empty()) {
                if let Some((sketch, codes)) = top.hopeful_codes() {
                    self.batch.retain(|_, row, _| sketch.is_among(row, &codes));
                }
                top.offer_all(&self.batch, by_score)?;
            }
        }
    }
}

/// As [`Scan::advance`], passing over rows that cannot be among the best.
fn advance_to_hopefuls(
    scan: &mut Scan,
    top: &Top,
    by_score: bool,
    batch: &mut Batch,
) -> Result<bool> {
    let hopefuls = top.hopeful_codes();
    if hopefuls.as_ref().is_some_and(|(_, codes)| codes.is_empty()) {
        return Ok(false);
    }
    scan.next = top.first_hopeful(scan.next);
    match hopefuls {
        Some((sketch, codes)) if u64::from(sketch.count(&codes)) * LOOK_UP_COST < scan.cost() => {
            scan.advance_among(|rows, out| sketch.find(&codes, rows, out), batch)
        }
        _ => scan.advance(if by_score { top.last_score() } else { 0.0 }, batch),
    }
}

impl ShardSearch<'_> {
    /// The best `size` of some rows, with their ids. Each batch comes with the place of its segment,
    /// and no segment comes twice. The rows may be nested objects.
    pub fn rank_rows<'b>(
        &self,
        hits: &HitsPlan,
        size: usize,
        batches: impl IntoIterator<Item = (usize, &'b Batch)>,
    ) -> Result<Vec<Candidate>> {
        let rules = Rules {
            keys: &hits.keys,
            size,
            after: None,
            collapse: None,
            uniform_score: None,
        };
        let mut best = Best::new(std::slice::from_ref(self), &hits.keys, size);
        for (place, batch) in batches
            .into_iter()
            .filter(|(_, batch)| size > 0 && !batch.is_empty())
        {
            let mut top = Top::new(*self, &self.searcher.segments[place], &rules, best.last())?;
            top.offer_all(batch, hits.leads_with_score())?;
            best.merge(top.finish(place)?)?;
        }
        best.finish(true)
    }
}
