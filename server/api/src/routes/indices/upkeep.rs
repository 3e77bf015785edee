//! `_refresh`, `_flush` and `_forcemerge`: work that every shard of some indices is asked to do.

use flotilla_cluster::{Broadcast, ForceMerge};
use flotilla_model::response::ErrorCause;
use flotilla_model::{Error, ErrorKind, Result};

use crate::edge::{Request, Response};
use crate::routes::target::Indices;
use crate::routes::tasks;

pub async fn refresh(mut request: Request) -> Result<Response> {
    let target = Indices::take(&mut request)?;
    let node = request.accept()?;
    let indices = target.resolve(&node).await?;
    Ok(answer(&node.refresh(&indices).await))
}

pub async fn flush(mut request: Request) -> Result<Response> {
    let target = Indices::take(&mut request)?;
    // A flush always waits for one that is under way, and always leaves a checkpoint.
    let (force, waits) = (request.flag("force")?, request.flag("wait_if_ongoing")?);
    if (force, waits) == (Some(true), Some(false)) {
        return Err(Error::validation(
            "wait_if_ongoing must be true for a force flush",
        ));
    }
    let node = request.accept()?;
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
    // Every merge ends in a checkpoint, which is what frees the room of its sources.
    let flush = request.flag("flush")?.unwrap_or(true);
    let waits = request.flag("wait_for_completion")?.unwrap_or(true);
    let key = request.idempotency_key().await;
    let node = request.accept()?;
    let indices = target.resolve(&node).await?;
    if waits {
        return Ok(answer(&node.force_merge(&indices, merge).await));
    }
    let names = Vec::from_iter(indices.iter().map(|index| index.name.as_str()));
    let description = format!(
        "Force-merge indices [{}], maxSegments[{}], onlyExpungeDeletes[{}], flush[{flush}]",
        names.join(", "),
        max_segments.map_or(-1, |count| count as i64),
        merge.only_expunge_deletes,
    );
    let task = node.start_force_merge(&indices, merge, description, key);
    Ok(tasks::started(task.await?))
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
