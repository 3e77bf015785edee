//! The three kinds of task. They differ only in the name that `_tasks` shows.

use std::collections::BTreeSet;

use flotilla_cluster::{Job, Lease, NewTask, Node, Summary, Task, TaskId};
use flotilla_model::{ErrorKind, Result};

use crate::report::{Counts, Report};
use crate::run::Run;
use crate::slice::Slice;
use crate::spec::{Spec, Work};

const ACTIONS: [&str; 3] = [
    "indices:data/write/reindex",
    "indices:data/write/update/byquery",
    "indices:data/write/delete/byquery",
];

pub struct Rewrite<const KIND: usize>;
pub type Reindex = Rewrite<0>;
type UpdateByQuery = Rewrite<1>;
type DeleteByQuery = Rewrite<2>;

pub fn register(node: &Node) {
    node.run_jobs::<Reindex>(Rewrite);
    node.run_jobs::<UpdateByQuery>(Rewrite);
    node.run_jobs::<DeleteByQuery>(Rewrite);
}

/// Whether a task is a reindex, an update by query or a delete by query.
pub fn is_rewrite(task: &Task) -> bool {
    ACTIONS.contains(&task.action.as_str())
}

pub struct New {
    pub description: String,
    pub spec: Spec,
    pub batch: usize,
    pub idempotency_key: Option<u128>,
}

impl New {
    pub async fn start(self, node: &Node) -> Result<TaskId> {
        let started = match self.spec.work {
            Work::Copy(_) => node.start_task::<Reindex>(self.task()).await,
            Work::Update => node.start_task::<UpdateByQuery>(self.task()).await,
            Work::Delete => node.start_task::<DeleteByQuery>(self.task()).await,
        };
        Ok(started?.id())
    }

    fn task<const KIND: usize>(self) -> NewTask<Rewrite<KIND>> {
        let unit = |number: u32| {
            let slice = Slice {
                number,
                batch: self.batch,
                ..Slice::default()
            };
            (format!("slice {number}"), slice)
        };
        NewTask {
            units: (0..self.spec.slices).map(unit).collect(),
            description: self.description,
            spec: self.spec,
            subject: None,
            totals: Counts::none(),
            idempotency_key: self.idempotency_key,
        }
    }
}

impl<const KIND: usize> Job for Rewrite<KIND> {
    const ACTION: &'static str = ACTIONS[KIND];
    const UNITS_A_NODE: usize = 4;
    const NEEDS_WORKER: bool = false;
    const ACTS_FOR_STARTER: bool = true;
    // It may hold a long query, and another server's password.
    const KEEPS_SPEC: bool = false;

    type Spec = Spec;
    type Unit = Slice;
    type Response = Report;

    async fn work(
        &self,
        node: &Node,
        spec: &Spec,
        unit: Slice,
        lease: &Lease<Slice>,
    ) -> Result<()> {
        Box::pin(Run::new(node, spec, unit, lease)?.go()).await
    }

    async fn finish(&self, node: &Node, spec: &Spec, summary: Summary<Slice>) -> Result<Report> {
        if spec.refreshes {
            let names = summary.units.iter().flat_map(|(_, it)| &it.written_to);
            refresh(node, names.collect()).await?;
        }
        let throttle = node.task(summary.task).await?.throttle();
        Ok(Report::new(spec, throttle, summary))
    }
}

async fn refresh(node: &Node, names: BTreeSet<&String>) -> Result<()> {
    let mut indices = Vec::new();
    for name in names {
        match node.index(name).await {
            Ok(index) => indices.push(index),
            Err(gone) if gone.kind() == ErrorKind::IndexNotFound => {}
            Err(error) => return Err(error),
        }
    }
    let failure = node.refresh(&indices).await.failures.pop();
    failure.map_or(Ok(()), |failure| Err(failure.reason))
}
