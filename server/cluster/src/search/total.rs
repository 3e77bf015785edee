//! Tells from the statistics how many documents a search matches, so that no shard has to count.

use flotilla_query::Plan;
use flotilla_query::plan::Frequencies;
use flotilla_query::search::{Counting, Statistics, Total};

use super::execution::Execution;

/// The number of matches as `counting` needs it, if the resolved plan already holds it.
pub(super) fn known(execution: &Execution, counting: Counting) -> Option<u64> {
    let ([index], [Some(plan)]) = (&execution.scope.indices[..], &execution.plans[..]) else {
        return None;
    };
    let is_narrowed = plan.post_filter.is_some()
        || plan.min_score.is_some()
        || plan.slice.is_some()
        || plan.terminate_after.is_some()
        || execution.scope.parts.iter().any(|part| !part.is_searched);
    // Statistics count nested objects too, and have only the terms that are scored.
    if is_narrowed || !plan.scores_hits || index.schema.mapping.has_nested() {
        return None;
    }
    match (matches(&plan.query, &plan.statistics), counting) {
        (Total::Exactly(count), _) => Some(count),
        (Total::AtLeast(count), Counting::UpTo(limit)) if count > limit => Some(count),
        _ => None,
    }
}

fn matches(plan: &Plan, statistics: &Statistics) -> Total {
    match plan {
        Plan::Term(term) => {
            // What a shard counted for an expansion may be too low.
            let rows = statistics.rows_with_term(&term.field, &term.text);
            match statistics.expansions.is_empty() {
                true => Total::Exactly(rows),
                false => Total::AtLeast(rows),
            }
        }
        Plan::TermAsIf { term, .. } => {
            Total::AtLeast(statistics.rows_with_term(&term.field, &term.text))
        }
        Plan::Boost { plan, .. } | Plan::Named { plan, .. } => matches(plan, statistics),
        Plan::Bool(any)
            if any.minimum_should_match <= 1
                && [&any.must, &any.filter, &any.must_not]
                    .iter()
                    .all(|it| it.is_empty()) =>
        {
            let each = any.should.iter().map(|it| matches(it, statistics).value());
            Total::AtLeast(each.max().unwrap_or(0))
        }
        _ => Total::AtLeast(0),
    }
}
