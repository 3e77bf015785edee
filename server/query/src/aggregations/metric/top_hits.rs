//! `top_hits`: the best rows of a bucket. Only those of the buckets in the answer are fetched.

use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};

use crate::Planner;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::{Body, Gather, Partial};
use crate::search::sort::Order;
use crate::search::{Candidate, Hits, HitsPlan, HitsRequest, Total};

const DEFAULT_SIZE: usize = 3;

#[derive(Clone, Debug)]
struct TopHitsRequest {
    name: String,
    hits: HitsRequest,
    number: usize,
}

/// The best rows that some shards hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Leaders {
    /// The best first, with their ids.
    pub candidates: Vec<Candidate>,
    pub matches: u64,
    pub max_score: Option<f32>,
    /// What merging needs to know of the request.
    pub orders: Vec<Order>,
    pub size: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TopHits {
    /// Finds its plan, through [`Collector::hits_plan`](crate::aggregations::Collector::hits_plan).
    pub number: usize,
    /// What the coordinator is still to fetch into `hits`.
    pub winners: Vec<Candidate>,
    pub hits: Hits,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let hits = request.options(|options| HitsRequest::take(options, DEFAULT_SIZE))?;
    Ok(TopHitsRequest {
        name: request.name,
        hits,
        number: 0,
    }
    .into())
}

impl Aggregation for TopHitsRequest {
    fn shape(&self) -> Shape {
        Shape::Metric
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.number = scope.hit_lists;
        scope.hit_lists += 1;
        Ok(())
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        let (size, limit) = (
            self.hits.window(),
            index.schema.settings.max_inner_result_window,
        );
        if size > limit {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "Top hits result window is too large, the top hits aggregator [{}]'s from + size \
                 must be less than or equal to: [{limit}] but was [{size}]. This limit can be set \
                 by changing the [index.max_inner_result_window] index level setting.",
                self.name
            )));
        }
        let plan = Box::new(HitsPlan::new(&self.hits, index)?);
        Ok(Gather::Hits {
            plan,
            size,
            number: self.number,
        })
    }

    fn answer(&self, partial: &Partial, _: &Answering<'_>) -> Result<Body> {
        let (candidates, matches, max_score) = match partial {
            Partial::Hits(best) => (&best.candidates[..], best.matches, best.max_score),
            _ => (&[][..], 0, None),
        };
        Ok(Body::Hits(TopHits {
            number: self.number,
            winners: candidates.iter().skip(self.hits.from).cloned().collect(),
            hits: Hits {
                total: Some(Total::Exactly(matches)),
                max_score,
                hits: Vec::new(),
            },
        }))
    }
}

impl Leaders {
    pub(in crate::aggregations) fn merge(&mut self, other: Self) {
        self.matches += other.matches;
        self.max_score = self
            .max_score
            .into_iter()
            .chain(other.max_score)
            .reduce(f32::max);
        self.candidates.extend(other.candidates);
        let orders = self.orders.iter().copied();
        self.candidates
            .sort_by(|a, b| a.compare_in(b, orders.clone()));
        self.candidates.truncate(self.size);
    }

    pub(in crate::aggregations) fn bytes(&self) -> usize {
        self.candidates.iter().map(Candidate::bytes).sum()
    }
}
