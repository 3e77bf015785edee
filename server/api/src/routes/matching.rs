//! `/api/match`. Each option may be a parameter or a key of the body.

use flotilla_cluster::Node;
use flotilla_matching::{MatchRequest, Matches, Subject, Text};
use flotilla_model::ids::DocumentId;
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use crate::edge::{Request, Response};

pub async fn item(mut request: Request) -> Result<Response> {
    let kind = request.require("type")?;
    let id = DocumentId(request.require("id")?);
    let _timed = request.slow_log().time(None);
    let (node, mut options) = accept_match(request, &["routing"]).await?;
    let routing = options.take("routing")?;
    answer(&node, Subject::Item { kind, id, routing }, options).await
}

pub async fn realtime(request: Request) -> Result<Response> {
    let _timed = request.slow_log().time(None);
    let (node, mut options) = accept_match(request, &["text", "title"]).await?;
    answer(&node, Subject::Text(Text::take(&mut options)?), options).await
}

pub async fn query(request: Request) -> Result<Response> {
    let _timed = request.slow_log().time(None);
    let (node, mut options) = accept_match(request, &["query"]).await?;
    answer(&node, Subject::Query(options.require("query")?), options).await
}

async fn accept_match(request: Request, own: &[&'static str]) -> Result<(Node, Object)> {
    let shared = ["size", "profile", "filter", "explain", "collapse"];
    accept(request, "[match]", &[own, &shared].concat()).await
}

/// The body's options, with the parameters of these names laid over them.
pub(super) async fn accept(
    mut request: Request,
    place: &str,
    names: &[&'static str],
) -> Result<(Node, Object)> {
    let given = |&name: &&'static str| {
        let text = request.text(name)?;
        let is_bare_flag = text.is_empty() && matches!(name, "explain" | "collapse");
        let value = is_bare_flag.then_some(Value::Bool(true));
        Some((name.to_owned(), value.unwrap_or(Value::String(text))))
    };
    let parameters: Vec<_> = names.iter().filter_map(given).collect();
    let (node, body) = request.accept_with_body()?;
    let mut body = body.json(Ok).await?;
    if let Value::Object(options) = &mut body {
        options.extend(parameters);
    }
    let options = Object::new(body, format!("{place} request"), ErrorKind::IllegalArgument)?;
    Ok((node, options))
}

async fn answer(node: &Node, subject: Subject, options: Object) -> Result<Response> {
    let request = MatchRequest::read(subject, options)?;
    Ok(render(
        &flotilla_matching::find_matches(node, request).await?,
    ))
}

fn render(matches: &Matches) -> Response {
    Response::object(4096, |out| {
        out.field("took", &matches.took.as_millis());
        if matches.shards.failed() > 0 {
            matches.shards.write(&mut out.object("_shards"));
        }
        out.field("keyphrases", &matches.keyphrases);
        if let Some(query) = &matches.query {
            out.field("query", query);
        }
        let mut results = out.object("results");
        for (category, found) in &matches.results {
            results.field(category, found);
        }
    })
}
