//! `_cluster/map`: every node, alive or not, and where each copy of each shard stands, in one look.

use flotilla_cluster::{CopyHealth, Health, HealthRequest, NodeHealth, ShardHealth};
use flotilla_model::Result;
use flotilla_model::json::ObjectWriter;

use super::health::state_name;
use super::nodes::roles;
use super::survey::node_id;
use crate::edge::{Request, Response};

pub async fn get(request: Request) -> Result<Response> {
    let node = request.accept()?;
    let health = node.health(HealthRequest::default()).await?;
    Ok(Response::object(4096, |out| {
        out.field("status", health.status.name())
            .field("reasons", &health.reasons())
            .field("answered_by", &node_id(node.info().id));
        out.objects("nodes", &health.nodes, write_node);
        write_indices(out, &health);
    }))
}

fn write_node(out: &mut ObjectWriter<'_>, node: &NodeHealth) {
    out.field("id", &node_id(node.info.id))
        .field("name", &node.info.name)
        .field("http_address", &node.info.http_address)
        .field("roles", &roles(node.info.roles))
        .field("zone", &node.info.zone)
        .field("alive", &node.alive)
        .field("leads_metadata", &node.leads_metadata)
        .field("draining", &node.is_draining)
        .field("disk_full", &node.has_full_disk);
}

fn write_indices(out: &mut ObjectWriter<'_>, health: &Health) {
    out.objects("indices", &health.indices, |out, index| {
        out.field("name", &index.index.name)
            .field("status", index.status.name());
        let shards = index.shards.iter().enumerate();
        out.objects("shards", shards, |out, (number, shard)| {
            out.field("shard", &number)
                .field("status", shard.status.name())
                .field("reason", &shard.reason)
                .field("moving", &shard.is_relocating);
            out.objects("copies", &shard.copies, |out, copy| {
                write_copy(out, shard, copy);
            });
        });
    });
}

fn write_copy(out: &mut ObjectWriter<'_>, shard: &ShardHealth, copy: &CopyHealth) {
    out.field("node", &copy.node.map(node_id))
        .field("state", state_name(&copy.state))
        .field("leader", &copy.is_leader)
        .field("leaving", &copy.is_leaving)
        .field("lag", &lag(shard, copy))
        .field("documents", &copy.size.map(|size| size.documents))
        .field("bytes", &copy.size.map(|size| size.bytes));
}

/// How many entries of the shard's log the leader has applied, and this copy has not.
fn lag(shard: &ShardHealth, copy: &CopyHealth) -> Option<u64> {
    let applied = |copy: &CopyHealth| copy.size?.applied.map(|(_, index)| index.0);
    let leader = shard.copies.iter().find(|copy| copy.is_leader)?;
    // The two are not asked at the same instant, so a follower can seem to be ahead.
    Some(applied(leader)?.saturating_sub(applied(copy)?))
}
