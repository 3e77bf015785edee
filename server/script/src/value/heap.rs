//! Holds a run's lists, maps and objects, and counts its steps and memory.
//!
//! Whatever grows is paid for before it does. Collections stay until the run ends; the bytes of a
//! string come back once nothing refers to it, so that building one in a loop is not quadratic.

use std::sync::Arc;

use flotilla_model::ErrorKind;
use flotilla_model::units::format_byte_size;

use super::maps::Map;
use super::{Object, Time, Type, Value, View};
use crate::FieldValue;
use crate::fault::{Fault, Result};
use crate::limits::{MAX_BYTES, MAX_STEPS};

/// An item of a list, with the room that a growing list keeps spare.
const ITEM_BYTES: usize = 32;
const OBJECT_BYTES: usize = 96;
/// A string's counts, its allocation, and its place in [`Heap::texts`].
const TEXT_BYTES: usize = 48;
/// How many bytes can be copied or compared in the time of a step.
const STEP_BYTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ListId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MapId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ObjectId(pub(super) u32);

#[derive(Debug)]
pub(crate) struct List {
    pub kind: ListKind,
    pub items: Vec<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ListKind {
    List,
    /// Of this type of item.
    Array(Type),
    /// `doc['field']`.
    DocValues,
    /// Each stage of a stream is worked out in full before the next.
    Stream,
}

#[derive(Debug, Default)]
pub(crate) struct Heap {
    lists: Vec<List>,
    pub(super) maps: Vec<Map>,
    objects: Vec<Object>,
    /// The strings that are paid for.
    texts: Vec<Arc<str>>,
    pub(super) frozen: Frozen,
    pub(super) bytes: usize,
    /// Unused strings are let go when this many bytes are in use.
    sweep_at: usize,
    steps: usize,
}

/// How much of the heap is read-only, and outlasts a [`Heap::reset`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Frozen {
    lists: usize,
    pub maps: usize,
    bytes: usize,
}

impl Heap {
    pub fn freeze(&mut self) {
        self.texts.clear();
        self.frozen = Frozen {
            lists: self.lists.len(),
            maps: self.maps.len(),
            bytes: self.bytes,
        };
    }

    /// Drops all that is not frozen.
    pub fn reset(&mut self) {
        self.lists.truncate(self.frozen.lists);
        self.maps.truncate(self.frozen.maps);
        self.objects.clear();
        self.texts.clear();
        self.bytes = self.frozen.bytes;
        self.sweep_at = self.bytes + (1 << 20);
        self.renew_steps();
    }

    pub fn renew_steps(&mut self) {
        self.steps = 0;
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    #[inline]
    pub fn work(&mut self, steps: usize) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MAX_STEPS {
            return Err(out_of_steps());
        }
        Ok(())
    }

    /// Fails unless this many steps are left.
    pub fn check_time(&self, steps: usize) -> Result<()> {
        (self.steps.saturating_add(steps) <= MAX_STEPS)
            .then_some(())
            .ok_or_else(out_of_steps)
    }

    /// Counts going over this many bytes.
    pub fn scan(&mut self, bytes: usize) -> Result<()> {
        self.work(bytes / STEP_BYTES)
    }

    pub fn grow(&mut self, bytes: usize) -> Result<()> {
        self.check_room(bytes)?;
        self.bytes += bytes;
        self.scan(bytes)
    }

    /// For what is being built outside the heap.
    pub fn check_room(&mut self, bytes: usize) -> Result<()> {
        if self.bytes > self.sweep_at || self.bytes.saturating_add(bytes) > MAX_BYTES {
            self.sweep()?;
        }
        if self.bytes.saturating_add(bytes) > MAX_BYTES {
            let limit = format_byte_size(MAX_BYTES as u64);
            return Err(Fault::limit(format!(
                "The script needs more than [{limit}] of memory."
            )));
        }
        Ok(())
    }

    fn sweep(&mut self) -> Result<()> {
        self.work(self.texts.len() / 4)?;
        let unused = self
            .texts
            .extract_if(.., |text| Arc::strong_count(text) == 1);
        self.bytes -= unused.map(|text| TEXT_BYTES + text.len()).sum::<usize>();
        self.sweep_at = 2 * self.bytes + (1 << 20);
        Ok(())
    }

    pub fn new_text(&mut self, text: impl AsRef<str>) -> Result<Value> {
        self.grow(TEXT_BYTES + text.as_ref().len())?;
        let text: Arc<str> = text.as_ref().into();
        self.texts.push(text.clone());
        Ok(Value::Text(text))
    }

    pub fn grow_by_items(&mut self, items: usize) -> Result<()> {
        self.grow(items.saturating_mul(ITEM_BYTES))
    }

    /// Gives back what [`grow_by_items`](Self::grow_by_items) took for a copy that is now dropped.
    pub fn release_items(&mut self, items: usize) {
        self.bytes -= items * ITEM_BYTES;
    }

    pub fn keep(&mut self, kind: ListKind, items: Vec<Value>) -> Result<ListId> {
        self.grow(OBJECT_BYTES + items.capacity() * size_of::<Value>())?;
        self.lists.push(List { kind, items });
        Ok(ListId(self.lists.len() as u32 - 1))
    }

    pub fn new_list(&mut self, kind: ListKind, items: Vec<Value>) -> Result<Value> {
        self.keep(kind, items).map(Value::List)
    }

    pub fn list(&self, id: ListId) -> &List {
        &self.lists[id.0 as usize]
    }

    /// To change its items, but not their number.
    pub fn slots(&mut self, id: ListId) -> Result<&mut [Value]> {
        let list = &mut self.lists[id.0 as usize];
        match (id.0 as usize) < self.frozen.lists {
            true => Err(read_only("[params]")),
            false => Ok(&mut list.items),
        }
    }

    /// To remove items, or to add as many as are `added`.
    pub fn resizable(&mut self, id: ListId, added: usize) -> Result<&mut Vec<Value>> {
        self.slots(id)?;
        self.grow_by_items(added)?;
        let list = &mut self.lists[id.0 as usize];
        match list.kind {
            ListKind::List => Ok(&mut list.items),
            ListKind::DocValues => Err(read_only("doc values")),
            _ => Err(read_only("the size of an array")),
        }
    }

    pub fn new_object(&mut self, object: Object) -> Result<Value> {
        self.grow(OBJECT_BYTES)?;
        self.objects.push(object);
        Ok(Value::Object(ObjectId(self.objects.len() as u32 - 1)))
    }

    pub fn object(&self, id: ObjectId) -> &Object {
        &self.objects[id.0 as usize]
    }

    pub fn object_mut(&mut self, id: ObjectId) -> &mut Object {
        &mut self.objects[id.0 as usize]
    }

    pub fn size(&self, collection: &Value) -> Result<usize> {
        match collection {
            Value::List(list) => Ok(self.list(*list).items.len()),
            Value::Map(map) | Value::View(map, _) => Ok(self.maps[map.0 as usize].len()),
            other => Err(other.is_not("Collection")),
        }
    }

    /// A copy of a collection's items, in the order that a loop gives them.
    pub fn items(&mut self, collection: &Value) -> Result<Vec<Value>> {
        let (map, view) = match collection {
            Value::List(list) => {
                self.work(self.list(*list).items.len())?;
                return Ok(self.list(*list).items.clone());
            }
            Value::View(map, view) => (*map, *view),
            other => return Err(other.is_not("Collection")),
        };
        let entries = self.entries(map)?.into_iter();
        let item = |(key, value)| match view {
            View::Set | View::Keys => Ok(key),
            View::Values => Ok(value),
            View::Entries => self.new_object(Object::Entry { map, key, value }),
        };
        entries.map(item).collect()
    }

    /// Keeps the [`items`](Self::items) that are marked. Says whether any went.
    pub fn retain(&mut self, collection: &Value, kept: &[bool]) -> Result<bool> {
        if self.size(collection)? != kept.len() {
            return Err(Fault::modified());
        }
        self.work(kept.len())?;
        match collection {
            Value::List(list) => {
                let mut marks = kept.iter();
                self.resizable(*list, 0)?
                    .retain(|_| marks.next() == Some(&true));
            }
            Value::View(map, _) => self.retain_entries(*map, kept)?,
            other => return Err(other.is_not("Collection")),
        }
        Ok(kept.contains(&false))
    }

    pub fn of_field(&mut self, value: FieldValue) -> Result<Value> {
        Ok(match value {
            FieldValue::Boolean(boolean) => Value::Boolean(boolean),
            FieldValue::Long(number) => Value::Long(number),
            FieldValue::Unsigned(number) => Value::unsigned(number),
            FieldValue::Double(number) => Value::Double(number),
            FieldValue::Text(text) => self.new_text(text)?,
            FieldValue::Date(instant) => self.new_time(Time::utc(instant))?,
            FieldValue::Point(point) => Value::Point(point),
        })
    }

    pub fn field_value(&mut self, value: &Value) -> Result<FieldValue> {
        Ok(match value {
            Value::Boolean(boolean) => FieldValue::Boolean(*boolean),
            Value::Int(_) | Value::Long(_) => FieldValue::Long(value.long()?),
            Value::Unsigned(number) => FieldValue::Unsigned(*number),
            Value::Float(_) | Value::Double(_) => FieldValue::Double(value.double()?),
            Value::Time(time) => FieldValue::Date(time.instant),
            Value::Point(point) => FieldValue::Point(*point),
            other => {
                let text = self.print(other)?;
                self.grow(text.len())?;
                FieldValue::Text(text)
            }
        })
    }

    pub fn new_time(&mut self, time: Time) -> Result<Value> {
        self.grow(size_of::<Time>())?;
        Ok(Value::Time(Arc::new(time)))
    }
}

#[cold]
fn out_of_steps() -> Fault {
    Fault::limit(format!("The script needs more than [{MAX_STEPS}] steps."))
}

pub(super) fn read_only(what: &str) -> Fault {
    let message =
        format!("Cannot change {what} here; change a copy, such as [new ArrayList(list)].");
    Fault::new(ErrorKind::UnsupportedOperation, message)
}
