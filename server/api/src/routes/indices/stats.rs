//! `_stats`: the sizes of indices, and what their copies have done. It shows the figures that are
//! kept, and no others.

use flotilla_cluster::{CopyHealth, CopySize, Health, IndexHealth};
use flotilla_model::json::{ObjectWriter, did_you_mean};
use flotilla_model::units::format_byte_size;
use flotilla_model::{ErrorKind, Result};

use crate::edge::{Request, Response};
use crate::routes::health::{LEVELS, Level, state_name};
use crate::routes::survey::{self, Copies};
use crate::routes::target::Indices;

const METRICS: [&str; 9] = [
    "docs", "store", "indexing", "search", "merge", "refresh", "flush", "segments", "translog",
];

const BYTES: &str = "size_in_bytes";

/// Elasticsearch's other metrics. Asking for one is no mistake, but there is nothing to show.
const NOT_KEPT: [&str; 8] = [
    "completion",
    "fielddata",
    "get",
    "query_cache",
    "recovery",
    "request_cache",
    "suggest",
    "warmer",
];

struct View {
    metrics: Vec<String>,
    level: Level,
    human: bool,
}

pub async fn get(mut request: Request) -> Result<Response> {
    let mut target = Indices::take(&mut request)?;
    target.options.forbids_closed = request.flag("forbid_closed_indices")? != Some(false);
    let view = View {
        metrics: take_metrics(&mut request)?,
        level: request.choice("level", LEVELS)?.unwrap_or(Level::Indices),
        human: request.flag("human")?.unwrap_or(false),
    };
    // No segment is ever unloaded.
    request.flag("include_unloaded_segments")?;
    // These only add detail to figures that are not kept.
    request.flag("include_segment_file_sizes")?;
    for name in ["fields", "completion_fields", "fielddata_fields", "groups"] {
        request.list(name);
    }
    let health = survey::of(&request.accept()?, &target).await?;
    Ok(Response::object(1024, |out| view.write(out, &health)))
}

fn take_metrics(request: &mut Request) -> Result<Vec<String>> {
    let asked = request.list("metric").filter(|asked| asked != &["_all"]);
    let metrics = asked.unwrap_or_else(|| METRICS.map(String::from).into());
    let known = || METRICS.into_iter().chain(NOT_KEPT);
    let Some(unknown) = metrics.iter().find(|m| known().all(|known| known != *m)) else {
        return Ok(metrics);
    };
    let hint = did_you_mean(unknown, known()).map(|meant| format!(" -> did you mean [{meant}]?"));
    Err(ErrorKind::IllegalArgument.because(format!(
        "request [{}] contains unrecognized metric: [{unknown}]{}",
        request.path(),
        hint.unwrap_or_default()
    )))
}

impl View {
    fn write(&self, out: &mut ObjectWriter<'_>, health: &Health) {
        write_copy_count(out, health);
        self.write_sums(&mut out.object("_all"), &health.indices);
        if self.level >= Level::Indices {
            let mut out = out.object("indices");
            for index in &health.indices {
                self.write_index(&mut out.object(&index.index.name), index);
            }
        }
    }

    fn write_index(&self, out: &mut ObjectWriter<'_>, index: &IndexHealth) {
        let status = if index.index.is_closed {
            "close"
        } else {
            "open"
        };
        out.field("uuid", &index.index.uuid)
            .field("health", index.status.name())
            .field("status", status);
        self.write_sums(out, std::slice::from_ref(index));
        if self.level == Level::Shards {
            let mut out = out.object("shards");
            for (number, shard) in index.shards.iter().enumerate() {
                let running = shard.copies.iter().filter_map(|c| Some((c, c.size?)));
                out.objects(&number.to_string(), running, |out, (copy, size)| {
                    write_routing(&mut out.object("routing"), copy);
                    self.write_size(out, size);
                    if let Some((term, entry)) = size.applied {
                        out.object("commit").field("id", &format!("{term}-{entry}"));
                    }
                });
            }
        }
    }

    fn write_sums(&self, out: &mut ObjectWriter<'_>, indices: &[IndexHealth]) {
        for (key, copies) in [("primaries", Copies::Leaders), ("total", Copies::All)] {
            self.write_size(&mut out.object(key), survey::size(indices, copies));
        }
    }

    fn write_size(&self, out: &mut ObjectWriter<'_>, size: CopySize) {
        let done = size.activity;
        let unsaved = done.writes().saturating_sub(done.checkpointed);
        #[rustfmt::skip]
        let figures: [(&str, &[(&str, u64)]); METRICS.len()] = [
            ("docs",     &[("count", size.documents), ("deleted", size.deleted)]),
            ("store",    &[(BYTES, size.bytes)]),
            ("indexing", &[("index_total", done.indexed), ("delete_total", done.deleted)]),
            ("search",   &[("open_contexts", size.views)]),
            ("merges",   &[("total", done.merges)]),
            ("refresh",  &[("total", done.refreshes)]),
            ("flush",    &[("total", done.checkpoints)]),
            ("segments", &[("count", size.segments)]),
            ("translog", &[(BYTES, size.log_bytes), ("uncommitted_operations", unsaved)]),
        ];
        for (metric, (key, figures)) in METRICS.into_iter().zip(figures) {
            if !self.metrics.iter().any(|asked| asked == metric) {
                continue;
            }
            let mut out = out.object(key);
            for &(name, figure) in figures {
                if self.human && name == BYTES {
                    out.field("size", &format_byte_size(figure));
                }
                out.field(name, &figure);
            }
        }
    }
}

pub(super) fn write_copy_count(out: &mut ObjectWriter<'_>, health: &Health) {
    let copies = || health.indices.iter().flat_map(survey::copies);
    let running = copies().filter(|copy| copy.size.is_some()).count();
    let placed = copies().filter(|copy| copy.node.is_some()).count();
    out.object("_shards")
        .field("total", &copies().count())
        .field("successful", &running)
        .field("failed", &placed.saturating_sub(running));
}

pub(super) fn write_routing(out: &mut ObjectWriter<'_>, copy: &CopyHealth) {
    out.field("state", state_name(&copy.state))
        .field("primary", &copy.is_leader)
        .field("node", &copy.node.map(survey::node_id));
}
