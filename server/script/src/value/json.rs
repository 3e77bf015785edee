//! JSON to values and back, typed as Elasticsearch types them.

use std::fmt;

use flotilla_model::ErrorKind;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::key::Level;
use super::{Heap, ListKind, Order, Value};
use crate::fault::{Fault, Result};

/// Reads one value into the heap. Serde carries only text, so a fault is set aside.
struct Loader<'a> {
    heap: &'a mut Heap,
    fault: Option<Fault>,
}

impl Heap {
    pub fn read_json(&mut self, json: &[u8]) -> Result<Value> {
        self.load(&mut serde_json::Deserializer::from_slice(json))
    }

    pub fn load<'de>(&mut self, json: impl Deserializer<'de>) -> Result<Value> {
        let mut loader = Loader {
            heap: self,
            fault: None,
        };
        json.deserialize_any(&mut loader).map_err(|error| {
            let malformed = || Fault::new(ErrorKind::JsonParse, error.to_string());
            loader.fault.take().unwrap_or_else(malformed)
        })
    }

    pub fn write_json(&mut self, value: &Value, out: &mut Vec<u8>) -> Result<()> {
        self.write_at(value, Level::default(), &mut Vec::new(), out)
    }

    /// `inside` holds the collections that are being written.
    fn write_at(
        &mut self,
        value: &Value,
        level: Level,
        inside: &mut Vec<Value>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.check_room(out.len())?;
        if !matches!(value, Value::List(_) | Value::Map(_) | Value::View(..)) {
            return self.write_scalar(value, out);
        }
        let is_same = |outer: &Value| match (outer, value) {
            (Value::List(a), Value::List(b)) => a == b,
            (Value::Map(a), Value::Map(b)) => a == b,
            _ => false,
        };
        if inside.iter().any(is_same) {
            return Err(Fault::illegal("Iterable object is self-referencing itself"));
        }
        inside.push(value.clone());
        if let Value::Map(map) = value {
            out.push(b'{');
            for (place, (key, value)) in self.entries(*map)?.iter().enumerate() {
                out.extend((place > 0).then_some(b','));
                self.write_quoted(key, out)?;
                out.push(b':');
                self.write_at(value, level.deeper()?, inside, out)?;
            }
            out.push(b'}');
        } else {
            out.push(b'[');
            for (place, item) in self.items(value)?.iter().enumerate() {
                out.extend((place > 0).then_some(b','));
                self.write_at(item, level.deeper()?, inside, out)?;
            }
            out.push(b']');
        }
        inside.pop();
        Ok(())
    }

    fn write_scalar(&mut self, value: &Value, out: &mut Vec<u8>) -> Result<()> {
        match value {
            Value::Float(_) | Value::Double(_) if !value.double()?.is_finite() => {
                self.write_quoted(value, out)
            }
            Value::Null
            | Value::Boolean(_)
            | Value::Int(_)
            | Value::Long(_)
            | Value::Unsigned(_)
            | Value::Float(_)
            | Value::Double(_) => self.print(value).map(|text| out.extend(text.bytes())),
            Value::Time(time) => self.write_quoted(&Value::Text(time.for_json().into()), out),
            Value::Point(point) => {
                let point = serde_json::json!({"lat": point.lat, "lon": point.lon});
                out.extend(point.to_string().bytes());
                Ok(())
            }
            Value::Object(_) | Value::Doc | Value::Pattern(_) | Value::Locale | Value::Unit(_) => {
                let class = self.class_of(value);
                Err(Fault::illegal(format!(
                    "cannot write a value of type [{class}] as JSON"
                )))
            }
            _ => self.write_quoted(value, out),
        }
    }

    fn write_quoted(&mut self, value: &Value, out: &mut Vec<u8>) -> Result<()> {
        let text = self.print(value)?;
        let escaped = text.bytes().filter(|byte| *byte < b' ').count();
        self.check_room(out.len() + text.len() + 5 * escaped)?;
        serde_json::to_writer(out, &text).map_err(|error| Fault::illegal(error.to_string()))
    }
}

impl Loader<'_> {
    fn within<T, E: de::Error>(
        &mut self,
        act: impl FnOnce(&mut Heap) -> Result<T>,
    ) -> Result<T, E> {
        act(self.heap).map_err(|fault| {
            self.fault = Some(fault);
            E::custom("a limit was reached")
        })
    }
}

impl<'de> DeserializeSeed<'de> for &mut Loader<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Value, D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Loader<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, boolean: bool) -> Result<Value, E> {
        Ok(Value::Boolean(boolean))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
        Ok(number.try_into().map_or(Value::Long(number), Value::Int))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value, E> {
        Ok(number
            .try_into()
            .map_or(Value::unsigned(number), Value::Int))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value, E> {
        Ok(Value::Double(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        self.within(|heap| heap.new_text(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let list = self.within::<_, A::Error>(|heap| heap.keep(ListKind::List, Vec::new()))?;
        while let Some(item) = items.next_element_seed(&mut *self)? {
            self.within::<_, A::Error>(|heap| {
                heap.resizable(list, 1).map(|items| items.push(item))
            })?;
        }
        Ok(Value::List(list))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let map = self.within::<_, A::Error>(|heap| heap.new_map(Order::Insertion))?;
        while let Some(key) = entries.next_key_seed(&mut *self)? {
            let value = entries.next_value_seed(&mut *self)?;
            self.within::<_, A::Error>(|heap| heap.put(map, key, value))?;
        }
        Ok(Value::Map(map))
    }
}
