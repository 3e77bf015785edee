//! `cardinality`: how many distinct values there are.

use flotilla_model::Result;

use crate::Planner;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Body, Gather, Metric, Partial};

/// A count is exact up to `precision_threshold`, which is taken to be within these bounds.
const LEAST_THRESHOLD: usize = 3_000;
const MOST_THRESHOLD: usize = 40_000;

#[derive(Clone, Debug)]
struct Cardinality {
    source: Source,
    exact_up_to: usize,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let (source, threshold) = request.options(|options| {
        // It chooses between ways of working that give the same count.
        options.take::<String>("execution_hint")?;
        Ok((Source::take(options)?, options.take("precision_threshold")?))
    })?;
    let threshold = request.at_least("precisionThreshold", threshold.unwrap_or(0), 0)?;
    let exact_up_to = threshold.clamp(LEAST_THRESHOLD, MOST_THRESHOLD);
    Ok(Cardinality {
        source,
        exact_up_to,
    }
    .into())
}

impl Aggregation for Cardinality {
    fn shape(&self) -> Shape {
        Shape::Metric
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.source.bind(scope, ValueType::ANY)
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Distinct {
            values: self.source.values(index)?,
            exact_up_to: self.exact_up_to,
        })
    }

    fn answer(&self, partial: &Partial, _: &Answering<'_>) -> Result<Body> {
        let count = match partial {
            Partial::Distinct(distinct) => distinct.count(),
            _ => 0,
        };
        Ok(Body::Metric(Metric::count("value", count)))
    }
}
