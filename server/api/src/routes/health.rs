//! `_cluster/health`, with its waits and its levels of detail.

use flotilla_cluster::{ActiveShards, CopyState, Health, HealthRequest, IndexHealth, NodeCount};
use flotilla_cluster::{ShardCounts, Status};
use flotilla_model::json::ObjectWriter;
use flotilla_model::{ErrorKind, Result};

use super::active_copies::ActiveCopies;
use super::info::CLUSTER_NAME;
use super::survey;
use super::target::Indices;
use super::timeouts::{self, MetadataTimeout};
use crate::edge::{Request, Response};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Cluster,
    Indices,
    Shards,
}

pub const LEVELS: &[(&str, Level)] = &[
    ("cluster", Level::Cluster),
    ("indices", Level::Indices),
    ("shards", Level::Shards),
];

pub const STATUSES: &[(&str, Status)] = &[
    ("green", Status::Green),
    ("yellow", Status::Yellow),
    ("red", Status::Red),
];

const MAX_REASONS: usize = 20;
const PRIORITIES: [&str; 6] = ["immediate", "urgent", "high", "normal", "low", "languid"];

pub async fn get(mut request: Request) -> Result<Response> {
    let level = request.choice("level", LEVELS)?.unwrap_or(Level::Cluster);
    let wanted = take_request(&mut request)?;
    let health = request.accept()?.health(wanted).await?;
    let response = Response::object(512, |out| write(out, &health, level));
    Ok(response.with_status(if health.timed_out { 408 } else { 200 }))
}

fn take_request(request: &mut Request) -> Result<HealthRequest> {
    MetadataTimeout::skip(request)?;
    // Changes go straight into the metadata log, so no queue of events has to drain.
    request.choice("wait_for_events", &PRIORITIES.map(|name| (name, ())))?;
    let nodes = request.text("wait_for_nodes");
    let active = ActiveCopies::take(request)?.map(|copies| match copies {
        ActiveCopies::All => ActiveShards::All,
        ActiveCopies::AtLeast(count) => ActiveShards::AtLeast(count),
    });
    let target = Indices::take_or(request, HealthRequest::default().options)?;
    let mut flag = |name| request.flag(name).map(|flag| flag.unwrap_or(false));
    Ok(HealthRequest {
        wait_for_no_initializing_shards: flag("wait_for_no_initializing_shards")?,
        wait_for_no_relocating_shards: flag("wait_for_no_relocating_shards")?,
        indices: target.pattern,
        options: target.options,
        timeout: timeouts::take(request)?,
        wait_for_status: request.choice("wait_for_status", STATUSES)?,
        wait_for_nodes: nodes.as_deref().map(node_count).transpose()?,
        wait_for_active_shards: active,
    })
}

/// Reads `3`, `>=3` or `ge(3)`, and the like.
fn node_count(text: &str) -> Result<NodeCount> {
    let (comparison, count) = text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
    let count = count.strip_suffix(')').unwrap_or(count).parse();
    match (comparison, count) {
        ("", Ok(count)) => Ok(NodeCount::Exactly(count)),
        (">=" | "ge(", Ok(count)) => Ok(NodeCount::AtLeast(count)),
        ("<=" | "le(", Ok(count)) => Ok(NodeCount::AtMost(count)),
        (">" | "gt(", Ok(count)) => Ok(NodeCount::MoreThan(count)),
        ("<" | "lt(", Ok(count)) => Ok(NodeCount::FewerThan(count)),
        _ => Err(ErrorKind::IllegalArgument.because(format!(
            "[wait_for_nodes] must be a count such as [3] or [>=3], but was [{text:.100}]"
        ))),
    }
}

fn write(out: &mut ObjectWriter<'_>, health: &Health, level: Level) {
    let counts = health.counts();
    out.field("cluster_name", CLUSTER_NAME)
        .field("status", health.status.name())
        .field("timed_out", &health.timed_out)
        .field("number_of_nodes", &health.live_nodes().count())
        .field("number_of_data_nodes", &data_nodes(health))
        .field("discovered_master", &has_leader(health))
        .field("discovered_cluster_manager", &has_leader(health))
        .field("active_primary_shards", &counts.active_primary);
    write_counts(out, counts);
    out.field("delayed_unassigned_shards", &delayed(health));
    // Typed clients require these. Each counts the items of a queue that Flotilla does not have.
    out.field("number_of_pending_tasks", &0)
        .field("number_of_in_flight_fetch", &0)
        .field("task_max_waiting_in_queue_millis", &0)
        .field("active_shards_percent_as_number", &active_percent(counts));
    let leaderless: usize = health.indices.iter().map(leaderless).sum();
    out.field("unassigned_primary_shards", &leaderless);
    let mut reasons = health.reasons();
    if let Some(more @ 1..) = reasons.len().checked_sub(MAX_REASONS) {
        reasons.truncate(MAX_REASONS);
        reasons.push(format!("and {more} more; [level=shards] gives them all"));
    }
    if !reasons.is_empty() {
        out.field("reasons", &reasons);
    }
    if level >= Level::Indices {
        let mut out = out.object("indices");
        for index in &health.indices {
            write_index(&mut out.object(&index.index.name), health, index, level);
        }
    }
}

fn write_index(out: &mut ObjectWriter<'_>, health: &Health, index: &IndexHealth, level: Level) {
    out.field("status", index.status.name())
        .field("number_of_shards", &index.shards.len())
        .field("number_of_replicas", &replicas(health, index))
        .field("active_primary_shards", &index.counts().active_primary)
        .field("unassigned_primary_shards", &leaderless(index));
    write_counts(out, index.counts());
    if level == Level::Shards {
        let mut out = out.object("shards");
        for (number, shard) in index.shards.iter().enumerate() {
            let mut out = out.object(&number.to_string());
            let has_leader = shard.counts().active_primary > 0;
            out.field("status", shard.status.name())
                .field("primary_active", &has_leader)
                .field("unassigned_primary_shards", &u8::from(!has_leader));
            write_counts(&mut out, shard.counts());
            if let Some(reason) = &shard.reason {
                out.field("reason", reason);
            }
        }
    }
}

fn leaderless(index: &IndexHealth) -> usize {
    index.shards.len() - index.counts().active_primary
}

fn write_counts(out: &mut ObjectWriter<'_>, counts: ShardCounts) {
    out.field("active_shards", &counts.active)
        .field("relocating_shards", &counts.relocating)
        .field("initializing_shards", &counts.initializing)
        .field("unassigned_shards", &counts.unassigned);
}

/// The copies that are waited for, before they are rebuilt elsewhere.
fn delayed(health: &Health) -> usize {
    let shards = health.indices.iter().flat_map(|index| &index.shards);
    let copies = shards.filter(|it| it.is_delayed).flat_map(|it| &it.copies);
    copies.filter(|copy| survey::is_down(health, copy)).count()
}

pub fn has_leader(health: &Health) -> bool {
    health.nodes.iter().any(|node| node.leads_metadata)
}

pub fn data_nodes(health: &Health) -> usize {
    health.live_nodes().filter(|node| node.roles.data).count()
}

/// The `number_of_replicas` in force.
pub fn replicas(health: &Health, index: &IndexHealth) -> u32 {
    let staying = health.nodes.iter().filter(|node| !node.is_draining);
    let holders = staying.filter(|node| node.info.roles.data);
    index.index.schema.settings.replicas_on(holders.count())
}

pub fn active_percent(counts: ShardCounts) -> f64 {
    match counts.active + counts.initializing + counts.unassigned {
        0 => 100.0,
        all => 100.0 * counts.active as f64 / all as f64,
    }
}

pub fn state_name(state: &CopyState) -> &'static str {
    match state {
        CopyState::Started => "STARTED",
        CopyState::Initializing => "INITIALIZING",
        CopyState::Unassigned(_) => "UNASSIGNED",
    }
}
