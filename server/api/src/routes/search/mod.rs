//! `_search`, and the routes that are built on it.

pub mod count;
pub mod explain;
pub mod multi;
pub mod params;
pub mod point_in_time;
pub mod scroll;
pub mod validate;

use flotilla_model::{Error, Result};
use flotilla_query::search::{SearchResponse, Style};

use crate::edge::{Request, Response, offload};
use params::SearchParams;

pub async fn search(mut request: Request) -> Result<Response> {
    let target = params::take_target(&mut request)?;
    let style = params::take_style(&mut request)?;
    let scroll = request.duration("scroll")?;
    let uses_cache = params::take_hints(&mut request)?;
    let overrides = SearchParams::take(&mut request)?;
    let slow_log = request.slow_log();
    let (node, body) = request.accept_with_body()?;
    let body_bytes = body.clone().into_bytes().len();
    let search = body.json(move |body| overrides.read(body, style)).await?;
    let _timed = slow_log.time(search.point_in_time.is_none().then_some(&target));
    let response = match scroll {
        Some(_) if uses_cache && search.hits.size > 0 => {
            return Err(Error::validation(
                "[request_cache] cannot be used in a scroll context",
            ));
        }
        Some(keep_alive) => {
            Box::pin(node.open_scroll(target, search, keep_alive, body_bytes)).await?
        }
        None => node.search(target, search).await?,
    };
    Ok(respond(response, style).await)
}

async fn respond(response: SearchResponse, style: Style) -> Response {
    // Most of the bytes are sources, and copying those costs a small part of what parsing would.
    let bytes = response.size_hint();
    offload(bytes / 16, move || {
        Response::object(bytes, |out| response.write(out, style))
    })
    .await
}
