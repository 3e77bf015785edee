//! Lists, arrays and doc values, and the classes `Collections` and `Arrays`.

use std::cmp::Ordering;

use flotilla_model::ErrorKind;

use super::collections::{self, add_all, new_set, position};
use super::{Found, boundary, find_method, place, span};
use crate::fault::{Fault, Result};
use crate::machine::Machine;
use crate::value::{List, ListId, ListKind, Object, Order, Value};

pub(crate) fn no_value() -> Fault {
    Fault::new(
        ErrorKind::IllegalState,
        "A document doesn't have a value for a field! \
         Use doc[<field>].size()==0 to check if a document is missing a field!",
    )
}

pub(super) fn method(machine: &mut Machine, id: ListId, name: &str, arguments: &[Value]) -> Found {
    let (heap, of) = (&mut *machine.heap, Value::List(id));
    let List { kind, items } = heap.list(id);
    let (length, is_doc_values) = (items.len(), *kind == ListKind::DocValues);
    Ok(Some(match (name, arguments) {
        ("getValue" | "getDate", []) if is_doc_values => {
            items.first().cloned().ok_or_else(no_value)?
        }
        ("getValues", []) if is_doc_values => of,
        ("get", [_]) if is_doc_values && length == 0 => return Err(no_value()),
        ("getLat" | "getLon" | "arcDistance" | "planeDistance", _) if is_doc_values => {
            let first = items.first().cloned().ok_or_else(no_value)?;
            return find_method(machine, &first, name, arguments);
        }
        ("get", [index]) => items[place(index, length)?].clone(),
        ("set", [index, item]) => {
            std::mem::replace(&mut heap.slots(id)?[place(index, length)?], item.clone())
        }
        ("add", [index, item]) => {
            heap.work(length / 8)?;
            heap.resizable(id, 1)?
                .insert(boundary(index, length)?, item.clone());
            Value::Null
        }
        ("addAll", [index, other]) => {
            let (at, added) = (boundary(index, length)?, heap.items(other)?);
            heap.work(length / 8)?;
            let grows = !added.is_empty();
            heap.resizable(id, added.len())?.splice(at..at, added);
            grows.into()
        }
        ("remove", [index]) => {
            let place = place(index, length)?;
            heap.work((length - place) / 8)?;
            heap.resizable(id, 0)?.remove(place)
        }
        ("subList", [from, to]) => {
            let part = items[span(from, Some(to), length)?].to_vec();
            heap.new_list(ListKind::List, part)?
        }
        ("indexOf", [wanted]) => {
            let items = heap.items(&of)?;
            Value::place(position(heap, items.iter(), wanted)?)
        }
        ("lastIndexOf", [wanted]) => {
            let items = heap.items(&of)?;
            Value::place(position(heap, items.iter().rev(), wanted)?.map(|back| length - 1 - back))
        }
        ("sort", [comparator]) => rewrite(machine, id, |machine, items| {
            machine.sorted(items, comparator)
        })?,
        ("replaceAll", [function]) => rewrite(machine, id, |machine, items| {
            items
                .iter()
                .map(|item| machine.apply(function, item))
                .collect()
        })?,
        _ => return collections::method(machine, &of, name, arguments),
    }))
}

/// Replaces a list's items with as many others.
fn rewrite(
    machine: &mut Machine,
    id: ListId,
    change: impl FnOnce(&mut Machine, Vec<Value>) -> Result<Vec<Value>>,
) -> Result<Value> {
    let items = machine.heap.items(&Value::List(id))?;
    machine.heap.grow_by_items(items.len())?;
    let mut changed = change(machine, items)?;
    machine.heap.release_items(changed.len());
    match machine.heap.slots(id)? {
        slots if slots.len() == changed.len() => slots.swap_with_slice(&mut changed),
        _ => return Err(Fault::modified()),
    }
    Ok(Value::Null)
}

/// The first of the least items if `name` is `min`, and else of the greatest.
pub(super) fn extreme(
    machine: &mut Machine,
    items: Vec<Value>,
    comparator: &Value,
    name: &str,
) -> Found {
    let beyond = match name {
        "min" => Ordering::Less,
        _ => Ordering::Greater,
    };
    let (mut best, size) = (None, items.len());
    machine.heap.grow_by_items(size)?;
    for item in items {
        best = match best {
            Some(best) if machine.order(comparator, &item, &best)? != beyond => Some(best),
            _ => Some(item),
        };
    }
    machine.heap.release_items(size);
    Ok(best)
}

pub(super) fn function(machine: &mut Machine, name: &str, arguments: &[Value]) -> Found {
    let heap = &mut *machine.heap;
    let comparator = arguments.get(1).unwrap_or(&Value::Null);
    Ok(Some(match (name, arguments) {
        ("emptyList", []) | ("singletonList", [_]) => {
            heap.new_list(ListKind::List, arguments.to_vec())?
        }
        ("emptySet", []) | ("singleton", [_]) => new_set(heap, Order::Hash, arguments.to_vec())?,
        ("emptyMap", []) => Value::Map(heap.new_map(Order::Hash)?),
        ("singletonMap", [key, value]) => {
            let map = heap.new_map(Order::Hash)?;
            heap.put(map, key.clone(), value.clone())
                .map(|_| Value::Map(map))?
        }
        ("asList", [array]) => heap
            .items(array)
            .and_then(|items| heap.new_list(ListKind::List, items))?,
        ("stream", [array]) => heap
            .items(array)
            .and_then(|items| heap.new_list(ListKind::Stream, items))?,
        ("toString", [array]) => heap.print(array).and_then(|text| heap.new_text(text))?,
        ("addAll", [to, array]) => heap
            .items(array)
            .and_then(|items| add_all(heap, to, items))?
            .into(),
        ("reverseOrder", []) => heap.new_object(Object::Reversed(Value::Null))?,
        ("sort", [Value::List(id)] | [Value::List(id), _]) => {
            rewrite(machine, *id, |machine, items| {
                machine.sorted(items, comparator)
            })?
        }
        ("reverse", [Value::List(id)]) => rewrite(machine, *id, |_, items| {
            Ok(items.into_iter().rev().collect())
        })?,
        ("swap", [Value::List(id), a, b]) => {
            let slots = heap.slots(*id)?;
            slots.swap(place(a, slots.len())?, place(b, slots.len())?);
            Value::Null
        }
        ("min" | "max", [of] | [of, _]) => {
            let items = heap.items(of)?;
            extreme(machine, items, comparator, name)?.ok_or_else(super::streams::nothing)?
        }
        ("frequency", [of, wanted]) => {
            let mut count = 0;
            for item in heap.items(of)? {
                count += usize::from(heap.equals(&item, wanted)?);
            }
            Value::count(count)
        }
        ("disjoint", [a, b]) => {
            let items = heap.items(a)?;
            (!collections::memberships(heap, &items, b)?.contains(&true)).into()
        }
        _ => return Ok(None),
    }))
}
