//! The story of a search: plan, count statistics, rank, merge, fetch.
//!
//! A round is sent only if the request needs it. A count has no statistics and no fetch, and a
//! light search for terms that have been counted before mostly takes a single round.

use std::sync::Arc;

use flotilla_model::{Result, pattern};
use flotilla_query::search::{
    Address, After, Candidate, Counting, Hit, Hits, HitsRequest, IndexPlan, Ranked, SearchRequest,
    SearchResponse, Statistics,
};

use flotilla_query::suggest::Suggester;
use flotilla_shard::search::SearchError;

use super::execution::{Execution, Stop};
use super::rounds::{Count, Fetch, Rank, RankAndFetch};
use super::scope::failed;
use super::{Job, aggregations, explain, groups, rescore, suggest, total};
use crate::metadata::AliasFilter;
use crate::{ClusterState, Index, index_not_found};

/// How many hits a node fetches unasked, beyond its even share of a page.
const SPARE_HITS: usize = 2;

pub(super) struct Outcome {
    pub response: SearchResponse,
    /// The place of the last hit in the order.
    pub last: Option<After>,
}

pub(super) async fn search(mut execution: Execution, mut job: Job) -> Result<Outcome, Stop> {
    aggregations::bind(&execution, &mut job).await?;
    let request = &*job.request;
    execution.deadline = request
        .timeout
        .and_then(|timeout| job.started.checked_add(timeout));
    plan(&mut execution, &job).await?;
    let uses_statistics = execution
        .plans
        .iter()
        .flatten()
        .any(|plan| !plan.statistics.is_empty())
        || request.suggest.iter().any(Suggester::uses_statistics);
    let shards = execution.scope.report(uses_statistics, job.allow_partial)?;
    if uses_statistics {
        match execution.recall() {
            Some(statistics) => resolve_with(&mut execution, vec![statistics]).await?,
            None => resolve(&mut execution).await?,
        }
    }
    // Aggregations count the matches as they go.
    let only_aggregates = request.window() == 0
        && !request.aggregations.is_empty()
        && request.post_filter.is_none()
        && request.terminate_after.is_none();
    let (mut ranked, fetched) = match only_aggregates {
        true => Default::default(),
        false => rank_for(&mut execution, request).await?,
    };
    let aggregated = aggregations::answer(&mut execution, &job).await?;
    ranked.timed_out |= aggregated.timed_out;
    if only_aggregates {
        ranked.matches = aggregated.matches;
    }
    let windows = rescore::apply(&mut execution, &request.rescore, &mut ranked.candidates).await?;

    let page = page_of(&ranked, request.hits.from, request.hits.size);
    let mut hits = fetch_rest(&mut execution, &ranked, page, request.counting, fetched).await?;
    if request.hits.explain {
        explain::complete(
            &mut execution,
            &request.rescore,
            &windows,
            page,
            &mut hits.hits,
        )
        .await?;
    }
    if let Some(collapse) = &request.collapse {
        groups::show(&mut execution, collapse, page, &mut hits.hits).await?;
    }
    if job.shows_ties && !request.hits.sort.is_empty() {
        show_ties(&execution, page, &mut hits.hits);
    }
    let last = page
        .last()
        .zip(hits.hits.last())
        .map(|(candidate, hit)| After {
            values: candidate.values.clone(),
            tie: Some((hit.id.clone(), candidate.address.shard)),
        });
    let suggestions = suggest::run(&mut execution, &request.suggest).await?;
    let response = SearchResponse {
        took: job.started.elapsed(),
        timed_out: ranked.timed_out,
        terminated_early: request.terminate_after.map(|_| ranked.terminated_early),
        shards,
        hits,
        suggestions,
        aggregations: aggregated.answers,
        ..SearchResponse::default()
    };
    if response.timed_out && (job.scrolls || !job.allow_partial) {
        return Err(failed("Partial shards failure", SearchError::TimedOut.into()).into());
    }
    Ok(Outcome { response, last })
}

/// Gives each index its plan, with the statistics that it wants. An index that refuses the request
/// counts as failed, and the others go on.
pub(super) async fn plan(execution: &mut Execution, job: &Job) -> Result<()> {
    check_boosts(execution, &job.request)?;
    let (indices, job) = (execution.scope.indices.clone(), job.clone());
    let (filters, state) = (execution.scope.filters.clone(), execution.node.state());
    let planning = move || {
        let plan = |(index, filter): (&Arc<Index>, &Option<_>)| {
            plan_index(index, filter.as_ref(), &job, &state)
        };
        Vec::from_iter(indices.iter().zip(&filters).map(plan))
    };
    for (place, plan) in execution.compute(planning).await?.into_iter().enumerate() {
        if let Err(refusal) = &plan {
            execution.scope.give_up_index(place, refusal);
        }
        execution.plans.push(plan.ok().map(Arc::new));
    }
    Ok(())
}

pub(super) fn plan_index(
    index: &Index,
    filter: Option<&AliasFilter>,
    job: &Job,
    state: &ClusterState,
) -> Result<IndexPlan> {
    let request = &*job.request;
    request.check_windows(&index.schema.settings, job.scrolls)?;
    for suggester in &request.suggest {
        suggester.check(suggest::vocabulary(index))?;
    }
    let mut boosts = request.indices_boost.iter();
    let boost = boosts.find(|(names, _)| {
        names == "_all" || index.names().any(|name| pattern::matches(names, name))
    });
    let planner = index.planner(job.now).with_scripts(state);
    let mut plan = IndexPlan::new(request, boost.map_or(1.0, |(_, boost)| *boost), &planner)?;
    if let Some(filter) = filter {
        plan = plan.confined_to(planner.plan(&filter.query()?)?);
    }
    plan.after = plan.after.or_else(|| job.after.clone());
    plan.statistics = plan.wanted();
    Ok(plan)
}

fn check_boosts(execution: &Execution, request: &SearchRequest) -> Result<()> {
    let names = request.indices_boost.iter().map(|(name, _)| name);
    let mut names = names.filter(|name| !pattern::is_wildcard(name) && *name != "_all");
    let is_known = |name: &str| {
        let state = execution.node.state();
        (state.indices.contains_key(name) || state.is_alias(name))
            && execution.node.may(crate::Privilege::View, name)
    };
    match names.find(|name| !is_known(name)) {
        Some(name) if !execution.scope.ignore_unavailable => Err(index_not_found(name)),
        _ => Ok(()),
    }
}

/// For each index, the sum of what its shards count.
async fn count(execution: &mut Execution) -> Result<Vec<Statistics>, Stop> {
    let mut sums: Vec<Option<Statistics>> = vec![None; execution.plans.len()];
    let mut editions = Vec::new();
    for (share, shards) in execution.ask_all(Count).await?.into_iter().flatten() {
        let part = |shard: u32| &execution.scope.parts[shard as usize];
        match &mut sums[part(shards[0].0).index] {
            Some(sum) => sum.add(share),
            none => *none = Some(share),
        }
        editions.extend((shards.into_iter()).map(|(shard, edition)| (part(shard).id, edition)));
    }
    if let [Some(sum)] = &sums[..] {
        execution.node.search.counted.learn(editions, sum);
    }
    Ok(sums.into_iter().map(Option::unwrap_or_default).collect())
}

pub(super) async fn resolve(execution: &mut Execution) -> Result<(), Stop> {
    let statistics = count(execution).await?;
    resolve_with(execution, statistics).await
}

async fn resolve_with(
    execution: &mut Execution,
    mut statistics: Vec<Statistics>,
) -> Result<(), Stop> {
    let (indices, mut plans) = (
        execution.scope.indices.clone(),
        std::mem::take(&mut execution.plans),
    );
    let resolving = move || {
        if indices.len() > 1 {
            let name =
                |place: usize, id| Some(&*indices[place].schema.mapping.field_by_id(id)?.name);
            Statistics::pool(&mut statistics, name);
        }
        for (plan, statistics) in plans.iter_mut().zip(statistics) {
            plan.as_mut()
                .map(|plan| Arc::make_mut(plan).resolve(statistics))
                .transpose()?;
        }
        Ok(plans)
    };
    let resolved = execution.compute(resolving).await?;
    execution.plans = resolved.map_err(|refusal| failed("all shards failed", refusal))?;
    Ok(())
}

/// The request's best matches, and the hits of those that were fetched in the same round.
async fn rank_for(
    execution: &mut Execution,
    request: &SearchRequest,
) -> Result<(Ranked, Vec<(Address, Hit)>), Stop> {
    let (size, known) = (request.window(), total::known(execution, request.counting));
    let counting = known.map_or(request.counting, |_| Counting::Off);
    let holders = (execution.holders()).filter(|_| execution.is_light && request.hits.from == 0);
    let (mut ranked, fetched) = match holders {
        Some(holders) => {
            let with_ids = holders > 1;
            let round = RankAndFetch {
                rank: Rank {
                    size,
                    counting,
                    with_ids,
                },
                hits: size.div_ceil(holders.max(1)) + SPARE_HITS,
            };
            let (shares, hits): (_, Vec<_>) =
                execution.ask_searched(round).await?.into_iter().unzip();
            (
                merge(execution, shares, size).await?,
                hits.into_iter().flatten().collect(),
            )
        }
        None => {
            let with_ids = !request.rescore.is_empty();
            (rank(execution, size, counting, with_ids).await?, Vec::new())
        }
    };
    ranked.matches = known.unwrap_or(ranked.matches);
    Ok((ranked, fetched))
}

/// The best `size` matches of all searched shards.
pub(super) async fn rank(
    execution: &mut Execution,
    size: usize,
    counting: Counting,
    with_ids: bool,
) -> Result<Ranked, Stop> {
    let with_ids = with_ids || execution.holders() > Some(1);
    let shares = execution
        .ask_searched(Rank {
            size,
            counting,
            with_ids,
        })
        .await?;
    merge(execution, shares, size).await
}

async fn merge(
    execution: &Execution,
    mut shares: Vec<Ranked>,
    size: usize,
) -> Result<Ranked, Stop> {
    let mut ranked = shares.pop().unwrap_or_default();
    let Some(plan) = execution
        .plans
        .iter()
        .flatten()
        .next()
        .cloned()
        .filter(|_| !shares.is_empty())
    else {
        return Ok(ranked);
    };
    let is_light = shares.iter().all(|share| share.candidates.len() <= 100);
    let merging = move || {
        shares
            .into_iter()
            .for_each(|share| ranked.merge(share, &plan.hits.keys, size));
        ranked
    };
    Ok(if is_light {
        merging()
    } else {
        execution.compute(merging).await?
    })
}

pub(super) fn page_of(ranked: &Ranked, from: usize, size: usize) -> &[Candidate] {
    let rest = ranked.candidates.get(from..).unwrap_or_default();
    &rest[..size.min(rest.len())]
}

pub(super) async fn fetch(
    execution: &mut Execution,
    ranked: &Ranked,
    page: &[Candidate],
    counting: Counting,
) -> Result<Hits, Stop> {
    fetch_rest(execution, ranked, page, counting, Vec::new()).await
}

/// As [`fetch`], when a few hits have been `fetched` already.
async fn fetch_rest(
    execution: &mut Execution,
    ranked: &Ranked,
    page: &[Candidate],
    counting: Counting,
    mut fetched: Vec<(Address, Hit)>,
) -> Result<Hits, Stop> {
    let rows = || page.iter().map(|candidate| candidate.address);
    let place = |fetched: &[(Address, Hit)], row| fetched.iter().position(|(own, _)| *own == row);
    let rest: Vec<_> = rows()
        .filter(|row| place(&fetched, *row).is_none())
        .collect();
    let mut rest = execution.ask_about(&rest, Fetch).await?.into_iter();
    let hits = rows().filter_map(|row| match place(&fetched, row) {
        Some(place) => Some(fetched.swap_remove(place).1),
        None => rest.next(),
    });
    let mut hits: Vec<_> = hits.collect();
    execution
        .memory
        .grow(hits.iter().map(Hit::bytes).sum(), "the hits")?;
    for (hit, candidate) in hits.iter_mut().zip(page) {
        execution
            .plan_of(candidate.address)
            .hits
            .finish(hit, candidate);
    }
    let best = ranked.candidates.first();
    let max_score = best.and_then(|best| execution.plan_of(best.address).hits.max_score(ranked));
    Ok(Hits {
        total: ranked.total(counting),
        max_score,
        hits,
    })
}

fn show_ties(execution: &Execution, page: &[Candidate], hits: &mut [Hit]) {
    for (hit, candidate) in hits.iter_mut().zip(page) {
        hit.sort = execution
            .plan_of(candidate.address)
            .hits
            .sort_values(candidate);
        hit.sort
            .push(After::write_tie(&hit.id, candidate.address.shard));
    }
}

/// Gives each index a plan that asks for nothing but `wanted`.
pub(super) fn plan_nothing(execution: &mut Execution, wanted: &Statistics) -> Result<()> {
    let job = Job::new(
        SearchRequest {
            hits: HitsRequest::first(0),
            ..SearchRequest::default()
        },
        true,
    );
    for index in &execution.scope.indices {
        let plan = IndexPlan {
            statistics: wanted.clone(),
            ..plan_index(index, None, &job, &execution.node.state())?
        };
        execution.plans.push(Some(Arc::new(plan)));
    }
    Ok(())
}

/// The round of statistics by itself, for one index.
pub(super) async fn count_alone(
    mut execution: Execution,
    wanted: Statistics,
) -> Result<Statistics, Stop> {
    execution.scope.report(true, true)?;
    plan_nothing(&mut execution, &wanted)?;
    Ok(count(&mut execution).await?.pop().unwrap_or(wanted))
}
