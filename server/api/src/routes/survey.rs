//! The state and size of every copy of some indices, for the routes that report on them.

use flotilla_cluster::{CopyHealth, CopySize, Health, HealthRequest, IndexHealth};
use flotilla_cluster::{Node, NodeInfo, ResolveOptions};
pub use flotilla_cluster::{host_and_port, node_id};
use flotilla_model::Result;
use flotilla_model::ids::NodeId;

use super::target::Indices;

/// Which copies of each shard to count.
#[derive(Clone, Copy, PartialEq)]
pub enum Copies {
    Leaders,
    All,
}

/// Fails if `target` names an index that does not exist.
pub async fn of(node: &Node, target: &Indices) -> Result<Health> {
    target.resolve(node).await?;
    let request = HealthRequest {
        indices: target.pattern.clone(),
        options: ResolveOptions {
            // An index that has been deleted since is not worth waiting for.
            ignore_unavailable: true,
            ..target.options
        },
        ..HealthRequest::default()
    };
    node.health(request).await
}

pub fn copies(index: &IndexHealth) -> impl Iterator<Item = &CopyHealth> {
    index.shards.iter().flat_map(|shard| &shard.copies)
}

/// The sum over the copies that are running.
pub fn size<'a>(indices: impl IntoIterator<Item = &'a IndexHealth>, which: Copies) -> CopySize {
    let copies = indices.into_iter().flat_map(copies);
    let counted = copies.filter(|copy| copy.is_leader || which == Copies::All);
    let sizes = counted.filter_map(|copy| copy.size);
    sizes.fold(CopySize::default(), CopySize::plus)
}

pub fn holder<'a>(health: &'a Health, copy: &CopyHealth) -> Option<&'a NodeInfo> {
    let mut nodes = health.nodes.iter().map(|node| &node.info);
    nodes.find(|node| Some(node.id) == copy.node)
}

/// Whether the copy is placed on a node that does not answer.
pub fn is_down(health: &Health, copy: &CopyHealth) -> bool {
    copy.node.is_some() && health.live_nodes().all(|node| Some(node.id) != copy.node)
}

/// The copies that run on a node.
pub fn sizes_on(health: &Health, node: NodeId) -> impl Iterator<Item = CopySize> {
    let all = health.indices.iter().flat_map(copies);
    let held = all.filter(move |copy| copy.node == Some(node));
    held.filter_map(|copy| copy.size)
}
