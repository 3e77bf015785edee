//! `geo_bounding_box`: the documents with a point between two latitudes and two longitudes.

use flotilla_model::json::{FromJson, Object};
use flotilla_model::mapping::GeoPoint;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::body::only_field;
use super::options::GeoOptions;
use super::{Body, Clause};
use crate::plan::{Area, Plan};
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct GeoBoundingBox {
    pub field: String,
    pub top_left: GeoPoint,
    pub bottom_right: GeoPoint,
    pub options: GeoOptions,
}

/// A point, or the south-west and north-east corners of a geohash's cell.
struct Corner(GeoPoint, GeoPoint);

impl FromJson for Corner {
    fn from_json(value: Value) -> Result<Self, String> {
        match value
            .as_str()
            .and_then(|text| GeoPoint::geohash_cell(text).ok())
        {
            Some((south_west, north_east)) => Ok(Self(south_west, north_east)),
            None => GeoPoint::from_json(value).map(|point| Self(point, point)),
        }
    }
}

/// `BBOX (left, right, top, bottom)`.
struct Envelope([f64; 4]);

impl FromJson for Envelope {
    fn from_json(value: Value) -> Result<Self, String> {
        let text = String::from_json(value)?.to_uppercase();
        let read = || {
            let inside = text
                .trim()
                .strip_prefix("BBOX")?
                .trim_start()
                .strip_prefix('(')?
                .strip_suffix(')')?;
            let number = |text: &str| {
                text.trim()
                    .parse()
                    .ok()
                    .filter(|number: &f64| number.is_finite())
            };
            inside
                .split(',')
                .map(number)
                .collect::<Option<Vec<_>>>()?
                .try_into()
                .ok()
        };
        let problem =
            || format!("expected [BBOX (left, right, top, bottom)], but was [{text:.100}]");
        read().map(Self).ok_or_else(problem)
    }
}

/// Left, right, top and bottom, however they are given.
fn read_sides(mut options: Object) -> Result<[f64; 4]> {
    let mut corner = |key| options.take::<Corner>(key);
    let (top_left, top_right) = (corner("top_left")?, corner("top_right")?);
    let (bottom_left, bottom_right) = (corner("bottom_left")?, corner("bottom_right")?);
    let from_corners = [
        top_left
            .as_ref()
            .or(bottom_left.as_ref())
            .map(|corner| corner.0.lon),
        top_right
            .as_ref()
            .or(bottom_right.as_ref())
            .map(|corner| corner.1.lon),
        top_left
            .as_ref()
            .or(top_right.as_ref())
            .map(|corner| corner.1.lat),
        bottom_left
            .as_ref()
            .or(bottom_right.as_ref())
            .map(|corner| corner.0.lat),
    ];
    let envelope = options.take::<Envelope>("wkt")?;
    let mut sides = Ok([0.0; 4]);
    for (place, key) in ["left", "right", "top", "bottom"].into_iter().enumerate() {
        let given = [
            options.take(key)?,
            from_corners[place],
            envelope.as_ref().map(|all| all.0[place]),
        ];
        match (&given.iter().flatten().collect::<Vec<_>>()[..], &mut sides) {
            ([side], Ok(sides)) => sides[place] = **side,
            ([_], Err(_)) => {}
            _ => {
                sides = Err(options.error(format_args!("must give its [{key}] side exactly once")))
            }
        }
    }
    options.finish().and(sides)
}

impl Clause for GeoBoundingBox {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        let geo_options = GeoOptions::read(&mut options)?;
        // A hint about how to run it.
        options.take::<String>("type")?;
        let (field, sides) = only_field(&mut options)?;
        let place = format!("[geo_bounding_box] query on [{field:.100}]");
        let [left, right, top, bottom] =
            read_sides(Object::new(sides, place, ErrorKind::Parsing)?)?;
        if top < bottom {
            return Err(options.error(format_args!(
                "has its top below its bottom: {top:?} vs. {bottom:?}"
            )));
        }
        Ok(Self {
            field,
            top_left: GeoPoint {
                lat: top,
                lon: left,
            },
            bottom_right: GeoPoint {
                lat: bottom,
                lon: right,
            },
            options: geo_options,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let mut top_left = self.options.on_globe(self.top_left)?;
        let mut bottom_right = self.options.on_globe(self.bottom_right)?;
        if self.bottom_right.lon - self.top_left.lon >= 360.0 {
            (top_left.lon, bottom_right.lon) = (-180.0, 180.0);
        }
        self.options.plan(
            context,
            &self.field,
            Area::Box {
                top_left,
                bottom_right,
            },
        )
    }
}
