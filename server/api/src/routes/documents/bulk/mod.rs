//! `_bulk`: many writes in one request, each with an outcome of its own.

mod action_line;
pub(crate) mod parse;

use std::sync::Arc;
use std::time::Instant;

use flotilla_cluster::WriteResult;
use flotilla_model::json::ObjectWriter;
use flotilla_model::response::ErrorCause;
use flotilla_model::{Error, Result};

use self::parse::{Bulk, Defaults, Entry};
use super::options::Options;
use super::outcome;
use crate::edge::{Request, Response, offload};
use crate::routes::source_params;

/// About the length of one item of the answer.
const ITEM_BYTES: usize = 200;

pub async fn bulk(mut request: Request) -> Result<Response> {
    let started = Instant::now();
    let defaults = Defaults {
        index: request.text("index").unwrap_or_default(),
        routing: request.text("routing"),
        pipeline: request.text("pipeline"),
        require_alias: request.flag("require_alias")?.unwrap_or(false),
        shown: source_params::take(&mut request).map(Arc::new),
    };
    let options = Options::take(&mut request).await?;
    let (node, body) = request.accept_with_body()?;
    let state = node.trusted_state().await?;
    let parse = move |body| Bulk::parse(&body, &defaults, &state);
    let Bulk { entries, items } = body.required()?.parse(parse).await?;
    let results = options.write(&node, items).await?;

    let size = entries.len() * ITEM_BYTES;
    let took = started.elapsed().as_millis();
    Ok(offload(size, move || answer(took, &entries, &results)).await)
}

/// `results` has one for each entry that was not refused, in order.
fn answer(took: u128, entries: &[Entry], results: &[WriteResult]) -> Response {
    let errors = entries.len() > results.len() || results.iter().any(|r| r.outcome.is_err());
    let mut results = results.iter();
    Response::object(entries.len() * ITEM_BYTES, |out| {
        out.field("took", &took).field("errors", &errors);
        out.objects("items", entries, |item, entry| {
            let out = &mut item.object(entry.verb.name());
            if let Some(refusal) = &entry.refusal {
                write_failure(out, entry, refusal.id.as_deref(), &refusal.error);
            } else if let Some(result) = results.next() {
                write_result(out, entry, result);
            }
        });
    })
}

fn write_result(out: &mut ObjectWriter<'_>, entry: &Entry, result: &WriteResult) {
    match &result.outcome {
        Ok(done) => {
            outcome::write(out, done, entry.shown.as_deref());
            out.field("status", &outcome::status(done));
        }
        Err(error) => write_failure(out, entry, result.id.as_ref().map(|id| id.as_str()), error),
    }
}

fn write_failure(out: &mut ObjectWriter<'_>, entry: &Entry, id: Option<&str>, error: &Error) {
    out.field("_index", &*entry.index)
        .field("_id", &id)
        .field("status", &error.status())
        .field("error", &ErrorCause(error));
}
