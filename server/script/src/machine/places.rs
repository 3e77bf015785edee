//! Reads and writes variables, members and items, among them the fields of `doc`.

use std::sync::Arc;

use flotilla_model::ErrorKind;

use super::Machine;
use crate::FieldValue;
use crate::fault::{Fault, Result};
use crate::library;
use crate::syntax::{Expression, Kind};
use crate::value::{Binary, ListId, ListKind, MapId, Type, Value};

enum Place {
    Variable(usize, Type),
    Item(Value, Value),
}

impl Machine<'_> {
    pub(super) fn assign(
        &mut self,
        [place, value]: &[Expression; 2],
        operator: Option<Binary>,
        gives_old: bool,
    ) -> Result<Value> {
        let place = self.place(place)?;
        let Some(operator) = operator else {
            let value = self.evaluate(value)?;
            return self.store(&place, value);
        };
        let old = match &place {
            Place::Variable(slot, _) => self.stack[*slot].clone(),
            Place::Item(of, key) => self.item(of, key)?,
        };
        let operand = self.evaluate(value)?;
        let new = self.compound(&place, operator, &old, &operand)?;
        Ok(if gives_old { old } else { new })
    }

    fn place(&mut self, place: &Expression) -> Result<Place> {
        Ok(match &place.kind {
            Kind::Variable(slot, declared) => Place::Variable(self.base + slot, *declared),
            Kind::Member { of, name, .. } => {
                Place::Item(self.evaluate(of)?, Value::Text(name.clone()))
            }
            Kind::Index(sides) => Place::Item(self.evaluate(&sides[0])?, self.evaluate(&sides[1])?),
            _ => return Err(Fault::illegal("cannot assign a value to this")),
        })
    }

    /// As in Java, `a += b` is cast back to the type of `a`.
    fn compound(
        &mut self,
        place: &Place,
        operator: Binary,
        old: &Value,
        operand: &Value,
    ) -> Result<Value> {
        let new = self.heap.binary(operator, old, operand)?;
        let own = match place {
            Place::Variable(_, declared) if declared.is_number() => *declared,
            _ => Type::of(old),
        };
        let new = self.heap.cast(own, new)?;
        self.store(place, new)
    }

    fn store(&mut self, place: &Place, value: Value) -> Result<Value> {
        match place {
            Place::Variable(slot, declared) => {
                self.stack[*slot] = self.heap.assign(*declared, value)?;
                Ok(self.stack[*slot].clone())
            }
            Place::Item(Value::Map(map), key) => self
                .heap
                .put(*map, key.clone(), value.clone())
                .map(|_| value),
            Place::Item(Value::List(list), key) => {
                let value = match self.heap.list(*list).kind {
                    ListKind::Array(of) => self.heap.assign(of, value)?,
                    _ => value,
                };
                let place = self.place_in(*list, key)?;
                self.heap.slots(*list)?[place] = value.clone();
                Ok(value)
            }
            Place::Item(other, key) => Err(self.has_no(other, key)),
        }
    }

    /// A negative index counts from the end.
    fn place_in(&self, list: ListId, index: &Value) -> Result<usize> {
        let (index, length) = (index.long()?, self.heap.list(list).items.len());
        let place = if index < 0 {
            index + length as i64
        } else {
            index
        };
        let place = usize::try_from(place).ok().filter(|place| *place < length);
        place.ok_or_else(|| Fault::out_of_bounds(index, length))
    }

    pub(super) fn item_of(&mut self, [of, key]: &[Expression; 2]) -> Result<Value> {
        let (of, key) = (self.evaluate(of)?, self.evaluate(key)?);
        self.item(&of, &key)
    }

    pub fn item(&mut self, of: &Value, key: &Value) -> Result<Value> {
        match of {
            Value::Map(map) => self.entry(*map, key),
            Value::List(list) => {
                Ok(self.heap.list(*list).items[self.place_in(*list, key)?].clone())
            }
            Value::Doc => {
                self.read_field(key.text()?)?;
                let values = self.field.drain(..).map(|value| self.heap.of_field(value));
                let values = values.collect::<Result<_>>()?;
                self.heap.new_list(ListKind::DocValues, values)
            }
            other => Err(self.has_no(other, key)),
        }
    }

    fn entry(&mut self, map: MapId, key: &Value) -> Result<Value> {
        if let Some(value) = self.heap.get(map, key)? {
            return Ok(value);
        }
        if !self.heap.is_params(map) || !matches!(key, Value::Text(key) if &**key == "_source") {
            return Ok(Value::Null);
        }
        if self.source.is_none() {
            self.source = Some(self.heap.read_json(&self.document.source()?)?);
        }
        Ok(self.source.clone().unwrap_or(Value::Null))
    }

    pub(super) fn member_of(
        &mut self,
        of: &Expression,
        name: &Arc<str>,
        getter: &str,
        is_safe: bool,
    ) -> Result<Value> {
        if &**name == "value"
            && let Some(field) = self.field_named_by(of)?
        {
            let first = self.read_field(&field)?.first().cloned();
            return self.heap.of_field(first.ok_or_else(library::no_value)?);
        }
        let of = self.evaluate(of)?;
        match of {
            Value::Null if is_safe => Ok(Value::Null),
            Value::Null | Value::Map(_) | Value::Doc => self.item(&of, &Value::Text(name.clone())),
            _ => self.property(&of, name, getter),
        }
    }

    /// `a.size` is `a.getSize()` or `a.isSize()`.
    fn property(&mut self, of: &Value, name: &Arc<str>, getter: &str) -> Result<Value> {
        if let Some(value) = library::find_method(self, of, getter, &[])? {
            return Ok(value);
        }
        let question = getter.replacen("get", "is", 1);
        library::find_method(self, of, &question, &[])?
            .ok_or_else(|| self.has_no(of, &Value::Text(name.clone())))
    }

    /// The field, if this is `doc[..]`. Its first value and its size can be had without a list.
    pub(super) fn field_named_by(&mut self, expression: &Expression) -> Result<Option<Arc<str>>> {
        if let Kind::Index(sides) = &expression.kind
            && let Kind::Variable(slot, _) = sides[0].kind
            && let Value::Doc = self.stack[self.base + slot]
        {
            return Ok(Some(self.evaluate(&sides[1])?.text()?.clone()));
        }
        Ok(None)
    }

    pub fn read_field(&mut self, field: &str) -> Result<&[FieldValue]> {
        self.field.clear();
        self.document.values(field, self.field)?;
        self.heap.work(4 * (1 + self.field.len()))?;
        Ok(self.field)
    }

    fn has_no(&mut self, of: &Value, key: &Value) -> Fault {
        let (class, key) = (
            self.heap.class_of(of),
            self.heap.print(key).unwrap_or_default(),
        );
        match of {
            Value::Null => Fault::new(
                ErrorKind::NullPointer,
                format!("Cannot access [{key:.100}] of a null value."),
            ),
            _ => Fault::illegal(format!(
                "Cannot access [{key:.100}] of a value of type [{class}]."
            )),
        }
    }
}
