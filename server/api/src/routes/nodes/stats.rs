//! `_nodes/stats`: what each node holds and uses. It shows the figures that are kept, and no others.

use std::ops::RangeInclusive;

use flotilla_cluster::{CopySize, DiskSpace, HealthRequest, LATENCY_BOUNDS, Tally, Usage};
use flotilla_model::ids::Timestamp;
use flotilla_model::json::ObjectWriter;
use flotilla_model::{ErrorKind, Result};

use super::{choose, respond};
use crate::edge::{Request, Response};
use crate::routes::{survey, timeouts};

const METRICS: [&str; 6] = ["indices", "os", "process", "fs", "http", "breaker"];

/// Elasticsearch's other metrics. Asking for one is no mistake, but there is nothing to show.
const NOT_KEPT: [&str; 9] = [
    "adaptive_selection",
    "discovery",
    "indexing_pressure",
    "ingest",
    "jvm",
    "script",
    "script_cache",
    "thread_pool",
    "transport",
];

pub async fn get(mut request: Request) -> Result<Response> {
    let filters = request.list("node_id").unwrap_or_default();
    let metrics = take_metrics(&mut request)?;
    timeouts::take(&mut request)?;
    let node = request.accept()?;

    let health = node.health(HealthRequest::default()).await?;
    let chosen = choose(&node, &health, &filters);
    let ids = chosen.iter().map(|node| node.info.id).collect();
    let usages = node.usage_of(ids).await;
    let answers = chosen.iter().map(|node| &node.info);
    let answers = answers.filter_map(|info| Some((info, usages.get(&info.id)?)));
    Ok(respond(
        chosen.len(),
        answers.collect(),
        |out, info, usage| {
            out.field("timestamp", &Timestamp::now().0);
            for metric in &metrics {
                match *metric {
                    "indices" => {
                        let sizes = Vec::from_iter(survey::sizes_on(&health, info.id));
                        write_indices(&mut out.object("indices"), &sizes);
                    }
                    "os" => write_os(&mut out.object("os"), usage),
                    "process" => write_process(&mut out.object("process"), usage),
                    "fs" => write_fs(&mut out.object("fs"), usage),
                    "http" => write_http(&mut out.object("http"), usage),
                    _ => write_breaker(&mut out.object("breakers").object("parent"), usage),
                }
            }
        },
    ))
}

fn take_metrics(request: &mut Request) -> Result<Vec<&'static str>> {
    let Some(asked) = request.list("metric").filter(|asked| asked != &["_all"]) else {
        return Ok(METRICS.into());
    };
    let is_known = |name: &str| METRICS.contains(&name) || NOT_KEPT.contains(&name);
    if let Some(unknown) = asked.iter().find(|name| !is_known(name)) {
        return Err(ErrorKind::IllegalArgument.because(format!(
            "request [{}] contains unrecognized metric: [{unknown:.100}]",
            request.path()
        )));
    }
    let is_asked = |metric: &&str| asked.iter().any(|name| name == metric);
    Ok(METRICS.into_iter().filter(is_asked).collect())
}

fn write_indices(out: &mut ObjectWriter<'_>, sizes: &[CopySize]) {
    let sum = |figure: fn(&CopySize) -> u64| sizes.iter().map(figure).sum::<u64>();
    out.object("docs")
        .field("count", &sum(|size| size.documents))
        .field("deleted", &sum(|size| size.deleted));
    out.object("shard_stats").field("total_count", &sizes.len());
    out.object("store")
        .field("size_in_bytes", &sum(|size| size.bytes));
    out.object("segments")
        .field("count", &sum(|size| size.segments));
    out.object("translog")
        .field("size_in_bytes", &sum(|size| size.log_bytes));
}

fn write_os(out: &mut ObjectWriter<'_>, usage: &Usage) {
    if let Some([one, five, fifteen]) = usage.load {
        out.object("cpu")
            .object("load_average")
            .field("1m", &one)
            .field("5m", &five)
            .field("15m", &fifteen);
    }
    if let (Some(total), Some(free)) = (usage.machine_memory, usage.machine_memory_available) {
        out.object("mem")
            .field("total_in_bytes", &total)
            .field("free_in_bytes", &free)
            .field("used_in_bytes", &total.saturating_sub(free));
    }
}

fn write_process(out: &mut ObjectWriter<'_>, usage: &Usage) {
    write_if_known(out, "open_file_descriptors", usage.open_files);
    write_if_known(out, "max_file_descriptors", usage.max_open_files);
    let millis = usage.cpu_time.map(|time| time.as_millis() as u64);
    write_if_known(&mut out.object("cpu"), "total_in_millis", millis);
    write_if_known(&mut out.object("mem"), "resident_in_bytes", usage.memory);
}

fn write_fs(out: &mut ObjectWriter<'_>, usage: &Usage) {
    let write = |out: &mut ObjectWriter<'_>, disk: DiskSpace| {
        out.field("total_in_bytes", &disk.total)
            .field("free_in_bytes", &disk.free)
            .field("available_in_bytes", &disk.available);
    };
    write(&mut out.object("total"), usage.disk);
    out.objects("data", [usage], |out, usage| {
        write(out.field("path", &usage.data_folder), usage.disk);
    });
}

fn write_http(out: &mut ObjectWriter<'_>, usage: &Usage) {
    let bounds = LATENCY_BOUNDS.map(|micros| micros as f64 / 1e3);
    let answered = |tally: &Tally, statuses: RangeInclusive<u16>| -> u64 {
        tally.by_status.range(statuses).map(|(_, n)| n).sum()
    };
    let mut out = out
        .field("latency_bounds_in_millis", &bounds)
        .object("requests");
    for (kind, tally) in &usage.requests {
        out.object(kind.name())
            .field("count", &tally.count())
            .field("rejected", &answered(tally, 429..=429))
            .field("failed", &answered(tally, 500..=599))
            .field("time_in_millis", &(tally.time.as_secs_f64() * 1e3))
            .field("latency", &tally.by_latency);
    }
}

fn write_breaker(out: &mut ObjectWriter<'_>, usage: &Usage) {
    write_if_known(out, "limit_size_in_bytes", usage.memory_limit);
    write_if_known(out, "estimated_size_in_bytes", usage.memory);
    out.field("tripped", &usage.memory_refusals);
}

fn write_if_known(out: &mut ObjectWriter<'_>, key: &str, figure: Option<u64>) {
    if let Some(figure) = figure {
        out.field(key, &figure);
    }
}
