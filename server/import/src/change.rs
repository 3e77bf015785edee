//! What an import asks of the index: one change to one document.

use anyhow::{Result, anyhow, bail};
use indexmap::IndexMap;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Map, Value};

/// The server keeps this name for itself, so it is taken out of a record that has it.
const RESERVED_ID: &str = "_id";

pub type Members<'a> = IndexMap<String, &'a RawValue, foldhash::fast::RandomState>;

#[derive(Debug)]
pub struct Change {
    pub action: Action,
    /// `None` if the cluster is to generate it.
    pub id: Option<String>,
    pub routing: Option<String>,
}

#[derive(Debug)]
pub enum Action {
    Put(Box<RawValue>),
    /// Fails if the document exists.
    Create(Box<RawValue>),
    /// Holds the body of an `_update` request.
    Update(Box<RawValue>),
    Delete,
}

impl Change {
    /// The record is stored as it was written. Its id is its `id_field`, which it then must have,
    /// or else its `_id` or `id`, or else a generated one.
    pub fn from_record(record: &[u8], id_field: Option<&str>) -> Result<Self> {
        let (whole, mut members) = parse(record)?;
        let id = match id_field {
            Some(field) => Some(id_in(&members, field)?.ok_or_else(|| no_id(field))?),
            None if members.contains_key(RESERVED_ID) => id_in(&members, RESERVED_ID)?,
            None => id_in(&members, "id")?,
        };
        Ok(match members.shift_remove(RESERVED_ID) {
            Some(_) => Self::put(id, to_raw_value(&members)?),
            None => Self::put(id, whole.to_owned()),
        })
    }

    pub(crate) fn from_row(
        mut fields: Map<String, Value>,
        id_column: Option<&str>,
        needs_id: bool,
    ) -> Result<Self> {
        let id = match id_column.map(|column| (column, fields.get(column))) {
            Some((_, Some(Value::String(text)))) => Some(text.clone()),
            Some((_, Some(number))) => Some(number.to_string()),
            Some((column, None)) if needs_id => return Err(no_id(column)),
            _ => None,
        };
        fields.shift_remove(RESERVED_ID);
        Ok(Self::put(id, to_raw_value(&fields)?))
    }

    pub(crate) fn from_prose(path: &str, title: &str, text: &str) -> Result<Self> {
        #[derive(Serialize)]
        struct Prose<'a> {
            title: &'a str,
            text: &'a str,
        }

        let document = to_raw_value(&Prose { title, text })?;
        Ok(Self::put(Some(path.to_owned()), document))
    }

    fn put(id: Option<String>, document: Box<RawValue>) -> Self {
        Self {
            action: Action::Put(document),
            id,
            routing: None,
        }
    }

    /// The whole document, if the change gives one.
    pub fn document(&self) -> Option<&RawValue> {
        match &self.action {
            Action::Put(document) | Action::Create(document) => Some(document),
            Action::Update(_) | Action::Delete => None,
        }
    }

    pub fn bytes(&self) -> usize {
        match &self.action {
            Action::Put(body) | Action::Create(body) | Action::Update(body) => body.get().len(),
            Action::Delete => 0,
        }
    }
}

fn no_id(field: &str) -> anyhow::Error {
    anyhow!("it has no [{field}] for an id")
}

/// A JSON object, whole and by its members.
pub(crate) fn parse(record: &[u8]) -> Result<(&RawValue, Members<'_>)> {
    // Files that were joined with `cat` have a byte-order mark at each seam.
    let text = str::from_utf8(record)?.trim_start_matches('\u{feff}');
    if !text.starts_with('{') {
        bail!("expected a JSON object, but found [{text:.40}]");
    }
    let both = serde_json::from_str(text).and_then(|raw| Ok((raw, serde_json::from_str(text)?)));
    both.map_err(|error| {
        let problem = error.to_string().replace(" line 1 column ", " column ");
        anyhow!(
            "not valid JSON: {}",
            problem.replace(" at line ", " at the object's line ")
        )
    })
}

pub(crate) fn id_in(members: &Members<'_>, field: &str) -> Result<Option<String>> {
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
        match Change::from_record(record.as_bytes(), field) {
            Ok(change) => change.id.unwrap_or_else(|| "generated".into()),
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
    }
}
