//! Turns a record of JSON, or the text of a file, into a write.

use anyhow::{Result, anyhow, bail};
use flotilla_client::Write;
use indexmap::IndexMap;
use serde::Serialize;
use serde_json::value::RawValue;

/// The server keeps this name for itself, so it is taken out of a record that has it.
const RESERVED_ID: &str = "_id";

type Members<'a> = IndexMap<String, &'a RawValue, foldhash::fast::RandomState>;

/// The record is stored as it was written. Its id is its `id_field`, which it then must have, or
/// else its `_id` or `id`, or else a generated one.
pub fn from_record(index: &str, record: &[u8], id_field: Option<&str>) -> Result<Write> {
    let (whole, mut members) = parse(record)?;
    let id = match id_field {
        Some(field) => {
            Some(id_in(&members, field)?.ok_or_else(|| anyhow!("it has no [{field}] for an id"))?)
        }
        None if members.contains_key(RESERVED_ID) => id_in(&members, RESERVED_ID)?,
        None => id_in(&members, "id")?,
    };
    match members.shift_remove(RESERVED_ID) {
        Some(_) => write(index, id.as_deref(), &members),
        None => write(index, id.as_deref(), &whole),
    }
}

pub fn from_prose(index: &str, path: &str, title: &str, text: &str) -> Result<Write> {
    #[derive(Serialize)]
    struct Prose<'a> {
        title: &'a str,
        text: &'a str,
    }

    write(index, Some(path), &Prose { title, text })
}

/// Whether the record is a line such as `{"index": {"_id": "7"}}` of a `_bulk` request.
pub fn is_bulk_action(record: &[u8]) -> bool {
    let Ok((_, members)) = parse(record) else {
        return false;
    };
    let is_action = |(name, value): (&String, &&RawValue)| {
        let is_target = |key: &String| key.starts_with('_') || key == "routing";
        ["index", "create", "update", "delete"].contains(&name.as_str())
            && parse(value.get().as_bytes()).is_ok_and(|(_, target)| target.keys().all(is_target))
    };
    members.len() == 1 && members.iter().all(is_action)
}

fn write(index: &str, id: Option<&str>, document: &impl Serialize) -> Result<Write> {
    Ok(match id {
        Some(id) => Write::put(index, id, document)?,
        None => Write::add(index, document)?,
    })
}

fn parse(record: &[u8]) -> Result<(&RawValue, Members<'_>)> {
    let text = str::from_utf8(record).map_err(|error| {
        let place = error.valid_up_to() + 1;
        anyhow!(
            "byte {place} is not UTF-8; name the file's encoding, as in --encoding windows-1252"
        )
    })?;
    // Files that were joined with `cat` have a byte-order mark at each seam.
    let text = text.trim_start_matches('\u{feff}');
    if !text.starts_with('{') {
        bail!("expected a JSON object, but found [{text:.40}]");
    }
    let both = serde_json::from_str(text).and_then(|raw| Ok((raw, serde_json::from_str(text)?)));
    both.map_err(|error| {
        let problem = error.to_string().replace(" line 1 column ", " column ");
        anyhow!("not valid JSON: {problem}")
    })
}

fn id_in(members: &Members<'_>, field: &str) -> Result<Option<String>> {
    let Some(json) = members.get(field).map(|value| value.get()) else {
        return Ok(None);
    };
    match json.as_bytes() {
        b"null" => Ok(None),
        [b'"', ..] => Ok(Some(serde_json::from_str(json)?)),
        [b'-' | b'0'..=b'9', ..] => Ok(Some(json.to_owned())),
        _ => bail!("[{field}] is neither text nor a number; name the id's field with --id-field"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn id(record: &str, field: Option<&str>) -> String {
        match from_record("books", record.as_bytes(), field) {
            Ok(write) => write.id().unwrap_or("generated").to_owned(),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn the_id_is_the_named_field_or_the_usual_one() {
        assert_eq!(id(r#"{"id": "a\u00e9"}"#, None), "aé");
        assert_eq!(
            id(r#"{"id": 18446744073709551616}"#, None),
            "18446744073709551616"
        );
        assert_eq!(id(r#"{"id": 1, "_id": "b"}"#, None), "b");
        assert_eq!(id(r#"{"id": null}"#, None), "generated");
        assert_eq!(id(r#"{"id": 1, "isbn": 2}"#, Some("isbn")), "2");
        assert_eq!(
            id(r#"{"id": 1}"#, Some("isbn")),
            "it has no [isbn] for an id"
        );
        assert_eq!(
            id(r#"{"id": ""}"#, None),
            "an id must have 1 to 512 bytes, but [] has 0"
        );
    }

    #[test]
    fn only_the_lines_of_a_bulk_request_look_like_them() {
        assert!(is_bulk_action(br#"{"index": {"_id": "7"}}"#));
        assert!(is_bulk_action(br#"{"create": {}}"#));
        assert!(!is_bulk_action(br#"{"index": 3}"#));
        assert!(!is_bulk_action(br#"{"update": {"text": "news"}}"#));
    }
}
