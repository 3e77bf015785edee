//! The functions of a score script, and distances between points.

use std::sync::LazyLock;

use flotilla_model::date::{DateContext, DateFormat, Round};
use flotilla_model::json::FromJson;
use flotilla_model::mapping::GeoPoint;
use flotilla_model::units::{parse_distance, parse_duration};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Found;
use crate::fault::{Fault, Result};
use crate::machine::Machine;
use crate::value::Value;

pub(crate) fn is_score_function(name: &str) -> bool {
    matches!(name, "saturation" | "sigmoid" | "randomScore") || decay_named(name).is_some()
}

/// What `decayNumericGauss` and its like measure, and their curve.
fn decay_named(name: &str) -> Option<(&'static str, &str)> {
    let rest = name.strip_prefix("decay")?;
    let of = ["Numeric", "Date", "Geo"]
        .into_iter()
        .find(|of| rest.starts_with(of))?;
    Some((of, &rest[of.len()..])).filter(|(_, curve)| matches!(*curve, "Gauss" | "Exp" | "Linear"))
}

pub(super) fn function(machine: &mut Machine, name: &str, arguments: &[Value]) -> Found {
    Ok(Some(Value::Double(match (name, arguments) {
        ("parameter", [Value::Map(params), name]) => {
            let name_alone = name.text()?;
            let unknown =
                || Fault::illegal(format!("[{name_alone}] is neither a path nor a param"));
            return machine
                .heap
                .get(*params, name)?
                .ok_or_else(unknown)
                .map(Some);
        }
        ("saturation", [value, pivot]) => value.double()? / (pivot.double()? + value.double()?),
        ("sigmoid", [value, pivot, exponent]) => {
            let raised = value.double()?.powf(exponent.double()?);
            raised / (pivot.double()?.powf(exponent.double()?) + raised)
        }
        ("randomScore", [seed] | [seed, _]) => random(machine, seed.long()?, arguments.get(1))?,
        (_, [origin, scale, offset, decay, value]) if let Some((of, curve)) = decay_named(name) => {
            let [distance, scale, offset] = measure(machine, of, [origin, scale, offset, value])?;
            let (scales, decay) = ((distance - offset).max(0.0) / scale, decay.double()?);
            match curve {
                "Gauss" => decay.powf(scales * scales),
                "Exp" => decay.powf(scales),
                _ => (1.0 - (1.0 - decay) * scales).max(0.0),
            }
        }
        _ => return Ok(None),
    })))
}

/// `_seq_no` is the usual stand-in for the id, but depends on the layout.
fn random(machine: &mut Machine, seed: i64, field: Option<&Value>) -> Result<f64> {
    let field = field.map(Value::text).transpose()?;
    let bytes = match field.filter(|field| !matches!(&***field, "_seq_no" | "_id")) {
        None => machine.document.id()?,
        Some(field) => match machine.read_field(field)?.first().cloned() {
            Some(first) => machine
                .heap
                .of_field(first)
                .and_then(|first| machine.heap.print(&first))?,
            None => String::new(),
        },
    };
    // As many bits as a score holds, so that it never rounds up to 1.
    let bits =
        xxh3_64_with_seed(bytes.as_bytes(), seed as u64) >> (u64::BITS - f32::MANTISSA_DIGITS);
    Ok(bits as f64 / f64::from(1 << f32::MANTISSA_DIGITS))
}

/// The distance of a value from the origin, the scale and the offset, all in one unit.
fn measure(
    machine: &mut Machine,
    of: &str,
    [origin, scale, offset, value]: [&Value; 4],
) -> Result<[f64; 3]> {
    if of == "Numeric" {
        return Ok([
            (value.double()? - origin.double()?).abs(),
            scale.double()?,
            offset.double()?,
        ]);
    }
    let (origin, scale, offset) = (origin.text()?, scale.text()?, offset.text()?);
    machine
        .heap
        .work(32 + origin.len() + scale.len() + offset.len())?;
    match (of, value) {
        ("Geo", Value::Point(point)) => {
            let origin = GeoPoint::from_json((**origin).into()).map_err(Fault::illegal)?;
            Ok([
                origin.distance(*point),
                parse_distance(scale)?,
                parse_distance(offset)?,
            ])
        }
        ("Date", Value::Time(time)) => {
            static FORMAT: LazyLock<DateFormat> = LazyLock::new(DateFormat::default);
            let origin = DateContext::at(machine.now).evaluate(origin, &FORMAT, Round::Down)?;
            let millis = |text, name| {
                parse_duration(text, name).map(|it| it.unwrap_or_default().as_millis() as f64)
            };
            let distance = time.instant.millis().abs_diff(origin.millis()) as f64;
            Ok([distance, millis(scale, "scale")?, millis(offset, "offset")?])
        }
        _ => Err(value.is_not(if of == "Geo" {
            "GeoPoint"
        } else {
            "ZonedDateTime"
        })),
    }
}

pub(super) fn method_of_point(point: GeoPoint, name: &str, arguments: &[Value]) -> Found {
    Ok(Some(Value::Double(match (name, arguments) {
        ("getLat", []) => point.lat,
        ("getLon", []) => point.lon,
        ("arcDistance", [lat, lon]) => point.distance(GeoPoint {
            lat: lat.double()?,
            lon: lon.double()?,
        }),
        ("planeDistance", [lat, lon]) => {
            let (lat, lon) = (lat.double()?, lon.double()?);
            let east = (lon - point.lon) * lat.midpoint(point.lat).to_radians().cos();
            let degree = GeoPoint { lat: 0.0, lon: 0.0 }.distance(GeoPoint { lat: 1.0, lon: 0.0 });
            east.hypot(lat - point.lat) * degree
        }
        _ => return Ok(None),
    })))
}
