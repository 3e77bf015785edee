//! `value_count`: how many values there are.

use flotilla_model::Result;

use crate::Planner;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Body, Gather, Metric, Partial};

#[derive(Clone, Debug)]
struct ValueCount(Source);

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    Ok(ValueCount(request.options(Source::take)?).into())
}

impl Aggregation for ValueCount {
    fn shape(&self) -> Shape {
        Shape::Metric
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.0.bind(scope, ValueType::ANY)
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Count(self.0.values(index)?))
    }

    fn answer(&self, partial: &Partial, _: &Answering<'_>) -> Result<Body> {
        let count = match partial {
            Partial::Count(count) => *count,
            _ => 0,
        };
        Ok(Body::Metric(Metric::count("value", count)))
    }
}
