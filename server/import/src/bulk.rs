//! The lines of a `_bulk` request that was saved as a file.

use anyhow::{Result, bail};

use crate::change::{self, Action, Change, id_in};

/// These cannot change what is stored.
const HARMLESS: [&str; 3] = ["_type", "_source", "retry_on_conflict"];
/// These can, and are refused.
const UNSUPPORTED: [&str; 9] = [
    "_parent",
    "_version",
    "dynamic_templates",
    "if_primary_term",
    "if_seq_no",
    "pipeline",
    "require_alias",
    "version",
    "version_type",
];

/// A line such as `{"index": {"_id": "7"}}`.
#[derive(Debug)]
pub struct Directive {
    verb: Verb,
    pub index: Option<String>,
    /// The id and the routing, or why the line cannot be obeyed.
    target: Result<(Option<String>, Option<String>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verb {
    Index,
    Create,
    Update,
    Delete,
}

impl Directive {
    /// `None` if the record is anything else, such as a document with a field named `update`.
    pub fn of(record: &[u8]) -> Option<Self> {
        let (_, members) = change::parse(record)
            .ok()
            .filter(|(_, all)| all.len() == 1)?;
        let (name, target) = members.first()?;
        let verb = match name.as_str() {
            "index" => Verb::Index,
            "create" => Verb::Create,
            "update" => Verb::Update,
            "delete" => Verb::Delete,
            _ => return None,
        };
        let (_, keys) = change::parse(target.get().as_bytes()).ok()?;
        let is_taken = |key: &str| {
            ["_index", "_id", "_routing", "routing"].contains(&key) || HARMLESS.contains(&key)
        };
        let others = || keys.keys().filter(|key| !is_taken(key));
        if !others().all(|key| key.starts_with('_') || UNSUPPORTED.contains(&key.as_str()))
            && !keys.contains_key("_id")
        {
            return None;
        }
        let target = || {
            if let Some(key) = others().next() {
                bail!("an import does not take [{key:.40}]; send this file to /_bulk instead");
            }
            let routing = id_in(&keys, "routing")?.or(id_in(&keys, "_routing")?);
            Ok((id_in(&keys, "_id")?, routing))
        };
        Some(Self {
            verb,
            index: id_in(&keys, "_index").unwrap_or_default(),
            target: target(),
        })
    }

    /// Whether the next line belongs to this one.
    pub fn has_body(&self) -> bool {
        self.verb != Verb::Delete
    }

    /// A document whose action has no `_id` gets that of its `id_field`, or else a generated one.
    pub fn with_body(self, body: &[u8], id_field: Option<&str>) -> Result<Change> {
        let (mut id, routing) = self.target?;
        let whole = || change::parse(body).map(|(whole, _)| whole.to_owned());
        let action = match self.verb {
            Verb::Index => Action::Put(whole()?),
            Verb::Create => Action::Create(whole()?),
            Verb::Update => Action::Update(whole()?),
            Verb::Delete => Action::Delete,
        };
        if id.is_none() && id_field.is_some() && matches!(self.verb, Verb::Index | Verb::Create) {
            id = Change::from_record(body, id_field)?.id;
        }
        Ok(Change {
            action,
            id,
            routing,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_lines_of_a_bulk_request_look_like_them() {
        let is_directive = |line: &str| Directive::of(line.as_bytes()).is_some();
        assert!(is_directive(r#"{"index": {"_id": "7"}}"#));
        assert!(is_directive(r#"{"create": {}}"#));
        assert!(is_directive(r#"{"delete": {"_id": 7, "version": 2}}"#));
        assert!(!is_directive(r#"{"index": 3}"#));
        assert!(!is_directive(r#"{"update": {"text": "news"}}"#));
    }
}
