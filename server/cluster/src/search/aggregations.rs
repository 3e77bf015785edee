//! The aggregations of a search: gather on every node, merge, answer, and fetch any top hits.

use std::sync::Arc;

use flotilla_model::{ErrorKind, Result};
use flotilla_query::aggregations::{Answer, Collector, Partial};
use flotilla_query::search::{Address, Hit, HitsPlan, IndexPlan};
use flotilla_shard::aggregations::gather;
use flotilla_shard::search::{self, ShardSearch};
use serde::{Deserialize, Serialize};

use super::Job;
use super::execution::{Execution, Stop};
use super::round::Round;
use super::rounds::by_shard;
use super::scope::failed;

/// Runs each index's collectors, and merges what the node's shards give.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Aggregate {
    /// Whether the search reads only one shard.
    is_alone: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Share {
    partials: Vec<Partial>,
    matches: u64,
    timed_out: bool,
}

#[derive(Default)]
pub(super) struct Aggregated {
    pub answers: Vec<Answer>,
    /// How many documents the query matches.
    pub matches: u64,
    pub timed_out: bool,
}

/// Fetches the winners of the `top_hits` with this number.
#[derive(Serialize, Deserialize)]
pub(crate) struct FetchTopHits {
    number: usize,
    rows: Vec<Address>,
}

impl Share {
    fn add(&mut self, partials: Vec<Partial>, matches: u64, timed_out: bool) {
        self.matches += matches;
        Partial::merge_all(&mut self.partials, partials);
        self.timed_out |= timed_out;
    }

    fn bytes(&self) -> usize {
        self.partials.iter().map(Partial::bytes).sum()
    }
}

impl Round for Aggregate {
    type Reply = Share;
    const IS_TIMED: bool = true;

    fn run(self, shards: &[ShardSearch]) -> search::Result<Share> {
        let (mut share, mut _held) = (Share::default(), None);
        for shard in shards {
            let gathered = gather(*shard, self.is_alone)?;
            share.add(gathered.partials, gathered.matches, gathered.timed_out);
            drop((_held, gathered.memory));
            _held = Some(shard.watch.reserve(share.bytes(), "the aggregations")?);
        }
        Ok(share)
    }
}

impl Round for FetchTopHits {
    type Reply = Vec<Hit>;

    fn run(self, shards: &[ShardSearch]) -> search::Result<Vec<Hit>> {
        let mut memory = shards[0].watch.reservation();
        by_shard(shards, &self.rows, |shard, rows| {
            shard.fetch(
                &hits_plan(shard.plan, self.number)?.fetch,
                rows,
                &mut memory,
            )
        })
    }
}

fn hits_plan(plan: &IndexPlan, number: usize) -> Result<&HitsPlan> {
    let found = Collector::hits_plan(&plan.aggregations, number);
    found.ok_or_else(|| ErrorKind::Internal.because("a list of top hits has no plan"))
}

/// Fits the request's aggregations to the indices searched.
pub(super) async fn bind(execution: &Execution, job: &mut Job) -> Result<()> {
    if job.request.aggregations.is_empty() {
        return Ok(());
    }
    let (mut request, indices) = ((*job.request).clone(), execution.scope.indices.clone());
    let now = job.now;
    let binding = move || {
        let schemas: Vec<_> = indices.iter().map(|index| &*index.schema).collect();
        request.aggregations.bind(&schemas, now).map(|()| request)
    };
    let bound = execution.compute(binding).await?;
    job.request = Arc::new(bound.map_err(|refusal| failed("all shards failed", refusal))?);
    Ok(())
}

pub(super) async fn answer(execution: &mut Execution, job: &Job) -> Result<Aggregated, Stop> {
    if job.request.aggregations.is_empty() {
        return Ok(Aggregated::default());
    }
    let searched = execution.scope.parts.iter().filter(|part| part.is_searched);
    let is_alone = searched.count() == 1;
    let shares = execution.ask_searched(Aggregate { is_alone }).await?;
    let (request, mut memory) = (job.request.clone(), execution.reservation());
    let max_buckets = execution.node.state().settings().max_buckets;
    let answering = move || {
        memory.grow(shares.iter().map(Share::bytes).sum(), "the aggregations")?;
        let mut all = Share::default();
        shares
            .into_iter()
            .for_each(|share| all.add(share.partials, share.matches, share.timed_out));
        let answers = request
            .aggregations
            .answer_within(all.partials, max_buckets)?;
        Ok(Aggregated {
            answers,
            matches: all.matches,
            timed_out: all.timed_out,
        })
    };
    let answered = execution.compute(answering).await?;
    let mut aggregated = answered.map_err(|refusal| failed("the aggregations failed", refusal))?;
    fetch_top_hits(execution, &mut aggregated.answers).await?;
    Ok(aggregated)
}

/// Takes one round for each `top_hits` in the request, however many buckets it stands under.
async fn fetch_top_hits(execution: &mut Execution, answers: &mut [Answer]) -> Result<(), Stop> {
    let mut lists = Answer::top_hits(answers);
    lists.sort_by_key(|list| list.number);
    for lists in lists.chunk_by_mut(|a, b| a.number == b.number) {
        let number = lists[0].number;
        let winners = lists.iter().flat_map(|list| &list.winners);
        let rows: Vec<_> = winners.map(|winner| winner.address).collect();
        let hits = execution
            .ask_about(&rows, |rows| FetchTopHits { number, rows })
            .await?;
        execution
            .memory
            .grow(hits.iter().map(Hit::bytes).sum(), "the top hits")?;
        let mut hits = hits.into_iter();
        for list in lists {
            for (winner, mut hit) in std::mem::take(&mut list.winners).into_iter().zip(&mut hits) {
                hits_plan(execution.plan_of(winner.address), number)?.finish(&mut hit, &winner);
                list.hits.hits.push(hit);
            }
        }
    }
    Ok(())
}
