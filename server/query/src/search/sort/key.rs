//! A sort key as shards read it: where its values come from, and how several become one.

use flotilla_model::ids::FieldId;
use flotilla_model::mapping::{Encoding, GeoPoint};
use serde::{Deserialize, Serialize};

use super::format::KeyFormat;
use super::{Mode, NumericType, Order, SortValue};
use crate::Plan;
use crate::plan::{Bool, Column, Dictionary, Similarity, TermField};
use crate::script::ScriptPlan;

const NANOS_PER_MILLI: i128 = 1_000_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KeyPlan {
    pub source: KeySource,
    pub order: Order,
    /// The value of a document that has none.
    pub missing: SortValue,
    /// The levels of nested objects that hold the values, outermost first. Empty if the document does.
    pub nested: Vec<NestedLevel>,
    pub format: KeyFormat,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum KeySource {
    Score,
    /// The `_seq_no`, interleaved with those of the other shards.
    Doc,
    /// The id, in the order of its bytes.
    Id,
    /// No document has a value of its own.
    Nothing,
    /// Only [`Mode::Min`] and [`Mode::Max`] apply.
    Keywords(FieldId, Mode),
    Numbers(FieldId, Reading, Mode),
    Distance(FieldId, Ruler, Mode),
    ScriptedNumber(ScriptPlan),
    ScriptedText(ScriptPlan),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NestedLevel {
    pub path: FieldId,
    pub filter: Option<Plan>,
    /// How many of a document's objects count. Only the innermost level has a limit.
    pub max_children: Option<u32>,
}

impl KeyPlan {
    /// For a key that collapses hits, the rows of one group.
    pub(crate) fn rows_with(&self, group: &SortValue) -> Plan {
        let without = |field, column| {
            let must_not = vec![Plan::Exists { field, column }];
            Plan::Bool(Bool {
                filter: vec![Plan::All],
                must_not,
                ..Bool::default()
            })
        };
        match (&self.source, group) {
            (&KeySource::Keywords(field, _), SortValue::Least) => without(field, Column::Keywords),
            (&KeySource::Numbers(field, ..), SortValue::Least) => without(field, Column::Numbers),
            (&KeySource::Keywords(id, _), SortValue::Text(term)) => {
                let (dictionary, similarity) = (Dictionary::Keyword, Similarity::Boolean);
                Plan::Term(
                    TermField {
                        id,
                        dictionary,
                        similarity,
                        norms: false,
                        frequencies: false,
                    }
                    .term(term),
                )
            }
            (&KeySource::Numbers(field, reading, _), _) => {
                let raw = match (reading.encoding, group) {
                    (Encoding::Integer, SortValue::Whole(whole)) => *whole as i64,
                    (Encoding::Unsigned, SortValue::Whole(whole)) => {
                        Encoding::from_unsigned(*whole as u64)
                    }
                    (encoding, SortValue::Whole(whole)) => encoding.from_f64(*whole as f64),
                    (encoding, SortValue::Real(real)) => encoding.from_f64(*real),
                    _ => return Plan::None,
                };
                // A value from another index may have no equal in this one's type.
                match reading.value(raw) == *group {
                    true => Plan::NumberRange {
                        field,
                        range: raw..=raw,
                    },
                    false => Plan::None,
                }
            }
            _ => Plan::None,
        }
    }
}

/// Turns the numbers of a column into sort values. A greater number never gives a lesser value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub encoding: Encoding,
    pub cast: Option<NumericType>,
}

impl Reading {
    /// Whether the values are [`SortValue::Real`], rather than [`SortValue::Whole`].
    pub fn is_real(self) -> bool {
        self.cast.map_or(self.encoding.is_decimal(), |cast| {
            cast == NumericType::Double
        })
    }

    /// Whether the values have only the precision of an `f32`.
    pub fn is_single(self) -> bool {
        self.encoding == Encoding::Float && self.cast.is_none()
    }

    #[inline]
    pub fn real(self, raw: i64) -> f64 {
        match self.encoding {
            Encoding::Nanos => raw as f64,
            encoding => encoding.to_f64(raw),
        }
    }

    #[inline]
    pub fn whole(self, raw: i64) -> i128 {
        match (self.encoding, self.cast) {
            (Encoding::Unsigned, _) => Encoding::to_unsigned(raw).into(),
            (Encoding::Nanos, Some(NumericType::Date)) => i128::from(raw) / NANOS_PER_MILLI,
            (Encoding::Millis, Some(NumericType::DateNanos)) => {
                raw.saturating_mul(NANOS_PER_MILLI as i64).into()
            }
            (encoding, _) if encoding.is_decimal() => (encoding.to_f64(raw) as i64).into(),
            _ => raw.into(),
        }
    }

    pub fn value(self, raw: i64) -> SortValue {
        match self.is_real() {
            true => SortValue::Real(self.real(raw)),
            false => SortValue::Whole(self.whole(raw)),
        }
    }
}

/// Measures from the points of a `_geo_distance` sort.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ruler {
    pub origins: Vec<GeoPoint>,
    /// The length of the unit.
    pub metres: f64,
    pub is_flat: bool,
}

impl Ruler {
    /// From each origin to the point with this number in a column.
    pub fn distances(&self, raw: i64) -> impl Iterator<Item = f64> {
        let point = GeoPoint::decode(raw);
        self.origins.iter().map(move |origin| {
            let metres = match self.is_flat {
                true => origin.flat_distance(point),
                false => origin.distance(point),
            };
            metres / self.metres
        })
    }
}

impl Mode {
    /// The one value of several, which are ascending. Halves round up, as in Java.
    pub fn of_wholes(self, values: &[i128]) -> Option<i128> {
        let mean = |values: &[i128]| {
            let count = values.len() as i128;
            (2 * values.iter().sum::<i128>() + count).div_euclid(2 * count)
        };
        self.apply(values, |values| values.iter().sum(), mean)
    }

    /// The one value of several, which are ascending.
    pub fn of_reals(self, values: &[f64]) -> Option<f64> {
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        self.apply(values, |values| values.iter().sum(), mean)
    }

    fn apply<T: Copy>(self, values: &[T], sum: fn(&[T]) -> T, mean: fn(&[T]) -> T) -> Option<T> {
        let last = values.len().checked_sub(1)?;
        Some(match self {
            Self::Min => values[0],
            Self::Max => values[last],
            Self::Sum => sum(values),
            Self::Average => mean(values),
            Self::Median => mean(&values[last / 2..=last.div_ceil(2)]),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_of_whole_numbers_rounds_halves_up() {
        assert_eq!(Mode::Average.of_wholes(&[1, 2]), Some(2));
        assert_eq!(Mode::Average.of_wholes(&[-2, -1]), Some(-1));
        assert_eq!(Mode::Median.of_wholes(&[1, 2, 9]), Some(2));
        assert_eq!(Mode::Median.of_reals(&[1.0, 2.0, 3.0, 9.0]), Some(2.5));
        assert_eq!(Mode::Sum.of_wholes(&[]), None);
    }
}
