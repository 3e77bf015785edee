//! Finds what a stored source has at a dotted path, without reading the rest of it into memory.

use std::borrow::Cow;

use indexmap::IndexMap;
use serde_json::Value;
use serde_json::value::RawValue;

/// The JSON of each value at the path, in the order of the source: through arrays and dotted keys,
/// and without nulls. What is not JSON has no values.
pub fn json_at<'a>(source: &'a [u8], path: &str) -> Vec<Cow<'a, str>> {
    let mut found = Vec::new();
    let text = str::from_utf8(source).unwrap_or_default();
    collect(text.trim_start_matches('\u{feff}').trim(), path, &mut found);
    found
}

/// The strings, numbers and booleans at the path, as they are spelled.
pub fn texts_at<'a>(source: &'a [u8], path: &str) -> impl Iterator<Item = String> + use<'a> {
    json_at(source, path)
        .into_iter()
        .filter_map(|json| match json.as_bytes().first()? {
            b'{' => None,
            b'"' => serde_json::from_str(&json).ok(),
            _ => Some(json.into_owned()),
        })
}

/// An object with one key.
pub fn wrapped(key: &str, json: &str) -> String {
    format!("{{{}:{json}}}", Value::from(key))
}

fn collect<'a>(json: &'a str, path: &str, found: &mut Vec<Cow<'a, str>>) {
    match json.as_bytes().first() {
        None | Some(b'n') => {}
        Some(b'[') => {
            let items: Vec<&RawValue> = serde_json::from_str(json).unwrap_or_default();
            items
                .into_iter()
                .for_each(|item| collect(item.get(), path, found));
        }
        _ if path.is_empty() => found.push(json.into()),
        Some(b'{') => {
            let entries: IndexMap<String, &RawValue> =
                serde_json::from_str(json).unwrap_or_default();
            for (key, value) in entries {
                if let Some(rest) = after(path, &key) {
                    collect(value.get(), rest, found);
                } else if let Some(rest) = after(&key, path) {
                    found.push(wrapped(rest, value.get()).into());
                }
            }
        }
        _ => {}
    }
}

/// What is left of a path after some of its keys.
fn after<'a>(path: &'a str, start: &str) -> Option<&'a str> {
    match path.strip_prefix(start)? {
        "" => Some(""),
        rest => rest.strip_prefix('.'),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOURCE: &[u8] =
        br#" {"a": [{"b": [1.50, "x\n", null]}, {"b": {"c": 2}}], "a.b": true, "ab": 3}"#;

    #[test]
    fn a_path_leads_through_arrays_and_dotted_keys() {
        assert_eq!(
            Vec::from_iter(texts_at(SOURCE, "a.b")),
            ["1.50", "x\n", "true"]
        );
    }

    #[test]
    fn a_dotted_key_stands_for_an_object() {
        assert_eq!(
            json_at(SOURCE, "a")[1..],
            [r#"{"b": {"c": 2}}"#, r#"{"b":true}"#]
        );
    }
}
