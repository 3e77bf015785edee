//! Merges the best matches of a search's shards, and fetches the hits of a page of them.

use flotilla_query::search::{Address, Candidate, Counting, Hit, Hits, Ranked, SearchRequest};

use super::execution::{Execution, Stop};
use super::rounds::{Fetch, Rank, RankAndFetch};
use super::total;

/// How many hits a node fetches unasked, beyond its even share of a page.
const SPARE_HITS: usize = 2;
/// Up to this many candidates from each node, merging costs less than a move to the CPU pool.
const MERGED_IN_PLACE: usize = 100;

/// The request's best matches, and the hits of those that were fetched in the same round.
pub(super) async fn rank_for(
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
    let is_short = shares
        .iter()
        .all(|share| share.candidates.len() <= MERGED_IN_PLACE);
    let merging = move || {
        shares
            .into_iter()
            .for_each(|share| ranked.merge(share, &plan.hits.keys, size));
        ranked
    };
    Ok(if is_short {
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
pub(super) async fn fetch_rest(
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
