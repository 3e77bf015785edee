//! `wrapper`: a query whose JSON is given in Base64.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use flotilla_model::{ErrorKind, Result, json};
use serde_json::Value;

use super::body::finish_with;
use super::{Body, Clause, Query};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct Wrapper(pub Query);

impl Clause for Wrapper {
    fn read(body: &mut Body) -> Result<Self> {
        let mut encoded: String = finish_with(body.options()?, "query")?;
        encoded.retain(|c| c != '=' && !c.is_ascii_whitespace());
        let decoded = STANDARD_NO_PAD.decode(encoded).map_err(|problem| {
            ErrorKind::Parsing.because(format!("[wrapper] query is not Base64: {problem}"))
        })?;
        let value = json::parse(&decoded)?;
        drop(decoded);
        // The queries of inner hits count their depth afresh, and a wrapper's JSON does too. Taken
        // in turns, the two would nest until the stack overflows.
        let has_wrapper = |hits: &Value| has_entry(hits, "wrapper", &Value::is_object);
        if has_entry(&value, "inner_hits", &has_wrapper) {
            let reason = "[wrapper] query cannot hold another within its [inner_hits]";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        body.query(value).map(Self)
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        self.0.plan(context)
    }

    fn children_mut(&mut self) -> Vec<&mut Query> {
        vec![&mut self.0]
    }
}

/// Whether an object at any depth has this key, with a value that fits.
fn has_entry(value: &Value, key: &str, fits: &dyn Fn(&Value) -> bool) -> bool {
    let within = |inner: &Value| has_entry(inner, key, fits);
    match value {
        Value::Object(entries) => {
            entries.get(key).is_some_and(fits) || entries.values().any(within)
        }
        Value::Array(items) => items.iter().any(within),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wrapped(query: Value) -> Value {
        serde_json::json!({"wrapper": {"query": STANDARD_NO_PAD.encode(query.to_string())}})
    }

    fn in_inner_hits(query: Value) -> Value {
        let hits = serde_json::json!({"highlight": {"highlight_query": query}});
        serde_json::json!({"nested": {"path": "a", "query": {"match_all": {}}, "inner_hits": hits}})
    }

    #[test]
    fn wrappers_and_inner_hits_cannot_take_turns_to_nest_without_end() {
        let once = in_inner_hits(wrapped(in_inner_hits(serde_json::json!({"match_all": {}}))));
        assert!(Query::parse(once.clone()).is_ok());
        assert_eq!(
            Query::parse(wrapped(once)).unwrap_err().reason(),
            "[wrapper] query cannot hold another within its [inner_hits]"
        );
    }
}
