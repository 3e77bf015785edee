//! `geo_point`: a latitude and a longitude, each cut to 32 bits as in Lucene, in one column number.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{FieldKind, malformed};
use crate::Result;
use crate::json::{FromJson, describe};
use crate::mapping::parameters::Parameters;

const GEOHASH_DIGITS: &[u8; 32] = b"0123456789bcdefghjkmnpqrstuvwxyz";
const STEPS: f64 = (1u64 << 32) as f64;
const EARTH_RADIUS_METRES: f64 = 6_371_008.771_4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeoPointField {
    ignore_z_value: bool,
}

pub(super) fn read(parameters: &mut Parameters<'_>) -> Result<FieldKind> {
    parameters.column::<Value>()?;
    parameters.ignore_malformed()?;
    let ignore_z_value = parameters.explicit("ignore_z_value", true)?;
    Ok(FieldKind::GeoPoint(GeoPointField { ignore_z_value }))
}

impl GeoPointField {
    /// A document's point. One that is off the globe is wrapped onto it if `wrap` is set.
    pub(crate) fn point(&self, value: &Value, wrap: bool) -> Result<GeoPoint> {
        let (point, has_height) = read_point(value).map_err(malformed)?;
        if has_height && !self.ignore_z_value {
            return Err(malformed(
                "found a third coordinate, but [ignore_z_value] is [false]",
            ));
        }
        match point.check() {
            Ok(()) => Ok(point),
            Err(_) if wrap => Ok(point.wrapped()),
            Err(problem) => Err(malformed(problem)),
        }
    }
}

/// In degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct GeoPoint {
    pub lat: f64,
    pub lon: f64,
}

impl GeoPoint {
    /// Says which coordinate is off the globe, if one is.
    pub fn check(self) -> Result<(), String> {
        match self {
            Self { lat, .. } if lat.abs() > 90.0 => Err(format!("illegal latitude value [{lat}]")),
            Self { lon, .. } if lon.abs() > 180.0 => {
                Err(format!("illegal longitude value [{lon}]"))
            }
            _ => Ok(()),
        }
    }

    /// The same place, reached by going on over the poles and around the globe.
    pub fn wrapped(self) -> Self {
        let turn = |angle: f64| match angle.abs() <= 180.0 {
            true => angle,
            false => 180.0 - (180.0 - angle).rem_euclid(360.0),
        };
        let (lat, lon) = match turn(self.lat) {
            lat if lat.abs() > 90.0 => (180f64.copysign(lat) - lat, self.lon + 180.0),
            lat => (lat, self.lon),
        };
        Self {
            lat,
            lon: turn(lon),
        }
    }

    /// The latitude is in the high half, so a band of latitudes is a range of numbers.
    pub fn encode(self) -> i64 {
        let step = |angle: f64, span: f64| (angle / (span / STEPS)).floor() as i32;
        i64::from(step(self.lat, 180.0)) << 32 | i64::from(step(self.lon, 360.0) as u32)
    }

    #[inline]
    pub fn decode(raw: i64) -> Self {
        Self {
            lat: f64::from((raw >> 32) as i32) * (180.0 / STEPS),
            lon: f64::from(raw as i32) * (360.0 / STEPS),
        }
    }

    /// In metres, along the surface of a spherical Earth.
    pub fn distance(self, other: Self) -> f64 {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let narrowing = self.lat.to_radians().cos() * other.lat.to_radians().cos();
        let sum = haversine(self.lat - other.lat) + narrowing * haversine(self.lon - other.lon);
        2.0 * EARTH_RADIUS_METRES * sum.sqrt().min(1.0).asin()
    }

    /// As [`distance`](Self::distance), on a plane, which is close enough for near points.
    pub fn flat_distance(self, other: Self) -> f64 {
        let narrowing = ((self.lat + other.lat) / 2.0).to_radians().cos();
        let east = (other.lon - self.lon).to_radians() * narrowing;
        east.hypot((other.lat - self.lat).to_radians()) * EARTH_RADIUS_METRES
    }

    /// The geohash of this many characters, at most 12, whose cell holds the point.
    pub fn geohash(self, length: usize) -> String {
        let raw = self.encode();
        let halves = [raw as u32 ^ 1 << 31, (raw >> 32) as u32 ^ 1 << 31];
        let bit = |place: usize| (halves[place % 2] >> (31 - place / 2) & 1) as usize;
        let digit = |place: usize| (0..5).fold(0, |digit, i| digit << 1 | bit(5 * place + i));
        (0..length.min(12))
            .map(|place| GEOHASH_DIGITS[digit(place)] as char)
            .collect()
    }

    /// The south-west and north-east corners of a geohash's cell.
    pub fn geohash_cell(geohash: &str) -> Result<(Self, Self), String> {
        let mut spans = [(-180.0, 180.0), (-90.0, 90.0)];
        if geohash.is_empty() {
            return Err("empty geohash".to_owned());
        }
        for (place, symbol) in geohash.chars().take(12).enumerate() {
            let digit = GEOHASH_DIGITS
                .iter()
                .position(|digit| *digit as char == symbol);
            let digit = digit.ok_or_else(|| {
                format!("unsupported symbol [{symbol}] in geohash [{geohash:.100}]")
            })?;
            for i in 0..5 {
                let (low, high): &mut (f64, f64) = &mut spans[(5 * place + i) % 2];
                let middle = low.midpoint(*high);
                *(if digit >> (4 - i) & 1 == 1 { low } else { high }) = middle;
            }
        }
        let [(west, east), (south, north)] = spans;
        let corner = |lat, lon| Self { lat, lon };
        Ok((corner(south, west), corner(north, east)))
    }
}

/// `{"lat", "lon"}`, GeoJSON, `[lon, lat]`, `"lat,lon"`, `"POINT (lon lat)"` or a geohash. The
/// point may lie off the globe.
impl FromJson for GeoPoint {
    fn from_json(value: Value) -> Result<Self, String> {
        read_point(&value).map(|(point, _)| point)
    }
}

impl fmt::Display for GeoPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}, {:?}", self.lat, self.lon)
    }
}

/// A point, and whether it came with a height.
fn read_point(value: &Value) -> Result<(GeoPoint, bool), String> {
    match value {
        Value::Array(numbers) if numbers.iter().all(Value::is_number) => lon_lat(numbers.clone()),
        Value::Object(entries) => read_object(entries),
        Value::String(text) => read_string(text.trim()),
        other => Err(format!("geo_point expected, but was {}", describe(other))),
    }
}

fn lon_lat(coordinates: Vec<Value>) -> Result<(GeoPoint, bool), String> {
    match Vec::<f64>::from_json(coordinates.into())?[..] {
        [lon, lat] => Ok((GeoPoint { lat, lon }, false)),
        [lon, lat, _] => Ok((GeoPoint { lat, lon }, true)),
        _ => Err("a geo_point has two or three coordinates".to_owned()),
    }
}

fn read_object(entries: &Map<String, Value>) -> Result<(GeoPoint, bool), String> {
    let is_point = |name: &str| name.eq_ignore_ascii_case("point");
    let keys = ["lat", "lon", "type", "coordinates", "geohash"];
    match (entries.len(), keys.map(|key| entries.get(key))) {
        (2, [Some(lat), Some(lon), ..]) => lon_lat(vec![lon.clone(), lat.clone()]),
        (
            2,
            [
                _,
                _,
                Some(Value::String(name)),
                Some(Value::Array(numbers)),
                _,
            ],
        ) if is_point(name) => lon_lat(numbers.clone()),
        (1, [.., Some(Value::String(geohash))]) => Ok((GeoPoint::geohash_cell(geohash)?.0, false)),
        _ => Err(
            "a geo_point has [lat] and [lon], a [type] of [Point] and [coordinates], \
                  or a [geohash]"
                .to_owned(),
        ),
    }
}

fn read_string(text: &str) -> Result<(GeoPoint, bool), String> {
    if let Some((word, rest)) = text.split_once('(')
        && word.trim_end().eq_ignore_ascii_case("point")
        && let Some(inside) = rest.strip_suffix(')')
    {
        return lon_lat(inside.split_whitespace().take(4).map(Value::from).collect());
    }
    if !text.contains(',') {
        return Ok((GeoPoint::geohash_cell(text)?.0, false));
    }
    let mut parts: Vec<Value> = text
        .split(',')
        .take(4)
        .map(|part| part.trim().into())
        .collect();
    parts.swap(0, 1);
    lon_lat(parts)
}
