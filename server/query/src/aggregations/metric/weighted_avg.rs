//! `weighted_avg`: the mean of one field, weighted by another.

use flotilla_model::Result;
use flotilla_model::json::Object;

use crate::Planner;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request, options};
use crate::aggregations::source::{NumberPattern, Source, ValueType};
use crate::aggregations::{Body, Gather, Metric, Partial};

#[derive(Clone, Debug)]
struct WeightedAvg {
    values: Source,
    weights: Source,
    format: Option<NumberPattern>,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let source = |outer: &mut Object, key| options(outer.require(key)?, key, Source::take);
    request.options(|outer| {
        let (values, weights) = (source(outer, "value")?, source(outer, "weight")?);
        let format = outer.take("format")?;
        Ok(WeightedAvg {
            values,
            weights,
            format,
        }
        .into())
    })
}

impl Aggregation for WeightedAvg {
    fn shape(&self) -> Shape {
        Shape::Metric
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.values.bind(scope, ValueType::NUMBERS)?;
        self.weights.bind(scope, ValueType::NUMBERS)
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Weighted {
            values: self.values.values(index)?,
            weights: self.weights.values(index)?,
        })
    }

    fn answer(&self, partial: &Partial, _: &Answering<'_>) -> Result<Body> {
        let mean = match partial {
            Partial::Weighted(sums) => sums[0].sum.value() / sums[1].sum.value(),
            _ => f64::NAN,
        };
        let print = |value| self.format.as_ref().map(|format| format.print(value));
        Ok(Body::Metric(Metric::single(mean, print)))
    }
}
