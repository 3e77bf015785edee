//! `_validate/query`: whether a query can run, and how each index understands it.

use flotilla_cluster::Access;
use flotilla_model::json::Object;
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::Query;
use flotilla_query::dsl::QueryString;
use flotilla_query::search::optional;
use serde::Serialize;
use serde_json::{Value, json};

use super::params;
use crate::edge::{Request, Response};
use crate::routes::target::Indices;

#[derive(Serialize)]
struct Verdict {
    index: String,
    valid: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

/// The query of a body that may hold nothing else, unless the URL has one.
pub(super) fn query_in(body: Value, in_url: Option<QueryString>) -> Result<Option<Query>> {
    let mut body = Object::new(body, "request", ErrorKind::Parsing)?;
    let in_body = optional(&mut body, "query", Query::parse)?;
    body.finish().map(|()| in_url.map(Query::from).or(in_body))
}

fn spelled_out(error: &Error) -> String {
    format!("{}[{error}]", error.kind().name())
}

pub async fn validate(mut request: Request) -> Result<Response> {
    let indices = Indices::take(&mut request)?;
    let rewrite = request.flag("rewrite")?.unwrap_or(false);
    let explain = request.flag("explain")?.unwrap_or(false) || rewrite;
    // All the shards of an index share one plan.
    request.flag("all_shards")?;
    let in_url = params::take_query(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let query = match body.json(|body| query_in(body, in_url)).await {
        Ok(query) => query.unwrap_or_default(),
        Err(error) if explain => {
            return Ok(Response::json(
                &json!({"valid": false, "error": spelled_out(&error)}),
            ));
        }
        Err(_) => return Ok(Response::json(&json!({"valid": false}))),
    };
    let mut verdicts = Vec::new();
    for index in indices.resolve_for(Access::Read, &node).await? {
        let name = index.name.clone();
        let (explanation, error) = match node.print_query(index, query.clone(), rewrite).await {
            Ok(printed) => (Some(printed).filter(|_| explain), None),
            Err(error) if error.status() == 400 => (None, Some(spelled_out(&error))),
            Err(trouble) => return Err(trouble),
        };
        verdicts.push(Verdict {
            index: name,
            valid: error.is_none(),
            explanation,
            error,
        });
    }
    Ok(Response::object(256, |out| {
        let count = verdicts.len();
        out.object("_shards")
            .field("total", &count)
            .field("successful", &count)
            .field("failed", &0);
        out.field("valid", &verdicts.iter().all(|verdict| verdict.valid));
        if explain && count > 0 {
            out.field("explanations", &verdicts);
        }
    }))
}
