//! `_refresh`, `_flush` and `_forcemerge`: work that every shard of some indices is asked to do.

use flotilla_cluster::{Broadcast, ForceMerge, Node};
use flotilla_model::json::Object;
use flotilla_model::response::ErrorCause;
use flotilla_model::{ErrorKind, Result};

use crate::edge::{Request, Response};
use crate::routes::target::Indices;

pub async fn refresh(mut request: Request) -> Result<Response> {
    let target = Indices::take(&mut request)?;
    let node = accept_empty(request).await?;
    let indices = target.resolve(&node).await?;
    Ok(answer(&node.refresh(&indices).await))
}

pub async fn flush(mut request: Request) -> Result<Response> {
    let target = Indices::take(&mut request)?;
    // A flush always waits for one that is under way, and always leaves a checkpoint.
    request.flag("force")?;
    request.flag("wait_if_ongoing")?;
    let node = accept_empty(request).await?;
    let indices = target.resolve(&node).await?;
    Ok(answer(&node.flush(&indices).await))
}

pub async fn force_merge(mut request: Request) -> Result<Response> {
    let target = Indices::take(&mut request)?;
    let max_segments = match request.take::<i64>("max_num_segments")? {
        None | Some(-1) => None,
        Some(count @ 1..) => Some(count as usize),
        Some(count) => {
            let reason = format!("[max_num_segments] must be at least 1, but was [{count}]");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
    };
    let merge = ForceMerge {
        max_segments,
        only_expunge_deletes: request.flag("only_expunge_deletes")?.unwrap_or(false),
    };
    let then_flush = request.flag("flush")?.unwrap_or(true);
    if request.flag("wait_for_completion")? == Some(false) {
        let reason = "[wait_for_completion=false] is not supported; leave it out, and wait";
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    let node = accept_empty(request).await?;
    let indices = target.resolve(&node).await?;
    let mut done = node.force_merge(&indices, merge).await;
    if then_flush && done.failures.is_empty() {
        done = node.flush(&indices).await;
    }
    Ok(answer(&done))
}

/// Some tools cannot send a POST without a body, and send `{}`.
async fn accept_empty(request: Request) -> Result<Node> {
    let place = format!("the body of [{}]", request.path());
    let (node, body) = request.accept_with_body()?;
    let check = |body| Object::new(body, place, ErrorKind::IllegalArgument);
    body.json(check).await?.finish().map(|()| node)
}

fn answer(done: &Broadcast) -> Response {
    let response = Response::object(64, |out| {
        let mut out = out.object("_shards");
        out.field("total", &done.copies.total)
            .field("successful", &done.copies.successful)
            .field("failed", &done.failures.len());
        if !done.failures.is_empty() {
            out.objects("failures", &done.failures, |out, failure| {
                out.field("shard", &failure.shard)
                    .field("index", &failure.index)
                    .field("reason", &ErrorCause(&failure.reason));
            });
        }
    });
    // A caller that goes by the status alone must not take a failed refresh for a promise.
    let status = done.failures.first().map(|failure| failure.reason.status());
    response.with_status(status.unwrap_or(200))
}
