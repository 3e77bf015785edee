//! The rounds of a search, from the side of a node that holds shards.

use flotilla_query::search::{Address, Counting, Hit, Ranked, Statistics};
use flotilla_shard::search::{self, Ranking, ShardSearch};
use serde::{Deserialize, Serialize};

use super::counted::Edition;
use super::round::Round;

/// Does nothing, and needs no shards. As a first round it opens the views, and later it renews them.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Open;

impl Round for Open {
    type Reply = ();

    fn run(self, _: &[ShardSearch]) -> search::Result<()> {
        Ok(())
    }
}

/// Answers the `statistics` of each index's plan. An answer comes with the shards that it counted.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Count;

impl Round for Count {
    type Reply = Vec<(Statistics, Vec<(u32, Edition)>)>;

    fn spare(&self) -> Option<Self> {
        Some(Self)
    }

    fn run(self, shards: &[ShardSearch]) -> search::Result<Self::Reply> {
        let indices = shards.chunk_by(|a, b| std::ptr::eq(a.plan, b.plan));
        let answers = indices.map(|shards| {
            let segments: Vec<_> = shards
                .iter()
                .flat_map(|shard| &shard.searcher.segments)
                .collect();
            let mut statistics = shards[0].plan.statistics.clone();
            search::count(&segments, &mut statistics, shards[0].watch)?;
            let editions = shards.iter().map(|it| (it.shard, Edition::of(it.searcher)));
            Ok((statistics, editions.collect()))
        });
        answers.collect()
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Rank {
    pub size: usize,
    pub counting: Counting,
    pub with_ids: bool,
}

impl Round for Rank {
    type Reply = Ranked;
    const IS_TIMED: bool = true;

    fn spare(&self) -> Option<Self> {
        Some(*self)
    }

    fn run(self, shards: &[ShardSearch]) -> search::Result<Ranked> {
        let Self {
            size,
            counting,
            with_ids,
        } = self;
        search::rank(
            shards,
            Ranking {
                size,
                counting,
                with_ids,
            },
        )
    }
}

/// Ranks, and fetches the first few candidates in case they win. That mostly saves a round.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct RankAndFetch {
    pub rank: Rank,
    pub hits: usize,
}

impl Round for RankAndFetch {
    type Reply = (Ranked, Vec<(Address, Hit)>);

    fn spare(&self) -> Option<Self> {
        Some(*self)
    }

    fn run(self, shards: &[ShardSearch]) -> search::Result<Self::Reply> {
        let ranked = self.rank.run(shards)?;
        let first = ranked.candidates.iter().take(self.hits);
        let mut rows: Vec<_> = first.map(|candidate| candidate.address).collect();
        rows.sort_unstable();
        let hits = Fetch(rows.clone()).run(shards)?;
        Ok((ranked, rows.into_iter().zip(hits).collect()))
    }
}

/// Scores rows with one of the request's rescorers.
#[derive(Serialize, Deserialize)]
pub(crate) struct Score {
    pub rescorer: usize,
    pub rows: Vec<Address>,
}

impl Round for Score {
    type Reply = Vec<Option<f32>>;

    fn run(self, shards: &[ShardSearch]) -> search::Result<Self::Reply> {
        by_shard(shards, &self.rows, |shard, rows| {
            shard.scores(&shard.plan.rescore[self.rescorer], true, rows)
        })
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Fetch(pub Vec<Address>);

impl Round for Fetch {
    type Reply = Vec<Hit>;

    fn spare(&self) -> Option<Self> {
        Some(Self(self.0.clone()))
    }

    fn run(self, shards: &[ShardSearch]) -> search::Result<Vec<Hit>> {
        let mut memory = shards[0].watch.reservation();
        by_shard(shards, &self.0, |shard, rows| {
            shard.fetch(&shard.plan.hits.fetch, rows, &mut memory)
        })
    }
}

/// Has each shard answer for its own rows, which are ascending.
pub(super) fn by_shard<T>(
    shards: &[ShardSearch],
    rows: &[Address],
    mut answer: impl FnMut(&ShardSearch, &[Address]) -> search::Result<Vec<T>>,
) -> search::Result<Vec<T>> {
    let mut answers = Vec::with_capacity(rows.len());
    for rows in rows.chunk_by(|a, b| a.shard == b.shard) {
        for shard in shards.iter().filter(|shard| shard.shard == rows[0].shard) {
            answers.extend(answer(shard, rows)?);
        }
    }
    Ok(answers)
}
