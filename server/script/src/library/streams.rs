//! Streams, their collectors, and the optionals that they end in.

use flotilla_model::ErrorKind;

use super::Found;
use super::collections::{add_all, join, new_set, total, with_function};
use super::lists::extreme;
use crate::fault::{Fault, Result};
use crate::machine::Machine;
use crate::value::{Binary, ListKind, Object, Order, Type, Value};

const COLLECTORS: [&str; 7] = [
    "toList",
    "toSet",
    "toCollection",
    "joining",
    "counting",
    "toMap",
    "groupingBy",
];

pub(super) fn nothing() -> Fault {
    Fault::new(ErrorKind::NoSuchElement, "No value present")
}

pub(super) fn function(
    machine: &mut Machine,
    class: &str,
    name: &str,
    arguments: &[Value],
) -> Found {
    let heap = &mut *machine.heap;
    Ok(Some(match (class, name, arguments) {
        ("Collectors", ..) if let Some(name) = COLLECTORS.into_iter().find(|own| *own == name) => {
            let arguments = heap.keep(ListKind::List, arguments.to_vec())?;
            heap.new_object(Object::Collector(name, arguments))?
        }
        ("Optional", "of" | "ofNullable", [value]) => {
            heap.new_object(Object::Optional(value.clone()))?
        }
        ("Optional", "empty", []) => heap.new_object(Object::Optional(Value::Null))?,
        ("Stream", "concat", [a, b]) => {
            let items = [heap.items(a)?, heap.items(b)?].concat();
            heap.new_list(ListKind::Stream, items)?
        }
        ("IntStream", "range", [from, to]) => {
            let range = from.int()?..to.int()?;
            heap.check_room(range.len().saturating_mul(size_of::<Value>()))?;
            heap.new_list(ListKind::Stream, range.map(Value::Int).collect())?
        }
        _ => return Ok(None),
    }))
}

pub(super) fn method(
    machine: &mut Machine,
    stream: &Value,
    name: &str,
    arguments: &[Value],
) -> Found {
    let items = machine.heap.items(stream)?;
    machine.heap.grow_by_items(items.len())?;
    let count = |count: &Value| {
        usize::try_from(count.long()?).map_err(|_| Fault::illegal("a count is negative"))
    };
    let next = match (name, arguments) {
        ("boxed" | "sequential", []) => items,
        ("limit", [most]) => items.into_iter().take(count(most)?).collect(),
        ("skip", [first]) => items.into_iter().skip(count(first)?).collect(),
        ("sorted", [] | [_]) => machine.sorted(items, arguments.first().unwrap_or(&Value::Null))?,
        ("distinct", []) => {
            let set = new_set(machine.heap, Order::Insertion, items)?;
            machine.heap.items(&set)?
        }
        ("filter" | "peek" | "flatMap", [function]) => stage(machine, items, name, function)?,
        (_, [function]) if name.starts_with("map") => stage(machine, items, name, function)?,
        _ => return end(machine, stream, items, name, arguments),
    };
    machine.heap.new_list(ListKind::Stream, next).map(Some)
}

fn stage(
    machine: &mut Machine,
    items: Vec<Value>,
    name: &str,
    function: &Value,
) -> Result<Vec<Value>> {
    let mut next = Vec::new();
    for item in items {
        let (result, heap) = (machine.apply(function, &item)?, &mut *machine.heap);
        match name {
            "filter" => next.extend(result.boolean()?.then_some(item)),
            "peek" => next.push(item),
            "mapToInt" => next.push(heap.assign(Type::Int, result)?),
            "mapToLong" => next.push(heap.assign(Type::Long, result)?),
            "mapToDouble" => next.push(heap.assign(Type::Double, result)?),
            "flatMap" => {
                heap.grow_by_items(heap.size(&result)?)?;
                next.extend(heap.items(&result)?);
            }
            _ => next.push(result),
        }
    }
    Ok(next)
}

fn end(
    machine: &mut Machine,
    stream: &Value,
    items: Vec<Value>,
    name: &str,
    arguments: &[Value],
) -> Found {
    let heap = &mut *machine.heap;
    let optional = match (name, arguments) {
        ("count", []) => return Ok(Some(Value::Long(items.len() as i64))),
        ("toArray", [] | [_]) => return heap.new_list(ListKind::Array(Type::Def), items).map(Some),
        ("toList", []) => return heap.new_list(ListKind::List, items).map(Some),
        ("sum", []) => {
            let sum = items.iter().try_fold(Value::Int(0), |sum, item| {
                heap.binary(Binary::Add, &sum, item)
            });
            return sum.map(Some);
        }
        ("collect", [Value::Object(id)])
            if let Object::Collector(name, arguments) = *heap.object(*id) =>
        {
            let arguments = heap.list(arguments).items.clone();
            return collect(machine, items, name, &arguments);
        }
        ("forEach" | "anyMatch" | "allMatch" | "noneMatch", [function]) => {
            return with_function(machine, stream, items, name, function);
        }
        ("reduce", [first, function]) => {
            return reduce(machine, Some(first.clone()), items, function);
        }
        ("reduce", [function]) => reduce(machine, None, items, function)?,
        ("findFirst" | "findAny", []) => items.into_iter().next(),
        ("min" | "max", [] | [_]) => {
            let comparator = arguments.first().unwrap_or(&Value::Null);
            extreme(machine, items, comparator, name)?
        }
        ("average", []) => {
            let sum = total(&items)?;
            (!items.is_empty()).then(|| Value::Double(sum / items.len() as f64))
        }
        _ => return Ok(None),
    };
    machine
        .heap
        .new_object(Object::Optional(optional.unwrap_or(Value::Null)))
        .map(Some)
}

fn reduce(
    machine: &mut Machine,
    mut result: Option<Value>,
    items: Vec<Value>,
    function: &Value,
) -> Found {
    for item in items {
        result = Some(match result {
            Some(so_far) => machine.call(function, &[so_far, item])?,
            None => item,
        });
    }
    Ok(result)
}

fn collect(machine: &mut Machine, items: Vec<Value>, name: &str, arguments: &[Value]) -> Found {
    let heap = &mut *machine.heap;
    Ok(Some(match (name, arguments) {
        ("toList", []) => heap.new_list(ListKind::List, items)?,
        ("toSet", []) => new_set(heap, Order::Hash, items)?,
        ("counting", []) => Value::Long(items.len() as i64),
        ("joining", [] | [_]) => {
            let separator = arguments.first().map(Value::text).transpose()?;
            let joined = join(heap, &items, separator.map_or("", |separator| separator))?;
            heap.new_text(joined)?
        }
        ("joining", [separator, before, after]) => {
            let joined = join(heap, &items, separator.text()?)?;
            heap.new_text([before.text()?, joined.as_str(), after.text()?].concat())?
        }
        ("toCollection", [make]) => {
            let collection = machine.call(make, &[])?;
            add_all(machine.heap, &collection, items).map(|_| collection)?
        }
        ("toMap", [key, value] | [key, value, _]) => {
            to_map(machine, items, key, value, arguments.get(2))?
        }
        ("groupingBy", [key]) => group(machine, items, key)?,
        _ => return Ok(None),
    }))
}

fn to_map(
    machine: &mut Machine,
    items: Vec<Value>,
    key: &Value,
    value: &Value,
    merge: Option<&Value>,
) -> Result<Value> {
    let map = machine.heap.new_map(Order::Hash)?;
    for item in items {
        let (key, value) = (machine.apply(key, &item)?, machine.apply(value, &item)?);
        let value = match (machine.heap.get(map, &key)?, merge) {
            (None, _) => value,
            (Some(old), Some(merge)) => machine.call(merge, &[old, value])?,
            (Some(_), None) => {
                let message = format!("Duplicate key {}", machine.heap.print(&key)?);
                return Err(Fault::new(ErrorKind::IllegalState, message));
            }
        };
        machine.heap.put(map, key, value)?;
    }
    Ok(Value::Map(map))
}

fn group(machine: &mut Machine, items: Vec<Value>, key: &Value) -> Result<Value> {
    let map = machine.heap.new_map(Order::Hash)?;
    for item in items {
        let (key, heap) = (machine.apply(key, &item)?, &mut *machine.heap);
        match heap.get(map, &key)? {
            Some(group) => drop(add_all(heap, &group, vec![item])?),
            None => drop(
                heap.new_list(ListKind::List, vec![item])
                    .and_then(|group| heap.put(map, key, group))?,
            ),
        }
    }
    Ok(Value::Map(map))
}

pub(super) fn method_of_optional(
    machine: &mut Machine,
    value: Value,
    name: &str,
    arguments: &[Value],
) -> Found {
    let inner = match (name, arguments, value.is_null()) {
        ("isPresent", [], is_empty) => return Ok(Some((!is_empty).into())),
        ("isEmpty", [], is_empty) => return Ok(Some(is_empty.into())),
        ("get" | "getAsInt" | "getAsLong" | "getAsDouble", [], true) => return Err(nothing()),
        ("get" | "getAsInt" | "getAsLong" | "getAsDouble", [], false)
        | ("orElse" | "orElseGet", [_], false)
        | ("ifPresent", [_], true) => return Ok(Some(value)),
        ("orElse", [other], true) => return Ok(Some(other.clone())),
        ("orElseGet", [make], true) => return machine.call(make, &[]).map(Some),
        ("ifPresent", [function], false) => return machine.apply(function, &value).map(Some),
        ("map", [function], false) => machine.apply(function, &value)?,
        ("filter", [predicate], false) if machine.test(predicate, &value)? => value,
        ("map" | "filter", [_], _) => Value::Null,
        _ => return Ok(None),
    };
    machine.heap.new_object(Object::Optional(inner)).map(Some)
}
