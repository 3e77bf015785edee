//! `GET /metrics`: one node's figures, for Prometheus.
//!
//! No label holds an index's name or anything else that a client chooses, so the number of series
//! is bounded. It answers promptly whatever the state of the cluster.

mod exposition;

use std::collections::BTreeMap;
use std::time::Duration;

use flotilla_cluster::{HealthRequest, LATENCY_BOUNDS, Node, RaftVitals, Status, Usage, Vitals};
use flotilla_model::Result;
use http::HeaderValue;
use http::header::CONTENT_TYPE;
use tokio::time::timeout;

use self::exposition::Exposition;
use super::health::STATUSES;
use super::info::VERSION;
use crate::edge::{Request, Response};

/// Long enough to find that a node is silent, and well within Prometheus's own limit.
const HEALTH_TIME: Duration = Duration::from_secs(4);

pub async fn get(request: Request) -> Result<Response> {
    let node = request.accept()?;
    let (status, id) = (cluster_status(&node).await, node.info().id);
    let vitals = node.vitals();

    let mut out = Exposition::default();
    out.gauge("flotilla_node_info", "The node's name and release.")
        .sample(&[("name", &node.info().name), ("version", VERSION)], 1);
    out.gauge("flotilla_node_ready", "1 if /_health/ready answers 200.")
        .value(u8::from(node.unreadiness().is_none()));
    write_requests(&mut out, &node);
    write_cluster(&mut out, &vitals, status);
    write_copies(&mut out, &vitals);
    write_raft(&mut out, &vitals.raft);
    write_tasks(&mut out, &vitals);
    if let Some(usage) = node.usage_of(vec![id]).await.get(&id) {
        write_process(&mut out, usage);
        write_disk(&mut out, usage, &vitals);
    }
    let content_type = HeaderValue::from_static(exposition::CONTENT_TYPE);
    Ok(Response::text(out.into_text()).with_header(CONTENT_TYPE, content_type))
}

/// A cluster that cannot say how it is counts as red.
async fn cluster_status(node: &Node) -> Status {
    let request = HealthRequest {
        timeout: Duration::from_millis(200),
        ..HealthRequest::default()
    };
    match timeout(HEALTH_TIME, node.health(request)).await {
        Ok(Ok(health)) => health.status,
        _ => Status::Red,
    }
}

fn write_requests(out: &mut Exposition, node: &Node) {
    let tallies = node.meters().into_iter().map(|it| (it.tally(), it));
    let used = Vec::from_iter(tallies.filter(|(tally, _)| tally.count() > 0));

    let help = "Requests answered. The status is 499 if the client left first.";
    let mut counts = out.counter("flotilla_http_requests_total", help);
    for (tally, meter) in &used {
        for (status, count) in &tally.by_status {
            let (method, route) = (("method", meter.method), ("route", meter.route));
            counts.sample(&[method, route, ("status", &status.to_string())], count);
        }
    }

    let help = "The time from a request's head to its reply.";
    let mut times = out.histogram("flotilla_http_request_duration_seconds", help);
    let bounds = LATENCY_BOUNDS.map(|micros| (micros as f64 / 1e6).to_string());
    for (tally, meter) in &used {
        let (method, route) = (("method", meter.method), ("route", meter.route));
        let bounds = bounds.iter().map(String::as_str).chain(["+Inf"]);
        let mut so_far = 0;
        for (bound, count) in bounds.zip(tally.by_latency) {
            so_far += count;
            times.part("_bucket", &[method, route, ("le", bound)], so_far);
        }
        times.part("_sum", &[method, route], tally.time.as_secs_f64());
        times.part("_count", &[method, route], so_far);
    }
}

#[rustfmt::skip]
fn write_cluster(out: &mut Exposition, vitals: &Vitals, status: Status) {
    let mut health = out.gauge("flotilla_cluster_health", "1 for the cluster's status.");
    for &(name, meant) in STATUSES {
        health.sample(&[("status", name)], u8::from(status == meant));
    }
    for (name, help, value) in [
        ("flotilla_cluster_nodes",             "Nodes in the cluster, up or down.", vitals.nodes),
        ("flotilla_cluster_live_nodes",        "Nodes that this node can reach.",   vitals.live_nodes),
        ("flotilla_cluster_indices",           "Indices, hidden ones included.",    vitals.indices),
        ("flotilla_cluster_shards",            "Shards of all indices.",            vitals.shards),
        ("flotilla_cluster_leaderless_shards", "Shards with no leader in sight.",   vitals.leaderless_shards),
    ] {
        out.gauge(name, help).value(value);
    }
}

#[rustfmt::skip]
fn write_copies(out: &mut Exposition, vitals: &Vitals) {
    let (copies, size) = (&vitals.copies, vitals.size);
    let mut by_state = out.gauge("flotilla_shard_copies", "Copies of shards on this node.");
    by_state.sample(&[("state", "opening")], copies.opening);
    by_state.sample(&[("state", "catching_up")], copies.catching_up);
    by_state.sample(&[("state", "in_sync")], copies.in_sync);
    by_state.sample(&[("state", "stopped")], copies.stopped);
    for (name, help, value) in [
        ("flotilla_shard_documents",         "Searchable documents in those copies.",    size.documents),
        ("flotilla_shard_deleted_documents", "Deleted documents that await a merge.",    size.deleted),
        ("flotilla_shard_segments",          "Segments of those copies.",                size.segments),
        ("flotilla_shard_store_bytes",       "The size of those segments.",              size.bytes),
        ("flotilla_shard_log_bytes",         "The size of the Raft logs of the copies.", size.log_bytes),
    ] {
        out.gauge(name, help).value(value);
    }
}

#[rustfmt::skip]
fn write_raft(out: &mut Exposition, raft: &RaftVitals) {
    let has_leader = u64::from(raft.metadata_term.is_some());
    for (name, help, value) in [
        ("flotilla_raft_groups",               "Raft groups that run on this node.",              raft.groups as u64),
        ("flotilla_raft_groups_led",           "Raft groups that this node leads.",               raft.groups_led as u64),
        ("flotilla_raft_unapplied_entries",    "Entries in its logs that are not yet applied.",   raft.unapplied_entries),
        ("flotilla_raft_follower_lag_entries", "The most entries that a follower of it lacks.",   raft.follower_lag),
        ("flotilla_raft_metadata_has_leader",  "1 if the metadata group has a leader in sight.",  has_leader),
    ] {
        out.gauge(name, help).value(value);
    }
    out.gauge("flotilla_raft_metadata_term", "That leader's term, which each election raises.")
        .value_if_known(raft.metadata_term);
}

fn write_tasks(out: &mut Exposition, vitals: &Vitals) {
    let mut counts = BTreeMap::<_, usize>::new();
    for task in &vitals.unfinished_tasks {
        *counts.entry((&task.action, task.is_paused())).or_default() += 1;
    }
    out.gauge("flotilla_tasks", "The cluster's unfinished tasks.")
        .value(vitals.unfinished_tasks.len());
    let mut by_action = out.gauge("flotilla_tasks_by_action", "The same, by their kind.");
    for ((action, is_paused), count) in counts {
        let state = if is_paused { "paused" } else { "running" };
        by_action.sample(&[("action", action), ("state", state)], count);
    }
}

#[rustfmt::skip]
fn write_process(out: &mut Exposition, usage: &Usage) {
    for (name, help, value) in [
        ("flotilla_memory_used_bytes",  "The node's memory, without mapped segments.", usage.memory),
        ("flotilla_memory_limit_bytes", "The use past which requests get 429.",        usage.memory_limit),
        ("process_open_fds",            "Open files and sockets.",                     usage.open_files),
        ("process_max_fds",             "The limit on open files and sockets.",        usage.max_open_files),
    ] {
        out.gauge(name, help).value_if_known(value);
    }
    out.counter("flotilla_memory_refusals_total", "Requests refused for want of memory.")
        .value(usage.memory_refusals);
    out.counter("process_cpu_seconds_total", "User and system CPU time.")
        .value_if_known(usage.cpu_time.map(|time| time.as_secs_f64()));
}

#[rustfmt::skip]
fn write_disk(out: &mut Exposition, usage: &Usage, vitals: &Vitals) {
    for (name, help, value) in [
        ("flotilla_disk_size_bytes",      "The size of the data folder's disk.",         usage.disk.total),
        ("flotilla_disk_available_bytes", "The room on it that the node may use.",       usage.disk.available),
        ("flotilla_disk_full",            "1 while writes are refused for want of it.",  vitals.has_full_disk.into()),
    ] {
        out.gauge(name, help).value(value);
    }
}
