//! Java's `equals`, `hashCode` and `compareTo`.

use std::cmp::Ordering;
use std::sync::Arc;

use flotilla_model::json::MAX_DEPTH;
use flotilla_model::mapping::Encoding;

use super::{Heap, Object, Value, View};
use crate::fault::{Fault, Result};

const NODE_BYTES: usize = 48;

/// What a value is at one moment. Values are equal if their keys are, so `1` does not equal `1L`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Key {
    Null,
    Boolean(bool),
    Char(u16),
    Int(i32),
    Long(i64),
    /// The next two are in the encoding that keeps their order.
    Float(i64),
    Double(i64),
    Text(Arc<str>),
    List(Box<[Key]>),
    /// Sorted. A map is the set of its entries.
    Set(Box<[Key]>),
    Entry(Box<[Key; 2]>),
    /// By its class, and a number that tells it from the others of that class.
    Other(Box<(&'static str, i128)>),
}

pub(crate) fn hash_of_text(text: &str) -> i32 {
    let step = |hash: i32, unit: u16| hash.wrapping_mul(31).wrapping_add(unit.into());
    text.encode_utf16().fold(0, step)
}

impl Key {
    pub fn hash_code(&self) -> i32 {
        let fold = |bits: u64| (bits ^ bits >> 32) as i32;
        match self {
            Self::Null => 0,
            Self::Boolean(true) => 1231,
            Self::Boolean(false) => 1237,
            Self::Char(unit) => (*unit).into(),
            Self::Int(number) => *number,
            Self::Long(number) => fold(*number as u64),
            Self::Float(raw) => (Encoding::Double.to_f64(*raw) as f32).to_bits() as i32,
            Self::Double(raw) => fold(Encoding::Double.to_f64(*raw).to_bits()),
            Self::Text(text) => hash_of_text(text),
            Self::List(items) => items.iter().fold(1, |hash: i32, item| {
                hash.wrapping_mul(31).wrapping_add(item.hash_code())
            }),
            Self::Set(items) => items.iter().map(Self::hash_code).fold(0, i32::wrapping_add),
            Self::Entry(pair) => pair[0].hash_code() ^ pair[1].hash_code(),
            Self::Other(other) => fold(other.1 as u64),
        }
    }

    /// How many steps it takes to go over it.
    pub fn weight(&self) -> usize {
        1 + match self {
            Self::Text(text) => text.len() / 16,
            Self::List(items) | Self::Set(items) => items.iter().map(Self::weight).sum(),
            Self::Entry(pair) => pair.iter().map(Self::weight).sum(),
            _ => 0,
        }
    }
}

/// How deep into a value a walk has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Level(usize);

impl Level {
    pub fn deeper(self) -> Result<Self> {
        if self.0 == MAX_DEPTH {
            return Err(Fault::illegal(format!(
                "A value refers to itself, or is nested more than [{MAX_DEPTH}] deep."
            )));
        }
        Ok(Self(self.0 + 1))
    }
}

impl Heap {
    pub(super) fn key(&mut self, value: &Value) -> Result<Key> {
        self.key_and_size(value).map(|(key, _)| key)
    }

    pub(super) fn key_and_size(&mut self, value: &Value) -> Result<(Key, usize)> {
        let mut bytes = 0;
        let key = self.key_at(value, Level::default(), &mut bytes)?;
        Ok((key, bytes))
    }

    fn key_at(&mut self, value: &Value, level: Level, bytes: &mut usize) -> Result<Key> {
        let other = |number: i128| Key::Other(Box::new((value.class(), number)));
        let ordered = |number| Encoding::Double.from_f64(canonical(number));
        Ok(match value {
            Value::Null => Key::Null,
            Value::Boolean(boolean) => Key::Boolean(*boolean),
            Value::Char(unit) => Key::Char(*unit),
            Value::Int(number) => Key::Int(*number),
            Value::Long(number) => Key::Long(*number),
            Value::Float(number) => Key::Float(ordered(f64::from(*number))),
            Value::Double(number) => Key::Double(ordered(*number)),
            Value::Text(text) => self.scan(text.len()).map(|()| Key::Text(text.clone()))?,
            Value::List(_) | Value::Map(_) | Value::View(..) => {
                self.key_of_collection(value, level.deeper()?, bytes)?
            }
            Value::Object(id) => match self.object(*id) {
                Object::Entry { key, value, .. } => {
                    self.key_of_entry(&(key.clone(), value.clone()), level.deeper()?, bytes)?
                }
                _ => other(id.0.into()),
            },
            Value::Unsigned(number) => other((*number).into()),
            Value::Time(time) => other(time.instant.nanos()),
            Value::Duration(nanos) => other((*nanos).into()),
            Value::Point(point) => other(point.encode().into()),
            Value::Zone(zone) => other(hash_of_text(&zone.name).into()),
            Value::Unit(unit) => other(unit.nanos()),
            Value::Weekday(number) | Value::Month(number) => other((*number).into()),
            Value::Pattern(place) => other(*place as i128),
            Value::Doc | Value::Locale => other(0),
        })
    }

    fn key_of_entry(
        &mut self,
        entry: &(Value, Value),
        level: Level,
        bytes: &mut usize,
    ) -> Result<Key> {
        *bytes += 2 * NODE_BYTES;
        let pair = [
            self.key_at(&entry.0, level, bytes)?,
            self.key_at(&entry.1, level, bytes)?,
        ];
        Ok(Key::Entry(Box::new(pair)))
    }

    fn key_of_collection(&mut self, value: &Value, level: Level, bytes: &mut usize) -> Result<Key> {
        let size = self.size(value)?;
        *bytes += 2 * size * NODE_BYTES;
        self.check_room(*bytes)?;
        self.work(4 + 2 * size)?;
        let mut keys = Vec::with_capacity(size);
        if let Value::Map(map) = value {
            for entry in self.entries(*map)? {
                keys.push(self.key_of_entry(&entry, level, bytes)?);
            }
        } else {
            for item in self.items(value)? {
                keys.push(self.key_at(&item, level, bytes)?);
            }
        }
        if let Value::List(_) | Value::View(_, View::Values) = value {
            return Ok(Key::List(keys.into()));
        }
        self.work(size * size.max(1).ilog2() as usize)?;
        keys.sort_unstable();
        Ok(Key::Set(keys.into()))
    }

    pub fn equals(&mut self, a: &Value, b: &Value) -> Result<bool> {
        match (a, b) {
            (Value::Text(a), Value::Text(b)) => self.scan(a.len().min(b.len())).map(|()| a == b),
            (Value::List(a), Value::List(b)) if a == b => Ok(true),
            (Value::Map(a), Value::Map(b)) if a == b => Ok(true),
            _ if std::mem::discriminant(a) != std::mem::discriminant(b) => Ok(false),
            _ => Ok(self.key(a)? == self.key(b)?),
        }
    }

    pub fn hash_code(&mut self, value: &Value) -> Result<i32> {
        let key = self.key(value)?;
        self.work(key.weight()).map(|()| key.hash_code())
    }

    /// The natural order. Unlike in Java, numbers of different types can be compared.
    pub fn compare(&mut self, a: &Value, b: &Value) -> Result<Ordering> {
        Ok(match (a, b) {
            (Value::Text(a), Value::Text(b)) => {
                self.scan(4 * a.len().min(b.len()))?;
                a.encode_utf16().cmp(b.encode_utf16())
            }
            (Value::Boolean(a), Value::Boolean(b)) => a.cmp(b),
            (Value::Time(a), Value::Time(b)) => a.instant.cmp(&b.instant),
            (Value::Duration(a), Value::Duration(b)) => a.cmp(b),
            (Value::Weekday(a), Value::Weekday(b)) | (Value::Month(a), Value::Month(b)) => a.cmp(b),
            _ if a.is_whole() && b.is_whole() => a.long()?.cmp(&b.long()?),
            _ if a.is_number() && b.is_number() => {
                canonical(a.double()?).total_cmp(&canonical(b.double()?))
            }
            (Value::Null, _) => return Err(a.is_not("Comparable")),
            _ if a.class() == b.class() => return Err(a.is_not("Comparable")),
            _ => return Err(b.is_not(a.class())),
        })
    }
}

/// The sign of a NaN depends on the processor that made it.
fn canonical(number: f64) -> f64 {
    if number.is_nan() {
        f64::NAN.copysign(1.0)
    } else {
        number
    }
}
