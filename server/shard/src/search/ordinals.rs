//! The keywords that a field has in any of a shard's segments, numbered in their order.
//!
//! With these, keywords are counted and ranked as numbers, and only the winners' texts are read.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use flotilla_model::ids::FieldId;
use tantivy::columnar::{ColumnIndex, StrColumn};

use super::sketch::SPARSE;
use super::{Result, Watch};
use crate::segment::{LiveSegment, Segment};

/// What a keyword is expected to take, with its numbers.
const TERM_BYTES: usize = 32;
/// The most text that is kept for one field.
const MAX_TEXT_BYTES: usize = 16 << 20;
/// A search that reads one row for every so many keywords gains what it costs to number them.
const TERMS_PER_ROW: usize = 32;

pub struct Ordinals {
    /// For each segment, the number of each of its own ordinals.
    pub by_segment: Vec<Vec<u32>>,
    text: String,
    /// Where each keyword starts in the text, and then the end.
    starts: Vec<u32>,
}

impl Ordinals {
    /// `None` if memory is short, or they are not there yet and would not pay for so few `rows`.
    pub fn of(
        segments: &[LiveSegment],
        field: FieldId,
        rows: usize,
        watch: &Watch,
    ) -> Result<Option<Arc<Self>>> {
        let Some(first) = segments.first() else {
            return Ok(None);
        };
        let serials = segments.iter().map(|it| it.segment.cache.serial);
        let (memo, key) = (&first.segment.cache.ordinals, (field, serials.collect()));
        if let Some(known) = memo.get(&key) {
            return Ok(known);
        }
        let columns = segments.iter().map(|it| it.segment.keywords(field));
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        let terms: usize = columns.iter().flatten().map(|it| it.num_terms()).sum();
        if terms / TERMS_PER_ROW > rows {
            return Ok(None);
        }
        memo.forget(|(known, _)| *known == field);
        let made = memo.if_room(key, terms * TERM_BYTES, || -> Result<_> {
            let ordinals = Self::merge(&columns, watch)?;
            let size = |it: &Self| it.text.len() + size_of::<u32>() * (it.starts.len() + terms);
            let bytes = ordinals.as_ref().map_or(0, size);
            Ok((ordinals.map(Arc::new), bytes))
        })?;
        Ok(made.flatten())
    }

    /// `None` if there is too much text.
    fn merge(columns: &[Option<StrColumn>], watch: &Watch) -> Result<Option<Self>> {
        let (mut streams, mut heads) = (Vec::new(), BinaryHeap::new());
        for (place, column) in columns.iter().enumerate() {
            let Some(column) = column else { continue };
            let mut stream = column.dictionary().stream()?;
            if stream.advance() {
                heads.push(Reverse((stream.key().to_vec(), streams.len())));
                streams.push((place, stream));
            }
        }
        let mut all = Self {
            by_segment: vec![Vec::new(); columns.len()],
            text: String::new(),
            starts: vec![0],
        };
        while let Some(Reverse((mut key, source))) = heads.pop() {
            let term = String::from_utf8_lossy(&key);
            if all.count() == 0 || all.term(all.count() - 1) != term {
                watch.check_failure()?;
                all.text.push_str(&term);
                all.starts.push(all.text.len() as u32);
            }
            if all.text.len() > MAX_TEXT_BYTES {
                return Ok(None);
            }
            let ((place, stream), number) = (&mut streams[source], all.count() - 1);
            all.by_segment[*place].push(number);
            if stream.advance() {
                stream.key().clone_into(&mut key);
                heads.push(Reverse((key, source)));
            }
        }
        all.text.shrink_to_fit();
        Ok(Some(all))
    }

    pub fn count(&self) -> u32 {
        self.starts.len() as u32 - 1
    }

    pub fn term(&self, number: u32) -> &str {
        let place = number as usize;
        &self.text[self.starts[place] as usize..self.starts[place + 1] as usize]
    }
}

/// Each row's own ordinal in two bytes, or one past the last if it has none. `None` if rows have
/// several keywords, few have any, there are too many, or memory is short.
pub fn short_ordinals(segment: &Segment, field: FieldId) -> Result<Option<Arc<[u16]>>> {
    let Some(column) = segment.keywords(field)? else {
        return Ok(None);
    };
    let (ordinals, rows) = (column.ords(), segment.rows());
    let is_plural = matches!(ordinals.index, ColumnIndex::Multivalued(_));
    let is_sparse = ordinals.values.num_vals() <= rows / SPARSE;
    let (Ok(none), false) = (u16::try_from(column.num_terms()), is_plural || is_sparse) else {
        return Ok(None);
    };
    let bytes = rows as usize * size_of::<u16>();
    segment.cache.short_ordinals.if_room(field, bytes, || {
        let own = |row| ordinals.first(row).map_or(none, |ordinal| ordinal as u16);
        Ok(((0..rows).map(own).collect(), bytes))
    })
}
