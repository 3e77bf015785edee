//! Gives rows their keys along one dimension. Keys are numbered, so grouping compares no strings.

use std::collections::BTreeMap;
use std::ops::{Range, RangeBounds};

use flotilla_model::date::Rounding;
use flotilla_query::aggregations::{Binning, Dimension, Key, Moments, Selector};
use flotilla_query::automaton::Automaton;
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::WHAT;
use super::rows::{List, Row, Run, Space};
use super::values::{Reader, Resolved, number_key};
use crate::search::{Reservation, Result};

pub(super) type KeyId = u32;
/// Rows with the keys that they have: ascending by row, and none twice.
pub(super) type Pairs = List<(Row, KeyId)>;

/// The number of every key that the dimension leaves out.
pub(super) const LEFT_OUT: KeyId = KeyId::MAX;
/// What a key costs in the tables here, besides itself.
const ENTRY_BYTES: usize = 48;
const RECENT_SPANS: usize = 512;

pub(super) struct Keyer<'a> {
    pub dimension: &'a Dimension,
    pub reader: Reader<'a>,
    pub numbering: Numbering<'a>,
    strings: Resolved<KeyId>,
}

pub(super) struct Numbering<'a> {
    binning: &'a Binning,
    /// `include` and `exclude`.
    tests: [Option<Test<'a>>; 2],
    keys: IndexSet<Key, RandomState>,
    /// By a number's code, or by the bits of its step.
    by_code: HashMap<i64, KeyId>,
    rounding: Option<Rounding>,
    /// By the start of each span of time that has been met, its end and its key.
    spans: BTreeMap<i64, (i64, KeyId)>,
    /// Some of those, each at a place that follows from a date in it, shifted by `slot_bits`.
    recent: Vec<(Range<i64>, KeyId)>,
    slot_bits: u32,
    /// The memory of the keys that have yet to be counted.
    uncounted: usize,
    memory: Reservation,
}

enum Test<'a> {
    Fitting(Automaton),
    Other(&'a Selector),
}

impl<'a> Keyer<'a> {
    pub fn new(dimension: &'a Dimension, space: &Space<'_>) -> Result<Self> {
        let test = |selector: &'a Option<Selector>| selector.as_ref().map(Test::new).transpose();
        Ok(Self {
            dimension,
            reader: Reader::new(&dimension.values, space)?,
            strings: Resolved::new(space),
            numbering: Numbering {
                binning: &dimension.binning,
                tests: [test(&dimension.include)?, test(&dimension.exclude)?],
                keys: IndexSet::default(),
                by_code: HashMap::default(),
                rounding: match &dimension.binning {
                    Binning::Dates(rounding) => Some(rounding.clone()),
                    _ => None,
                },
                spans: BTreeMap::new(),
                recent: Vec::new(),
                slot_bits: 0,
                uncounted: 0,
                memory: space.search.watch.reservation(),
            },
        })
    }

    pub fn key(&self, id: KeyId) -> &Key {
        &self.numbering.keys[id as usize]
    }

    /// The key of a row without a value.
    pub fn missing(&mut self) -> KeyId {
        let missing = self.reader.values.missing.as_ref();
        missing.map_or(LEFT_OUT, |value| self.numbering.of_value(value))
    }

    pub fn pairs(&mut self, run: &Run<'_, '_>, rows: &[Row]) -> Result<Pairs> {
        if let Binning::Fitted(ladder) = self.numbering.binning {
            let mut dates = Moments::default();
            self.reader.each_number(run, rows, |date| dates.add(date))?;
            self.numbering.rounding = Some(ladder.rounding(&dates));
            self.numbering.spans.clear();
            self.numbering.recent.clear();
        }
        let missing = self.missing();
        let (reader, strings, numbering) = (&self.reader, &mut self.strings, &mut self.numbering);

        let mut pairs = Pairs::new(&run.watch);
        pairs.items.reserve(rows.len());
        for part in run.space.parts(rows) {
            let by_ordinal = strings.of(reader, part, |text| {
                let id = numbering.of_key(Key::Text(text.into()));
                numbering.count().map(|()| id)
            })?;
            for block in part.blocks() {
                run.watch.check()?;
                let mut add = |row, id| {
                    // A row's values are ascending, so those with one key lie together.
                    if id != LEFT_OUT && pairs.items.last() != Some(&(row, id)) {
                        pairs.items.push((row, id));
                    }
                };
                match reader.encoding() {
                    Some(encoding) => reader.each_code(block, |row, code| {
                        add(
                            row,
                            code.map_or(missing, |code| numbering.of_code(encoding, code)),
                        );
                    }),
                    None => reader.each_code(block, |row, code| {
                        let id = code.map_or(Some(missing), |ordinal| by_ordinal[ordinal as usize]);
                        add(row, id.unwrap_or(LEFT_OUT));
                    }),
                }
                pairs.count()?;
                numbering.count()?;
            }
        }
        Ok(pairs)
    }
}

impl Numbering<'_> {
    #[inline]
    pub fn of_code(&mut self, encoding: flotilla_model::mapping::Encoding, code: i64) -> KeyId {
        match self.binning {
            Binning::Exact => self.remembered(code, || number_key(encoding, code)),
            _ => self.of_number(encoding.to_f64(code)),
        }
    }

    fn of_value(&mut self, value: &Key) -> KeyId {
        match (self.binning, value) {
            (Binning::Exact, _) | (_, Key::Absent) => self.of_key(value.clone()),
            _ => self.of_number(value.number()),
        }
    }

    #[inline]
    fn of_number(&mut self, number: f64) -> KeyId {
        let Binning::Steps { interval, offset } = *self.binning else {
            return self.of_date(number as i64);
        };
        let step = ((number - offset) / interval).floor();
        // A step too narrow to be numbered starts at its only value.
        if step.is_infinite() {
            return self.of_key(Key::real(number));
        }
        self.remembered(step.to_bits() as i64, || {
            Key::real(step * interval + offset)
        })
    }

    #[inline]
    fn of_date(&mut self, millis: i64) -> KeyId {
        match self.recent.get(self.slot(millis)) {
            Some((span, id)) if span.contains(&millis) => *id,
            _ => self.of_other_date(millis),
        }
    }

    #[inline]
    fn slot(&self, millis: i64) -> usize {
        (millis >> self.slot_bits) as usize % RECENT_SPANS
    }

    fn of_other_date(&mut self, millis: i64) -> KeyId {
        let (span, id) = self.span_of(millis);
        if self.recent.is_empty() {
            // Several slots to a span, so that few have to serve two.
            self.slot_bits = (span.end.abs_diff(span.start) / 4).max(1).ilog2();
            self.recent.resize(RECENT_SPANS, (0..0, LEFT_OUT));
        }
        let slot = self.slot(millis);
        self.recent[slot] = (span, id);
        id
    }

    fn span_of(&mut self, millis: i64) -> (Range<i64>, KeyId) {
        let known = self.spans.range(..=millis).next_back();
        if let Some((start, (end, id))) = known.filter(|(_, (end, _))| millis < *end) {
            return (*start..*end, *id);
        }
        let span = |rounding: &Rounding| (rounding.round(millis), rounding.next(millis));
        let (start, end) = self.rounding.as_ref().map_or((millis, millis), span);
        let id = self.of_key(Key::Whole(start.into()));
        self.spans.insert(start, (end, id));
        (start..end, id)
    }

    #[inline]
    fn remembered(&mut self, code: i64, key: impl FnOnce() -> Key) -> KeyId {
        if let Some(id) = self.by_code.get(&code) {
            return *id;
        }
        let id = self.of_key(key());
        self.by_code.insert(code, id);
        id
    }

    pub fn of_key(&mut self, key: Key) -> KeyId {
        let [include, exclude] = &self.tests;
        let holds = |test: &Test<'_>| test.holds(&key);
        if !include.as_ref().is_none_or(holds) || exclude.as_ref().is_some_and(holds) {
            self.uncounted += ENTRY_BYTES / 2;
            return LEFT_OUT;
        }
        let bytes = key.bytes();
        let (id, is_new) = self.keys.insert_full(key);
        self.uncounted += if is_new { ENTRY_BYTES + bytes } else { 0 };
        id as KeyId
    }

    pub fn count(&mut self) -> Result<()> {
        if self.uncounted >= 64 << 10 {
            self.memory
                .grow(std::mem::take(&mut self.uncounted), WHAT)?;
        }
        Ok(())
    }
}

impl<'a> Test<'a> {
    fn new(selector: &'a Selector) -> Result<Self> {
        Ok(match selector {
            Selector::Fitting(pattern) => Self::Fitting(Automaton::new(pattern)?),
            other => Self::Other(other),
        })
    }

    fn holds(&self, key: &Key) -> bool {
        match (self, key) {
            (Self::Fitting(automaton), Key::Text(text)) => automaton.matches(text),
            (Self::Other(Selector::Listed(keys)), _) => keys.binary_search(key).is_ok(),
            (Self::Other(Selector::Within(span)), _) => span.contains(key),
            (Self::Other(Selector::Partition { number, of }), _) => {
                partition_hash(key).rem_euclid((*of).into()) == i64::from(*number)
            }
            _ => false,
        }
    }
}

/// Elasticsearch's for strings and whole numbers, so that a partition holds the same terms.
fn partition_hash(key: &Key) -> i64 {
    let number = match key {
        Key::Text(text) => {
            return (murmur3::murmur3_32_of_slice(text.as_bytes(), 31) as i32).into();
        }
        Key::Whole(whole) => *whole as u64,
        other => other.number().to_bits(),
    };
    // David Stafford's ninth mixer.
    let mixed = (number ^ (number >> 32)).wrapping_mul(0x4cd6_944c_5cc2_0b6d);
    let mixed = (mixed ^ (mixed >> 29)).wrapping_mul(0xfc12_c5b1_9d32_59e9);
    (mixed ^ (mixed >> 32)) as i64
}
