//! Regular expressions. They never backtrack, so a search is paid for by its lengths.

use std::sync::Arc;

use flotilla_model::ErrorKind;
use regex::Captures;

use super::strings::strings;
use super::{Found, place};
use crate::fault::{Fault, Result};
use crate::machine::Machine;
use crate::syntax::Pattern;
use crate::value::{Heap, ListId, ListKind, Object, ObjectId, Value};

/// The first match that starts at `from` or later, or that `is_whole`.
fn search<'t>(
    heap: &mut Heap,
    pattern: &Pattern,
    is_whole: bool,
    text: &'t str,
    from: usize,
) -> Result<Option<Captures<'t>>> {
    let Some(rest) = text.len().checked_sub(from) else {
        return Ok(None);
    };
    // A search cannot be stopped, and may look at all the rest whatever it finds.
    heap.check_time(rest.saturating_mul(pattern.weight))?;
    heap.scan(rest.saturating_mul(pattern.weight))?;
    let regex = if is_whole {
        &pattern.whole
    } else {
        &pattern.part
    };
    let found = regex.captures_at(text, from);
    let end = found
        .as_ref()
        .map_or(text.len(), |found| found.get_match().end());
    heap.work((end - from + 8) * pattern.weight).map(|()| found)
}

/// Where the search after a match starts: past it, and past one more character if it is empty.
fn after(text: &str, found: &Captures) -> usize {
    let found = found.get_match();
    let next = text[found.end()..].chars().next().map_or(1, char::len_utf8);
    found.end() + if found.is_empty() { next } else { 0 }
}

fn groups(heap: &mut Heap, found: &Captures) -> Result<ListId> {
    let group = |group: Option<regex::Match>| {
        group.map_or(Ok(Value::Null), |it| heap.new_text(it.as_str()))
    };
    let groups = found.iter().map(group).collect::<Result<_>>()?;
    heap.keep(ListKind::List, groups)
}

/// `text =~ pattern` and `text ==~ pattern`.
pub(super) fn operator(machine: &mut Machine, name: &str, arguments: &[Value]) -> Found {
    let ("=~" | "==~", [text, Value::Pattern(pattern)]) = (name, arguments) else {
        return Ok(None);
    };
    let regex = &machine.program.patterns[*pattern];
    Ok(Some(
        search(machine.heap, regex, name == "==~", text.text()?, 0)?
            .is_some()
            .into(),
    ))
}

pub(super) fn method(
    machine: &mut Machine,
    pattern: usize,
    name: &str,
    arguments: &[Value],
) -> Found {
    let (heap, regex) = (&mut *machine.heap, &machine.program.patterns[pattern]);
    Ok(Some(match (name, arguments) {
        ("matcher", [text]) => heap.new_object(Object::Matcher {
            pattern,
            text: text.text()?.clone(),
            from: 0,
            groups: None,
        })?,
        ("split", [text] | [text, _]) => {
            let (text, most) = (text.text()?, arguments.get(1).map_or(Ok(0), Value::int)?);
            let (mut parts, mut start, mut from) = (Vec::new(), 0, 0);
            while (most <= 0 || parts.len() + 1 < most as usize)
                && let Some(found) = search(heap, regex, false, text, from)?
            {
                let range = found.get_match().range();
                parts.extend((range.end > 0).then(|| &text[start..range.start]));
                (start, from) = (range.end, after(text, &found));
            }
            parts.push(&text[start..]);
            while most == 0 && !text.is_empty() && parts.last() == Some(&"") {
                parts.pop();
            }
            strings(heap, parts.into_iter())?
        }
        _ => return Ok(None),
    }))
}

pub(super) fn method_of_matcher(
    machine: &mut Machine,
    id: ObjectId,
    name: &str,
    arguments: &[Value],
) -> Found {
    let heap = &mut *machine.heap;
    let Object::Matcher {
        pattern,
        text,
        from,
        groups: last,
    } = heap.object(id).clone()
    else {
        return Ok(None);
    };
    let regex = &machine.program.patterns[pattern];
    let part = &regex.part;
    let group = |index: &Value| {
        let unmatched = || Fault::new(ErrorKind::IllegalState, "No match found");
        let groups = &heap.list(last.ok_or_else(unmatched)?).items;
        Ok(Some(groups[place(index, groups.len())?].clone()))
    };
    let found = match (name, arguments) {
        ("group", []) => return group(&Value::Int(0)),
        ("group", [index]) => return group(index),
        ("namedGroup", [name]) => {
            let name = name.text()?;
            return group(&Value::place(
                part.capture_names().position(|own| own == Some(name)),
            ));
        }
        ("groupCount", []) => return Ok(Some(Value::count(part.captures_len() - 1))),
        ("replaceAll" | "replaceFirst", [template]) => {
            let template = template.text()?;
            let expand =
                |machine: &mut Machine, found: &Captures| expand(machine.heap, template, found);
            return replace(machine, pattern, &text, name == "replaceAll", expand).map(Some);
        }
        ("find", []) => search(heap, regex, false, &text, from)?,
        ("matches", []) => search(heap, regex, true, &text, 0)?,
        _ => return Ok(None),
    };
    let from = found
        .as_ref()
        .map_or(usize::MAX, |found| after(&text, found));
    let groups = found.map(|found| groups(heap, &found)).transpose()?;
    *heap.object_mut(id) = Object::Matcher {
        pattern,
        text,
        from,
        groups,
    };
    Ok(Some(groups.is_some().into()))
}

/// Replaces matches with what a function makes of their matcher.
pub(super) fn replace_by(
    machine: &mut Machine,
    pattern: usize,
    text: &Arc<str>,
    all: bool,
    function: &Value,
) -> Result<Value> {
    replace(machine, pattern, text, all, |machine, found| {
        let groups = Some(groups(machine.heap, found)?);
        let matcher = Object::Matcher {
            pattern,
            text: text.clone(),
            from: usize::MAX,
            groups,
        };
        let matcher = machine.heap.new_object(matcher)?;
        Ok(machine.apply(function, &matcher)?.text()?.to_string())
    })
}

fn replace(
    machine: &mut Machine,
    pattern: usize,
    text: &str,
    all: bool,
    mut replacement: impl FnMut(&mut Machine, &Captures) -> Result<String>,
) -> Result<Value> {
    let regex = &machine.program.patterns[pattern];
    let (mut out, mut start, mut from) = (String::new(), 0, 0);
    while let Some(found) = search(machine.heap, regex, false, text, from)? {
        let replacement = replacement(machine, &found)?;
        let kept = &text[start..found.get_match().start()];
        // Paid for as it grows, since the function may itself replace.
        machine.heap.grow(kept.len() + replacement.len())?;
        out.extend([kept, &replacement]);
        (start, from) = (
            found.get_match().end(),
            if all { after(text, &found) } else { usize::MAX },
        );
    }
    machine.heap.new_text(out + &text[start..])
}

/// Java's template: `$1` and `${name}` are groups, and a backslash quotes.
fn expand(heap: &mut Heap, template: &str, found: &Captures) -> Result<String> {
    let (mut out, mut rest) = (String::new(), template);
    while let Some(special) = rest.find(['$', '\\']) {
        heap.append(&mut out, &rest[..special])?;
        let (is_group, after) = (rest[special..].starts_with('$'), &rest[special + 1..]);
        let (first, others) = after.split_at(after.ceil_char_boundary(1));
        let (part, after) = match (is_group, first.parse::<usize>(), others.split_once('}')) {
            (false, ..) => (Some(first), others),
            (_, Ok(group), _) if group < found.len() => {
                (found.get(group).map(|it| it.as_str()), others)
            }
            (_, _, Some((name, after))) if first == "{" => {
                (found.name(name).map(|it| it.as_str()), after)
            }
            _ => return Err(Fault::illegal("Illegal group reference")),
        };
        heap.scan(others.len())?;
        heap.append(&mut out, part.unwrap_or(""))?;
        rest = after;
    }
    heap.append(&mut out, rest).map(|()| out)
}
