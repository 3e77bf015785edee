//! Points in time, as Elasticsearch spells them (`_pit`) and as OpenSearch does
//! (`_search/point_in_time`).

use flotilla_cluster::{OpenPointInTime, PointInTimeOptions, SessionKind};
use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::search::ShardReport;
use serde_json::{Value, json};

use super::params;
use super::scroll::freed;
use crate::edge::{Request, Response};

pub async fn open(request: Request) -> Result<Response> {
    let (point, shards) = pin(request, "allow_partial_search_results", true).await?;
    Ok(Response::object(192, |out| {
        out.field("id", &point.id);
        shards.write(&mut out.object("_shards"));
    }))
}

pub async fn close(request: Request) -> Result<Response> {
    let (node, body) = request.accept_with_body()?;
    let ids = body.json(|body| read_ids(body, "id")).await?;
    Ok(freed(
        &node
            .close_sessions(SessionKind::PointInTime, Some(&ids))
            .await?,
        true,
    ))
}

pub async fn create(request: Request) -> Result<Response> {
    let (point, shards) = pin(request, "allow_partial_pit_creation", false).await?;
    Ok(Response::object(192, |out| {
        out.field("pit_id", &point.id);
        shards.write(&mut out.object("_shards"));
        out.field("creation_time", &point.created);
    }))
}

pub async fn list(request: Request) -> Result<Response> {
    let points = request.accept()?.points_in_time().await;
    Ok(Response::object(0, |out| {
        out.objects("pits", points, |out, point| {
            out.field("pit_id", &point.id)
                .field("creation_time", &point.created);
            out.field("keep_alive", &(point.keep_alive.as_millis() as u64));
        });
    }))
}

/// One that is gone already counts as deleted.
pub async fn delete(request: Request) -> Result<Response> {
    let (node, body) = request.accept_with_body()?;
    let ids = body.json(|body| read_ids(body, "pit_id")).await?;
    node.close_sessions(SessionKind::PointInTime, Some(&ids))
        .await?;
    Ok(deleted(ids))
}

pub async fn delete_all(request: Request) -> Result<Response> {
    let closed = request
        .accept()?
        .close_sessions(SessionKind::PointInTime, None)
        .await?;
    Ok(deleted(closed.into_iter().map(|(id, _)| id)))
}

/// Elasticsearch breaks ties and by default refuses a partial view; OpenSearch does neither.
async fn pin(
    mut request: Request,
    partial: &'static str,
    is_elasticsearch: bool,
) -> Result<(OpenPointInTime, ShardReport)> {
    let allow_partial = request.flag(partial)?.unwrap_or(!is_elasticsearch);
    let mut target = params::take_target(&mut request)?;
    target.allow_partial = allow_partial;
    let keep_alive = request
        .duration("keep_alive")?
        .ok_or_else(|| Error::validation("[keep_alive] is not specified"))?;
    let (node, body) = request.accept_with_body()?;
    body.json(|body| Object::new(body, "[point in time] request", ErrorKind::Parsing)?.finish())
        .await?;
    node.open_point_in_time(
        target,
        PointInTimeOptions {
            keep_alive,
            shows_ties: is_elasticsearch,
        },
    )
    .await
}

fn read_ids(body: Value, key: &'static str) -> Result<Vec<String>> {
    let mut body = Object::new(body, "[point in time] request", ErrorKind::IllegalArgument)?;
    let ids = body.take(key)?.map_or_else(Vec::new, |OneOrMany(ids)| ids);
    body.finish()?;
    Some(ids)
        .filter(|ids| !ids.is_empty())
        .ok_or_else(|| Error::validation("no pit ids specified"))
}

fn deleted(ids: impl IntoIterator<Item = String>) -> Response {
    let pits: Vec<_> = ids
        .into_iter()
        .map(|id| json!({"successful": true, "pit_id": id}))
        .collect();
    Response::json(&json!({"pits": pits}))
}
