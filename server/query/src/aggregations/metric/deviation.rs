//! `median_absolute_deviation`: the median of the values' distances from their median.

use flotilla_model::Result;

use crate::Planner;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Body, Gather, Metric, Partial};

#[derive(Clone, Debug)]
struct Deviation(Source);

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let (source, compression) =
        request.options(|o| Ok((Source::take(o)?, o.take::<f64>("compression")?)))?;
    // It trades accuracy for memory, and the default here is already finer.
    if let Some(compression @ ..=0.0) = compression {
        return Err(request.refuse(format_args!(
            "[compression] must be greater than 0. Found [{compression:?}]"
        )));
    }
    Ok(Deviation(source).into())
}

impl Aggregation for Deviation {
    fn shape(&self) -> Shape {
        Shape::Metric
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.0.bind(scope, ValueType::NUMBERS)
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Distribution(self.0.values(index)?))
    }

    fn answer(&self, partial: &Partial, _: &Answering<'_>) -> Result<Body> {
        let deviation = match partial {
            Partial::Distribution(all) => all.distances_from(all.quantile(0.5)).quantile(0.5),
            _ => f64::NAN,
        };
        Ok(Body::Metric(Metric::single(deviation, |value| {
            self.0.print(value)
        })))
    }
}
