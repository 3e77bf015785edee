//! Gives each index of a search its plan, and resolves the plans with the shards' statistics.

use std::sync::Arc;

use flotilla_model::{Result, pattern};
use flotilla_query::search::{HitsRequest, IndexPlan, SearchRequest, Statistics};

use super::execution::{Execution, Stop};
use super::rounds::Count;
use super::scope::failed;
use super::{Job, suggest};
use crate::metadata::AliasFilter;
use crate::{ClusterState, Index, index_not_found};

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

pub(super) async fn resolve_with(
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
