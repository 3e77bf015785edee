//! A [`HitsRequest`] for one index: how shards order matches, and what they fetch of the winners.

use std::sync::Arc;

use flotilla_model::source_filter::SourceFilter;
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::sort::{KeyPlan, KeySource, Order};
use super::{Candidate, FieldsPlan, Hit, HitsRequest, InnerHitsPlan, Ranked};
use crate::highlight::HighlightPlan;
use crate::{Plan, Planner};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HitsPlan {
    /// At least one.
    pub keys: Vec<KeyPlan>,
    /// Whether hits show their sort values.
    pub is_sorted: bool,
    pub track_scores: bool,
    pub fetch: FetchPlan,
}

/// What a shard puts in a hit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FetchPlan {
    pub index: Arc<str>,
    /// The mapping's own `_source` filter, and then the request's.
    pub source: [SourceFilter; 2],
    pub explain: bool,
    pub highlight: Option<HighlightPlan>,
    pub inner_hits: Vec<InnerHitsPlan>,
    pub fields: FieldsPlan,
    pub version: bool,
    pub seq_no_primary_term: bool,
}

impl HitsPlan {
    pub fn new(request: &HitsRequest, planner: &Planner) -> Result<Self> {
        let keys = match request.is_by_score() {
            true => Ok(vec![KeyPlan::score(Order::Descending)]),
            false => request
                .sort
                .iter()
                .map(|key| KeyPlan::new(key, planner))
                .collect(),
        };
        Ok(Self {
            keys: keys?,
            is_sorted: !request.is_by_score(),
            track_scores: request.track_scores,
            fetch: FetchPlan {
                index: planner.index.into(),
                source: [
                    planner.schema.mapping.source().clone(),
                    request.source.clone(),
                ],
                explain: request.explain,
                highlight: request
                    .highlight
                    .as_ref()
                    .map(|it| it.plan(planner))
                    .transpose()?,
                inner_hits: Vec::new(),
                fields: FieldsPlan::new(&request.fields, &request.source, planner)?,
                version: request.version,
                seq_no_primary_term: request.seq_no_primary_term,
            },
        })
    }

    /// As [`new`](Self::new), for the hits with this name within a hit.
    pub fn inner(request: &HitsRequest, name: &str, planner: &Planner) -> Result<Self> {
        let (window, limit) = (
            request.window(),
            planner.schema.settings.max_inner_result_window,
        );
        if window > limit {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "Inner result window is too large, the inner hit definition's [{name}]'s from + \
                 size must be less than or equal to: [{limit}] but was [{window}]. This limit can \
                 be set by changing the [index.max_inner_result_window] index level setting."
            )));
        }
        Self::new(request, planner)
    }

    /// Whether hits have scores.
    pub fn is_scored(&self) -> bool {
        self.track_scores
            || self.keys.iter().any(|key| match &key.source {
                KeySource::ScriptedNumber(plan) => plan.script.reads_score(),
                source => *source == KeySource::Score,
            })
    }

    /// Whether no hit scores more than the first.
    pub fn leads_with_score(&self) -> bool {
        let first = self.keys.first();
        first.is_some_and(|key| key.source == KeySource::Score && key.order == Order::Descending)
    }

    /// The plans within, each with whether its scores are used.
    pub(crate) fn plans_mut(&mut self) -> impl Iterator<Item = (&mut Plan, bool)> {
        let levels = self.keys.iter_mut().flat_map(|key| &mut key.nested);
        let filters = levels.filter_map(|level| Some((level.filter.as_mut()?, false)));
        filters.chain(
            self.fetch
                .inner_hits
                .iter_mut()
                .flat_map(InnerHitsPlan::plans_mut),
        )
    }

    pub fn max_score(&self, ranked: &Ranked) -> Option<f32> {
        match self.leads_with_score() {
            true => ranked.candidates.first().map(|best| best.score),
            false => ranked.max_score,
        }
    }

    /// Gives a fetched hit what was found out in ranking it.
    pub fn finish(&self, hit: &mut Hit, candidate: &Candidate) {
        hit.score = self.is_scored().then_some(candidate.score);
        if self.is_sorted {
            hit.sort = self.sort_values(candidate);
        }
    }

    pub fn sort_values(&self, candidate: &Candidate) -> Vec<Value> {
        let values = self.keys.iter().zip(&candidate.values);
        values.map(|(key, value)| key.format.write(value)).collect()
    }
}
