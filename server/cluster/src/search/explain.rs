//! Shows what a query does: how it scores a document, and what it comes down to on an index.

use std::sync::Arc;

use flotilla_model::ids::{DocumentId, Timestamp};
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::Query;
use flotilla_query::dsl::Ids;
use flotilla_query::search::{
    Address, Candidate, Counting, Explanation, Hit, Rescore, RescoreMode, SearchRequest, ServedBy,
};
use flotilla_shard::search::{self, ShardSearch};
use serde::{Deserialize, Serialize};

use super::execution::{Execution, Reading, Stop};
use super::round::Round;
use super::rounds::by_shard;
use super::scope::Scope;
use super::{Job, SearchTarget, planning, ranking};
use crate::{Index, Node};

/// Explains rows with one of the request's rescorers.
#[derive(Serialize, Deserialize)]
pub(crate) struct Explain {
    rescorer: usize,
    rows: Vec<Address>,
}

impl Round for Explain {
    type Reply = Vec<Explanation>;

    fn run(self, shards: &[ShardSearch]) -> search::Result<Self::Reply> {
        let mut memory = shards[0].watch.reservation();
        by_shard(shards, &self.rows, |shard, rows| {
            let plan = &shard.plan.rescore[self.rescorer];
            rows.iter()
                .map(|row| shard.explain(plan, *row, &mut memory))
                .collect()
        })
    }
}

/// Adds to the explanations of fetched hits what only the coordinator knows: who served each, and
/// how it was rescored. `windows` holds the rows that each rescorer saw, ascending.
pub(super) async fn complete(
    execution: &mut Execution,
    rescorers: &[Rescore],
    windows: &[Vec<Address>],
    page: &[Candidate],
    hits: &mut [Hit],
) -> Result<(), Stop> {
    for (hit, candidate) in hits.iter_mut().zip(page) {
        let part = &execution.scope.parts[candidate.address.shard as usize];
        hit.served_by = part.holder().map(|node| ServedBy {
            shard: part.id.number,
            node,
        });
    }
    let rows: Vec<_> = page.iter().map(|candidate| candidate.address).collect();
    for (rescorer, (rescore, window)) in rescorers.iter().zip(windows).enumerate() {
        let seconds = execution
            .ask_about(&rows, |rows| Explain { rescorer, rows })
            .await?;
        execution.memory.grow(
            seconds.iter().map(Explanation::bytes).sum(),
            "the explanations",
        )?;
        for ((hit, row), second) in hits.iter_mut().zip(&rows).zip(seconds) {
            let second = Some(second).filter(|_| window.binary_search(row).is_ok());
            hit.explanation = hit
                .explanation
                .take()
                .map(|first| first.rescored(rescore, second));
        }
    }
    Ok(())
}

/// Plans a search, and settles its plans with the statistics that they want.
async fn prepare(execution: &mut Execution, job: &Job) -> Result<(), Stop> {
    planning::plan(execution, job).await?;
    execution.scope.report(true, false)?;
    planning::resolve(execution).await
}

/// These requests are about one index, so its own error says more than that of a search.
fn unwrapped(error: Error) -> Error {
    let cause = error
        .cause()
        .filter(|_| error.kind() == ErrorKind::SearchPhaseExecution);
    cause.cloned().unwrap_or(error)
}

impl Node {
    /// The document as a hit with an explanation, whether or not the query matches it. `None` if no
    /// search can see the document.
    pub async fn explain(
        &self,
        target: SearchTarget,
        id: DocumentId,
        query: Query,
        source: SourceFilter,
    ) -> Result<Option<Hit>> {
        // The id finds the row, and the query comes second, so that it cannot leave the row out.
        let mut request = SearchRequest::new(Ids(vec![id]));
        request.hits.source = source;
        request.rescore = vec![Rescore {
            window: 1,
            query,
            query_weight: 0.0,
            rescore_weight: 1.0,
            mode: RescoreMode::Total,
        }];
        (request.hits.size, request.hits.seq_no_primary_term) = (1, true);
        self.look_up(&target, request.lookups()).await?;
        let (scope, job) = (Scope::of(self, &target).await?, Job::new(request, false));
        let attempt = move |execution| explain_first(execution, job.clone());
        self.execute(scope, Reading::Latest, attempt)
            .await
            .map_err(unwrapped)
    }

    /// A query as one index understands it, in Lucene's notation. If `rewrite`, it is simplified,
    /// and shows the terms that it stands for.
    pub async fn print_query(
        &self,
        index: Arc<Index>,
        mut query: Query,
        rewrite: bool,
    ) -> Result<String> {
        let target = SearchTarget::from(crate::IndexPattern::parse(&index.name));
        self.look_up(&target, query.lookups()).await?;
        if rewrite {
            let (scope, job) = (
                Scope::whole(self, vec![index]),
                Job::new(SearchRequest::new(query), false),
            );
            let attempt = move |execution| print_resolved(execution, job.clone());
            return self
                .execute(scope, Reading::Latest, attempt)
                .await
                .map_err(unwrapped);
        }
        let state = self.state();
        let print = move || {
            let plan = index
                .planner(Timestamp::now())
                .with_scripts(&*state)
                .plan_as_written(&query)?;
            Ok(plan.display(&index.schema.mapping).to_string())
        };
        self.compute(print).await?
    }
}

async fn explain_first(mut execution: Execution, job: Job) -> Result<Option<Hit>, Stop> {
    prepare(&mut execution, &job).await?;
    let ranked = ranking::rank(&mut execution, 1, Counting::Off, false).await?;
    let page = &ranked.candidates;
    let hit = ranking::fetch(&mut execution, &ranked, page, Counting::Off)
        .await?
        .hits
        .pop();
    let rows: Vec<_> = page.iter().map(|candidate| candidate.address).collect();
    let explanation = execution
        .ask_about(&rows, |rows| Explain { rescorer: 0, rows })
        .await?
        .pop();
    Ok(hit.map(|hit| Hit { explanation, ..hit }))
}

async fn print_resolved(mut execution: Execution, job: Job) -> Result<String, Stop> {
    prepare(&mut execution, &job).await?;
    let plans = execution
        .plans
        .iter()
        .flatten()
        .zip(&execution.scope.indices);
    Ok(plans
        .map(|(plan, index)| plan.query.display(&index.schema.mapping).to_string())
        .collect())
}
