//! `missing`: the rows without a value in a field.

use flotilla_model::Result;

use crate::Planner;
use crate::aggregations::Gather;
use crate::aggregations::kind::{Aggregation, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::{Source, ValueType};

#[derive(Clone, Debug)]
struct Missing(Source);

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    Ok(Missing(request.options(Source::take)?).into())
}

impl Aggregation for Missing {
    fn shape(&self) -> Shape {
        Shape::OneBucket
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.0.bind(scope, ValueType::ANY)
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Missing(self.0.values(index)?))
    }
}
