//! Reads one sort key from the rows of one segment. Of two ranks, the lower is the better.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use flotilla_model::ids::FieldId;
use flotilla_query::search::sort::{KeyPlan, KeySource, Mode, Order, Reading, Ruler, SortValue};
use smallvec::SmallVec;
use tantivy::columnar::{Column, ColumnIndex};

use super::id_order::IdOrder;
use super::nested::Contributors;
use super::scale::{BEYOND, Rank, Scale, of_real, of_whole};
use super::scripted::ScriptedTexts;
use crate::search::scripts::ScriptReader;
use crate::search::sketch::{Class, Code, NO_VALUE, Sketch};
use crate::search::zones::{Cell, Zone, ZonedColumn, Zones, zones};
use crate::search::{Result, ShardSearch};
use crate::segment::{LiveSegment, RowId, Segment};

pub(super) struct KeyReader<'a> {
    plan: &'a KeyPlan,
    cells: Cells<'a>,
    scale: Scale,
    /// -1 if the order is descending. Only this type's methods see ranks without it.
    sign: Rank,
    missing: Rank,
    contributors: Option<Contributors<'a>>,
    /// Present if a row's rank lies between those of its zone's least and greatest cell.
    zones: Option<Zones>,
}

enum Cells<'a> {
    None,
    Score,
    Doc {
        seq_nos: Column<i64>,
        shard: Rank,
        shards: Rank,
    },
    Ids(Column<u64>),
    Keywords(Column<u64>, Mode),
    Numbers(Column<i64>, Reading, Mode),
    Distance(Column<i64>, &'a Ruler, Mode),
    ScriptedNumber(Box<RefCell<ScriptReader>>),
    ScriptedText(Box<ScriptedTexts>),
}

impl<'a> KeyReader<'a> {
    /// `uniform` is the score of every match, if they all have the same.
    pub fn new(
        plan: &'a KeyPlan,
        uniform: Option<f32>,
        search: &ShardSearch,
        live: &'a LiveSegment,
    ) -> Result<Self> {
        let only = match (&plan.source, uniform) {
            (KeySource::Score, Some(score)) => Some(SortValue::Real(score.into())),
            _ => None,
        };
        let opened = match only {
            Some(_) => None,
            None => open(&plan.source, search, live)?,
        };
        let nothing = || {
            (
                Cells::None,
                Scale::Only(only.unwrap_or_else(|| plan.missing.clone())),
                None,
            )
        };
        let (cells, scale, zones) = opened.unwrap_or_else(nothing);
        let contributors = match plan.nested.is_empty() {
            true => None,
            false => Some(Contributors::new(&plan.nested, search, live)?),
        };
        Ok(Self {
            missing: match cells {
                Cells::None => 0,
                _ => scale.rank(&plan.missing)?,
            },
            sign: if plan.order == Order::Descending {
                -1
            } else {
                1
            },
            zones: zones.filter(|_| contributors.is_none()),
            plan,
            cells,
            scale,
            contributors,
        })
    }

    #[inline]
    pub fn rank(&self, row: RowId, score: f32) -> Rank {
        let rank = match &self.cells {
            Cells::Score => Some(of_real(score.into())),
            Cells::None => None,
            Cells::ScriptedNumber(script) => run(&mut script.borrow_mut(), row, score),
            _ => self.read(row),
        };
        self.sign * rank.unwrap_or(self.missing)
    }

    /// The rank of a value from anywhere.
    pub fn rank_of(&self, value: &SortValue) -> Result<Rank> {
        Ok(self.sign * self.scale.rank(value)?)
    }

    /// The value of a rank that a row has.
    pub fn value(&self, rank: Rank) -> Result<SortValue> {
        match self.sign * rank {
            rank if rank == self.missing && !matches!(self.cells, Cells::None) => {
                Ok(self.plan.missing.clone())
            }
            rank => self.scale.value(rank),
        }
    }

    /// Whether a row has more than one value.
    pub fn is_plural(&self, row: RowId) -> bool {
        let index = match &self.cells {
            Cells::Keywords(column, _) => &column.index,
            Cells::Numbers(column, ..) => &column.index,
            _ => return false,
        };
        matches!(index, ColumnIndex::Multivalued(_)) && index.value_row_ids(row).len() > 1
    }

    /// Whether [`span`](Self::span) ever says anything.
    pub fn has_spans(&self) -> bool {
        self.zones.is_some() || matches!(self.cells, Cells::None)
    }

    /// The best and the worst rank that a row of a zone can have.
    #[inline]
    pub fn span(&self, zone: usize) -> (Rank, Rank) {
        let Some(zones) = &self.zones else {
            return if self.has_spans() {
                (0, 0)
            } else {
                (-BEYOND, BEYOND)
            };
        };
        let Zone {
            least,
            greatest,
            has_gaps,
        } = zones[zone];
        let (mut low, mut high) = match least <= greatest {
            true => (self.rank_cell(least), self.rank_cell(greatest)),
            false => (BEYOND, -BEYOND),
        };
        if has_gaps {
            (low, high) = (low.min(self.missing), high.max(self.missing));
        }
        if self.sign > 0 {
            (low, high)
        } else {
            (-high, -low)
        }
    }

    /// The sketch of the key's column, if a row's rank follows from its class.
    pub fn sketch(&self, segment: &Segment) -> Result<Option<Arc<Sketch>>> {
        match (&self.plan.source, &self.cells, &self.zones) {
            (KeySource::Numbers(field, ..), Cells::Numbers(column, ..), Some(_)) => {
                Sketch::of(segment, *field, column)
            }
            _ => Ok(None),
        }
    }

    /// The codes of the rows that may rank at or below `ceiling`, unless those without a value do.
    pub fn codes_up_to(&self, sketch: &Sketch, ceiling: Rank) -> Option<Range<Code>> {
        if self.sign * self.missing <= ceiling && sketch.count(&(NO_VALUE..NO_VALUE + 1)) > 0 {
            return None;
        }
        let too_low = |it: &Class| self.sign < 0 && -self.rank_cell(it.greatest) > ceiling;
        let too_high = |it: &Class| self.sign > 0 && self.rank_cell(it.least) > ceiling;
        Some(sketch.codes_between(too_low, too_high))
    }

    #[inline]
    fn rank_cell(&self, cell: i64) -> Rank {
        match (&self.cells, &self.scale) {
            (Cells::Doc { shard, shards, .. }, _) => of_whole(Rank::from(cell) * shards + shard),
            (Cells::Numbers(_, reading, _), Scale::Reals) => of_real(reading.real(cell)),
            (Cells::Numbers(_, reading, _), _) => of_whole(reading.whole(cell)),
            (_, Scale::Ids(_, order)) => of_whole(order.place(cell as u64).into()),
            _ => of_whole(cell.into()),
        }
    }

    fn read(&self, row: RowId) -> Option<Rank> {
        let cell = match &self.cells {
            Cells::None | Cells::Score | Cells::ScriptedNumber(_) => None,
            Cells::ScriptedText(texts) => texts.place(row).map(|place| place as i64),
            Cells::Doc { seq_nos, .. } => seq_nos.first(row),
            Cells::Ids(ordinals) => ordinals.first(row).map(|ordinal| ordinal as i64),
            Cells::Keywords(ordinals, mode) => {
                self.extreme(ordinals, *mode, row).map(|it| it as i64)
            }
            Cells::Numbers(column, _, mode @ (Mode::Min | Mode::Max)) => {
                self.extreme(column, *mode, row)
            }
            Cells::Numbers(column, reading, mode) => {
                return combine(&self.all(column, row), *reading, *mode);
            }
            Cells::Distance(column, ruler, mode) => {
                let points = self.all(column, row).into_iter();
                let mut distances: SmallVec<[f64; 4]> =
                    points.flat_map(|raw| ruler.distances(raw)).collect();
                distances.sort_unstable_by(f64::total_cmp);
                return mode.of_reals(&distances).map(of_real);
            }
        };
        cell.map(|cell| self.rank_cell(cell))
    }

    #[inline]
    fn extreme<T: Cell>(&self, column: &Column<T>, mode: Mode, row: RowId) -> Option<T> {
        match (&self.contributors, mode) {
            (None, Mode::Min) => column.first(row),
            (None, _) => column
                .index
                .value_row_ids(row)
                .next_back()
                .map(|at| column.values.get_val(at)),
            (_, Mode::Min) => self.all(column, row).first().copied(),
            _ => self.all(column, row).last().copied(),
        }
    }

    /// A document's cells, ascending.
    fn all<T: Cell>(&self, column: &Column<T>, row: RowId) -> SmallVec<[T; 4]> {
        let Some(contributors) = &self.contributors else {
            return column.values_for_doc(row).collect();
        };
        let cells = contributors
            .of(row)
            .flat_map(|row| column.values_for_doc(row));
        let mut cells: SmallVec<_> = cells.collect();
        cells.sort_unstable();
        cells
    }
}

fn run(script: &mut ScriptReader, row: RowId, score: f32) -> Option<Rank> {
    let number = script.number(row, score);
    script
        .or_fail(number)?
        .filter(|number| !number.is_nan())
        .map(of_real)
}

fn combine(cells: &[i64], reading: Reading, mode: Mode) -> Option<Rank> {
    if !reading.is_real() {
        let wholes: SmallVec<[i128; 4]> = cells.iter().map(|raw| reading.whole(*raw)).collect();
        return mode.of_wholes(&wholes).map(of_whole);
    }
    let reals: SmallVec<[f64; 4]> = cells.iter().map(|raw| reading.real(*raw)).collect();
    let real = mode.of_reals(&reals)?;
    Some(of_real(if reading.is_single() {
        (real as f32).into()
    } else {
        real
    }))
}

/// `None` if no row of the segment has a value.
fn open<'a>(
    source: &'a KeySource,
    search: &ShardSearch,
    live: &LiveSegment,
) -> Result<Option<(Cells<'a>, Scale, Option<Zones>)>> {
    let segment = &*live.segment;
    let numbers = |field, wants_zones: bool| -> Result<Option<_>> {
        let Some(column) = segment.numbers(field)? else {
            return Ok(None);
        };
        let zones = wants_zones.then(|| zones(segment, ZonedColumn::Numbers(field), &column));
        Ok(Some((column, zones.transpose()?)))
    };
    Ok(match source {
        KeySource::Nothing => None,
        KeySource::Score => Some((Cells::Score, Scale::Reals, None)),
        KeySource::ScriptedNumber(script) => {
            let script = RefCell::new(ScriptReader::new(script, search, live)?);
            Some((Cells::ScriptedNumber(Box::new(script)), Scale::Reals, None))
        }
        KeySource::ScriptedText(script) => {
            let (texts, scale) = ScriptedTexts::new(source, script, search, live)?;
            Some((Cells::ScriptedText(Box::new(texts)), scale, None))
        }
        KeySource::Doc => numbers(FieldId::SEQ_NO, true)?.map(|(seq_nos, zones)| {
            let (shard, shards) = (search.shard.into(), search.shards.into());
            (
                Cells::Doc {
                    seq_nos,
                    shard,
                    shards,
                },
                Scale::Wholes,
                zones,
            )
        }),
        KeySource::Id => {
            let (ids, order) = (segment.ids(), IdOrder::of(segment, search.watch)?);
            Some((
                Cells::Ids(ids.ords().clone()),
                Scale::Ids(ids.clone(), order),
                None,
            ))
        }
        KeySource::Keywords(field, mode) => match segment.keywords(*field)? {
            Some(column) => {
                let zones = zones(segment, ZonedColumn::Keywords(*field), column.ords())?;
                Some((
                    Cells::Keywords(column.ords().clone(), *mode),
                    Scale::Keywords(column),
                    Some(zones),
                ))
            }
            None => None,
        },
        KeySource::Numbers(field, reading, mode) => {
            let is_extreme = matches!(mode, Mode::Min | Mode::Max);
            numbers(*field, is_extreme)?.map(|(column, zones)| {
                let scale = if reading.is_real() {
                    Scale::Reals
                } else {
                    Scale::Wholes
                };
                (Cells::Numbers(column, *reading, *mode), scale, zones)
            })
        }
        KeySource::Distance(field, ruler, mode) => numbers(*field, false)?
            .map(|(column, _)| (Cells::Distance(column, ruler, *mode), Scale::Reals, None)),
    })
}
