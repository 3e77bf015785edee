//! An [`Error`] as a response shows it.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use crate::{Error, ErrorKind};

/// `type`, `reason`, context and `caused_by`: the form inside a bulk item or a shard failure.
#[derive(Clone, Copy, Debug)]
pub struct ErrorCause<'a>(pub &'a Error);

/// The `error` of a failed request: an [`ErrorCause`] that also names its `root_cause`.
#[derive(Clone, Copy, Debug)]
pub struct ErrorReport<'a> {
    pub error: &'a Error,
    /// Whether to add a `stack_trace`, which spells out the chain of causes.
    pub trace: bool,
}

/// An error without its causes.
struct Alone<'a>(&'a Error);

impl Serialize for Alone<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        write_own_keys(&mut map, self.0)?;
        map.end()
    }
}

impl Serialize for ErrorCause<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        write_with_causes(&mut map, self.0)?;
        map.end()
    }
}

impl Serialize for ErrorReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("root_cause", &[Alone(root_cause(self.error))])?;
        write_with_causes(&mut map, self.error)?;
        if let Some(cause) = self.error.cause()
            && self.error.kind() == ErrorKind::SearchPhaseExecution
            && root_cause(cause).kind() == ErrorKind::Script
        {
            map.serialize_entry("failed_shards", &[json!({"reason": ErrorCause(cause)})])?;
        }
        if self.trace {
            map.serialize_entry("stack_trace", &trace(self.error))?;
        }
        map.end()
    }
}

fn write_own_keys<M: SerializeMap>(map: &mut M, error: &Error) -> Result<(), M::Error> {
    map.serialize_entry("type", error.kind().name())?;
    map.serialize_entry("reason", error.reason())?;
    for (key, value) in error.context() {
        // These two of a script's error are held as JSON text.
        let is_json = matches!(key.as_str(), "script_stack" | "position");
        match is_json.then(|| serde_json::from_str::<Value>(value)) {
            Some(Ok(value)) => map.serialize_entry(key, &value)?,
            _ => map.serialize_entry(key, value)?,
        }
    }
    Ok(())
}

fn write_with_causes<M: SerializeMap>(map: &mut M, error: &Error) -> Result<(), M::Error> {
    write_own_keys(map, error)?;
    match error.cause() {
        Some(cause) => map.serialize_entry("caused_by", &ErrorCause(cause)),
        None => Ok(()),
    }
}

/// The deepest cause that still says where the fault is. As in Elasticsearch, a general kind
/// such as `number_format_exception` is the root only if nothing more specific wraps it.
fn root_cause(error: &Error) -> &Error {
    let general = |error: &Error| {
        use ErrorKind::{IllegalArgument, JsonParse, NumberFormat};
        matches!(error.kind(), IllegalArgument | JsonParse | NumberFormat)
    };
    match error.cause() {
        _ if error.kind() == ErrorKind::Script => error,
        Some(cause) if error.kind() == ErrorKind::SearchPhaseExecution => root_cause(cause),
        Some(cause) if !general(error) && !general(cause) => root_cause(cause),
        _ => error,
    }
}

fn trace(error: &Error) -> String {
    let chain = std::iter::successors(Some(error), |error| error.cause());
    let lines: Vec<_> = chain
        .map(|error| format!("{}: {}", error.kind().name(), error.reason()))
        .collect();
    lines.join("\nCaused by: ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_cause_is_the_deepest_error_that_names_the_place() {
        let number = ErrorKind::NumberFormat.because("not a number");
        let query = ErrorKind::QueryShard
            .because("bad query")
            .with("index", "a");
        let error = &ErrorKind::SearchPhaseExecution
            .because("all shards failed")
            .caused_by(query.caused_by(number));
        assert_eq!(
            json!(ErrorReport {
                error,
                trace: false
            }),
            json!({
                "root_cause": [
                    {"type": "query_shard_exception", "reason": "bad query", "index": "a"},
                ],
                "type": "search_phase_execution_exception",
                "reason": "all shards failed",
                "caused_by": {
                    "type": "query_shard_exception",
                    "reason": "bad query",
                    "index": "a",
                    "caused_by": {"type": "number_format_exception", "reason": "not a number"},
                },
            })
        );
    }
}
