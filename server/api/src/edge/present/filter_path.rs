//! `?filter_path`: keeps the parts of a response that some dotted paths name.
//!
//! `*` stands for any part of a key and `**` for any number of levels. A path that starts with
//! `-` removes what it names. Arrays are looked through, and whatever the filter leaves empty is
//! dropped. A value that is kept whole is copied as it is.

use flotilla_model::json::Members;
use flotilla_model::pattern::matches;
use flotilla_model::{ErrorKind, Result};
use serde_json::value::RawValue;

/// The most steps in all paths together. Each key of a response may be compared with each.
const MAX_STEPS: usize = 1024;

pub struct FilterPath {
    includes: Vec<Vec<String>>,
    excludes: Vec<Vec<String>>,
}

/// The steps of each path that are still to match, at some place in the response.
#[derive(Clone)]
struct Pending<'a>(Vec<&'a [String]>);

impl FilterPath {
    pub fn new(paths: &[String]) -> Result<Self> {
        let (mut includes, mut excludes) = (Vec::new(), Vec::new());
        for path in paths {
            match path.strip_prefix('-') {
                Some(excluded) => excludes.push(steps(excluded)),
                None => includes.push(steps(path)),
            }
        }
        if includes.iter().chain(&excludes).flatten().count() > MAX_STEPS {
            let reason = format!("[filter_path] names more than [{MAX_STEPS}] keys");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        Ok(Self { includes, excludes })
    }

    pub fn apply(&self, json: Vec<u8>) -> Vec<u8> {
        let Ok(text) = str::from_utf8(&json) else {
            return json;
        };
        let includes = (!self.includes.is_empty()).then(|| Pending::all(&self.includes));
        let excludes = Pending::all(&self.excludes);
        let mut out = Vec::new();
        if !write(text.trim_start(), includes.as_ref(), &excludes, &mut out) {
            out = if text.starts_with('[') { b"[]" } else { b"{}" }.to_vec();
        }
        out
    }
}

/// Splits a path at its dots. `\.` is a dot within a key.
fn steps(path: &str) -> Vec<String> {
    let mut steps: Vec<String> = Vec::new();
    for piece in path.split('.') {
        match steps.last_mut() {
            Some(last) if last.ends_with('\\') => {
                last.pop();
                last.push('.');
                last.push_str(piece);
            }
            _ => steps.push(piece.to_owned()),
        }
    }
    steps
}

impl<'a> Pending<'a> {
    fn all(paths: &'a [Vec<String>]) -> Self {
        Self(paths.iter().map(Vec::as_slice).collect())
    }

    /// What is pending below `key`, or `None` if a path ends there.
    fn below(&self, key: &str) -> Option<Self> {
        let mut below = Vec::new();
        for &path in &self.0 {
            let any_levels = path.iter().take_while(|step| *step == "**").count();
            let (step, rest) = path[any_levels..].split_first()?;
            if any_levels > 0 {
                below.push(path);
            }
            if matches(step, key) {
                if rest.is_empty() {
                    return None;
                }
                below.push(rest);
            }
        }
        // `**` reaches the same step by many ways, which would otherwise multiply at each level.
        below.sort_unstable_by_key(|rest| rest.as_ptr());
        below.dedup_by_key(|rest| rest.as_ptr());
        Some(Self(below))
    }
}

/// Writes what is kept of a value, and tells whether anything was; if not, the caller discards
/// what was written. Without `includes`, the value is included already.
fn write(json: &str, includes: Option<&Pending>, excludes: &Pending, out: &mut Vec<u8>) -> bool {
    if includes.is_some_and(|pending| pending.0.is_empty()) {
        return false;
    }
    let is_settled = includes.is_none() && excludes.0.is_empty();
    if !is_settled
        && json.starts_with('{')
        && let Ok(Members(members)) = serde_json::from_str(json)
        && !members.is_empty()
    {
        return write_all(*b"{}", members, out, |(key, value), out| {
            let Some(excludes) = excludes.below(&key) else {
                return false;
            };
            let includes = includes.and_then(|pending| pending.below(&key));
            serde_json::to_writer(&mut *out, &key).expect("a string is valid JSON");
            out.push(b':');
            write(value.get(), includes.as_ref(), &excludes, out)
        });
    }
    if !is_settled
        && json.starts_with('[')
        && let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(json)
        && !items.is_empty()
    {
        return write_all(*b"[]", items, out, |item, out| {
            write(item.get(), includes, excludes, out)
        });
    }
    if includes.is_none() {
        out.extend(json.as_bytes());
    }
    includes.is_none()
}

fn write_all<T>(
    [open, close]: [u8; 2],
    entries: Vec<T>,
    out: &mut Vec<u8>,
    mut write_entry: impl FnMut(T, &mut Vec<u8>) -> bool,
) -> bool {
    let mut any = false;
    for entry in entries {
        let before = out.len();
        out.push(if any { b',' } else { open });
        if write_entry(entry, out) {
            any = true;
        } else {
            out.truncate(before);
        }
    }
    out.push(close);
    any
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filtered(paths: &str) -> String {
        let json = r#"{"took":1,"a.b":{},"hits":[{"_id":"1","_source":{ "n": 1.0 }},{"_id":"2"}]}"#;
        let paths: Vec<_> = paths.split(',').map(String::from).collect();
        String::from_utf8(FilterPath::new(&paths).unwrap().apply(json.into())).unwrap()
    }

    #[test]
    fn paths_look_through_arrays_and_keep_values_as_written() {
        let expected = r#"{"took":1,"hits":[{"_source":{ "n": 1.0 }}]}"#;
        assert_eq!(filtered("took,hits._s*"), expected);
        assert_eq!(filtered("**.n"), r#"{"hits":[{"_source":{"n":1.0}}]}"#);
        assert_eq!(filtered(r"a\.b"), r#"{"a.b":{}}"#);
    }

    #[test]
    fn exclusions_win_and_nothing_leaves_an_empty_object() {
        let expected = r#"{"hits":[{"_id":"1"},{"_id":"2"}]}"#;
        assert_eq!(filtered("hits,-**._source"), expected);
        assert_eq!(filtered("-hits"), r#"{"took":1,"a.b":{}}"#);
        assert_eq!(filtered("took.deeper"), "{}");
    }
}
