//! Parts of the globe.

use std::fmt;

use flotilla_model::mapping::GeoPoint;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Area {
    Circle {
        center: GeoPoint,
        metres: f64,
    },
    /// Crosses the date line if its left is to the east of its right.
    Box {
        top_left: GeoPoint,
        bottom_right: GeoPoint,
    },
}

impl Area {
    pub fn contains(&self, point: GeoPoint) -> bool {
        match *self {
            Self::Circle { center, metres } => center.distance(point) <= metres,
            Self::Box {
                top_left,
                bottom_right,
            } => {
                let (past_left, before_right) =
                    (top_left.lon <= point.lon, point.lon <= bottom_right.lon);
                let in_longitude = match top_left.lon <= bottom_right.lon {
                    true => past_left && before_right,
                    false => past_left || before_right,
                };
                in_longitude && (bottom_right.lat..=top_left.lat).contains(&point.lat)
            }
        }
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Circle { center, metres } => write!(f, "[{center}] +/- {metres:?} meters"),
            Self::Box {
                top_left,
                bottom_right,
            } => write!(f, "box([{top_left}], [{bottom_right}])"),
        }
    }
}
