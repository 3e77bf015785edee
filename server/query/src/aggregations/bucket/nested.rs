//! `nested` and `reverse_nested`: from rows to the objects inside them, and back out.

use flotilla_model::ids::FieldId;
use flotilla_model::{ErrorKind, Result};

use crate::aggregations::kind::{Aggregation, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::{Aggregations, Collector, Gather};
use crate::{Plan, Planner};

#[derive(Clone, Debug)]
enum Nested {
    Down(String),
    /// To whole documents, if there is no path.
    Up(Option<String>),
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    request.options(|options| Ok(Nested::Down(options.require("path")?).into()))
}

pub(in crate::aggregations) fn parse_reverse(mut request: Request) -> Result<Parsed> {
    request.options(|options| Ok(Nested::Up(options.take("path")?).into()))
}

impl Aggregation for Nested {
    fn shape(&self) -> Shape {
        Shape::OneBucket
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        let (path, is_down) = match self {
            Self::Up(None) => return Ok(Gather::Up(None)),
            Self::Up(Some(path)) => (path, false),
            Self::Down(path) => (path, true),
        };
        let Some(field) = index.schema.mapping.field(path) else {
            return Ok(Gather::filter(Plan::None));
        };
        let (from, to) = (index.level, Some(field.id));
        let problem = match is_down {
            _ if !field.is_nested() => "is not nested",
            _ if from == to => return Ok(Gather::Same),
            true if is_inside(index, to, from) => {
                return Ok(Gather::Down {
                    from,
                    path: field.id,
                });
            }
            false if is_inside(index, from, to) => return Ok(Gather::Up(to)),
            true => "is not inside the objects being aggregated; use [reverse_nested] first",
            false => "does not hold the objects being aggregated",
        };
        Err(ErrorKind::IllegalArgument.because(format!("[nested] nested path [{path}] {problem}")))
    }

    fn collector(&self, index: &Planner<'_>, children: &Aggregations) -> Result<Collector> {
        let gather = self.gather(index)?;
        let level = match gather {
            Gather::Down { path, .. } => Some(path),
            Gather::Up(path) => path,
            _ => index.level,
        };
        Ok(gather.with(children.own_collectors(&Planner { level, ..*index })?))
    }
}

/// Whether one level of nesting lies within another. `None` is that of whole documents.
fn is_inside(index: &Planner<'_>, inner: Option<FieldId>, outer: Option<FieldId>) -> bool {
    let above = |level: &FieldId| index.schema.mapping.field_by_id(*level)?.nested;
    outer.is_none() || std::iter::successors(inner, above).any(|level| Some(level) == outer)
}
