//! The body of an update, alone or in a bulk request.

use bytes::Bytes;
use flotilla_model::json::{self, FromJson, Members, did_you_mean};
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::write::{Action, Change, Update};
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_script::ScriptRequest;
use serde_json::value::RawValue;

use crate::edge::{check_depth, json_tree};

const KEYS: [&str; 9] = [
    "doc",
    "script",
    "scripted_upsert",
    "upsert",
    "doc_as_upsert",
    "detect_noop",
    "_source",
    "if_seq_no",
    "if_primary_term",
];

/// An option is read as a tree, which takes many times its length in memory.
const MAX_OPTION_BYTES: usize = 64 * 1024;

#[derive(Default)]
pub struct UpdateBody {
    doc: Option<Bytes>,
    script: Option<Bytes>,
    scripted_upsert: bool,
    upsert: Option<Bytes>,
    doc_as_upsert: bool,
    detect_noop: Option<bool>,
    pub source: Option<SourceFilter>,
    pub if_seq_no: Option<u64>,
    pub if_primary_term: Option<u64>,
}

impl UpdateBody {
    /// The documents in the result are slices of `json`.
    pub fn parse(json: &Bytes) -> Result<Self> {
        check_depth(json)?;
        let Members(members) = serde_json::from_slice(json).map_err(malformed)?;
        let mut body = Self::default();
        for (place, (key, value)) in members.iter().enumerate() {
            if members[..place].iter().any(|(earlier, _)| earlier == key) {
                return Err(ErrorKind::JsonParse.because(format!("Duplicate field '{key}'")));
            }
            let document = || match value.get() {
                text if text.starts_with('{') => Ok(Some(json.slice_ref(text.as_bytes()))),
                text => Err(malformed(format_args!(
                    "[{key}] must be an object, but was [{text:.100}]"
                ))),
            };
            match key.as_ref() {
                "doc" => body.doc = document()?,
                "upsert" => body.upsert = document()?,
                "doc_as_upsert" => body.doc_as_upsert = option(key, value)?,
                "detect_noop" => body.detect_noop = Some(option(key, value)?),
                "_source" => body.source = Some(option(key, value)?),
                "if_seq_no" => body.if_seq_no = Some(option(key, value)?),
                "if_primary_term" => body.if_primary_term = Some(option(key, value)?),
                "scripted_upsert" => body.scripted_upsert = option(key, value)?,
                "script" => body.script = Some(script(json.slice_ref(value.get().as_bytes()))?),
                _ => return Err(unknown(key)),
            }
        }
        Ok(body)
    }

    /// `shown` is what the answer is to show of the resulting source.
    pub fn into_action(self, shown: Option<&SourceFilter>) -> Result<Action> {
        let (change, upsert) = match (self.doc, self.script) {
            (None, None) => return Err(Error::validation("script or doc is missing")),
            (Some(_), Some(_)) => {
                return Err(Error::validation("can't provide both script and doc"));
            }
            (None, _) if self.doc_as_upsert => {
                return Err(Error::validation(
                    "doc must be specified if doc_as_upsert is enabled",
                ));
            }
            (None, Some(script)) => {
                let on_upsert = self.scripted_upsert;
                (Change::Script { script, on_upsert }, self.upsert)
            }
            (Some(doc), None) => {
                let upsert = self.doc_as_upsert.then(|| doc.clone()).or(self.upsert);
                (Change::Merge(doc), upsert)
            }
        };
        Ok(Action::Update(Update {
            upsert,
            change,
            detect_noop: self.detect_noop.unwrap_or(true),
            return_source: shown.is_some_and(|filter| *filter != SourceFilter::None),
        }))
    }
}

/// Checks its form. The shard's leader compiles it, if there is a document to run it on.
fn script(json: Bytes) -> Result<Bytes> {
    ScriptRequest::parse(json_tree(&json)?).map(|_| json)
}

/// Reads an option of an update or of a bulk action line.
pub fn option<T: FromJson>(key: &str, value: &RawValue) -> Result<T> {
    let parsed = match value.get() {
        text if text.len() > MAX_OPTION_BYTES => {
            Err(format!("it is longer than [{MAX_OPTION_BYTES}] bytes"))
        }
        text => T::from_json(json::parse(text.as_bytes())?),
    };
    parsed.map_err(|problem| {
        ErrorKind::XContentParse.because(format!("failed to parse field [{key}]: {problem}"))
    })
}

fn unknown(key: &str) -> Error {
    let hint = did_you_mean(key, KEYS).map(|meant| format!(" did you mean [{meant}]?"));
    let hint = hint.unwrap_or_default();
    malformed(format_args!("unknown field [{key:.100}]{hint}"))
}

fn malformed(problem: impl std::fmt::Display) -> Error {
    let problem = problem.to_string();
    ErrorKind::XContentParse.because(format!("[UpdateRequest] {problem:.300}"))
}
