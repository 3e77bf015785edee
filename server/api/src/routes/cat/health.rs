//! `_cat/health`: the cluster's health on one line.

use flotilla_cluster::{Health, HealthRequest};
use flotilla_model::Result;
use flotilla_model::ids::Timestamp;

use super::table::{Cell, Column, Layout, column};
use crate::edge::{Request, Response};
use crate::routes::health::{active_percent, data_nodes, has_leader};
use crate::routes::info::CLUSTER_NAME;
use crate::routes::time::{epoch, time_of_day};

struct Row {
    now: Timestamp,
    health: Health,
}

/// The first columns, which `ts=false` leaves out.
const TIME_COLUMNS: usize = 2;

#[rustfmt::skip]
fn columns() -> Vec<Column<Row>> {
    vec![
        column("epoch", "t,time", "seconds since 1970", |r| Cell::text(epoch(r.now))),
        column("timestamp", "ts,hms,hhmmss", "time in UTC", |r| Cell::text(time_of_day(r.now))),
        column("cluster", "cl", "the cluster's name", |_| Cell::text(CLUSTER_NAME)),
        column("status", "st", "green, yellow or red", |r| Cell::text(r.health.status.name())),
        column("node.total", "nt,nodeTotal", "live nodes",
            |r| Cell::count(r.health.live_nodes().count())),
        column("node.data", "nd,nodeData", "live nodes that hold data",
            |r| Cell::count(data_nodes(&r.health))),
        column("discovered_cluster_manager", "dcm,dm,discovered_master",
            "whether the metadata group has a leader",
            |r| Cell::text(has_leader(&r.health).to_string())),
        column("shards", "sh,shards.total,shardsTotal", "copies in sync",
            |r| Cell::count(r.health.counts().active)),
        column("pri", "p,shards.primary,shardsPrimary", "shards with a leader",
            |r| Cell::count(r.health.counts().active_primary)),
        column("relo", "r,shards.relocating,shardsRelocating", "shards that are moving",
            |r| Cell::count(r.health.counts().relocating)),
        column("init", "i,shards.initializing,shardsInitializing", "copies catching up",
            |r| Cell::count(r.health.counts().initializing)),
        column("unassign", "u,shards.unassigned,shardsUnassigned", "copies not running",
            |r| Cell::count(r.health.counts().unassigned)),
        column("pending_tasks", "pt,pendingTasks", "always 0: changes are not queued",
            |_| Cell::Count(0)),
        column("max_task_wait_time", "mtwt,maxTaskWaitTime", "always -: changes are not queued",
            |_| Cell::text("-")),
        column("active_shards_percent", "asp,activeShardsPercent", "the share of copies in sync",
            |r| Cell::text(format!("{:.1}%", active_percent(r.health.counts())))),
    ]
}

pub async fn get(mut request: Request) -> Result<Response> {
    let layout = Layout::take(&mut request)?;
    let with_time = request.flag("ts")?.unwrap_or(true);
    let row = Row {
        health: request.accept()?.health(HealthRequest::default()).await?,
        now: Timestamp::now(),
    };
    let first = if with_time { 0 } else { TIME_COLUMNS };
    layout.render(&columns()[first..], vec![row])
}
