//! Within one segment, every sort value is a plain integer: its *rank* on the scale of its key.
//!
//! A value that a row can have gets an even rank. One from elsewhere, such as a `search_after` that
//! no row of the segment holds, gets the odd rank between its neighbours. So ranks compare exactly
//! as their [`SortValue`]s do.

use std::sync::Arc;

use flotilla_query::search::sort::SortValue;
use tantivy::columnar::{StrColumn, TermOrdHit};

use super::id_order::IdOrder;
use crate::search::Result;

pub(super) type Rank = i128;

/// Above the rank of any value.
pub(super) const BEYOND: Rank = 1 << 110;
const GREATEST: Rank = 1 << 100;
/// Above every number, and below every text, for where the two meet.
const BETWEEN_KINDS: Rank = 1 << 99;

pub(super) enum Scale {
    Wholes,
    Reals,
    Keywords(StrColumn),
    /// Ids, in the order of their bytes.
    Ids(StrColumn, Arc<IdOrder>),
    /// Ascending.
    Texts(Vec<String>),
    /// The one value that all rows have.
    Only(SortValue),
}

#[inline]
pub(super) fn of_whole(whole: i128) -> Rank {
    2 * whole
}

#[inline]
pub(super) fn of_real(real: f64) -> Rank {
    of_whole(turn_negative(real.to_bits() as i64).into())
}

/// Makes the bits of doubles compare as the doubles do. It is its own inverse.
#[inline]
fn turn_negative(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

pub(super) fn of_term(column: &StrColumn, term: &str) -> Result<Rank> {
    Ok(match column.dictionary().term_ord_or_next(term)? {
        TermOrdHit::Exact(ordinal) => of_whole(ordinal.into()),
        TermOrdHit::Next(ordinal) => of_whole(ordinal.into()) - 1,
    })
}

impl Scale {
    pub fn rank(&self, value: &SortValue) -> Result<Rank> {
        let beside = |near: SortValue, rank: Rank| rank + value.cmp(&near) as Rank;
        Ok(match (self, value) {
            (Self::Only(only), _) => value.cmp(only) as Rank,
            (_, SortValue::Least) => -GREATEST,
            (_, SortValue::Greatest) => GREATEST,
            (Self::Wholes, SortValue::Whole(whole)) => of_whole(*whole),
            (Self::Wholes, SortValue::Real(real)) => {
                let near = (*real as i128).clamp(-BETWEEN_KINDS / 4, BETWEEN_KINDS / 4);
                beside(SortValue::Whole(near), of_whole(near))
            }
            (Self::Reals, SortValue::Real(real)) => of_real(*real),
            (Self::Reals, SortValue::Whole(whole)) => {
                beside(SortValue::Real(*whole as f64), of_real(*whole as f64))
            }
            (Self::Wholes | Self::Reals, SortValue::Text(_)) => BETWEEN_KINDS,
            (Self::Keywords(column), SortValue::Text(term)) => of_term(column, term)?,
            (Self::Ids(ids, order), SortValue::Text(id)) => match order.search(ids, id)? {
                Ok(place) => of_whole(place as i128),
                Err(next) => of_whole(next as i128) - 1,
            },
            (Self::Texts(texts), SortValue::Text(text)) => match texts.binary_search(text) {
                Ok(place) => of_whole(place as i128),
                Err(next) => of_whole(next as i128) - 1,
            },
            (Self::Keywords(_) | Self::Ids(..) | Self::Texts(_), _) => -BETWEEN_KINDS,
        })
    }

    /// The value of a rank that a row has.
    pub fn value(&self, rank: Rank) -> Result<SortValue> {
        let whole = rank / 2;
        Ok(match self {
            Self::Wholes => SortValue::Whole(whole),
            Self::Reals => SortValue::Real(f64::from_bits(turn_negative(whole as i64) as u64)),
            Self::Keywords(column) => {
                let mut term = String::new();
                column.ord_to_str(whole as u64, &mut term)?;
                SortValue::Text(term)
            }
            Self::Ids(ids, order) => SortValue::Text(order.id_at(ids, whole as usize)?),
            Self::Texts(texts) => SortValue::Text(texts[whole as usize].clone()),
            Self::Only(only) => only.clone(),
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn number() -> impl Strategy<Value = SortValue> {
        prop_oneof![
            (-3..3i128).prop_map(SortValue::Whole),
            (-6..6i32).prop_map(|halves| SortValue::Real(f64::from(halves) / 2.0)),
            any::<i64>().prop_map(|whole| SortValue::Whole(whole.into())),
            any::<f64>().prop_map(SortValue::Real),
        ]
    }

    proptest! {
        #[test]
        fn ranks_compare_as_their_values(own in number(), other in number()) {
            let scale = if matches!(own, SortValue::Whole(_)) { Scale::Wholes } else { Scale::Reals };
            let rank = scale.rank(&own).unwrap();
            prop_assert_eq!(rank.cmp(&scale.rank(&other).unwrap()), own.cmp(&other));
            prop_assert_eq!(scale.value(rank).unwrap(), own);
        }
    }
}
