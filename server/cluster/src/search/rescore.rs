//! Reorders the best hits of a search by further queries, one round for each.

use flotilla_query::search::sort::SortValue;
use flotilla_query::search::{Address, Candidate, Rescore};

use super::execution::{Execution, Stop};
use super::rounds::Score;

/// The candidates are ranked by score, and have their ids. Returns the rows that each rescorer saw,
/// ascending.
pub(super) async fn apply(
    execution: &mut Execution,
    rescorers: &[Rescore],
    candidates: &mut [Candidate],
) -> Result<Vec<Vec<Address>>, Stop> {
    let mut windows = Vec::new();
    for (rescorer, rescore) in rescorers.iter().enumerate() {
        let mut rows: Vec<_> = candidates
            .iter()
            .take(rescore.window)
            .map(|it| it.address)
            .collect();
        let mut seconds = execution
            .ask_about(&rows, |rows| Score { rescorer, rows })
            .await?
            .into_iter();
        for candidate in &mut *candidates {
            candidate.score = rescore.combine(candidate.score, seconds.next().flatten());
            candidate.values = vec![SortValue::Real(candidate.score.into())];
        }
        if let Some(any) = rows.first() {
            let keys = &execution.plan_of(*any).hits.keys;
            candidates.sort_by(|a, b| a.compare(b, keys));
        }
        rows.sort_unstable();
        windows.push(rows);
    }
    Ok(windows)
}
