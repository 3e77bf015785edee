//! The least and greatest value of a column in each zone of rows, so that ranges and sorts can pass
//! over zones without reading them. Values that follow the order of writing gain the most.

use std::sync::Arc;

use flotilla_model::ids::FieldId;
use tantivy::columnar::{Column, MonotonicallyMappableToU64};

use super::Result;
use crate::segment::{RowId, Segment};

/// The rows in a zone.
pub const ZONE: RowId = 256;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum ZonedColumn {
    Ids,
    Keywords(FieldId),
    Numbers(FieldId),
}

pub(super) type Zones = Arc<[Zone]>;

/// In a zone without values, `least` is above `greatest`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Zone {
    pub least: i64,
    pub greatest: i64,
    /// Whether some row has no value.
    pub has_gaps: bool,
}

/// What a column holds: numbers, or the ordinals of strings.
pub(super) trait Cell: MonotonicallyMappableToU64 + Ord {
    fn widen(self) -> i64;
}

impl Cell for i64 {
    fn widen(self) -> i64 {
        self
    }
}

impl Cell for u64 {
    fn widen(self) -> i64 {
        self as i64
    }
}

pub(super) fn zones<T: Cell>(
    segment: &Segment,
    name: ZonedColumn,
    column: &Column<T>,
) -> Result<Zones> {
    let survey = |start: RowId| {
        let mut zone = Zone {
            least: i64::MAX,
            greatest: i64::MIN,
            has_gaps: false,
        };
        for row in start..segment.rows().min(start + ZONE) {
            let mut is_gap = true;
            for value in column.values_for_doc(row).map(Cell::widen) {
                zone.least = zone.least.min(value);
                zone.greatest = zone.greatest.max(value);
                is_gap = false;
            }
            zone.has_gaps |= is_gap;
        }
        zone
    };
    let starts = (0..segment.rows()).step_by(ZONE as usize);
    segment
        .cache
        .zones
        .get_or(name, || Ok(starts.map(survey).collect()))
}
