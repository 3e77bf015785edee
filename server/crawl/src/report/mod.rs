//! What the `/api/vcon` routes show: how each source fares, and the content that crawls have found.

mod content;
mod cursor;

use std::collections::BTreeMap;

use flotilla_cluster::{Ending, Node, Privilege, Progress, TaskId};
use flotilla_model::Result;
use flotilla_query::aggregations::{Answer, Body};
use flotilla_query::search::{Hit, SearchResponse};
use serde::Serialize;
use serde_json::{Value, json};

pub(crate) use self::content::exactly;
pub use self::content::{ContentRequest, content};
pub use self::cursor::{Paged, Paging};
use crate::history::{History, Run};
use crate::ledger::{self, BULKY, Entry, LEDGER, Status, having};
use crate::page::date;
use crate::sources::{get_source, running_task};

/// The values of `status`, by which URLs can be listed.
pub const URL_STATUSES: [&str; 6] = [
    "indexed",
    "duplicate",
    "redirected",
    "skipped",
    "failed",
    "read",
];
/// How many failed URLs a source's report lists, and how many skipped ones.
const LISTED: usize = 100;

#[derive(Serialize)]
pub struct SourceReport {
    name: String,
    #[serde(rename = "type")]
    type_name: String,
    index: String,
    labels: Vec<String>,
    /// `idle`, `running` or `paused`.
    state: &'static str,
    #[serde(flatten)]
    totals: Totals,
    /// When the last round that has ended began.
    last_run: Option<String>,
    next_run: Option<String>,
    last_round: Option<RoundReport>,
    current_round: Option<RoundReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    failed: Option<Vec<UrlReport>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    skipped: Option<Vec<UrlReport>>,
}

#[derive(Default, Serialize)]
pub(crate) struct Totals {
    pub pages: u64,
    /// Of the bodies that those pages were read from.
    bytes: u64,
    /// How many URLs last answered with each HTTP status.
    statuses: BTreeMap<String, u64>,
    /// How many URLs have each of [`URL_STATUSES`].
    urls: BTreeMap<String, u64>,
}

#[derive(Serialize)]
struct RoundReport {
    task: String,
    started_at: String,
    finished_at: Option<String>,
    /// `completed`, `cancelled` or `failed`, once it has ended.
    result: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(flatten)]
    counts: Progress,
}

#[derive(Serialize)]
pub struct UrlReport {
    url: String,
    status: Status,
    reason: Option<String>,
    http_status: Option<u16>,
    depth: u32,
    visited_at: String,
}

/// `lists_urls` adds the first of the URLs that failed or were skipped.
pub async fn source_report(node: &Node, name: &str, lists_urls: bool) -> Result<SourceReport> {
    let source = get_source(node, name).await?;
    node.permit(Privilege::Read, &source.index)?;
    let node = &node.unrestricted();
    let (running, history) = (
        running_task(node, name).await?,
        History::of(node, name).await?,
    );
    let rounds = latest_rounds(node, name).await?;
    let list = async |statuses: &[&str]| -> Result<_> {
        let query = of_rounds(name, &rounds, statuses);
        Ok(match lists_urls {
            true => Some(list(node, query, &Paging::first(LISTED)).await?.items),
            false => None,
        })
    };
    Ok(SourceReport {
        name: name.to_owned(),
        type_name: source.type_name.clone(),
        index: source.index.clone(),
        labels: source.labels.clone(),
        state: (running.as_ref()).map_or(
            "idle",
            |it| if it.is_paused() { "paused" } else { "running" },
        ),
        totals: totals(node, name, &rounds).await?,
        last_run: history.last.as_ref().map(|run| date(run.started)),
        next_run: history.next_run(&source).map(date),
        last_round: history.last.map(RoundReport::from),
        current_round: running.map(|task| RoundReport {
            task: task.id.to_string(),
            started_at: date(task.started),
            finished_at: None,
            result: None,
            error: None,
            counts: task.progress(),
        }),
        failed: list(&["failed"]).await?,
        skipped: list(&["skipped", "duplicate"]).await?,
    })
}

/// The URLs of a source that have any of these statuses.
pub async fn urls(
    node: &Node,
    name: &str,
    statuses: &[&str],
    paging: &Paging,
) -> Result<Paged<UrlReport>> {
    node.permit(Privilege::Read, &get_source(node, name).await?.index)?;
    let node = &node.unrestricted();
    let rounds = latest_rounds(node, name).await?;
    list(node, of_rounds(name, &rounds, statuses), paging).await
}

pub(crate) async fn failures(
    node: &Node,
    name: &str,
    round: TaskId,
    size: usize,
) -> Result<Vec<UrlReport>> {
    let query = of_rounds(name, &[round], &["failed"]);
    Ok(list(node, query, &Paging::first(size)).await?.items)
}

/// The pages are all of the source's, and the statuses those of these rounds.
pub(crate) async fn totals(node: &Node, name: &str, rounds: &[TaskId]) -> Result<Totals> {
    let counting = |field: &str| json!({"terms": {"field": field, "size": 1000}});
    let body = json!({
        "size": 0,
        "query": having([("source", json!(name))]),
        "aggs": {
            "pages": {
                "filter": {"exists": {"field": "index"}},
                "aggs": {"bytes": {"sum": {"field": "known.bytes"}}},
            },
            "latest": {
                "filter": of_rounds(name, rounds, &URL_STATUSES[..5]),
                "aggs": {"statuses": counting("http_status"), "urls": counting("status")},
            },
        },
    });
    let mut totals = Totals::default();
    totals.read(&ledger::search(node, LEDGER, body).await?.aggregations);
    Ok(totals)
}

impl Totals {
    fn read(&mut self, answers: &[Answer]) {
        for answer in answers {
            match (answer.name.as_str(), &answer.body) {
                (name, Body::Single(bucket)) => {
                    self.pages += if name == "pages" { bucket.doc_count } else { 0 };
                    self.read(&bucket.answers);
                }
                (_, Body::Metric(sum)) => {
                    self.bytes = sum.figures.first().map_or(0, |it| it.1 as u64)
                }
                (name, Body::Buckets(found)) => {
                    let counts = if name == "urls" {
                        &mut self.urls
                    } else {
                        &mut self.statuses
                    };
                    counts.extend(
                        found
                            .buckets
                            .iter()
                            .map(|it| (it.label.clone(), it.doc_count)),
                    );
                }
                _ => {}
            }
        }
    }
}

/// The last round that ended, and the one that is running. Each URL counts as the later left it.
async fn latest_rounds(node: &Node, name: &str) -> Result<Vec<TaskId>> {
    let running = running_task(node, name).await?.map(|task| task.id);
    let last = History::of(node, name).await?.last.map(|run| run.task);
    Ok(running.into_iter().chain(last).collect())
}

fn of_rounds(name: &str, rounds: &[TaskId], statuses: &[&str]) -> Value {
    let rounds = Vec::from_iter(rounds.iter().map(TaskId::to_string));
    let filters = [
        json!({"term": {"source": name}}),
        json!({"terms": {"round": rounds}}),
        json!({"terms": {"status": statuses}}),
    ];
    json!({"bool": {"filter": filters}})
}

/// URLs that were fetched come before links that were not followed.
async fn list(node: &Node, query: Value, paging: &Paging) -> Result<Paged<UrlReport>> {
    let sort = json!([{"lead.role": "asc"}, "_id"]);
    let body = json!({"query": query, "sort": sort, "_source": {"excludes": BULKY}});
    let found: SearchResponse = ledger::search(node, LEDGER, paging.apply(body)).await?;
    paging.page(found, |hit: Hit| {
        let entry: Entry = ledger::parse(&hit.source.unwrap_or_default())?;
        Ok(UrlReport {
            url: entry.lead.url,
            status: entry.status,
            reason: entry.reason,
            http_status: entry.http_status,
            depth: entry.lead.depth,
            visited_at: date(entry.visited_at),
        })
    })
}

impl From<Run> for RoundReport {
    fn from(run: Run) -> Self {
        let (result, error) = match run.ending {
            Ending::Completed => ("completed", None),
            Ending::Cancelled => ("cancelled", None),
            Ending::Failed(error) => ("failed", Some(error.to_string())),
        };
        Self {
            task: run.task.to_string(),
            started_at: date(run.started),
            finished_at: Some(date(run.finished)),
            result: Some(result),
            error,
            counts: run.counts,
        }
    }
}
