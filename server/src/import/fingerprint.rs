//! Recognises a document that an import wrote, without keeping a copy of it.

use flotilla_import::change::Members;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;
use xxhash_rust::xxh3::Xxh3;

/// Stored in the ledger, so the way that `digest` is made must never change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint {
    /// The names of the document's top fields, in order of their bytes.
    fields: Vec<String>,
    digest: String,
}

impl Fingerprint {
    pub fn of(document: &RawValue) -> Self {
        let members = members(document);
        let mut fields = Vec::from_iter(members.keys().cloned());
        fields.sort_unstable();
        let digest = digest(&fields, &members);
        Self { fields, digest }
    }

    /// Whether the stored document still has these fields as they were. It may have gained others,
    /// such as keyphrases.
    pub fn fits(&self, stored: &RawValue) -> bool {
        self.digest == digest(&self.fields, &members(stored))
    }
}

fn members(document: &RawValue) -> Members<'_> {
    serde_json::from_str(document.get()).unwrap_or_default()
}

/// Of the values and not their spelling, which an update of the document changes.
fn digest(fields: &[String], members: &Members) -> String {
    let mut hasher = Xxh3::new();
    for field in fields {
        let written = members.get(field).map_or("", |value| value.get());
        let respelt = serde_json::from_str::<Value>(written).map(|value| value.to_string());
        for part in [field, respelt.as_deref().unwrap_or(written)] {
            hasher.update(part.as_bytes());
            hasher.update(&[0xff]);
        }
    }
    format!("{:032x}", hasher.digest128())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn raw(json: &str) -> &RawValue {
        serde_json::from_str(json).unwrap()
    }

    #[test]
    fn a_document_is_known_by_its_own_fields_however_they_are_spelt() {
        let print = Fingerprint::of(raw(r#"{"b": [1.50, "\u00e9"], "a": 1}"#));
        assert!(print.fits(raw(r#"{"a":1,"b":[1.5,"é"],"keyphrases":["tea"]}"#)));
        assert!(!print.fits(raw(r#"{"a":2,"b":[1.5,"é"]}"#)));
        assert!(!print.fits(raw(r#"{"b":[1.5,"é"]}"#)));
        assert_eq!(print.digest, "1809afd404bc2d8c785ae811286c293c");
    }
}
