//! What lists, sets and the views of maps all do.

use super::Found;
use crate::fault::{Fault, Result};
use crate::machine::Machine;
use crate::value::{Heap, ListKind, Object, Order, Type, Value, View};

pub(super) fn construct(machine: &mut Machine, class: &str, arguments: &[Value]) -> Found {
    let heap = &mut *machine.heap;
    let from = match arguments {
        [] | [Value::Int(_)] => None,
        [from] => Some(from),
        _ => return Ok(None),
    };
    let order = match class {
        "HashSet" | "HashMap" => Order::Hash,
        "TreeSet" | "TreeMap" => Order::Sorted,
        _ => Order::Insertion,
    };
    if class.ends_with("Map") {
        let map = heap.new_map(order)?;
        match from {
            Some(Value::Map(from)) => heap.put_all(map, *from)?,
            Some(other) => return Err(other.is_not("Map")),
            None => {}
        }
        return Ok(Some(Value::Map(map)));
    }
    let items = from.map_or(Ok(Vec::new()), |from| heap.items(from))?;
    match class.ends_with("Set") {
        true => new_set(heap, order, items).map(Some),
        false => heap.new_list(ListKind::List, items).map(Some),
    }
}

pub(super) fn new_set(heap: &mut Heap, order: Order, items: Vec<Value>) -> Result<Value> {
    let set = Value::View(heap.new_map(order)?, View::Set);
    add_all(heap, &set, items).map(|_| set)
}

/// Says whether the collection grew.
pub(super) fn add_all(heap: &mut Heap, collection: &Value, items: Vec<Value>) -> Result<bool> {
    let before = heap.size(collection)?;
    match collection {
        Value::List(list) => heap.resizable(*list, items.len())?.extend(items),
        Value::View(set, View::Set) => {
            for item in items {
                heap.put(*set, item, Value::Null)?;
            }
        }
        _ => return Err(Fault::illegal("nothing can be added to a view of a map")),
    }
    Ok(heap.size(collection)? > before)
}

pub(super) fn position<'a>(
    heap: &mut Heap,
    items: impl Iterator<Item = &'a Value>,
    wanted: &Value,
) -> Result<Option<usize>> {
    for (place, item) in items.enumerate() {
        if heap.equals(item, wanted)? {
            return Ok(Some(place));
        }
    }
    Ok(None)
}

pub(super) fn contains(heap: &mut Heap, collection: &Value, wanted: &Value) -> Result<bool> {
    if let Value::View(map, View::Set | View::Keys) = collection {
        return Ok(heap.get(*map, wanted)?.is_some());
    }
    let items = heap.items(collection)?;
    Ok(position(heap, items.iter(), wanted)?.is_some())
}

pub(super) fn join(heap: &mut Heap, items: &[Value], separator: &str) -> Result<String> {
    let mut joined = String::new();
    for (place, item) in items.iter().enumerate() {
        heap.append(&mut joined, if place == 0 { "" } else { separator })?;
        heap.print_to(item, &mut joined)?;
    }
    Ok(joined)
}

pub(super) fn total(items: &[Value]) -> Result<f64> {
    let add = |sum: f64, item: &Value| item.double().map(|item| sum + item);
    items.iter().try_fold(0.0, add)
}

/// Whether each of the `items` is in the collection.
pub(super) fn memberships(
    heap: &mut Heap,
    items: &[Value],
    collection: &Value,
) -> Result<Vec<bool>> {
    let others = heap.items(collection)?;
    let set = new_set(heap, Order::Insertion, others)?;
    items
        .iter()
        .map(|item| contains(heap, &set, item))
        .collect()
}

pub(super) fn method(machine: &mut Machine, of: &Value, name: &str, arguments: &[Value]) -> Found {
    let heap = &mut *machine.heap;
    Ok(Some(match (name, arguments) {
        ("size" | "getLength", []) => Value::count(heap.size(of)?),
        ("isEmpty", []) => (heap.size(of)? == 0).into(),
        ("contains", [wanted]) => contains(heap, of, wanted)?.into(),
        ("add", [item]) => add_all(heap, of, vec![item.clone()])?.into(),
        ("addAll", [other]) => heap
            .items(other)
            .and_then(|items| add_all(heap, of, items))?
            .into(),
        ("clear", []) => heap
            .retain(of, &vec![false; heap.size(of)?])
            .map(|_| Value::Null)?,
        ("remove", [item]) if let Value::View(map, View::Set | View::Keys) = of => {
            heap.remove(*map, item)?.is_some().into()
        }
        ("containsAll", [other]) => {
            let others = heap.items(other)?;
            (!memberships(heap, &others, of)?.contains(&false)).into()
        }
        _ => return over_items(machine, of, name, arguments),
    }))
}

fn over_items(machine: &mut Machine, of: &Value, name: &str, arguments: &[Value]) -> Found {
    let heap = &mut *machine.heap;
    let items = heap.items(of)?;
    Ok(Some(match (name, arguments) {
        ("remove", [item]) => {
            let found = position(heap, items.iter(), item)?;
            let kept: Vec<_> = (0..items.len()).map(|place| Some(place) != found).collect();
            heap.retain(of, &kept)?.into()
        }
        ("removeAll" | "retainAll", [other]) => {
            let shared = memberships(heap, &items, other)?.into_iter();
            let kept: Vec<_> = shared
                .map(|is_shared| is_shared == (name == "retainAll"))
                .collect();
            heap.retain(of, &kept)?.into()
        }
        ("stream", []) => heap.new_list(ListKind::Stream, items)?,
        ("asList", []) => heap.new_list(ListKind::List, items)?,
        ("toArray", [] | [_]) => heap.new_list(ListKind::Array(Type::Def), items)?,
        ("first", []) | ("last", []) => {
            let end = if name == "first" {
                items.first()
            } else {
                items.last()
            };
            end.cloned().ok_or_else(super::streams::nothing)?
        }
        ("join", [separator]) => {
            join(heap, &items, separator.text()?).and_then(|text| heap.new_text(text))?
        }
        ("iterator", []) => {
            let (collection, items) = (of.clone(), heap.keep(ListKind::List, items)?);
            heap.new_object(Object::Iterator {
                collection,
                items,
                next: 0,
                removed: 0,
                may_remove: false,
            })?
        }
        ("sum", []) => Value::Double(total(&items)?),
        (_, [function]) => {
            let size = items.len();
            heap.grow_by_items(size)?;
            let found = with_function(machine, of, items, name, function);
            machine.heap.release_items(size);
            return found;
        }
        _ => return Ok(None),
    }))
}

/// Java's `forEach` and `removeIf`, and the methods that Painless adds to every collection.
pub(super) fn with_function(
    machine: &mut Machine,
    of: &Value,
    items: Vec<Value>,
    name: &str,
    function: &Value,
) -> Found {
    let mut first_that = |is: bool| -> Found {
        for item in &items {
            if machine.test(function, item)? == is {
                return Ok(Some(item.clone()));
            }
        }
        Ok(None)
    };
    match name {
        "any" | "anyMatch" => return Ok(Some(first_that(true)?.is_some().into())),
        "noneMatch" => return Ok(Some(first_that(true)?.is_none().into())),
        "every" | "allMatch" => return Ok(Some(first_that(false)?.is_none().into())),
        "find" => return Ok(Some(first_that(true)?.unwrap_or(Value::Null))),
        "forEach" | "each" | "removeIf" | "findAll" | "collect" | "sum" => {}
        _ => return Ok(None),
    }
    let mut results = Vec::with_capacity(items.len());
    for item in &items {
        results.push(machine.apply(function, item)?);
    }
    let heap = &mut *machine.heap;
    if heap.size(of)? != items.len() {
        return Err(Fault::modified());
    }
    let marks = |is: bool| {
        results
            .iter()
            .map(|it| Ok(it.boolean()? == is))
            .collect::<Result<Vec<_>>>()
    };
    Ok(Some(match name {
        "removeIf" => heap.retain(of, &marks(false)?)?.into(),
        "findAll" => {
            let found = items
                .into_iter()
                .zip(marks(true)?)
                .filter(|(_, is_found)| *is_found);
            heap.new_list(ListKind::List, found.map(|(item, _)| item).collect())?
        }
        "collect" => heap.new_list(ListKind::List, results)?,
        "sum" => Value::Double(total(&results)?),
        _ => Value::Null,
    }))
}
