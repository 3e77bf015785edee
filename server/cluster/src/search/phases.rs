//! The story of a search: plan, count statistics, rank, merge, fetch.
//!
//! A round is sent only if the request needs it. A count has no statistics and no fetch, and a
//! light search for terms that have been counted before mostly takes a single round.

use flotilla_query::search::{After, Candidate, Hit, SearchResponse};
use flotilla_query::suggest::Suggester;
use flotilla_shard::search::SearchError;

use super::execution::{Execution, Stop};
use super::scope::failed;
use super::{Job, aggregations, explain, groups, planning, ranking, rescore, suggest};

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
    planning::plan(&mut execution, &job).await?;
    let uses_statistics = execution
        .plans
        .iter()
        .flatten()
        .any(|plan| !plan.statistics.is_empty())
        || request.suggest.iter().any(Suggester::uses_statistics);
    let shards = execution.scope.report(uses_statistics, job.allow_partial)?;
    if uses_statistics {
        match execution.recall() {
            Some(statistics) => planning::resolve_with(&mut execution, vec![statistics]).await?,
            None => planning::resolve(&mut execution).await?,
        }
    }
    // Aggregations count the matches as they go.
    let only_aggregates = request.window() == 0
        && !request.aggregations.is_empty()
        && request.post_filter.is_none()
        && request.terminate_after.is_none();
    let (mut ranked, fetched) = match only_aggregates {
        true => Default::default(),
        false => ranking::rank_for(&mut execution, request).await?,
    };
    let aggregated = aggregations::answer(&mut execution, &job).await?;
    ranked.timed_out |= aggregated.timed_out;
    if only_aggregates {
        ranked.matches = aggregated.matches;
    }
    let windows = rescore::apply(&mut execution, &request.rescore, &mut ranked.candidates).await?;

    let page = ranking::page_of(&ranked, request.hits.from, request.hits.size);
    let mut hits =
        ranking::fetch_rest(&mut execution, &ranked, page, request.counting, fetched).await?;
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
