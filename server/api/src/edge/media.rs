//! Media types: those that a body may have, and the one that a reply gets.

use flotilla_model::{ErrorKind, Result};
use http::HeaderMap;
use http::header::{ACCEPT, ACCEPT_ENCODING, HeaderName};

/// The notation of a structured reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// JSON, under the content type that the client knows it by.
    Json(&'static str),
    Yaml,
}

pub const JSON: Notation = Notation::Json("application/json");

impl Notation {
    pub fn asks_for_compatibility(self) -> bool {
        matches!(self, Self::Json(name) if name.contains("compatible-with"))
    }
}

/// One entry of a header such as `Accept`: a name, and its parameters.
struct Entry<'a>(&'a str);

impl<'a> Entry<'a> {
    fn name(&self) -> &'a str {
        self.0.split(';').next().unwrap_or_default().trim()
    }

    fn parameter(&self, name: &str) -> Option<&'a str> {
        let mut pairs = self.0.split(';').filter_map(|pair| pair.split_once('='));
        let (_, value) = pairs.find(|(given, _)| given.trim() == name)?;
        Some(value.trim().trim_matches('"'))
    }

    fn is_declined(&self) -> bool {
        self.parameter("q").is_some_and(|q| q.parse() == Ok(0.0))
    }

    /// The format without its vendor: `json` for `application/vnd.elasticsearch+json`.
    fn format(&self) -> Option<&'a str> {
        let subtype = self.name().strip_prefix("application/")?;
        let plain = subtype.strip_prefix("vnd.elasticsearch+");
        plain
            .or_else(|| subtype.strip_prefix("vnd.opensearch+"))
            .or(Some(subtype))
    }

    fn notation(&self) -> Option<Notation> {
        match (self.format()?, self.parameter("compatible-with")) {
            ("json", Some("8")) => Some(Notation::Json(
                "application/vnd.elasticsearch+json;compatible-with=8",
            )),
            ("json", Some("9")) => Some(Notation::Json(
                "application/vnd.elasticsearch+json;compatible-with=9",
            )),
            ("json", _) => Some(JSON),
            ("yaml", _) => Some(Notation::Yaml),
            _ => None,
        }
    }
}

/// A header's value in lower case, or an empty string.
pub fn header(headers: &HeaderMap, name: HeaderName) -> String {
    let value = headers.get(name).map(|value| value.as_bytes());
    String::from_utf8_lossy(value.unwrap_or_default()).to_ascii_lowercase()
}

/// Refuses a body that is not declared as JSON. A web page can send the types of forms to any
/// address without asking, so reading those as JSON would let it write to a local node.
pub fn check_content_type(content_type: &str) -> Result<()> {
    if matches!(Entry(content_type).format(), Some("json" | "x-ndjson")) {
        return Ok(());
    }
    let problem = match content_type {
        "" => "is missing".to_owned(),
        other => format!("[{other}] is not supported"),
    };
    Err(ErrorKind::MediaType.because(format!(
        "Content-Type header {problem}; use [application/json] or [application/x-ndjson]"
    )))
}

/// The first notation that `Accept` names, if it names any that we write.
pub fn accepted_notation(headers: &HeaderMap) -> Option<Notation> {
    let accept = header(headers, ACCEPT);
    let entries = accept.split(',').map(Entry);
    entries
        .filter(|entry| !entry.is_declined())
        .find_map(|entry| entry.notation())
}

/// Whether the client's first choice is structured, rather than text or anything at all.
pub fn asks_for_json(headers: &HeaderMap) -> bool {
    let accept = header(headers, ACCEPT);
    let first = accept.split(',').next().map(Entry);
    first.is_some_and(|entry| entry.notation().is_some())
}

pub fn accepts_gzip(headers: &HeaderMap) -> bool {
    let accept = header(headers, ACCEPT_ENCODING);
    let mut entries = accept.split(',').map(Entry);
    entries.any(|entry| entry.name() == "gzip" && !entry.is_declined())
}
