//! The methods of every object, and the small classes: entries, iterators, builders, exceptions,
//! comparators and random numbers.

use flotilla_model::ErrorKind;

use super::{Found, dates, patterns, streams, strings};
use crate::fault::{Fault, Result, exception_named};
use crate::machine::Machine;
use crate::value::{Heap, Object, ObjectId, Value};

const RANDOM_MULTIPLIER: u64 = 0x5_DEEC_E66D;

pub(super) fn method_of_any(
    machine: &mut Machine,
    of: &Value,
    name: &str,
    arguments: &[Value],
) -> Found {
    let heap = &mut *machine.heap;
    Ok(Some(match (name, arguments) {
        ("toString", []) => heap.print(of).and_then(|text| heap.new_text(text))?,
        ("equals", [other]) => heap.equals(of, other)?.into(),
        ("hashCode", []) => Value::Int(heap.hash_code(of)?),
        ("compareTo", [other]) => Value::Int(heap.compare(of, other)? as i32),
        ("booleanValue", []) => of.boolean()?.into(),
        _ => return Ok(None),
    }))
}

pub(super) fn function(
    machine: &mut Machine,
    class: &str,
    name: &str,
    arguments: &[Value],
) -> Found {
    let heap = &mut *machine.heap;
    let object = match (class, name, arguments) {
        ("Objects", "isNull", [value]) => return Ok(Some(value.is_null().into())),
        ("Objects", "nonNull", [value]) => return Ok(Some((!value.is_null()).into())),
        ("Objects", "equals", [a, b]) => return Ok(Some(heap.equals(a, b)?.into())),
        ("Objects", "toString" | "hashCode", [of]) => return method_of_any(machine, of, name, &[]),
        ("UUID", "randomUUID", []) => return uuid(machine).map(Some),
        ("StringBuilder" | "StringBuffer", "new", [] | [Value::Int(_)]) => {
            Object::Builder(String::new())
        }
        ("StringBuilder" | "StringBuffer", "new", [first]) => {
            heap.grow(first.text()?.len())?;
            Object::Builder(first.text()?.to_string())
        }
        ("Random", "new", []) => Object::Random(machine.random_bits()?),
        ("Random", "new", [seed]) => Object::Random(seed.long()? as u64 ^ RANDOM_MULTIPLIER),
        ("Comparator", "naturalOrder", []) => Object::Comparing(Value::Null),
        ("Comparator", "reverseOrder", []) => Object::Reversed(Value::Null),
        (
            "Comparator",
            "comparing" | "comparingInt" | "comparingLong" | "comparingDouble",
            [key],
        ) => Object::Comparing(key.clone()),
        ("Map.Entry", "comparingByKey" | "comparingByValue", []) => {
            let getter = name.replace("comparingBy", "get").into();
            Object::Comparing(heap.new_object(Object::Method("Map.Entry", getter))?)
        }
        (_, "new", [] | [_]) if let Some((_, kind)) = exception_named(class) => {
            let message = arguments
                .first()
                .map_or(Ok(class.to_owned()), |it| heap.print(it))?;
            let fault = Fault::new(kind, message);
            heap.grow(fault.message().len())?;
            Object::Exception(fault)
        }
        _ => return Ok(None),
    };
    machine.heap.new_object(object).map(Some)
}

fn uuid(machine: &mut Machine) -> Result<Value> {
    let high = machine.random_bits()? & !0xf000 | 0x4000;
    let low = machine.random_bits()? >> 2 | 1 << 63;
    let mut text = format!("{high:016x}{low:016x}");
    [20, 16, 12, 8]
        .into_iter()
        .for_each(|place| text.insert(place, '-'));
    machine.heap.new_text(text)
}

pub(super) fn method(
    machine: &mut Machine,
    id: ObjectId,
    name: &str,
    arguments: &[Value],
) -> Found {
    let (heap, of) = (&mut *machine.heap, Value::Object(id));
    Ok(Some(match (heap.object(id), name, arguments) {
        (Object::Builder(_), ..) => {
            return strings::method_of_builder(machine, id, name, arguments);
        }
        (Object::Iterator { .. }, _, []) => return iterate(heap, id, name),
        (Object::Matcher { .. }, ..) => {
            return patterns::method_of_matcher(machine, id, name, arguments);
        }
        (Object::Random(_), ..) => return draw(heap, id, name, arguments),
        (Object::Format(_), ..) => return dates::method_of_format(machine, &of, name, arguments),
        (Object::Optional(value), ..) => {
            let value = value.clone();
            return streams::method_of_optional(machine, value, name, arguments);
        }
        (Object::Entry { key, .. }, "getKey", []) => key.clone(),
        (Object::Entry { value, .. }, "getValue", []) => value.clone(),
        (
            Object::Entry {
                map,
                key,
                value: old,
            },
            "setValue",
            [value],
        ) => {
            let (map, key, old) = (*map, key.clone(), old.clone());
            heap.put(map, key.clone(), value.clone())?;
            *heap.object_mut(id) = Object::Entry {
                map,
                key,
                value: value.clone(),
            };
            old
        }
        (Object::Exception(fault), "getMessage", []) => {
            let message = fault.message().to_owned();
            heap.new_text(message)?
        }
        _ if heap.class_of(&of) != "Function" => return Ok(None),
        (_, "apply" | "test" | "get" | "accept" | "compare", _) => machine.call(&of, arguments)?,
        (_, "reversed", []) => heap.new_object(Object::Reversed(of))?,
        (_, "thenComparing", [next]) => {
            let next = match is_comparator(machine, next) {
                true => next.clone(),
                false => machine.heap.new_object(Object::Comparing(next.clone()))?,
            };
            machine.heap.new_object(Object::ThenComparing(of, next))?
        }
        _ => return Ok(None),
    }))
}

/// Whether a function takes two values, and not one of which it gives the key.
fn is_comparator(machine: &Machine, function: &Value) -> bool {
    let Value::Object(id) = function else {
        return false;
    };
    match machine.heap.object(*id) {
        Object::Lambda { function, .. } => {
            machine.program.functions[*function].parameters.len() == 2
        }
        Object::Method(_, name) | Object::Bound(_, name) => name.starts_with("compare"),
        _ => true,
    }
}

fn iterate(heap: &mut Heap, id: ObjectId, name: &str) -> Found {
    let Object::Iterator {
        collection,
        items,
        mut next,
        mut removed,
        mut may_remove,
    } = heap.object(id).clone()
    else {
        return Ok(None);
    };
    let (item, size) = (
        heap.list(items).items.get(next).cloned(),
        heap.list(items).items.len() - removed,
    );
    let result = match name {
        "hasNext" => item.is_some().into(),
        "next" | "remove" if heap.size(&collection)? != size => return Err(Fault::modified()),
        "next" => {
            (next, may_remove) = (next + 1, true);
            item.ok_or_else(streams::nothing)?
        }
        "remove" if may_remove => {
            let kept: Vec<_> = (0..size).map(|place| place + removed + 1 != next).collect();
            heap.retain(&collection, &kept)?;
            (removed, may_remove) = (removed + 1, false);
            Value::Null
        }
        "remove" => {
            return Err(Fault::new(
                ErrorKind::IllegalState,
                "[remove] must follow [next]",
            ));
        }
        _ => return Ok(None),
    };
    *heap.object_mut(id) = Object::Iterator {
        collection,
        items,
        next,
        removed,
        may_remove,
    };
    Ok(Some(result))
}

/// The generator that `java.util.Random` specifies, so that a seed gives the same numbers.
fn draw(heap: &mut Heap, id: ObjectId, name: &str, arguments: &[Value]) -> Found {
    let Object::Random(state) = heap.object_mut(id) else {
        return Ok(None);
    };
    let mut next = |bits: u32| {
        *state = state.wrapping_mul(RANDOM_MULTIPLIER).wrapping_add(11) & ((1 << 48) - 1);
        i64::from((*state >> (48 - bits)) as i32)
    };
    Ok(Some(match (name, arguments) {
        ("nextInt", []) => Value::Int(next(32) as i32),
        ("nextLong", []) => Value::Long((next(32) << 32).wrapping_add(next(32))),
        ("nextBoolean", []) => (next(1) != 0).into(),
        ("nextFloat", []) => Value::Float(next(24) as f32 / (1 << 24) as f32),
        ("nextDouble", []) => {
            Value::Double(((next(26) << 27) + next(27)) as f64 / (1u64 << 53) as f64)
        }
        ("nextInt", [bound]) => Value::Int(match i64::from(bound.int()?) {
            ..=0 => return Err(Fault::illegal("bound must be positive")),
            bound if bound.count_ones() == 1 => (bound * next(31)) >> 31,
            bound => loop {
                let bits = next(31);
                if bits - bits % bound + bound <= 1 << 31 {
                    break bits % bound;
                }
            },
        } as i32),
        _ => return Ok(None),
    }))
}
