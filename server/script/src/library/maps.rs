//! Maps, and `doc` as one.

use super::Found;
use super::collections::contains;
use crate::fault::{Fault, Result};
use crate::machine::Machine;
use crate::value::{MapId, Value, View};

pub(super) fn method(machine: &mut Machine, map: MapId, name: &str, arguments: &[Value]) -> Found {
    let (heap, of) = (&mut *machine.heap, Value::Map(map));
    let or_null = |value: Option<Value>| value.unwrap_or(Value::Null);
    Ok(Some(match (name, arguments) {
        ("get", [key]) => machine.item(&of, key)?,
        ("getOrDefault", [key, default]) => heap.get(map, key)?.unwrap_or_else(|| default.clone()),
        ("containsKey", [key]) => heap.get(map, key)?.is_some().into(),
        ("containsValue", [value]) => {
            contains(heap, &Value::View(map, View::Values), value)?.into()
        }
        ("put", [key, value]) => or_null(heap.put(map, key.clone(), value.clone())?),
        ("remove", [key]) => or_null(heap.remove(map, key)?),
        ("size", []) => Value::count(heap.size(&of)?),
        ("isEmpty", []) => (heap.size(&of)? == 0).into(),
        ("keySet", []) => Value::View(map, View::Keys),
        ("values", []) => Value::View(map, View::Values),
        ("entrySet", []) => Value::View(map, View::Entries),
        ("putAll", [Value::Map(other)]) => heap.put_all(map, *other).map(|()| Value::Null)?,
        ("putAll", [other]) => return Err(other.is_not("Map")),
        ("clear", []) => {
            heap.retain(&Value::View(map, View::Keys), &vec![false; heap.size(&of)?])?;
            Value::Null
        }
        ("putIfAbsent", [key, value]) => match or_null(heap.get(map, key)?) {
            Value::Null => or_null(heap.put(map, key.clone(), value.clone())?),
            present => present,
        },
        ("replace", [key, value]) => match heap.get(map, key)? {
            Some(_) => or_null(heap.put(map, key.clone(), value.clone())?),
            None => Value::Null,
        },
        ("forEach" | "each" | "replaceAll", [function]) => {
            each(machine, map, function, name == "replaceAll")?
        }
        (_, [key, rest @ ..]) => return compute(machine, map, name, key, rest),
        _ => return Ok(None),
    }))
}

fn each(machine: &mut Machine, map: MapId, function: &Value, replaces: bool) -> Result<Value> {
    let entries = machine.heap.entries(map)?;
    let size = entries.len();
    machine.heap.grow_by_items(2 * size)?;
    for (key, value) in entries {
        let result = machine.call(function, &[key.clone(), value])?;
        if machine.heap.size(&Value::Map(map))? != size {
            return Err(Fault::modified());
        }
        if replaces {
            machine.heap.put(map, key, result)?;
        }
    }
    machine.heap.release_items(2 * size);
    Ok(Value::Null)
}

/// The methods that set an entry to what a function gives, and remove it if that is `null`.
fn compute(machine: &mut Machine, map: MapId, name: &str, key: &Value, rest: &[Value]) -> Found {
    let old = machine.heap.get(map, key)?.unwrap_or(Value::Null);
    let new = match (name, rest, old.is_null()) {
        ("computeIfAbsent", [_], false) | ("computeIfPresent", [_], true) => return Ok(Some(old)),
        ("computeIfAbsent", [function], true) => machine.apply(function, key)?,
        ("compute" | "computeIfPresent", [function], _) => {
            machine.call(function, &[key.clone(), old])?
        }
        ("merge", [value, _], true) => value.clone(),
        ("merge", [value, function], false) => machine.call(function, &[old, value.clone()])?,
        _ => return Ok(None),
    };
    match new {
        Value::Null => machine.heap.remove(map, key)?,
        _ => machine.heap.put(map, key.clone(), new.clone())?,
    };
    Ok(Some(new))
}

pub(super) fn method_of_doc(machine: &mut Machine, name: &str, arguments: &[Value]) -> Found {
    Ok(Some(match (name, arguments) {
        ("get", [field]) => machine.item(&Value::Doc, field)?,
        ("containsKey", [field]) => machine.document.is_mapped(field.text()?).into(),
        _ => return Ok(None),
    }))
}
