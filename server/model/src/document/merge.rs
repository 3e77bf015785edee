//! Applies a partial update to a source. What the update leaves alone keeps its order and spelling.

use std::borrow::Cow;

use indexmap::IndexMap;

use super::as_text;
use super::scanner::{ScalarKind, Scanner, Shape};
use crate::Result;
use crate::json::ObjectWriter;

/// Merges objects key by key; any other value is replaced whole. `None` if nothing changes.
pub fn merge(source: &[u8], change: &[u8]) -> Result<Option<Vec<u8>>> {
    let mut merged = Vec::with_capacity(source.len() + change.len());
    let changed = merge_objects(as_text(source)?, as_text(change)?, &mut merged)?;
    Ok(changed.then_some(merged))
}

fn merge_objects(old: &str, new: &str, out: &mut Vec<u8>) -> Result<bool> {
    let (old, new) = (members(old)?, members(new)?);
    let mut writer = ObjectWriter::new(out);
    let mut changed = false;
    for (key, before) in &old {
        match new.get(key) {
            Some(after) if before.starts_with('{') && after.starts_with('{') => {
                changed |= merge_objects(before, after, writer.key(key))?;
            }
            Some(after) if !is_same(before, after)? => {
                changed = true;
                writer.raw(key, after.as_bytes());
            }
            _ => drop(writer.raw(key, before.as_bytes())),
        }
    }
    for (key, added) in new.iter().filter(|(key, _)| !old.contains_key(*key)) {
        changed = true;
        writer.raw(key, added.as_bytes());
    }
    Ok(changed)
}

fn members(object: &str) -> Result<IndexMap<Cow<'_, str>, &str>> {
    let mut members = IndexMap::new();
    let mut scanner = Scanner::new(object);
    scanner.object(|scanner, key| scanner.skip().map(|value| _ = members.insert(key, value)))?;
    scanner.finish().map(|()| members)
}

fn items(array: &str) -> Result<Vec<&str>> {
    let mut items = Vec::new();
    Scanner::new(array).array(|scanner| scanner.skip().map(|item| items.push(item)))?;
    Ok(items)
}

/// Whether two values differ only in spelling. As in Elasticsearch, `1` is not `1.0`.
fn is_same(a: &str, b: &str) -> Result<bool> {
    let (mut left, mut right) = (Scanner::new(a), Scanner::new(b));
    Ok(match (left.shape(), right.shape()) {
        _ if a == b => true,
        (Shape::Object, Shape::Object) => {
            let (a, b) = (members(a)?, members(b)?);
            a.len() == b.len() && all_same(a.iter().map(|(key, a)| (*a, b.get(key).copied())))?
        }
        (Shape::Array, Shape::Array) => {
            let (a, b) = (items(a)?, items(b)?);
            a.len() == b.len() && all_same(a.into_iter().zip(b.into_iter().map(Some)))?
        }
        (Shape::Scalar, Shape::Scalar) => match (left.scalar()?, right.scalar()?) {
            (a, b) if a.kind == ScalarKind::Decimal && b.kind == ScalarKind::Decimal => {
                a.text.parse::<f64>() == b.text.parse()
            }
            (a, b) => a == b,
        },
        _ => false,
    })
}

fn all_same<'a>(mut pairs: impl Iterator<Item = (&'a str, Option<&'a str>)>) -> Result<bool> {
    pairs.try_fold(true, |same, (a, b)| match b {
        Some(b) if same => is_same(a, b),
        _ => Ok(false),
    })
}
