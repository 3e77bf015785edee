//! The rows with a point in an area. A band of latitudes is a range of a column's numbers, which
//! rules most rows out cheaply.

use std::ops::RangeInclusive;

use flotilla_model::ids::FieldId;
use flotilla_model::mapping::GeoPoint;
use flotilla_query::plan::Area;
use tantivy::columnar::Column;

use super::{BoxWeight, END, Matches, Scorer, Weight};
use crate::search::Result;
use crate::segment::{LiveSegment, RowId};

/// A degree of latitude is longer than this everywhere.
const METRES_PER_DEGREE: f64 = 110_000.0;

pub(super) fn weigh(field: FieldId, area: Area) -> BoxWeight<'static> {
    let (south, north) = match area {
        Area::Box {
            top_left,
            bottom_right,
        } => (bottom_right.lat, top_left.lat),
        Area::Circle { center, metres } => {
            let degrees = metres / METRES_PER_DEGREE;
            (center.lat - degrees, center.lat + degrees)
        }
    };
    let lowest_at = |lat: f64| {
        GeoPoint {
            lat: lat.clamp(-90.0, 90.0),
            lon: 0.0,
        }
        .encode()
    };
    let band = lowest_at(south)..=lowest_at(north) | i64::from(u32::MAX);
    Box::new(Within { field, area, band })
}

struct Within {
    field: FieldId,
    area: Area,
    band: RangeInclusive<i64>,
}

impl Weight for Within {
    fn matches<'a>(&'a self, live: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let meets_band = |points: &Column<i64>| {
            points.min_value() <= *self.band.end() && *self.band.start() <= points.max_value()
        };
        let (points, rows) = (
            live.segment.numbers(self.field)?.filter(meets_band),
            live.segment.rows(),
        );
        Ok(points.map(|points| {
            Matches::new(Points {
                within: self,
                points,
                rows,
            })
        }))
    }
}

struct Points<'a> {
    within: &'a Within,
    points: Column<i64>,
    rows: RowId,
}

impl Scorer for Points<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        if target >= self.rows {
            return END;
        }
        let Within { area, band, .. } = self.within;
        let mut points = self.points.values_for_doc(target);
        target
            + u32::from(
                !points
                    .any(|point| band.contains(&point) && area.contains(GeoPoint::decode(point))),
            )
    }

    fn score(&mut self) -> f32 {
        0.0
    }

    fn cost(&self) -> u64 {
        self.rows.into()
    }
}
