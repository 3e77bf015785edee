//! Leases units to nodes, and takes them back from nodes that are gone. The metadata leader runs it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use flotilla_model::ids::NodeId;
use tokio::time::sleep;

use super::Board;
use super::command::{Assignment, Step};
use super::task::{Slot, Task};
use crate::Node;
use crate::metadata::NodeInfo;
use crate::metadata::change::PATIENCE;

const MAX_LEASES_A_NODE: usize = 512;
const RETRY_PAUSE: Duration = Duration::from_millis(100);

/// The live nodes that may hold leases.
pub(super) struct Crew {
    pub workers: BTreeSet<NodeId>,
    pub everyone: BTreeSet<NodeId>,
}

pub async fn run(node: Node) {
    let (mut boards, mut view) = (node.metadata.board.subscribe(), node.liveness.watch());
    let mut states = node.metadata.state.subscribe();
    loop {
        if node.leads_metadata() {
            let plan = plan(&node.board(), &crew(&node));
            if !plan.is_empty() {
                let is_done = node.propose_step(Step::Assign(plan)).await.is_ok()
                    && node.latest_state(PATIENCE).await.is_ok();
                if !is_done {
                    sleep(RETRY_PAUSE).await;
                }
                continue;
            }
        }
        tokio::select! {
            _ = boards.changed() => {}
            _ = view.changed() => {}
            _ = states.changed() => {}
        }
    }
}

fn crew(node: &Node) -> Crew {
    let (state, alive) = (node.state(), node.liveness.view().alive());
    let live = || state.staying().filter(|it| alive.contains(&it.id));
    let id = |info: &NodeInfo| info.id;
    Crew {
        workers: live().filter(|it| it.roles.worker).map(id).collect(),
        everyone: live().map(id).collect(),
    }
}

impl Crew {
    fn fit_for(&self, task: &Task) -> &BTreeSet<NodeId> {
        match self.workers.is_empty() && !task.rules.needs_worker {
            true => &self.everyone,
            false => &self.workers,
        }
    }
}

/// Pure. Each unit goes to the node with the fewest of its task, and then the fewest of all.
pub(super) fn plan(board: &Board, crew: &Crew) -> Vec<Assignment> {
    let mut load: BTreeMap<NodeId, usize> = BTreeMap::new();
    for (_, holder) in board.unfinished().flat_map(|task| task.leases()) {
        *load.entry(holder.node).or_default() += 1;
    }
    let mut plan = Vec::new();
    for task in board.unfinished() {
        let mut share: BTreeMap<NodeId, usize> =
            crew.fit_for(task).iter().map(|node| (*node, 0)).collect();
        for (slot, holder) in task.leases() {
            match share.get_mut(&holder.node) {
                Some(held) => *held += 1,
                None => plan.push(Assignment {
                    slot,
                    from: Some(holder.fence),
                    to: None,
                }),
            }
        }
        for slot in waiting(task) {
            let load_of = |node: &NodeId| load.get(node).copied().unwrap_or(0);
            let has_room = |(node, held): &(&NodeId, &mut usize)| {
                **held < task.rules.units_a_node && load_of(node) < MAX_LEASES_A_NODE
            };
            let free = share.iter_mut().filter(has_room);
            let Some((&node, held)) = free.min_by_key(|(node, held)| (**held, load_of(node)))
            else {
                break;
            };
            *held += 1;
            *load.entry(node).or_default() += 1;
            let (from, to) = (None, Some(node));
            plan.push(Assignment { slot, from, to });
        }
    }
    plan
}

/// Those that have waited longest come first, so that a unit that fails again and again cannot
/// starve the others.
fn waiting(task: &Task) -> Vec<Slot> {
    let mut units: Vec<_> = task.units.iter().collect();
    units.sort_by_key(|(_, unit)| unit.saved);
    let slots = units.into_iter().map(|(name, _)| Some(name)).chain([None]);
    let is_free = |unit: Option<&str>| task.wants(unit) && task.holder(unit).is_none();
    slots
        .filter(|unit| is_free(unit.map(String::as_str)))
        .map(|unit| task.slot(unit))
        .collect()
}
