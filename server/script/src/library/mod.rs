//! The methods, constructors and constants of the classes that a script can use.
//!
//! Each module matches on a name and its arguments, and answers `None` for what is not its own.
//! A method pays the heap for the time and memory that it takes beyond a step.

mod collections;
mod dates;
mod lists;
mod maps;
mod moving;
mod numbers;
mod objects;
mod patterns;
mod scoring;
mod streams;
mod strings;
mod times;

use flotilla_model::ErrorKind;

pub(crate) use self::dates::Zones;
pub(crate) use self::lists::no_value;
pub(crate) use self::scoring::is_score_function;
use crate::fault::{Fault, Result};
use crate::machine::Machine;
use crate::value::{ListKind, Value};

type Found = Result<Option<Value>>;

pub(crate) fn constant(class: &str, name: &str) -> Option<Value> {
    numbers::constant(class, name).or_else(|| dates::constant(class, name))
}

pub(crate) fn find_method(
    machine: &mut Machine,
    of: &Value,
    name: &str,
    arguments: &[Value],
) -> Found {
    let own = match of {
        Value::Null => {
            let message = format!("Cannot call [{name}] on a null value.");
            return Err(Fault::new(ErrorKind::NullPointer, message));
        }
        Value::Text(text) => strings::method(machine, text, name, arguments),
        Value::List(list) if machine.heap.list(*list).kind == ListKind::Stream => {
            streams::method(machine, of, name, arguments)
        }
        Value::List(list) => lists::method(machine, *list, name, arguments),
        Value::View(..) => collections::method(machine, of, name, arguments),
        Value::Map(map) => maps::method(machine, *map, name, arguments),
        Value::Doc => maps::method_of_doc(machine, name, arguments),
        Value::Object(id) => objects::method(machine, *id, name, arguments),
        Value::Pattern(pattern) => patterns::method(machine, *pattern, name, arguments),
        Value::Point(point) => scoring::method_of_point(*point, name, arguments),
        Value::Time(time) => times::method(machine, time, name, arguments),
        _ if of.is_number() => numbers::method(machine, of, name, arguments),
        _ => dates::method(machine, of, name, arguments),
    };
    match own? {
        None => objects::method_of_any(machine, of, name, arguments),
        found => Ok(found),
    }
}

pub(crate) fn call_method(
    machine: &mut Machine,
    of: &Value,
    name: &str,
    arguments: &[Value],
) -> Result<Value> {
    let found = find_method(machine, of, name, arguments)?;
    found.ok_or_else(|| unknown(machine.heap.class_of(of), name, arguments))
}

fn find_static(machine: &mut Machine, class: &str, name: &str, arguments: &[Value]) -> Found {
    match class {
        "" => scoring::function(machine, name, arguments),
        "Math" | "StrictMath" => numbers::math(machine, name, arguments),
        "Integer" | "Long" | "Short" | "Byte" | "Float" | "Double" | "Boolean" | "Character" => {
            numbers::function(machine, class, name, arguments)
        }
        "String" => strings::function(machine, name, arguments),
        "Pattern" => patterns::operator(machine, name, arguments),
        "MovingFunctions" => moving::function(machine, name, arguments),
        "Collectors" | "Stream" | "IntStream" | "Optional" => {
            streams::function(machine, class, name, arguments)
        }
        "Collections" | "Arrays" => lists::function(machine, name, arguments),
        "ArrayList" | "LinkedList" | "HashSet" | "LinkedHashSet" | "TreeSet" | "HashMap"
        | "LinkedHashMap" | "TreeMap"
            if name == "new" =>
        {
            collections::construct(machine, class, arguments)
        }
        _ => match dates::function(machine, class, name, arguments)? {
            None => objects::function(machine, class, name, arguments),
            found => Ok(found),
        },
    }
}

pub(crate) fn call_static(
    machine: &mut Machine,
    class: &str,
    name: &str,
    arguments: &[Value],
) -> Result<Value> {
    find_static(machine, class, name, arguments)?.ok_or_else(|| unknown(class, name, arguments))
}

/// `Class::name` is a static method, or a method of its first argument.
pub(crate) fn call_either(
    machine: &mut Machine,
    class: &str,
    name: &str,
    arguments: &[Value],
) -> Result<Value> {
    match (find_static(machine, class, name, arguments)?, arguments) {
        (Some(value), _) => Ok(value),
        (None, [of, rest @ ..]) => call_method(machine, of, name, rest),
        (None, []) => Err(unknown(class, name, arguments)),
    }
}

fn unknown(class: &str, name: &str, arguments: &[Value]) -> Fault {
    let classes: Vec<_> = arguments.iter().map(Value::class).collect();
    let (dot, classes) = (if class.is_empty() { "" } else { "." }, classes.join(", "));
    Fault::illegal(format!(
        "the method [{class}{dot}{name}({classes})] is unknown or not supported"
    ))
}

/// A place from 0 up to and including `length`.
fn boundary(index: &Value, length: usize) -> Result<usize> {
    let index = index.int()?;
    let place = usize::try_from(index).ok().filter(|place| *place <= length);
    place.ok_or_else(|| Fault::out_of_bounds(index, length))
}

/// The place of one of `length` items.
fn place(index: &Value, length: usize) -> Result<usize> {
    match boundary(index, length)? {
        end if end == length => Err(Fault::out_of_bounds(end, length)),
        place => Ok(place),
    }
}

fn span(from: &Value, to: Option<&Value>, length: usize) -> Result<std::ops::Range<usize>> {
    let to = to.map_or(Ok(length), |to| boundary(to, length))?;
    Ok(boundary(from, to)?..to)
}
