//! Drains a node, as a task.
//!
//! The task only marks the node and waits. Whoever gives out copies, votes and leases passes over a
//! node with that mark, and so takes them back in the usual, safe steps.

use std::collections::BTreeSet;
use std::time::Duration;

use flotilla_model::ids::NodeId;
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use tokio::time::{sleep, timeout};

use super::Departure;
use crate::metadata::change::PATIENCE;
use crate::metadata::{Edit, node_id};
use crate::raft::GroupId;
use crate::{ClusterState, Ending, Job, Lease, NewTask, Node, NodeInfo, Summary, TaskId};

const CHECK_INTERVAL: Duration = Duration::from_millis(200);

pub struct Decommission;

#[derive(Serialize, Deserialize)]
pub struct Order {
    node: NodeId,
    name: String,
    /// How many copies the node held at the start.
    copies: u64,
}

#[derive(Serialize)]
pub struct Outcome {
    node: String,
    decommissioned: bool,
    moved: u64,
}

impl Node {
    /// Starts to drain the node of this name or id, unless that would lose something.
    pub async fn decommission(&self, name: &str) -> Result<TaskId> {
        self.until_joined(PATIENCE).await?;
        let state = self.latest_state(PATIENCE).await?;
        let leaver = find(&state, name)?;
        self.marking(&state, leaver.id)?;
        let copies = copies_on(&state, leaver.id);
        let task = NewTask::<Decommission> {
            description: format!("decommission node [{}]", leaver.name),
            spec: Order {
                node: leaver.id,
                name: leaver.name.clone(),
                copies,
            },
            units: vec![(leaver.name.clone(), 0)],
            subject: Some(leaver.id.to_string()),
            totals: [("total", copies), ("moved", 0)].into(),
            idempotency_key: None,
        };
        let task = self.start_task(task).await?.id();

        // The next such request must be judged with this node gone.
        let is_marked = |state: &ClusterState| state.departure(leaver.id).is_some();
        tokio::select! {
            _ = timeout(PATIENCE, self.metadata.until(is_marked)) => Ok(task),
            ended = self.until_task_ends(task) => match ended?.outcome() {
                Some(Err(refusal)) => Err(refusal.clone()),
                _ => Ok(task),
            },
        }
    }

    /// The edit that marks a node, if it is not marked and may leave.
    fn marking(&self, state: &ClusterState, leaver: NodeId) -> Result<Vec<Edit>> {
        if state.departure(leaver).is_some() {
            return Ok(Vec::new());
        }
        let edits = || vec![Edit::Depart(leaver, Some(Departure::Draining))];
        let alive = self.liveness.view().alive();
        match obstacle(&state.edited(edits())?, leaver, &alive) {
            None => Ok(edits()),
            Some(obstacle) => Err(ErrorKind::IllegalArgument.because(format!(
                "node [{}] cannot be decommissioned: {obstacle}",
                self.name_of(leaver)
            ))),
        }
    }

    async fn has_vote_or_lease(&self, node: NodeId) -> Result<bool> {
        let tasks = self.tasks().await?;
        let mut leases = tasks.iter().flat_map(|task| task.running_units());
        let voters = self.groups.get(GroupId::Metadata)?.members().voters;
        Ok(voters.contains(&node) || leases.any(|(_, holder)| holder == node))
    }
}

impl Job for Decommission {
    const ACTION: &'static str = "cluster:admin/nodes/decommission";
    const NEEDS_WORKER: bool = false;

    type Spec = Order;
    /// How many copies have moved.
    type Unit = u64;
    type Response = Outcome;

    async fn work(
        &self,
        node: &Node,
        order: &Order,
        mut moved: u64,
        lease: &Lease<u64>,
    ) -> Result<()> {
        node.change_metadata(&|state| node.marking(state, order.node))
            .await?;
        loop {
            let left = copies_on(&node.state(), order.node);
            let newly_moved = order.copies.saturating_sub(left + moved);
            if newly_moved > 0 {
                moved += newly_moved;
                lease.count("moved", newly_moved);
                lease.checkpoint(&moved).await?;
            }
            if left == 0 && !node.has_vote_or_lease(order.node).await? {
                return Ok(());
            }
            sleep(CHECK_INTERVAL).await;
        }
    }

    async fn finish(&self, node: &Node, order: &Order, summary: Summary<u64>) -> Result<Outcome> {
        let decommissioned = summary.ending == Ending::Completed;
        let conclude = |state: &ClusterState| {
            let departure = match node.liveness.view().is_alive(order.node) {
                true => Departure::Drained,
                false => Departure::Decommissioned,
            };
            let edit = Edit::Depart(order.node, decommissioned.then_some(departure));
            let is_open = state.departure(order.node) == Some(Departure::Draining);
            Ok(Vec::from_iter(is_open.then_some(edit)))
        };
        let state = node.change_metadata(&conclude).await?;
        node.announce(state.version).await;
        Ok(Outcome {
            node: order.name.clone(),
            decommissioned,
            moved: summary.progress.get("moved"),
        })
    }
}

fn find<'a>(state: &'a ClusterState, name: &str) -> Result<&'a NodeInfo> {
    let id_of = |node: &NodeInfo| node_id(node.id);
    let nodes = state.nodes.values();
    let named = Vec::from_iter(nodes.filter(|node| node.name == name || id_of(node) == name));
    match named[..] {
        [only] => Ok(only),
        [] => Err(ErrorKind::NoSuchNode.because(format!(
            "no node has the name or id [{name:.100}]; the nodes are [{}]",
            names(state.listed())
        ))),
        _ => Err(ErrorKind::IllegalArgument.because(format!(
            "several nodes are named [{name}]; give one of the ids [{}]",
            Vec::from_iter(named.into_iter().map(id_of)).join(", ")
        ))),
    }
}

fn names<'a>(nodes: impl Iterator<Item = &'a NodeInfo>) -> String {
    let mut names = Vec::from_iter(nodes.map(|node| node.name.as_str()));
    names.sort_unstable();
    names.join(", ")
}

fn copies_on(state: &ClusterState, node: NodeId) -> u64 {
    let held = state.placements();
    held.filter(|(shard, _)| state.assigns(*shard, node))
        .count() as u64
}

/// Why the cluster cannot do without a node. In `state` it is marked already.
fn obstacle(state: &ClusterState, leaver: NodeId, alive: &BTreeSet<NodeId>) -> Option<String> {
    let is_up = |node: &NodeId| alive.contains(node);
    let down = names(state.staying().filter(|node| !is_up(&node.id)));
    let too_few =
        || format!("too few nodes would be up; first start or decommission these: [{down}]");

    let voters = state.staying().filter(|node| node.roles.metadata);
    let voters = Vec::from_iter(voters.map(|node| node.id));
    if voters.is_empty() {
        return Some("it is the last node with the metadata role".to_owned());
    }
    let live_voters = voters.iter().copied().filter(is_up).count();
    if is_up(&leaver) && live_voters <= voters.len().min(3) / 2 {
        return Some(too_few());
    }

    let homes = state.data_nodes().filter(is_up).count();
    for index in state.indices.values() {
        let shards = index.shards.iter().enumerate();
        for (number, at) in shards.filter(|(_, at)| at.holders().any(|node| node == leaver)) {
            let shard = || format!("shard [{}][{number}]", index.name);
            if homes == 0 {
                return Some(format!(
                    "{} would be lost, as no other data node is up",
                    shard()
                ));
            }
            if at.holders().filter(is_up).count() <= at.copies.len() / 2 {
                return Some(format!(
                    "writes to {} could be lost, as a majority of its copies is down; start \
                     their nodes, delete the index, or see `flotilla recover`",
                    shard()
                ));
            }
            if is_up(&leaver) && homes < state.copies_to_place(&index.schema) {
                return Some(too_few());
            }
        }
    }
    None
}
