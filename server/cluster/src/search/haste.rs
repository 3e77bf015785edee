//! Runs light searches on the async thread that took them, since a move to the CPU pool and back
//! would cost a good part of their time.
//!
//! Those threads also carry heartbeats. So only a request that is sure to be planned quickly is
//! light, and it gets two milliseconds. After that it is abandoned and starts over on the pool,
//! as the next ones do: the index is large, the disk cold or the machine busy. Work that knows
//! early that it is slow moves there at once, and alone.

use std::ops::Bound;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use flotilla_query::Query;
use flotilla_query::dsl::Kind;
use flotilla_query::search::sort::SortBy;
use flotilla_query::search::{FieldsRequest, HitsRequest, SearchRequest};
use flotilla_shard::search::Watch;

use super::scope::Scope;
use super::views::{self, View};

const PATIENCE: Duration = Duration::from_millis(2);
/// How many light searches go to the pool after one that took too long.
const PENALTY: u32 = 32;
/// A first search of a segment may pass over all its rows between two looks at the watch.
const MAX_ROWS: u64 = 2_000_000;
const MAX_HITS: usize = 20;
/// What a light query may weigh: each clause counts as some bytes of text.
const MAX_WEIGHT: usize = 1024;
const CLAUSE_WEIGHT: usize = 64;

pub(super) struct Haste {
    /// How many searches have yet to go to the pool. A node starts cold.
    penalty: AtomicU32,
}

impl Default for Haste {
    fn default() -> Self {
        let penalty = PENALTY.into();
        Self { penalty }
    }
}

impl Haste {
    /// Whether a light search of these searchers may run in place.
    pub fn allows(&self, view: &View) -> bool {
        let served = self
            .penalty
            .fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1));
        let rows = view.values().map(|searcher| searcher.live_rows());
        served.is_err() && rows.sum::<u64>() <= MAX_ROWS
    }

    /// `None` if the work outlasted its watch, and has to be done again on the pool.
    pub fn attempt<T>(&self, view: View, work: impl FnOnce(&Watch) -> T) -> Option<T> {
        let watch = Watch::impatient(PATIENCE);
        let outcome = work(&watch);
        let is_complete = !watch.is_cancelled();
        views::discard(vec![view]);
        if watch.is_out_of_patience() {
            self.penalty.store(PENALTY, Relaxed);
        }
        is_complete.then_some(outcome)
    }
}

pub(super) fn is_light(request: &SearchRequest, scope: &Scope) -> bool {
    let is_plain = request.post_filter.is_none()
        && request.collapse.is_none()
        && request.slice.is_none()
        && request.timeout.is_none()
        && request.rescore.is_empty()
        && request.suggest.is_empty()
        && request.aggregations.is_empty();
    let mut allowance = MAX_WEIGHT;
    is_plain
        && matches!(scope.filters[..], [None])
        && are_light(&request.hits)
        && weigh(&request.query, &mut allowance).is_some()
}

fn are_light(hits: &HitsRequest) -> bool {
    let is_simple = |by: &SortBy| match by {
        SortBy::Field(sort) => sort.nested.is_none() && sort.field != "_id",
        by => *by == SortBy::Score,
    };
    hits.window() <= MAX_HITS
        && hits.sort.len() <= 2
        && hits.sort.iter().all(|key| is_simple(&key.by))
        && hits.highlight.is_none()
        && hits.fields == FieldsRequest::default()
        && !hits.explain
}

/// Takes a query's weight from the allowance. `None` if that runs out, or the query is never light.
fn weigh(query: &Query, allowance: &mut usize) -> Option<()> {
    let length = |end: &Bound<String>| match end {
        Bound::Included(text) | Bound::Excluded(text) => text.len(),
        Bound::Unbounded => 0,
    };
    *allowance = allowance.checked_sub(CLAUSE_WEIGHT)?;
    let text = match &query.kind {
        Kind::MatchAll(_) | Kind::MatchNone(_) => 0,
        Kind::Term(term) => term.value.len(),
        Kind::Prefix(prefix) => prefix.prefix.len(),
        Kind::Range(range) => length(&range.lower) + length(&range.upper),
        Kind::Match(words) if words.options.fuzziness.is_none() => words.text.len(),
        Kind::MatchPhrase(phrase) if phrase.options.slop == 0 => phrase.text.len(),
        Kind::Bool(all) => {
            let lists = [&all.must, &all.filter, &all.should, &all.must_not];
            return (lists.into_iter().flatten()).try_for_each(|clause| weigh(clause, allowance));
        }
        _ => return None,
    };
    *allowance = allowance.checked_sub(text)?;
    Some(())
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn is_light_query(query: Value) -> bool {
        weigh(&Query::parse(query).unwrap(), &mut { MAX_WEIGHT }).is_some()
    }

    #[test]
    fn only_short_and_shallow_queries_of_plain_kinds_are_light() {
        let word = json!({"match": {"body": "solar"}});
        let nested = |depth| (0..depth).fold(word.clone(), |it, _| json!({"bool": {"must": it}}));
        assert!(is_light_query(nested(3)));
        assert!(!is_light_query(nested(20)));
        assert!(!is_light_query(
            json!({"match": {"body": "solar ".repeat(200)}})
        ));
        assert!(!is_light_query(
            json!({"bool": {"filter": {"regexp": {"body": "a.*"}}}})
        ));
    }

    #[test]
    fn work_that_outlasts_its_watch_is_abandoned_and_the_next_goes_to_the_pool() {
        let (haste, view) = (Haste { penalty: 0.into() }, View::default());
        assert!(haste.allows(&view));
        let endless = |watch: &Watch| while watch.check().is_ok() {};
        assert_eq!(haste.attempt(view.clone(), endless), None);
        assert!((0..PENALTY).all(|_| !haste.allows(&view)));
        assert!(haste.allows(&view));
    }

    #[test]
    fn work_that_expects_to_be_slow_is_abandoned_only_in_haste() {
        let slow = |watch: &Watch| {
            watch.expect_slow_work();
            watch.check().is_ok()
        };
        assert_eq!(Haste::default().attempt(View::default(), slow), None);
        assert!(slow(&Watch::default()));
    }
}
