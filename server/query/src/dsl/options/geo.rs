//! What the queries on points have in common.

use std::str::FromStr;

use flotilla_model::json::Object;
use flotilla_model::mapping::{FieldKind, GeoPoint};
use flotilla_model::{ErrorKind, Result};

use crate::dsl::body::{one_of, spelled};
use crate::plan::{Area, Plan};
use crate::planner::Context;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GeoOptions {
    /// Whether a point off the globe is wrapped onto it, rather than refused.
    pub wraps: bool,
    pub ignore_unmapped: bool,
}

struct Validation {
    wraps: bool,
}

impl FromStr for Validation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wraps = one_of(
            text,
            &[
                ("strict", false),
                ("coerce", true),
                ("ignore_malformed", true),
            ],
        )?;
        Ok(Self { wraps })
    }
}

impl GeoOptions {
    pub(in crate::dsl) fn read(options: &mut Object) -> Result<Self> {
        Ok(Self {
            wraps: spelled(options, "validation_method")?.is_some_and(|Validation { wraps }| wraps),
            ignore_unmapped: options.take("ignore_unmapped")?.unwrap_or(false),
        })
    }

    pub(in crate::dsl) fn on_globe(self, point: GeoPoint) -> Result<GeoPoint> {
        match point.check() {
            Err(problem) if !self.wraps => {
                let reason = format!("couldn't validate latitude/ longitude values: {problem}");
                Err(ErrorKind::QueryShard.because(reason))
            }
            _ => Ok(point.wrapped()),
        }
    }

    pub(in crate::dsl) fn plan(self, context: &Context, name: &str, area: Area) -> Result<Plan> {
        let reason = match context.schema.mapping.field(name) {
            None if self.ignore_unmapped => return Ok(Plan::None),
            None => format!("failed to find geo field [{name}]"),
            Some(field) if !matches!(field.kind, FieldKind::GeoPoint(_)) => {
                format!(
                    "field [{name}] is of type [{}], and not a geo_point",
                    field.type_name()
                )
            }
            Some(field) if !field.is_searchable() => {
                format!("Cannot search on field [{name}] since it is not indexed.")
            }
            Some(field) => {
                return context.leaf(Plan::Geo {
                    field: field.id,
                    area,
                });
            }
        };
        Err(ErrorKind::QueryShard.because(reason))
    }
}
