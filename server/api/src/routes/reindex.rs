//! `_reindex`, `_update_by_query`, `_delete_by_query` and `_rethrottle`.

use std::collections::BTreeSet;

use flotilla_cluster::{Node, SearchTarget, TaskId, WriteOptions};
use flotilla_model::{ErrorKind, Result};
use flotilla_query::dsl::QueryString;
use flotilla_reindex::{Options, Order, Rate, Report, Slices};
use serde_json::{Value, json};

use super::active_copies::ActiveCopies;
use super::search::params::{self, sort_key};
use super::tasks;
use crate::edge::{Request, Response};

/// What the request waits for, before and after its task.
struct Waits {
    copies: Option<ActiveCopies>,
    for_completion: bool,
}

pub async fn reindex(mut request: Request) -> Result<Response> {
    let (mut options, waits) = take_options(&mut request).await?;
    options.requires_alias = request.flag("require_alias")? == Some(true);
    // No error shows a source.
    request.flag("include_source_on_error")?;
    let (node, body) = request.accept_with_body()?;
    let order = (body.required()?).json(|body| Order::reindex(body, options));
    waits.run(&node, order.await?).await
}

pub async fn update_by_query(mut request: Request) -> Result<Response> {
    if request.text("pipeline").is_some_and(|name| name != "_none") {
        let reason = "[pipeline] is not supported; use a [script]";
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    by_query(request, Order::update).await
}

pub async fn delete_by_query(request: Request) -> Result<Response> {
    by_query(request, Order::delete).await
}

pub async fn rethrottle(mut request: Request) -> Result<Response> {
    let id: TaskId = request.require::<String>("task_id")?.parse()?;
    let Rate(rate) = Rate::parse(Some(request.require("requests_per_second")?))?;
    let node = request.accept()?;
    if !flotilla_reindex::is_rewrite(&*node.task(id).await?) {
        let reason = format!("task [{id}] is no reindex or by-query request, so it has no rate");
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    let task = node.throttle_task(id, rate).await?;
    Ok(tasks::listed(&node, task))
}

async fn by_query(
    mut request: Request,
    read: fn(SearchTarget, Value, Options) -> Result<Order>,
) -> Result<Response> {
    let target = params::take_target(&mut request)?;
    params::take_hints(&mut request)?;
    let (mut options, waits) = take_options(&mut request).await?;
    options.conflicts = request.text("conflicts");
    options.batch = request.text("scroll_size");
    // These change no outcome: a label, a field of hits, and a limit that a task outlasts.
    request.list("stats");
    request.flag("version")?;
    request.duration("search_timeout")?;
    let (query, sort) = (take_query(&mut request), request.list("sort"));
    let sort = sort.map(|keys| keys.iter().map(|key| sort_key(key)).collect());
    let (node, body) = request.accept_with_body()?;
    let order = body.json(move |mut body| {
        for (key, value) in [("query", query), ("sort", sort)] {
            if let (Value::Object(body), Some(value)) = (&mut body, value) {
                body.insert(key.to_owned(), value);
            }
        }
        read(target, body, options)
    });
    waits.run(&node, order.await?).await
}

/// `q` and its parameters, as a query in a body.
fn take_query(request: &mut Request) -> Option<Value> {
    let options = QueryString::url_options(request.text("q")?, |name| request.text(name));
    Some(json!({"query_string": options}))
}

async fn take_options(request: &mut Request) -> Result<(Options, Waits)> {
    let timeout = request.duration("timeout")?;
    let timeout = timeout.unwrap_or(WriteOptions::default().timeout);
    let limits = [request.text("size"), request.text("max_docs")];
    let options = Options {
        max_docs: limits.into_iter().flatten().map(Value::from).collect(),
        conflicts: None,
        batch: None,
        slices: Slices::parse(request.text("slices"))?,
        rate: Rate::parse(request.text("requests_per_second"))?,
        refreshes: request.flag("refresh")? == Some(true),
        requires_alias: false,
        timeout,
        keep_alive: request.duration("scroll")?,
        idempotency_key: request.idempotency_key().await,
    };
    let waits = Waits {
        copies: ActiveCopies::take_beyond_one(request)?,
        for_completion: request.flag("wait_for_completion")? != Some(false),
    };
    Ok((options, waits))
}

impl Waits {
    async fn run(self, node: &Node, order: Order) -> Result<Response> {
        if let Some(copies) = self.copies {
            let names = order.written_indices(node).await?;
            let names = BTreeSet::from_iter(names.iter().map(String::as_str));
            copies.require(node, names, order.timeout()).await?;
        }
        let id = Box::pin(order.start(node)).await?;
        if !self.for_completion {
            return Ok(tasks::started(id));
        }
        let report: Report = node.response_of(id).await?;
        Ok(Response::json(&report).with_status(report.http_status()))
    }
}
