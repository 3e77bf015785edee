//! `_nodes`: the live nodes and their addresses, which is how clients find the rest of a cluster.

pub mod departure;
pub mod stats;

use flotilla_cluster::{Health, HealthRequest, Node, NodeHealth, NodeInfo, Roles};
use flotilla_model::ids::NodeId;
use flotilla_model::json::ObjectWriter;
use flotilla_model::{ErrorKind, Result, pattern};

use super::info::{API_VERSION, CLUSTER_NAME};
use super::survey::{host_and_port, node_id};
use super::timeouts;
use crate::edge::{Request, Response};

/// The sections that Elasticsearch can show. Only the first two have anything in them here.
const METRICS: [&str; 11] = [
    "http",
    "transport",
    "aggregations",
    "indices",
    "ingest",
    "jvm",
    "os",
    "plugins",
    "process",
    "settings",
    "thread_pool",
];

/// Other routes under `/_nodes`, which must not be mistaken for the name of a node.
const OTHER_ROUTES: [&str; 2] = ["usage", "hot_threads"];

pub async fn get(mut request: Request) -> Result<Response> {
    let mut filters = request.list("node_id").unwrap_or_default();
    let is_metric = |name: &String| METRICS.contains(&name.as_str());
    let metrics = match request.list("metric") {
        None if filters.iter().all(is_metric) => std::mem::take(&mut filters),
        metrics => metrics.unwrap_or_default(),
    };
    let mut unknown = metrics.iter().filter(|m| !is_metric(m) && *m != "_all");
    let other_route = filters.iter().find(|f| OTHER_ROUTES.contains(&f.as_str()));
    if let Some(name) = unknown.next().or(other_route) {
        let reason = format!("[{name:.100}] of [_nodes] is not supported");
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    request.flag("flat_settings")?;
    timeouts::take(&mut request)?;
    // Nodes do not tell each other theirs, so this one stands for all.
    let max_body = request.max_body();
    let node = request.accept()?;

    let health = node.health(HealthRequest::default()).await?;
    let chosen = choose(&node, &health, &filters);
    let live = chosen.iter().filter(|node| node.alive);
    let answers = live.map(|node| (&node.info, ())).collect();
    Ok(respond(chosen.len(), answers, |out, info, ()| {
        write(out, info, &metrics, max_body);
    }))
}

/// The nodes that the filters mean, alive or not.
pub fn choose<'a>(asked: &Node, health: &'a Health, filters: &[String]) -> Vec<&'a NodeHealth> {
    let is_meant = |node: &&NodeHealth| is_chosen(node, filters, asked.info().id);
    health.nodes.iter().filter(is_meant).collect()
}

/// The frame of every answer about nodes, of which `chosen` were asked.
fn respond<T>(
    chosen: usize,
    answers: Vec<(&NodeInfo, T)>,
    write: impl Fn(&mut ObjectWriter<'_>, &NodeInfo, T),
) -> Response {
    Response::object(1024, |out| {
        out.object("_nodes")
            .field("total", &chosen)
            .field("successful", &answers.len())
            .field("failed", &(chosen - answers.len()));
        let mut out = out.field("cluster_name", CLUSTER_NAME).object("nodes");
        for (info, answer) in answers {
            let (host, _) = host_and_port(&info.transport_address);
            let mut out = out.object(&node_id(info.id));
            out.field("name", &info.name)
                .field("transport_address", &info.transport_address)
                .field("host", host)
                .field("ip", host)
                .field("roles", &roles(info.roles));
            write_attributes(&mut out.object("attributes"), info);
            write(&mut out, info, answer);
        }
    })
}

pub fn write_attributes(out: &mut ObjectWriter<'_>, info: &NodeInfo) {
    if let Some(zone) = &info.zone {
        out.field("zone", zone);
    }
}

/// Filters apply in order: `role:false` takes nodes away again, and every other kind adds some.
fn is_chosen(node: &NodeHealth, filters: &[String], local: NodeId) -> bool {
    let info = &node.info;
    let has_role = |role: &str| roles(info.roles).contains(&role);
    let (host, _) = host_and_port(&info.transport_address);
    let names = [&node_id(info.id), &info.name, host];
    let apply = |chosen: bool, filter: &String| match (filter.as_str(), filter.split_once(':')) {
        ("_all", _) => true,
        ("_local", _) => chosen || info.id == local,
        ("_master" | "_cluster_manager", _) => chosen || node.leads_metadata,
        (_, Some(("zone", zone))) => {
            chosen || (info.zone.iter()).any(|own| pattern::matches(zone, own))
        }
        (_, Some((role, "true"))) => chosen || has_role(role),
        (_, Some((role, "false"))) => chosen && !has_role(role),
        _ => chosen || names.iter().any(|name| pattern::matches(filter, name)),
    };
    filters.iter().fold(filters.is_empty(), apply)
}

/// Clients leave alone a node whose only role is `master`, so `metadata` goes by that name.
pub fn roles(roles: Roles) -> Vec<&'static str> {
    let rename = |name| if name == "metadata" { "master" } else { name };
    roles.names().into_iter().map(rename).collect()
}

fn write(out: &mut ObjectWriter<'_>, info: &NodeInfo, metrics: &[String], max_body: usize) {
    let shows = |name: &str| metrics.is_empty() || metrics.iter().any(|m| m == name || m == "_all");
    out.field("version", API_VERSION)
        .field("flotilla_version", &info.version);
    if shows("transport") {
        out.object("transport")
            .field("bound_address", &[&info.transport_address])
            .field("publish_address", &info.transport_address);
    }
    if shows("http") {
        out.object("http")
            .field("bound_address", &[&info.http_address])
            .field("publish_address", &info.http_address)
            .field("max_content_length_in_bytes", &max_body);
    }
}
