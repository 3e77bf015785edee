//! Takes, clones and deletes snapshots.

use flotilla_cluster::ResolveOptions;
use flotilla_cluster::backup::{Snapshot, SnapshotRequest, Swept};
use flotilla_model::Result;
use flotilla_model::json::Object;

use super::repositories::required_names;
use super::{accepted, listing, names, options};
use crate::edge::{Request, Response};
use crate::routes::indices::acknowledged;
use crate::routes::target::expand;
use crate::routes::timeouts;

pub async fn create(mut request: Request) -> Result<Response> {
    let repository: String = request.require("repository")?;
    let name: String = request.require("snapshot")?;
    let waits = request.flag("wait_for_completion")? == Some(true);
    timeouts::take_both(&mut request)?;
    let key = request.idempotency_key().await;
    let (node, body) = request.accept_with_body()?;
    let wanted = read(options(body, "[snapshot]").await?)?;
    let task = node
        .create_snapshot(&repository, &name, wanted, key)
        .await?;
    if !waits {
        return Ok(accepted(task));
    }
    let snapshot: Snapshot = node.response_of(task).await?;
    Ok(Response::object(1024, |out| {
        listing::write(&mut out.object("snapshot"), &repository, &snapshot);
    }))
}

pub(super) fn read(mut options: Object) -> Result<SnapshotRequest> {
    let mut wildcards = ResolveOptions {
        expand_hidden: true,
        ..ResolveOptions::METADATA
    };
    if let Some(expansions) = names(&mut options, "expand_wildcards")? {
        expand(&mut wildcards, &expansions)?;
    }
    let request = SnapshotRequest {
        indices: names(&mut options, "indices")?.unwrap_or_default(),
        ignore_unavailable: options.take("ignore_unavailable")?.unwrap_or(false),
        expand_open: wildcards.expand_open,
        expand_closed: wildcards.expand_closed,
        expand_hidden: wildcards.expand_hidden,
        include_global_state: options.take("include_global_state")?.unwrap_or(true),
        partial: options.take("partial")?.unwrap_or(false),
        metadata: options.take("metadata")?,
    };
    options.finish().map(|()| request)
}

pub async fn clone(mut request: Request) -> Result<Response> {
    let repository: String = request.require("repository")?;
    let source: String = request.require("snapshot")?;
    let target: String = request.require("target")?;
    timeouts::take_both(&mut request)?;
    let key = request.idempotency_key().await;
    let (node, body) = request.accept_with_body()?;
    let mut body = options(body, "[clone]").await?;
    let indices = names(&mut body, "indices")?.filter(|names| !names.is_empty());
    let indices = indices.ok_or_else(|| body.error("needs the [indices] to clone"))?;
    body.finish()?;
    let task = node.clone_snapshot(&repository, (&source, &target), &indices, key);
    node.response_of::<Snapshot>(task.await?).await?;
    Ok(acknowledged(true))
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let repository: String = request.require("repository")?;
    let names = required_names(&mut request, "snapshot")?;
    let waits = request.flag("wait_for_completion")? != Some(false);
    timeouts::take_both(&mut request)?;
    let node = request.accept()?;
    let task = node.delete_snapshots(&repository, &names).await?;
    if waits {
        node.response_of::<Swept>(task).await?;
    }
    Ok(acknowledged(true))
}
