//! `/api/vcon`: the content that crawls have found, and how each source fares.

use flotilla_crawl::report::{self, ContentRequest, Paging, URL_STATUSES};
use flotilla_model::{ErrorKind, Result};

use crate::edge::{Request, Response};

pub async fn content(mut request: Request) -> Result<Response> {
    let wanted = ContentRequest {
        since: request.text("since"),
        sources: request.list("source").unwrap_or_default(),
        labels: request.list("label").unwrap_or_default(),
        paging: paging(&mut request, 10)?,
    };
    let found = report::content(&request.accept()?, wanted).await?;
    Ok(Response::json(&found))
}

pub async fn sources(request: Request) -> Result<Response> {
    let (node, mut reports) = (request.accept()?, Vec::new());
    for (name, _) in flotilla_crawl::list_sources(&node).await? {
        match report::source_report(&node, &name, false).await {
            // It was deleted just now, or its pages may not be read.
            Err(error) if matches!(error.status(), 403 | 404) => {}
            found => reports.push(found?),
        }
    }
    Ok(Response::object(1024, |out| {
        out.field("sources", &reports);
    }))
}

pub async fn source(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let found = report::source_report(&request.accept()?, &name, true).await?;
    Ok(Response::json(&found))
}

pub async fn urls(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let given = request.list("status");
    let statuses = match &given {
        Some(given) => given.iter().map(String::as_str).collect(),
        None => vec!["failed", "skipped", "duplicate"],
    };
    if let Some(unknown) = statuses.iter().find(|it| !URL_STATUSES.contains(it)) {
        return Err(ErrorKind::IllegalArgument.because(format!(
            "unknown [status] [{unknown:.100}]; the statuses are [{}]",
            URL_STATUSES.join(", ")
        )));
    }
    let paging = paging(&mut request, 100)?;
    let found = report::urls(&request.accept()?, &name, &statuses, &paging).await?;
    Ok(Response::json(&found))
}

fn paging(request: &mut Request, default_size: usize) -> Result<Paging> {
    let size = request.take("size")?.unwrap_or(default_size);
    Paging::new(size, request.text("after").as_deref())
}
