//! The `contexts` of a completion suggester: the categories and places that an input must be in.

use std::collections::BTreeSet;

use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::mapping::{CompletionField, Context, ContextKind, GeoPoint};
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::suggest::illegal;
use crate::suggest::request::bounded;

const MAX_VALUES: usize = 1024;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WantedContext {
    pub name: String,
    value: String,
    is_prefix: bool,
    pub boost: f32,
}

impl WantedContext {
    pub fn accepts(&self, value: &str) -> bool {
        value == self.value || (self.is_prefix && value.starts_with(&self.value))
    }
}

pub fn wanted(
    given: &Map<String, Value>,
    name: &str,
    field: &CompletionField,
) -> Result<Vec<WantedContext>> {
    if field.contexts.is_empty() && !given.is_empty() {
        return Err(illegal(format!(
            "suggester [{name}] doesn't expect any context"
        )));
    }
    let mut wanted = Vec::new();
    for (name, values) in given {
        let context = field
            .context(name)
            .map_err(|error| illegal(error.reason()))?;
        let values = match values {
            Value::Array(values) => &values[..],
            one => std::slice::from_ref(one),
        };
        for value in values {
            match context.kind {
                ContextKind::Category => wanted.push(category(name, value.clone())?),
                ContextKind::Geo { precision } => {
                    wanted.extend(cells(name, value.clone(), precision)?)
                }
            }
            if wanted.len() > MAX_VALUES {
                return Err(illegal(format!(
                    "[contexts] has more than [{MAX_VALUES}] values"
                )));
            }
        }
    }
    if wanted.is_empty() && !field.contexts.is_empty() {
        return Err(illegal("Missing mandatory contexts in context query"));
    }
    Ok(wanted)
}

fn options(name: &str, value: Value) -> Result<Object> {
    let value = if value.is_object() {
        value
    } else {
        json!({"context": value})
    };
    Object::new(value, format!("context [{name}]"), ErrorKind::XContentParse)
}

fn boost(options: &mut Object) -> Result<f32> {
    Ok(bounded(options, "boost", 0.0..=1e9)?.unwrap_or(1.0))
}

fn category(name: &str, value: Value) -> Result<WantedContext> {
    let mut options = options(name, value)?;
    let wanted = WantedContext {
        name: name.to_owned(),
        value: options.require("context")?,
        is_prefix: options.take("prefix")?.unwrap_or(false),
        boost: boost(&mut options)?,
    };
    options.finish().map(|()| wanted)
}

/// The geohash cells around a point. `stored` is the length of those that inputs are in.
fn cells(name: &str, value: Value, stored: usize) -> Result<Vec<WantedContext>> {
    let mut options = options(name, value)?;
    let point = match (options.take("lat")?, options.take("lon")?) {
        (Some(lat), Some(lon)) => GeoPoint { lat, lon },
        _ => options.require("context")?,
    };
    let length = |precision: String| Context::geohash_length(&precision);
    let precision = options.take("precision")?.map(length).transpose()?;
    let neighbours = options.take::<OneOrMany<String>>("neighbours")?;
    let neighbours = neighbours.into_iter().flat_map(|list| list.0).map(length);
    let neighbours = neighbours.collect::<Result<BTreeSet<_>>>()?;
    let boost = boost(&mut options)?;
    options.finish()?;

    let own = point
        .wrapped()
        .geohash(precision.unwrap_or(stored).min(stored));
    let mut cells = BTreeSet::from([own.clone()]);
    if neighbours.is_empty() && own.len() == stored {
        cells.extend(around(&own)?);
    }
    for length in neighbours.range(..own.len()) {
        cells.extend(around(&own[..*length])?);
    }
    let wanted = cells.into_iter().map(|value| WantedContext {
        name: name.to_owned(),
        value,
        is_prefix: true,
        boost,
    });
    Ok(wanted.collect())
}

/// A cell and those that touch it.
fn around(cell: &str) -> Result<Vec<String>> {
    let (low, high) = GeoPoint::geohash_cell(cell).map_err(illegal)?;
    let middles = |low: f64, high: f64| [-0.5, 0.5, 1.5].map(|steps| low + steps * (high - low));
    let on_the_globe = middles(low.lat, high.lat)
        .into_iter()
        .filter(|lat| lat.abs() < 90.0);
    let points =
        on_the_globe.flat_map(|lat| middles(low.lon, high.lon).map(|lon| GeoPoint { lat, lon }));
    Ok(points
        .map(|point| point.wrapped().geohash(cell.len()))
        .collect())
}
