//! `_reshard`: raises an index's number of shards while it serves.

use flotilla_model::json::{FromJson, Object};
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use crate::edge::{Request, Response};
use crate::routes::tasks;

/// Elsewhere a fraction is dropped, as Elasticsearch does. A reshard cannot be undone, so it does
/// not guess.
struct Whole(u32);

impl FromJson for Whole {
    fn from_json(value: Value) -> Result<Self, String> {
        match value.as_f64() {
            Some(number) if number.fract() != 0.0 => {
                Err(format!("expected a whole number, but was [{number}]"))
            }
            _ => u32::from_json(value).map(Self),
        }
    }
}

pub async fn start(mut request: Request) -> Result<Response> {
    let index: String = request.require("index")?;
    let key = request.idempotency_key().await;
    let (node, body) = request.accept_with_body()?;
    let read = |body| {
        let mut body = Object::new(body, "the body of [_reshard]", ErrorKind::IllegalArgument)?;
        let Whole(shards) = body.require("shards")?;
        body.finish().map(|()| shards)
    };
    let shards = body.json(read).await?;
    Ok(tasks::started(node.reshard(&index, shards, key).await?))
}
