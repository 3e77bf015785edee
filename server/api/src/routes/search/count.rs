//! `_count`: a search for no hits that counts every match.

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use flotilla_query::search::{Counting, HitsRequest, Style, Total};
use serde_json::Value;

use super::params::{self, SearchParams};
use crate::edge::{Request, Response};

pub async fn count(mut request: Request) -> Result<Response> {
    let target = params::take_target(&mut request)?;
    let mut overrides = SearchParams::default();
    overrides.query = params::take_query(&mut request)?;
    for name in ["min_score", "terminate_after"] {
        overrides.keys.extend(
            request
                .text(name)
                .map(|value| (name.to_owned(), value.into())),
        );
    }
    let _timed = request.slow_log().time(Some(&target));
    let (node, body) = request.accept_with_body()?;
    let read = |body| {
        let mut body = Object::new(body, "request", ErrorKind::Parsing)?;
        let query = body.take::<Value>("query")?.map(|query| ("query", query));
        body.finish()?;
        overrides.read(query.into_iter().collect(), Style::default())
    };
    let mut search = body.json(read).await?;
    (search.hits, search.counting) = (HitsRequest::first(0), Counting::Exact);
    let response = node.search(target, search).await?;
    Ok(Response::object(128, |out| {
        if let Some(terminated_early) = response.terminated_early {
            out.field("terminated_early", &terminated_early);
        }
        out.field("count", &response.hits.total.map_or(0, Total::value));
        response.shards.write(&mut out.object("_shards"));
    }))
}
