//! `/api/sources`: defines what to crawl, and starts rounds.

use flotilla_crawl::Source;
use flotilla_model::{ErrorKind, Result};
use serde_json::{Map, Value};

use super::tasks;
use crate::edge::{Request, Response};

pub async fn put(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let (node, body) = request.accept_with_body()?;
    let mut definition = body.json(Ok).await?;
    // So that what `get` answers can be put back.
    if let Value::Object(options) = &mut definition
        && options.get("name").is_some_and(|given| *given == *name)
    {
        options.shift_remove("name");
    }
    let source = node.compute(|| Source::parse(definition)).await??;
    let is_new = flotilla_crawl::put_source(&node, &name, &source).await?;
    Ok(Response::object(128, |out| {
        out.field("acknowledged", &true);
        out.field("name", &name);
        out.field("result", &if is_new { "created" } else { "updated" });
    }))
}

/// What `get` answers cannot be put back if it hides credentials, so this changes the one option.
pub async fn schedule(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let (node, body) = request.accept_with_body()?;
    let schedule = match body.json(Ok).await? {
        Value::Object(mut body) if body.len() == 1 => body.remove("schedule"),
        _ => None,
    };
    let schedule = schedule.ok_or_else(|| {
        let reason = r#"the body must be as {"schedule": "6h"}, or {"schedule": null} for none"#;
        ErrorKind::IllegalArgument.because(reason)
    })?;
    let before = flotilla_crawl::get_source(&node, &name).await?;
    let source = node
        .compute(move || before.with_schedule(schedule))
        .await??;
    flotilla_crawl::put_source(&node, &name, &source).await?;
    Ok(Response::json(&described(&name, &source)))
}

pub async fn get(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let source = flotilla_crawl::get_source(&request.accept()?, &name).await?;
    Ok(Response::json(&described(&name, &source)))
}

pub async fn list(request: Request) -> Result<Response> {
    let all = flotilla_crawl::list_sources(&request.accept()?).await?;
    let all = Vec::from_iter(all.iter().map(|(name, source)| described(name, source)));
    Ok(Response::object(1024, |out| {
        out.field("sources", &all);
    }))
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let with_pages = request.flag("delete_pages")?.unwrap_or(false);
    let node = request.accept()?;
    let deleted = flotilla_crawl::delete_source(&node, &name, with_pages).await?;
    Ok(Response::object(64, |out| {
        out.field("acknowledged", &true);
        out.field("deleted_pages", &deleted);
    }))
}

pub async fn crawl(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let key = request.idempotency_key().await;
    let node = request.accept()?;
    let task = flotilla_crawl::crawl(&node, &name, key).await?;
    Ok(tasks::started(task))
}

fn described(name: &str, source: &Source) -> Map<String, Value> {
    let mut shown = source.describe();
    shown.shift_insert(0, "name".into(), name.into());
    shown
}
