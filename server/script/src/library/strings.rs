//! Strings and their builders. As in Java, lengths and places count UTF-16 units.

use std::ops::Range;
use std::sync::Arc;

use super::collections::join;
use super::{Found, boundary, patterns, place, span};
use crate::fault::{Fault, Result};
use crate::machine::Machine;
use crate::value::{Heap, ListKind, Object, ObjectId, Type, Value, hash_of_text};

fn length(text: &str) -> usize {
    if text.is_ascii() {
        text.len()
    } else {
        text.encode_utf16().count()
    }
}

/// Where a unit starts, in bytes. The second half of a character counts as the next one.
fn offset(text: &str, unit: usize) -> usize {
    if text.is_ascii() {
        return unit.min(text.len());
    }
    let mut units = 0;
    let mut characters = text.char_indices();
    let found = characters.find(|(_, character)| {
        units += character.len_utf16();
        units - character.len_utf16() >= unit
    });
    found.map_or(text.len(), |(offset, _)| offset)
}

fn bytes(text: &str, units: Range<usize>) -> Range<usize> {
    offset(text, units.start)..offset(text, units.end)
}

/// Counts going over a text. Any but ASCII takes far longer.
fn scan(heap: &mut Heap, text: &str) -> Result<()> {
    heap.scan(if text.is_ascii() {
        text.len() / 4
    } else {
        text.len() * 8
    })
}

pub(super) fn method(
    machine: &mut Machine,
    text: &Arc<str>,
    name: &str,
    arguments: &[Value],
) -> Found {
    let heap = &mut *machine.heap;
    scan(heap, text)?;
    Ok(Some(match (name, arguments) {
        ("length", []) => Value::count(length(text)),
        ("isEmpty", []) => text.is_empty().into(),
        ("isBlank", []) => text.trim().is_empty().into(),
        ("charAt" | "codePointAt", [index]) => {
            let place = place(index, length(text))?;
            let unit = match text.is_ascii() {
                true => text.as_bytes()[place].into(),
                false => text.encode_utf16().nth(place).unwrap_or(0),
            };
            let whole = text[offset(text, place)..].chars().next();
            match name {
                "charAt" => Value::Char(unit),
                _ => Value::Int(whole.map_or(unit.into(), |whole| whole as i32)),
            }
        }
        ("substring" | "subSequence", [from] | [from, _]) => {
            heap.new_text(&text[bytes(text, span(from, arguments.get(1), length(text))?)])?
        }
        ("startsWith", [other]) => text.starts_with(&**other.text()?).into(),
        ("endsWith", [other]) => text.ends_with(&**other.text()?).into(),
        ("replaceAll" | "replaceFirst", [Value::Pattern(pattern), function]) => {
            patterns::replace_by(machine, *pattern, text, name == "replaceAll", function)?
        }
        ("toString", []) => Value::Text(text.clone()),
        _ => return slow_method(heap, text, name, arguments),
    }))
}

/// Those that do more with each byte than to copy it.
fn slow_method(heap: &mut Heap, text: &str, name: &str, arguments: &[Value]) -> Found {
    let other = arguments
        .iter()
        .filter_map(|other| other.text().ok())
        .map(|other| other.len());
    heap.scan(4 * (text.len() + other.sum::<usize>()))?;
    let units = |found: Option<usize>| Value::place(found.map(|bytes| length(&text[..bytes])));
    let from = |from: &Value| from.int().map(|from| offset(text, from.max(0) as usize));
    Ok(Some(match (name, arguments) {
        ("contains", [other]) => text.contains(&**other.text()?).into(),
        ("indexOf", [other]) => units(text.find(&**other.text()?)),
        ("indexOf", [other, start]) => {
            let start = from(start)?;
            units(
                text[start..]
                    .find(&**other.text()?)
                    .map(|found| start + found),
            )
        }
        ("lastIndexOf", [other]) => units(text.rfind(&**other.text()?)),
        ("lastIndexOf", [other, last]) => {
            let end = text.floor_char_boundary(from(last)? + other.text()?.len());
            units(
                text[..end]
                    .rfind(&**other.text()?)
                    .filter(|_| last.int().is_ok_and(|it| it >= 0)),
            )
        }
        ("hashCode", []) => Value::Int(hash_of_text(text)),
        ("compareTo", [other]) => Value::Int(difference(text, other.text()?)),
        ("compareToIgnoreCase", [other]) => Value::Int(difference(
            &text.to_lowercase(),
            &other.text()?.to_lowercase(),
        )),
        ("equalsIgnoreCase", [Value::Null]) => false.into(),
        ("equalsIgnoreCase", [other]) => {
            (text.to_lowercase() == other.text()?.to_lowercase()).into()
        }
        ("toLowerCase", [] | [Value::Locale]) => heap.new_text(text.to_lowercase())?,
        ("toUpperCase", [] | [Value::Locale]) => heap.new_text(text.to_uppercase())?,
        ("trim", []) => heap.new_text(text.trim_matches(|character| character <= ' '))?,
        ("strip", []) => heap.new_text(text.trim())?,
        ("concat", [other]) => heap.new_text([text, other.text()?].concat())?,
        ("replace", [old, new]) => {
            let (old, new) = (heap.print(old)?, heap.print(new)?);
            heap.check_room(text.len() + text.matches(&old).count().saturating_mul(new.len()))?;
            heap.new_text(text.replace(&old, &new))?
        }
        ("splitOnToken", [token] | [token, _]) => {
            let most = arguments.get(1).map_or(Ok(0), Value::int)?;
            let most = match token.text()?.is_empty() {
                true => 1,
                false => usize::try_from(most)
                    .ok()
                    .filter(|most| *most > 0)
                    .unwrap_or(usize::MAX),
            };
            strings(heap, text.splitn(most, &**token.text()?))?
        }
        ("toCharArray", []) => {
            heap.check_room(text.len() * size_of::<Value>())?;
            heap.new_list(
                ListKind::Array(Type::Char),
                text.encode_utf16().map(Value::Char).collect(),
            )?
        }
        ("split" | "matches", _) => {
            return Err(Fault::illegal(format!(
                "Painless has no [String.{name}]; use [splitOnToken] or a pattern, as in [/,/.split(text)]"
            )));
        }
        _ => return Ok(None),
    }))
}

/// A `String[]`.
pub(super) fn strings<'a>(heap: &mut Heap, parts: impl Iterator<Item = &'a str>) -> Result<Value> {
    let parts = parts
        .map(|part| heap.new_text(part))
        .collect::<Result<_>>()?;
    heap.new_list(ListKind::Array(Type::Class("String")), parts)
}

fn difference(a: &str, b: &str) -> i32 {
    match a.encode_utf16().zip(b.encode_utf16()).find(|(a, b)| a != b) {
        Some((a, b)) => i32::from(a) - i32::from(b),
        None => length(a) as i32 - length(b) as i32,
    }
}

pub(super) fn function(machine: &mut Machine, name: &str, arguments: &[Value]) -> Found {
    let heap = &mut *machine.heap;
    let text = match (name, arguments) {
        ("new", []) => String::new(),
        ("valueOf", [value]) => heap.print(value)?,
        ("join", [separator, items]) => {
            let items = heap.items(items)?;
            join(heap, &items, separator.text()?)?
        }
        ("format", [template, values] | [Value::Locale, template, values]) => {
            let values = heap.items(values)?;
            format(heap, template.text()?, values)?
        }
        _ => return Ok(None),
    };
    heap.new_text(text).map(Some)
}

/// Takes `%s`, `%d`, `%f`, `%x` and `%b`, with a width, a precision and the flags `-`, `0` and `,`.
fn format(heap: &mut Heap, template: &str, values: Vec<Value>) -> Result<String> {
    let (mut out, mut values, mut rest) = (String::new(), values.into_iter(), template);
    while let Some((plain, after)) = rest.split_once('%') {
        heap.append(&mut out, plain)?;
        let options = after
            .bytes()
            .take_while(|byte| b"-,.0123456789".contains(byte))
            .count();
        let (options, after) = after.split_at(options);
        let unsupported = || {
            Fault::illegal(format!(
                "the format [%{options}{after:.1}] is not supported"
            ))
        };
        let sizes = options.trim_start_matches(['-', ',', '0']);
        let flags = &options[..options.len() - sizes.len()];
        let (width, precision) = sizes.split_once('.').unwrap_or((sizes, ""));
        let size = |digits: &str| {
            (!digits.is_empty())
                .then(|| digits.parse::<u8>())
                .transpose()
        };
        let (width, precision) = size(width)
            .ok()
            .zip(size(precision).ok())
            .ok_or_else(unsupported)?;
        let mut next = || {
            values
                .next()
                .ok_or_else(|| Fault::illegal("a format has too few values"))
        };
        let text = match after.as_bytes().first() {
            Some(b'%') => "%".to_owned(),
            Some(b'n') => "\n".to_owned(),
            Some(b's' | b'b') => {
                let most = precision.map_or(usize::MAX, usize::from);
                heap.print(&next()?)?.chars().take(most).collect()
            }
            Some(b'd') => next()?.long()?.to_string(),
            Some(b'x') => match next()? {
                Value::Int(number) => format!("{number:x}"),
                other => format!("{:x}", other.long()?),
            },
            Some(b'f') => fixed(next()?.double()?, precision.unwrap_or(6).into()),
            _ => return Err(unsupported()),
        };
        heap.work(16)?;
        heap.append(&mut out, &padded(text, flags, width.unwrap_or(0).into()))?;
        rest = &after[1..];
    }
    heap.append(&mut out, rest).map(|()| out)
}

/// Java rounds the shortest digits that spell a number, and a half goes up.
fn fixed(number: f64, precision: usize) -> String {
    let shortest = number.to_string();
    let fraction = shortest
        .split_once('.')
        .map_or("", |(_, fraction)| fraction);
    let is_half = fraction.len() == precision + 1 && fraction.ends_with('5');
    let number = if is_half {
        number.abs().next_up().copysign(number)
    } else {
        number
    };
    format!("{number:.precision$}")
}

fn padded(mut text: String, flags: &str, width: usize) -> String {
    let sign = usize::from(text.starts_with('-'));
    if flags.contains(',') {
        let digits = text[sign..]
            .bytes()
            .take_while(u8::is_ascii_digit)
            .count()
            .min(400);
        (1..digits.div_ceil(3)).for_each(|group| text.insert(sign + digits - 3 * group, ','));
    }
    let missing = width.saturating_sub(length(&text));
    let (place, filler) = match (flags.contains('-'), flags.contains('0')) {
        (true, _) => (text.len(), " "),
        (_, true) => (sign, "0"),
        _ => (0, " "),
    };
    text.insert_str(place, &filler.repeat(missing));
    text
}

pub(super) fn method_of_builder(
    machine: &mut Machine,
    id: ObjectId,
    name: &str,
    arguments: &[Value],
) -> Found {
    let heap = &mut *machine.heap;
    let added = match (name, arguments) {
        ("append", [added]) | ("insert", [_, added]) => heap.print(added)?,
        _ => String::new(),
    };
    heap.grow(2 * added.len())?;
    let Object::Builder(text) = heap.object_mut(id) else {
        return Ok(None);
    };
    let size = text.len();
    match (name, arguments) {
        ("append", [_]) => {
            text.push_str(&added);
            return Ok(Some(Value::Object(id)));
        }
        ("insert", [at, _]) => text.insert_str(offset(text, boundary(at, length(text))?), &added),
        ("setLength", [end]) => text.truncate(offset(text, boundary(end, length(text))?)),
        ("reverse", []) => *text = text.chars().rev().collect(),
        ("deleteCharAt", [at]) => {
            let at = place(at, length(text))?;
            text.replace_range(bytes(text, at..at + 1), "");
        }
        ("length" | "charAt" | "substring" | "indexOf" | "lastIndexOf", _) => {
            let copy = text.as_str().into();
            return method(machine, &copy, name, arguments);
        }
        _ => return Ok(None),
    }
    heap.scan(4 * size).map(|()| Some(Value::Object(id)))
}
