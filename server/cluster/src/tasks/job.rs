//! What the layers above implement to have their work run as tasks.

use std::collections::BTreeMap;
use std::sync::Arc;

use flotilla_model::Result;
use flotilla_model::ids::Timestamp;
use futures::future::BoxFuture;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::watch;

use super::lease::{Lease, Tenure};
use super::task::{Ending, Progress, Task, TaskId};
use crate::Node;
use crate::metadata::Json;

/// A kind of task. Its types are stored as JSON, so a new field of one needs a default.
pub trait Job: Send + Sync + 'static {
    /// The `action` that `_tasks` shows, and by which a stored task finds its job.
    const ACTION: &'static str;
    /// How many units of one task a node runs at once.
    const UNITS_A_NODE: usize = 1;
    /// Whether its `Spec` can still be read once a task has ended.
    const KEEPS_SPEC: bool = true;
    /// Whether a caller may cancel or pause it.
    const IS_CANCELLABLE: bool = true;
    /// If not, any node runs it while no worker is up.
    const NEEDS_WORKER: bool = true;
    /// Whether it runs with the rights of whoever started it, as it must if it runs their queries
    /// or scripts. If not, it has every right, and theirs are checked before it starts.
    const ACTS_FOR_STARTER: bool = false;

    /// What was asked for.
    type Spec: Serialize + DeserializeOwned + Send + Sync;
    /// What a unit is and how far it has come: its checkpoint. A few kilobytes at most.
    type Unit: Serialize + DeserializeOwned + Send + Sync;
    type Response: Serialize + Send;

    /// The index whose users may follow the task, though another started it.
    fn index(_spec: &Self::Spec) -> Option<&str> {
        None
    }

    /// Takes a unit from its last checkpoint to its end.
    ///
    /// The future is dropped, at any `await`, when the lease is lost or the task is paused or
    /// cancelled. Whatever it did since the checkpoint is then done again, perhaps while a stalled
    /// node is still at it, so it must be safe to repeat. An error of status 429 or 503 has the
    /// unit run again later; any other fails the task.
    fn work(
        &self,
        node: &Node,
        spec: &Self::Spec,
        unit: Self::Unit,
        lease: &Lease<Self::Unit>,
    ) -> impl Future<Output = Result<()>> + Send;

    /// Runs on one node after the last unit has stopped, whatever the ending, and again if that
    /// node dies. A task whose unit failed shows that failure in place of the response.
    fn finish(
        &self,
        node: &Node,
        spec: &Self::Spec,
        summary: Summary<Self::Unit>,
    ) -> impl Future<Output = Result<Self::Response>> + Send;
}

/// A task whose units have stopped.
pub struct Summary<U> {
    pub task: TaskId,
    pub ending: Ending,
    pub progress: Progress,
    /// Each unit's last checkpoint.
    pub units: Vec<(String, U)>,
    pub started: Timestamp,
}

/// A [`Job`] with its types as JSON.
pub(super) trait AnyJob: Send + Sync {
    fn work<'a>(&'a self, task: &'a Task, tenure: Arc<Tenure>) -> BoxFuture<'a, Result<()>>;

    fn finish<'a>(&'a self, node: &'a Node, task: &'a Task) -> BoxFuture<'a, Result<Json>>;
}

impl<J: Job> AnyJob for J {
    fn work<'a>(&'a self, task: &'a Task, tenure: Arc<Tenure>) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            let (spec, node) = (task.spec.parse()?, handle_for::<J>(&tenure.node, task));
            let unit = tenure.unit_in(task)?.checkpoint.parse()?;
            Job::work(self, &node, &spec, unit, &Lease::new(tenure)).await
        })
    }

    fn finish<'a>(&'a self, node: &'a Node, task: &'a Task) -> BoxFuture<'a, Result<Json>> {
        Box::pin(async move {
            let summary = Summary {
                task: task.id,
                ending: task.ending().cloned().unwrap_or(Ending::Completed),
                progress: task.progress(),
                units: task.units::<J>()?,
                started: task.started,
            };
            let spec = task.spec.parse()?;
            Json::of(&Job::finish(self, &handle_for::<J>(node, task), &spec, summary).await?)
        })
    }
}

fn handle_for<J: Job>(node: &Node, task: &Task) -> Node {
    match task.starter.clone().filter(|_| J::ACTS_FOR_STARTER) {
        Some(starter) => node.acting_for(starter, crate::Privilege::View),
        None => node.clone(),
    }
}

/// The jobs that a node can run, by action.
#[derive(Default)]
pub struct Jobs(watch::Sender<BTreeMap<&'static str, Arc<dyn AnyJob>>>);

impl Jobs {
    /// Waits for the job, since a node can be leased a unit before the layers above it have started.
    pub(super) async fn get(&self, action: &str) -> Arc<dyn AnyJob> {
        let mut jobs = self.0.subscribe();
        loop {
            let job = jobs.borrow_and_update().get(action).cloned();
            match job {
                Some(job) => return job,
                None => drop(jobs.changed().await),
            }
        }
    }
}

impl Node {
    /// Lets this node run the tasks of a job. Every node calls it as it starts, whatever its roles.
    pub fn run_jobs<J: Job>(&self, job: J) {
        let job = Arc::new(job);
        self.jobs
            .0
            .send_modify(|jobs| drop(jobs.insert(J::ACTION, job)));
    }
}
