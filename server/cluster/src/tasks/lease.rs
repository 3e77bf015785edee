//! A worker's hold on one unit, through which its job saves and reports.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flotilla_model::ids::Timestamp;
use flotilla_model::{Error, ErrorKind, Result};
use parking_lot::Mutex;
use serde::Serialize;

use super::Board;
use super::command::{Report, Step};
use super::task::{Progress, Slot, Task, TaskId, Unit};
use crate::Node;
use crate::metadata::Json;
use crate::metadata::change::PATIENCE;

/// Cheap to clone. `U` is the job's `Unit`.
pub struct Lease<U> {
    tenure: Arc<Tenure>,
    unit: PhantomData<fn(U)>,
}

/// A [`Lease`] without its type, on a unit or on the closing of a task.
pub(super) struct Tenure {
    pub node: Node,
    pub task: TaskId,
    pub slot: Slot,
    pub fence: u64,
    started: Timestamp,
    progress: Mutex<Progress>,
    checkpoints: AtomicU64,
}

impl<U: Serialize> Lease<U> {
    pub(super) fn new(tenure: Arc<Tenure>) -> Self {
        let unit = PhantomData;
        Self { tenure, unit }
    }

    pub fn task(&self) -> TaskId {
        self.tenure.task
    }

    /// When the task began.
    pub fn started(&self) -> Timestamp {
        self.tenure.started
    }

    /// The rate that the task was last told to keep to, as far as this node has heard.
    pub fn throttle(&self) -> Option<f32> {
        self.tenure.throttle_on(&self.tenure.node.board())
    }

    pub async fn until_rethrottled(&self, from: Option<f32>) {
        let mut boards = self.tenure.node.metadata.board.subscribe();
        let _ = (boards.wait_for(|board| self.tenure.throttle_on(board) != from)).await;
    }

    /// The name of the unit.
    pub fn unit(&self) -> &str {
        self.tenure.slot.unit.as_deref().unwrap_or_default()
    }

    /// Higher than that of any earlier lease of this unit, and of any earlier task of the cluster.
    pub fn fence(&self) -> u64 {
        self.tenure.fence
    }

    /// Adds to a counter. It is saved with the next checkpoint, and when the unit ends.
    pub fn count(&self, name: &str, amount: u64) {
        self.tenure.progress.lock().add(name, amount);
    }

    /// Sets this unit's share of a counter that can also fall, such as the length of a queue.
    pub fn set(&self, name: &str, value: u64) {
        self.tenure.progress.lock().0.insert(name.to_owned(), value);
    }

    /// Saves where to go on from, in the metadata log: once a second is often enough.
    pub async fn checkpoint(&self, unit: &U) -> Result<()> {
        let report = Report::Checkpoint {
            sequence: self.tenure.checkpoints.fetch_add(1, Ordering::Relaxed) + 1,
            checkpoint: Json::of(unit)?,
            progress: self.tenure.progress(),
        };
        self.tenure.report(report).await
    }

    /// Fails unless the lease still held at some moment after the call began.
    pub async fn confirm(&self) -> Result<()> {
        let Tenure { node, slot, .. } = &*self.tenure;
        node.latest_state(PATIENCE).await?;
        match node.board().holder(slot) {
            Some(holder) if holder.fence == self.fence() => Ok(()),
            _ => Err(self.tenure.lost()),
        }
    }
}

impl<U> Clone for Lease<U> {
    fn clone(&self) -> Self {
        let (tenure, unit) = (self.tenure.clone(), PhantomData);
        Self { tenure, unit }
    }
}

impl Tenure {
    pub fn new(node: Node, task: &Task, slot: Slot, fence: u64) -> Self {
        let unit = slot.unit.as_ref().and_then(|name| task.units.get(name));
        let progress = unit.map(|unit| unit.progress.clone());
        Self {
            node,
            task: task.id,
            slot,
            fence,
            started: task.started,
            progress: Mutex::new(progress.unwrap_or_default()),
            checkpoints: AtomicU64::new(0),
        }
    }

    pub fn unit_in<'a>(&self, task: &'a Task) -> Result<&'a Arc<Unit>> {
        let name = self.slot.unit.as_ref();
        name.and_then(|name| task.units.get(name))
            .ok_or_else(|| self.lost())
    }

    pub fn progress(&self) -> Progress {
        self.progress.lock().clone()
    }

    pub async fn report(&self, report: Report) -> Result<()> {
        let step = Step::Report {
            slot: self.slot.clone(),
            fence: self.fence,
            report,
        };
        match self.node.propose_step(step).await? {
            true => Ok(()),
            false => Err(self.lost()),
        }
    }

    fn throttle_on(&self, board: &Board) -> Option<f32> {
        board.tasks.get(&self.task.number)?.throttle
    }

    fn lost(&self) -> Error {
        let reason = format!("a unit of task [{}] has passed to another lease", self.task);
        ErrorKind::TaskCancelled.because(reason).with_status(503)
    }
}
