//! `_cat/nodes`: the live nodes.

use flotilla_cluster::{HealthRequest, NodeHealth};
use flotilla_model::Result;

use super::table::{Cell, Column, Layout, column};
use crate::edge::{Request, Response};
use crate::routes::nodes::roles;
use crate::routes::survey::{host_and_port, node_id};

/// How much of an id is shown without `full_id`.
const SHORT_ID: usize = 4;

struct Row {
    id: String,
    node: NodeHealth,
}

#[rustfmt::skip]
fn columns() -> Vec<Column<Row>> {
    vec![
        column("id", "nodeId", "the node's id", |r: &Row| Cell::text(&r.id)).optional(),
        column("ip", "i", "the host that other nodes reach it at",
            |r| Cell::text(host_and_port(&r.node.info.transport_address).0)),
        column("port", "po", "the port that other nodes reach it at",
            |r: &Row| Cell::text(host_and_port(&r.node.info.transport_address).1)).optional(),
        column("http_address", "http", "where it answers HTTP",
            |r| Cell::text(&r.node.info.http_address)),
        column("version", "v", "its release of Flotilla",
            |r: &Row| Cell::text(&r.node.info.version)).optional(),
        column("node.role", "r,role,nodeRole", "m: metadata, d: data, w: worker, -: none", initials),
        column("node.roles", "rs", "its roles by name",
            |r: &Row| Cell::text(roles(r.node.info.roles).join(","))).optional(),
        column("master", "m,cluster_manager,cm", "* for the leader of the metadata group",
            |r| Cell::text(if r.node.leads_metadata { "*" } else { "-" })),
        column("name", "n", "the node's name", |r| Cell::text(&r.node.info.name)),
    ]
}

fn initials(row: &Row) -> Cell {
    let mut initials: Vec<_> = roles(row.node.info.roles).iter().map(|r| &r[..1]).collect();
    initials.sort_unstable();
    match initials.concat() {
        none if none.is_empty() => Cell::text("-"),
        some => Cell::Text(some),
    }
}

pub async fn get(mut request: Request) -> Result<Response> {
    let layout = Layout::take(&mut request)?;
    let full_id = request.flag("full_id")?.unwrap_or(false);
    let health = request.accept()?.health(HealthRequest::default()).await?;
    let row = |node: NodeHealth| {
        let mut id = node_id(node.info.id);
        id.truncate(if full_id { id.len() } else { SHORT_ID });
        Row { id, node }
    };
    let live = health.nodes.into_iter().filter(|node| node.alive);
    let mut rows: Vec<_> = live.map(row).collect();
    rows.sort_by(|a, b| a.node.info.name.cmp(&b.node.info.name));
    layout.render(&columns(), rows)
}
