//! `_search/scroll`: the next page of a scroll, and the end of one.

use flotilla_cluster::SessionKind;
use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::{Error, ErrorKind, Result, units};
use serde_json::json;

use super::{params, respond};
use crate::edge::{Request, Response};

pub async fn next_page(mut request: Request) -> Result<Response> {
    let style = params::take_style(&mut request)?;
    let (id, keep_alive) = (request.text("scroll_id"), request.duration("scroll")?);
    let _timed = request.slow_log().time(None);
    let (node, body) = request.accept_with_body()?;
    let read = move |body| {
        let mut body = Object::new(body, "[scroll] request", ErrorKind::IllegalArgument)?;
        let id = body.take("scroll_id")?.or(id);
        let keep_alive = match body.take::<String>("scroll")? {
            Some(text) => units::parse_duration(&text, "scroll")?,
            None => keep_alive,
        };
        body.finish()?;
        Ok((
            id.ok_or_else(|| Error::validation("scrollId is missing"))?,
            keep_alive,
        ))
    };
    let (id, keep_alive) = body.json(read).await?;
    Ok(respond(node.scroll(&id, keep_alive).await?, style).await)
}

pub async fn clear(mut request: Request) -> Result<Response> {
    let ids = request.list("scroll_id");
    let (node, body) = request.accept_with_body()?;
    let read = |body| {
        let mut body = Object::new(body, "[clear scroll] request", ErrorKind::IllegalArgument)?;
        let ids = body.take("scroll_id")?.map(|OneOrMany(ids)| ids).or(ids);
        body.finish()?;
        ids.filter(|ids| !ids.is_empty())
            .ok_or_else(|| Error::validation("no scroll ids specified"))
    };
    let ids = body.json(read).await?;
    let named = Some(ids.as_slice()).filter(|ids| *ids != ["_all"]);
    let closed = node.close_sessions(SessionKind::Scroll, named).await?;
    Ok(freed(&closed, named.is_some()))
}

/// Counts one for each shard of each session. It is a 404 if sessions were named, and none was open.
pub(super) fn freed(closed: &[(String, usize)], were_named: bool) -> Response {
    let shards: usize = closed.iter().map(|(_, shards)| shards).sum();
    let status = if were_named && closed.is_empty() {
        404
    } else {
        200
    };
    Response::json(&json!({"succeeded": true, "num_freed": shards})).with_status(status)
}
