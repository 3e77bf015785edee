//! `filter`: the rows that match a query.

use flotilla_model::Result;

use crate::aggregations::Gather;
use crate::aggregations::kind::{Aggregation, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::{Planner, Query};

#[derive(Clone, Debug)]
struct Filter(Query);

pub(in crate::aggregations) fn parse(request: Request) -> Result<Parsed> {
    Ok(Filter(Query::parse(request.body)?).into())
}

impl Aggregation for Filter {
    fn shape(&self) -> Shape {
        Shape::OneBucket
    }

    fn queries(&mut self) -> Vec<&mut Query> {
        vec![&mut self.0]
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        index.plan(&self.0).map(Gather::filter)
    }
}
