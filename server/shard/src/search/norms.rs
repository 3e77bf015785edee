//! The length of a field in each row, rounded to one byte as Lucene rounds it.

use std::sync::Arc;

use flotilla_query::plan::{Dictionary, TermField};
use tantivy::columnar::Column;
use tantivy::fieldnorm::FieldNormReader;

use super::Result;
use crate::segment::{RowId, Segment};

/// A field in fewer than one row of this many is read from its column, not given a byte a row.
const SPARSE: u32 = 16;

#[derive(Clone)]
pub enum Norms {
    /// Every row has length 1.
    Absent,
    Dense(Arc<[u8]>),
    Sparse(Column<i64>),
}

impl Norms {
    pub fn of(segment: &Segment, field: &TermField) -> Result<Self> {
        if !field.norms || field.dictionary == Dictionary::Keyword {
            return Ok(Self::Absent);
        }
        segment.cache.norms.get_or(field.id, || {
            Ok(match segment.lengths(field.id)? {
                None => Self::Absent,
                Some(lengths) if lengths.values.num_vals() < segment.rows() / SPARSE => {
                    Self::Sparse(lengths)
                }
                Some(lengths) => {
                    Self::Dense((0..segment.rows()).map(|row| read(&lengths, row)).collect())
                }
            })
        })
    }

    #[inline]
    pub fn get(&self, row: RowId) -> u8 {
        match self {
            Self::Dense(norms) => norms[row as usize],
            Self::Absent => 1,
            Self::Sparse(lengths) => read(lengths, row),
        }
    }

    /// The length that a norm stands for: exact up to 40, and within an eighth above that.
    pub fn length(norm: u8) -> u32 {
        FieldNormReader::id_to_fieldnorm(norm)
    }
}

#[inline(never)]
fn read(lengths: &Column<i64>, row: RowId) -> u8 {
    FieldNormReader::fieldnorm_to_id(lengths.first(row).unwrap_or(0) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_are_rounded_as_lucene_rounds_them() {
        for length in (0..5000).chain([1 << 20, i32::MAX as u32]) {
            // Lucene keeps 24 values free, and four significant bits of the rest.
            let rest = length.saturating_sub(24);
            let dropped = (32 - rest.leading_zeros()).saturating_sub(4);
            let expected = length.min(24) + (rest >> dropped << dropped);
            assert_eq!(
                Norms::length(FieldNormReader::fieldnorm_to_id(length)),
                expected
            );
        }
    }
}
