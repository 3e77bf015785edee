//! `geo_distance`: the documents with a point within some distance of another.

use flotilla_model::json::FromJson;
use flotilla_model::mapping::GeoPoint;
use flotilla_model::{Result, units};

use super::body::{illegal, only_field};
use super::options::GeoOptions;
use super::{Body, Clause};
use crate::plan::{Area, Plan};
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct GeoDistance {
    pub field: String,
    pub center: GeoPoint,
    pub metres: f64,
    pub options: GeoOptions,
}

impl Clause for GeoDistance {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        let geo_options = GeoOptions::read(&mut options)?;
        // Elasticsearch measures along the globe whichever is asked for.
        match options.take::<String>("distance_type")? {
            Some(name) if !["arc", "plane"].contains(&name.to_lowercase().as_str()) => {
                return Err(illegal(
                    &options,
                    "needs a [distance_type] of [arc] or [plane]",
                ));
            }
            _ => {}
        }
        let distance: String = options.require("distance")?;
        let metres = match (options.take::<String>("unit")?, distance.parse::<f64>()) {
            (Some(unit), Ok(number)) => number * units::distance_unit(&unit)?,
            _ => units::parse_distance(&distance)?,
        };
        if metres <= 0.0 || !metres.is_finite() {
            return Err(illegal(
                &options,
                "needs a [distance] that is greater than zero",
            ));
        }
        let (field, center) = only_field(&mut options)?;
        let center = GeoPoint::from_json(center).map_err(|problem| {
            options.error(format_args!(
                "has a bad point for [{field:.100}]: {problem}"
            ))
        })?;
        Ok(Self {
            field,
            center,
            metres,
            options: geo_options,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let (center, metres) = (self.options.on_globe(self.center)?, self.metres);
        self.options
            .plan(context, &self.field, Area::Circle { center, metres })
    }
}
