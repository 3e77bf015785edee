//! `GET /api/suggest/{index}`: completes a prefix from what people searched for before.

use flotilla_model::{ErrorKind, Result};

use crate::edge::{Request, Response};

const DEFAULT_SIZE: usize = 10;
const MAX_SIZE: usize = 100;

pub async fn popular(mut request: Request) -> Result<Response> {
    let index: String = request.require("index")?;
    let prefix: String = request.require("q")?;
    let size = request.take("size")?.unwrap_or(DEFAULT_SIZE);
    if !(1..=MAX_SIZE).contains(&size) {
        let reason = format!("[size] must be between [1] and [{MAX_SIZE}], but was [{size}]");
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    let queries = request
        .accept()?
        .popular_queries(&index, &prefix, size)
        .await?;
    Ok(Response::object(512, |out| {
        out.objects("suggestions", &queries, |out, query| {
            out.field("text", &query.text)
                .field("count", &query.count)
                .field("corrected", &query.is_corrected);
        });
    }))
}
