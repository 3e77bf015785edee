//! Reads the values of rows from a field's column in each segment.
//!
//! A value comes as a *code*: a number as the column holds it, or the ordinal of a string among its
//! segment's. A row without a value has the code `None`, if there is a value to stand in.

use flotilla_model::ids::FieldId;
use flotilla_model::mapping::Encoding;
use flotilla_query::aggregations::{Column, Key, Values};
use tantivy::columnar::{self, ColumnIndex, StrColumn};
use tantivy::schema::IndexRecordOption;

use super::WHAT;
use super::rows::{List, Part, Row, Run, Space};
use super::scripted::Scripted;
use crate::search::postings::Postings;
use crate::search::scorer::END;
use crate::search::{Reservation, Result, Watch};
use crate::segment::{ID_PREFIX_BYTES, LiveSegment, RowId, term_key};

pub(super) struct Reader<'a> {
    pub values: &'a Values,
    /// By segment.
    columns: Vec<Opened>,
}

enum Opened {
    None,
    Numbers(columnar::Column<i64>),
    /// And how many bytes come before each value.
    Strings(StrColumn, usize),
    Terms(Box<Uninverted>),
    Scripted(Box<Scripted>),
}

/// A column worked out from a text field's postings.
struct Uninverted {
    terms: Vec<Box<str>>,
    /// Each row with each ordinal that it has, ascending.
    pairs: List<(RowId, u32)>,
    _memory: Reservation,
}

impl<'a> Reader<'a> {
    pub fn new(values: &'a Values, space: &Space<'_>) -> Result<Self> {
        let open = |view: &LiveSegment| {
            let segment = &view.segment;
            let opened = match values.column {
                Column::None => None,
                Column::Numbers(field, _) => segment.numbers(field)?.map(Opened::Numbers),
                Column::Keywords(field) => segment.keywords(field)?.map(|c| Opened::Strings(c, 0)),
                Column::Ids => Some(Opened::Strings(segment.ids().clone(), ID_PREFIX_BYTES)),
                Column::Terms(field) => Some(uninvert(view, field, space.search.watch)?),
                Column::Scripted(encoding) => {
                    let open = |script| Scripted::new(script, encoding, &space.search, view);
                    values
                        .script
                        .as_ref()
                        .map(open)
                        .transpose()?
                        .map(|it| Opened::Scripted(Box::new(it)))
                }
            };
            Ok(opened.unwrap_or(Opened::None))
        };
        let columns = space.segments().iter().map(open).collect::<Result<_>>()?;
        Ok(Self { values, columns })
    }

    /// How codes stand for numbers, if they do.
    pub fn encoding(&self) -> Option<Encoding> {
        match self.values.column {
            Column::Numbers(_, encoding) => Some(encoding),
            Column::Scripted(encoding) => encoding,
            _ => None,
        }
    }

    /// Visits the codes of a block's rows, ascending within each row.
    #[inline]
    pub fn each_code(&self, block: Part<'_, '_>, mut visit: impl FnMut(Row, Option<i64>)) {
        let stands_in = self.values.missing.is_some();
        match &self.columns[block.place] {
            Opened::None if stands_in => block.rows.iter().for_each(|row| visit(*row, None)),
            Opened::None => {}
            Opened::Numbers(column) => each_in(column, block, stands_in, visit),
            Opened::Strings(column, _) => each_in(column.ords(), block, stands_in, |row, code| {
                visit(row, code.map(|ordinal| ordinal as i64));
            }),
            Opened::Scripted(script) => {
                for &row in block.rows {
                    let codes = script.codes(row - block.start);
                    if codes.is_empty() && stands_in {
                        visit(row, None);
                    }
                    codes.into_iter().for_each(|code| visit(row, Some(code)));
                }
            }
            Opened::Terms(column) => {
                for &row in block.rows {
                    let pairs = &column.pairs.items;
                    let rest = &pairs[pairs.partition_point(|(own, _)| *own < row - block.start)..];
                    let own = rest.iter().take_while(|(own, _)| *own == row - block.start);
                    let count = own
                        .map(|(_, code)| visit(row, Some((*code).into())))
                        .count();
                    if count == 0 && stands_in {
                        visit(row, None);
                    }
                }
            }
        }
    }

    /// The number that a code stands for.
    #[inline]
    pub fn numbers(&self) -> impl Fn(Option<i64>) -> f64 + use<> {
        let encoding = self.encoding().unwrap_or(Encoding::Integer);
        let missing = self.values.missing.as_ref().map_or(f64::NAN, Key::number);
        move |code| code.map_or(missing, |code| encoding.to_f64(code))
    }

    #[inline]
    pub fn each_number(
        &self,
        run: &Run<'_, '_>,
        rows: &[Row],
        mut visit: impl FnMut(f64),
    ) -> Result<()> {
        let number = self.numbers();
        run.each_block(rows, |block| {
            self.each_code(block, |_, code| visit(number(code)));
            Ok(())
        })
    }

    fn string_count(&self, segment: usize) -> usize {
        match &self.columns[segment] {
            Opened::Strings(column, _) => column.num_terms(),
            Opened::Terms(column) => column.terms.len(),
            Opened::Scripted(script) => script.terms.len(),
            Opened::None | Opened::Numbers(_) => 0,
        }
    }

    fn each_string(
        &self,
        segment: usize,
        ordinals: &[u64],
        mut visit: impl FnMut(&str),
    ) -> Result<()> {
        match &self.columns[segment] {
            Opened::Strings(column, skipped) => {
                let visit = |bytes: &[u8]| visit(&String::from_utf8_lossy(&bytes[*skipped..]));
                column
                    .dictionary()
                    .sorted_ords_to_term_cb(ordinals, visit)?;
            }
            Opened::Scripted(script) => ordinals
                .iter()
                .for_each(|at| visit(&script.terms[*at as usize])),
            Opened::Terms(column) => ordinals
                .iter()
                .for_each(|at| visit(&column.terms[*at as usize])),
            Opened::None | Opened::Numbers(_) => {}
        }
        Ok(())
    }
}

/// The key of a number as its column holds it. Whole numbers keep every digit.
#[inline]
pub(super) fn number_key(encoding: Encoding, code: i64) -> Key {
    match encoding {
        Encoding::Unsigned => Key::Whole(Encoding::to_unsigned(code).into()),
        Encoding::Nanos => Key::Whole(code.div_euclid(1_000_000).into()),
        _ if encoding.is_decimal() => Key::real(encoding.to_f64(code)),
        _ => Key::Whole(code.into()),
    }
}

#[inline]
fn each_in<T: PartialOrd + Copy + Default + std::fmt::Debug + Send + Sync + 'static>(
    column: &columnar::Column<T>,
    block: Part<'_, '_>,
    stands_in: bool,
    mut visit: impl FnMut(Row, Option<T>),
) {
    if matches!(column.index, ColumnIndex::Full) && block.rows.len() >= 16 {
        let places: Vec<RowId> = block.rows.iter().map(|row| row - block.start).collect();
        let mut codes = vec![T::default(); places.len()];
        column.values.get_vals(&places, &mut codes);
        return (block.rows.iter().zip(codes)).for_each(|(row, code)| visit(*row, Some(code)));
    }
    for &row in block.rows {
        let codes = column.values_for_doc(row - block.start);
        if codes.map(|code| visit(row, Some(code))).count() == 0 && stands_in {
            visit(row, None);
        }
    }
}

fn uninvert(view: &LiveSegment, field: FieldId, watch: &Watch) -> Result<Opened> {
    let (index, prefix) = (view.segment.text_terms(), term_key(field, ""));
    let (mut terms, mut pairs, mut memory) = (Vec::new(), List::new(watch), watch.reservation());
    let mut stream = index.terms().range().ge(&prefix).into_stream()?;
    while let Some((key, term)) = stream.next()
        && let Some(text) = key.strip_prefix(prefix.as_bytes())
    {
        watch.check()?;
        memory.grow(size_of::<Box<str>>() + text.len(), WHAT)?;
        let blocks = index.read_block_postings_from_terminfo(term, IndexRecordOption::Basic)?;
        Postings::new(blocks, false).drain(END, |rows, _| {
            pairs
                .items
                .extend(rows.iter().map(|row| (*row, terms.len() as u32)));
        });
        pairs.count()?;
        terms.push(String::from_utf8_lossy(text).into());
    }
    pairs.items.sort_unstable();
    Ok(Opened::Terms(Box::new(Uninverted {
        terms,
        pairs,
        _memory: memory,
    })))
}

/// What has been made of each string of a column so far, by segment and ordinal.
pub(super) struct Resolved<T> {
    segments: Vec<(Vec<Option<T>>, usize)>,
    memory: Reservation,
}

impl<T: Copy> Resolved<T> {
    /// Finding one string costs about as much as reading this many in a row.
    const STRINGS_PER_SEEK: usize = 100;

    pub fn new(space: &Space<'_>) -> Self {
        Self {
            segments: vec![(Vec::new(), 0); space.segments().len()],
            memory: space.search.watch.reservation(),
        }
    }

    /// By ordinal, what `make` gives for each string of the part's rows, and perhaps for others.
    pub fn of(
        &mut self,
        reader: &Reader<'_>,
        part: Part<'_, '_>,
        mut make: impl FnMut(&str) -> Result<T>,
    ) -> Result<&[Option<T>]> {
        let (known, seeks) = &mut self.segments[part.place];
        let count = reader.string_count(part.place);
        if known.len() < count {
            self.memory.grow(count * size_of::<Option<T>>(), WHAT)?;
            known.resize(count, None);
        }
        if *seeks == usize::MAX {
            return Ok(known);
        }
        let mut wanted = Vec::new();
        if (*seeks + 1) * Self::STRINGS_PER_SEEK >= count || part.rows.len() / 2 >= count {
            wanted.extend((0..count as u64).filter(|ordinal| known[*ordinal as usize].is_none()));
            *seeks = usize::MAX;
        } else {
            for block in part.blocks() {
                reader.each_code(block, |_, code| {
                    wanted.extend(
                        code.filter(|at| known[*at as usize].is_none())
                            .map(|at| at as u64),
                    );
                });
                if wanted.len() > 2 * count {
                    wanted.sort_unstable();
                    wanted.dedup();
                }
            }
            wanted.sort_unstable();
            wanted.dedup();
            *seeks += wanted.len().min(1 + count / Self::STRINGS_PER_SEEK / 8);
        }

        let (mut ordinals, mut outcome) = (wanted.iter(), Ok(()));
        reader.each_string(part.place, &wanted, |text| {
            if let (Some(ordinal), Ok(())) = (ordinals.next(), &outcome) {
                outcome = make(text).map(|made| known[*ordinal as usize] = Some(made));
            }
        })?;
        outcome.map(|()| &known[..])
    }
}
