//! Shows each collapsed hit's group: its value, and its inner hits.
//!
//! The inner hits of a group are a search of their own, on the same views and statistics.

use std::sync::Arc;

use flotilla_query::search::sort::SortValue;
use flotilla_query::search::{Candidate, Collapse, Counting, GroupHits, Hit, Hits, IndexPlan};

use super::execution::{Execution, Stop};
use super::ranking;

pub(super) async fn show(
    execution: &mut Execution,
    collapse: &Collapse,
    page: &[Candidate],
    hits: &mut [Hit],
) -> Result<(), Stop> {
    show_values(execution, &collapse.field, page, hits);
    let plans = execution.plans.clone();
    // Groups that came back half empty could not say so.
    execution.deadline = None;
    for (hit, candidate) in hits.iter_mut().zip(page) {
        let group = candidate.group.as_ref().unwrap_or(&SortValue::Least);
        for (place, inner) in collapse.inner_hits.iter().enumerate() {
            let narrow = |plan: &Option<Arc<IndexPlan>>| {
                Some(Arc::new(plan.as_ref()?.within_group(group, place)))
            };
            execution.plans = plans.iter().map(narrow).collect();
            (execution.memory).grow(inner.name.len(), "the inner hits")?;
            hit.inner_hits
                .push((inner.name.clone(), inner_hits(execution, inner).await?));
        }
    }
    execution.plans = plans;
    Ok(())
}

async fn inner_hits(execution: &mut Execution, inner: &GroupHits) -> Result<Hits, Stop> {
    let ranked = ranking::rank(execution, inner.hits.window(), Counting::Exact, false).await?;
    let page = ranking::page_of(&ranked, inner.hits.from, inner.hits.size);
    let mut hits = ranking::fetch(execution, &ranked, page, Counting::Exact).await?;
    if let Some(field) = &inner.collapse {
        show_values(execution, field, page, &mut hits.hits);
    }
    Ok(hits)
}

fn show_values(execution: &Execution, field: &str, page: &[Candidate], hits: &mut [Hit]) {
    for (hit, candidate) in hits.iter_mut().zip(page) {
        let key = execution.plan_of(candidate.address).collapse.as_ref();
        let value = key
            .zip(candidate.group.as_ref())
            .map(|(key, group)| key.format.write(group));
        if let Some(value) = value.filter(|value| !value.is_null()) {
            hit.fields
                .entry(field)
                .or_insert_with(|| vec![value].into());
        }
    }
}
