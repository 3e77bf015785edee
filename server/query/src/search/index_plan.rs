//! A [`SearchRequest`] for one index: all that its shards are told.

use flotilla_model::ids::{DocumentId, FieldId};
use flotilla_model::mapping::FieldKind;
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::sort::{KeyPlan, SortValue};
use super::{After, HitsPlan, SearchRequest, Slice, Statistics};
use crate::aggregations::Collector;
use crate::plan::Bool;
use crate::{Plan, Planner};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IndexPlan {
    pub query: Plan,
    /// The part of the index that the search is confined to, as by an alias. `query` includes it.
    pub within: Option<Plan>,
    pub min_score: Option<f32>,
    pub slice: Option<SlicePlan>,
    pub terminate_after: Option<u64>,
    pub post_filter: Option<Plan>,
    pub hits: HitsPlan,
    /// Whether the query is scored for the sake of the hits.
    pub scores_hits: bool,
    pub after: Option<After>,
    pub collapse: Option<KeyPlan>,
    /// For each list of inner hits in a group: how to find them, and the key that collapses them.
    pub group_hits: Vec<(HitsPlan, Option<KeyPlan>)>,
    pub rescore: Vec<Plan>,
    pub aggregations: Vec<Collector>,
    /// Empty until [`resolve`](Self::resolve).
    pub statistics: Statistics,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SlicePlan {
    pub id: u32,
    pub max: u32,
    /// The numbers to hash, in place of the id.
    pub field: Option<FieldId>,
}

impl IndexPlan {
    /// `boost` is the index's factor from `indices_boost`.
    pub fn new(request: &SearchRequest, boost: f32, planner: &Planner) -> Result<Self> {
        let mut hits = HitsPlan::new(&request.hits, planner)?;
        let mut plan = |query| planner.plan_with_inner_hits(query, &mut hits.fetch.inner_hits);
        let query = plan(&request.query)?.boosted(boost);
        let post_filter = request.post_filter.as_ref().map(plan).transpose()?;
        let group = |field: &str| KeyPlan::group(field, planner);
        let group_hits = request
            .collapse
            .iter()
            .flat_map(|collapse| &collapse.inner_hits);
        let group_hits = group_hits.map(|inner| {
            let collapse = inner.collapse.as_deref().map(group).transpose()?;
            Ok((
                HitsPlan::inner(&inner.hits, &inner.name, planner)?,
                collapse,
            ))
        });
        let rescore = request
            .rescore
            .iter()
            .map(|rescore| planner.plan(&rescore.query));
        let after = request.search_after.as_ref();
        Ok(Self {
            query,
            within: None,
            min_score: request.min_score,
            slice: request
                .slice
                .as_ref()
                .map(|slice| plan_slice(slice, planner))
                .transpose()?,
            terminate_after: request.terminate_after,
            post_filter,
            scores_hits: request.hits.window() > 0 && hits.is_scored(),
            after: after
                .map(|values| read_after(values, request, &hits, planner))
                .transpose()?,
            collapse: request
                .collapse
                .as_ref()
                .map(|it| group(&it.field))
                .transpose()?,
            group_hits: group_hits.collect::<Result<_>>()?,
            rescore: rescore.collect::<Result<_>>()?,
            aggregations: request.aggregations.collectors(planner)?,
            statistics: Statistics::default(),
            hits,
        })
    }

    /// Leaves out the documents that `filter` does not match, also where the query has no say.
    pub fn confined_to(self, filter: Plan) -> Self {
        let query = Bool {
            must: vec![self.query],
            filter: vec![filter.clone()],
            ..Bool::default()
        };
        Self {
            query: query.with_conditions_last(),
            within: Some(filter),
            ..self
        }
    }

    /// What `global` aggregations cover, if that is not the whole index.
    pub fn for_global(&self) -> Option<Self> {
        Some(Self {
            query: self.within.clone()?,
            min_score: None,
            slice: None,
            terminate_after: None,
            ..self.clone()
        })
    }

    /// Every plan within, each with whether its scores are used.
    fn plans_mut(&mut self) -> Vec<(&mut Plan, bool)> {
        let shows_scores = |hits: &HitsPlan| hits.is_scored() || hits.fetch.explain;
        let scores_groups = self.group_hits.iter().any(|(hits, _)| shows_scores(hits));
        let scores_buckets = self.aggregations.iter().any(Collector::needs_scores);
        let scores_hits = self.scores_hits || self.hits.fetch.explain;
        let is_scored = scores_hits || scores_groups || scores_buckets || self.min_score.is_some();
        let mut plans = vec![(&mut self.query, is_scored)];
        plans.extend(self.within.iter_mut().map(|plan| (plan, false)));
        plans.extend(self.post_filter.iter_mut().map(|plan| (plan, false)));
        plans.extend(self.rescore.iter_mut().map(|plan| (plan, true)));
        plans.extend(self.hits.plans_mut());
        plans.extend(self.aggregations.iter_mut().flat_map(Collector::plans_mut));
        plans.extend(
            self.group_hits
                .iter_mut()
                .flat_map(|(hits, _)| hits.plans_mut()),
        );
        plans
    }

    /// What must be counted on all shards before the plan can run. Often nothing.
    pub fn wanted(&mut self) -> Statistics {
        let mut wanted = Statistics::default();
        for (plan, is_scored) in self.plans_mut() {
            wanted.want(plan, is_scored);
        }
        wanted
    }

    /// Takes the answer to [`wanted`](Self::wanted).
    pub fn resolve(&mut self, statistics: Statistics) -> Result<()> {
        for (plan, _) in self.plans_mut() {
            plan.resolve(&statistics)?;
        }
        self.statistics = statistics;
        Ok(())
    }

    /// The search for one of the lists of inner hits of a collapsed group.
    pub fn within_group(&self, group: &SortValue, list: usize) -> Self {
        let (hits, collapse) = self.group_hits[list].clone();
        let members = self.collapse.iter().map(|key| key.rows_with(group));
        let filter = members.chain(self.post_filter.clone()).collect();
        let query = Plan::Bool(Bool {
            must: vec![self.query.clone()],
            filter,
            ..Bool::default()
        });
        Self {
            query,
            within: None,
            min_score: self.min_score,
            slice: self.slice,
            terminate_after: None,
            post_filter: None,
            scores_hits: hits.is_scored(),
            hits,
            after: None,
            collapse,
            group_hits: Vec::new(),
            rescore: Vec::new(),
            aggregations: Vec::new(),
            statistics: self.statistics.clone(),
        }
    }
}

impl After {
    /// The last sort value of a hit in a point in time, which tells it from those that tie with it.
    pub fn write_tie(id: &DocumentId, shard: u32) -> Value {
        format!("{shard}:{id}").into()
    }

    fn read_tie(value: &Value) -> Option<(DocumentId, u32)> {
        let (shard, id) = value.as_str()?.split_once(':')?;
        Some((id.into(), shard.parse().ok()?))
    }
}

fn read_after(
    values: &[Value],
    request: &SearchRequest,
    hits: &HitsPlan,
    planner: &Planner,
) -> Result<After> {
    let refuse = |reason: String| ErrorKind::IllegalArgument.because(reason);
    if request.hits.sort.is_empty() {
        return Err(refuse("Sort must contain at least one field.".to_owned()));
    }
    let tie = match values.get(hits.keys.len()..) {
        Some([tie]) if request.point_in_time.is_some() => After::read_tie(tie),
        _ => None,
    };
    let (given, keys) = (values.len(), hits.keys.len());
    if given != keys + usize::from(tie.is_some()) {
        return Err(refuse(format!(
            "search_after has {given} value(s) but sort has {keys}."
        )));
    }
    let read = |(place, (key, value)): (usize, (&KeyPlan, &Value))| match value {
        Value::Null => Ok(key.missing.clone()),
        value => key.format.read(value, planner.now).map_err(|cause| {
            let field = request.hits.sort[place].name();
            refuse(format!(
                "Failed to parse search_after value for field [{field}]."
            ))
            .caused_by(cause)
        }),
    };
    let values = hits.keys.iter().zip(values).enumerate().map(read);
    Ok(After {
        values: values.collect::<Result<_>>()?,
        tie,
    })
}

fn plan_slice(slice: &Slice, planner: &Planner) -> Result<SlicePlan> {
    let refuse = |reason| Err(ErrorKind::IllegalArgument.because(reason));
    let (max, limit) = (slice.max, planner.schema.settings.max_slices_per_scroll);
    if max as usize > limit {
        return refuse(format!(
            "The number of slices [{max}] is too large. It must be less than [{limit}]. This limit \
             can be set by changing the [index.max_slices_per_scroll] index level setting."
        ));
    }
    let field = match slice
        .field
        .as_ref()
        .map(|name| (name, planner.schema.mapping.field(name)))
    {
        None => None,
        Some((name, None)) => return refuse(format!("field {name} not found")),
        Some((_, Some(field)))
            if field.doc_values
                && matches!(field.kind, FieldKind::Number(_) | FieldKind::Date(_)) =>
        {
            Some(field.id)
        }
        Some((name, _)) => return refuse(format!("cannot load numeric doc values on {name}")),
    };
    Ok(SlicePlan {
        id: slice.id,
        max,
        field,
    })
}
