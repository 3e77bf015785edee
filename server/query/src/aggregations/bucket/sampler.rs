//! `sampler`: the rows with the best scores on each shard.

use flotilla_model::Result;

use crate::Planner;
use crate::aggregations::Gather;
use crate::aggregations::kind::{Aggregation, Shape};
use crate::aggregations::registry::{Parsed, Request};

#[derive(Clone, Debug)]
struct Sampler(usize);

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let size = request.options(|options| options.take("shard_size"))?;
    Ok(Sampler(request.at_least("shard_size", size.unwrap_or(100), 1)?).into())
}

impl Aggregation for Sampler {
    fn shape(&self) -> Shape {
        Shape::OneBucket
    }

    fn gather(&self, _: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Best(self.0))
    }
}
