//! `global`: every document, whatever the query.

use flotilla_model::Result;

use crate::Planner;
use crate::aggregations::Gather;
use crate::aggregations::kind::{Aggregation, Shape};
use crate::aggregations::registry::{Parsed, Request};

#[derive(Clone, Debug)]
struct Global;

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    request.options(|_| Ok(Global.into()))
}

impl Aggregation for Global {
    fn shape(&self) -> Shape {
        Shape::OneBucket
    }

    fn gather(&self, _: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Global)
    }
}
