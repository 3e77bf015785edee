//! `range`: the documents with a value between two others.

use std::ops::Bound;

use flotilla_model::Result;
use flotilla_model::date::{DateFormat, Zone};
use flotilla_model::json::Object;

use super::body::{illegal, one_of};
use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct Range {
    pub field: String,
    pub lower: Bound<String>,
    pub upper: Bound<String>,
    /// How the bounds are written, in place of a date field's own format.
    pub format: Option<DateFormat>,
    pub zone: Zone,
}

/// One end of a range, which has an old spelling too: `from` with `include_lower`.
fn read_bound(options: &mut Object, keys: [&'static str; 4]) -> Result<Bound<String>> {
    let [excluding, including, old, old_includes] = keys;
    let old = match options.take(old_includes)? {
        Some(false) => options.take(old)?.map(Bound::Excluded),
        _ => options.take(old)?.map(Bound::Included),
    };
    match (options.take(excluding)?, options.take(including)?, old) {
        (None, None, old) => Ok(old.unwrap_or(Bound::Unbounded)),
        (Some(value), None, None) => Ok(Bound::Excluded(value)),
        (None, Some(value), None) => Ok(Bound::Included(value)),
        _ => Err(options.error(format_args!(
            "takes only one of [{excluding}] and [{including}]"
        ))),
    }
}

pub(super) fn read_zone(options: &mut Object) -> Result<Option<Zone>> {
    let name = options.take::<String>("time_zone")?;
    name.map(|name| Zone::new(&name)).transpose()
}

impl Clause for Range {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("a single value")?;
        // A single value meets a range in the same way whatever the relation.
        if let Some(relation) = options.take::<String>("relation")? {
            one_of(
                &relation,
                &[("intersects", ()), ("contains", ()), ("within", ())],
            )
            .map_err(|problem| {
                illegal(&options, format_args!("has a bad [relation]: {problem}"))
            })?;
        }
        let format = options.take::<String>("format")?;
        let query = Self {
            field,
            lower: read_bound(&mut options, ["gt", "gte", "from", "include_lower"])?,
            upper: read_bound(&mut options, ["lt", "lte", "to", "include_upper"])?,
            format: format.map(|format| DateFormat::new(&format)).transpose()?,
            zone: read_zone(&mut options)?.unwrap_or_default(),
        };
        options.finish().map(|()| query)
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let [lower, upper] = [&self.lower, &self.upper].map(|end| end.as_ref().map(String::as_str));
        let dates = context.dates(self.format.as_ref(), &self.zone);
        context.on(&self.field, |field| field.between(lower, upper, &dates))
    }
}
