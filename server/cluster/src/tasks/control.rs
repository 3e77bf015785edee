//! Starts, finds, awaits and stops tasks, through any node.

use std::collections::BTreeMap;
use std::sync::Arc;

use flotilla_model::ids::Timestamp;
use flotilla_model::{Error, ErrorKind, Result};
use serde::de::DeserializeOwned;

use super::command::Step;
use super::task::{Phase, Progress, Rules, Task, TaskId, Unit};
use super::{Board, Job};
use crate::Node;
use crate::metadata::Json;
use crate::metadata::change::PATIENCE;

const MAX_UNITS: usize = 4096;
const MAX_UNFINISHED: usize = 1000;
const MAX_SPEC_BYTES: usize = 4 << 20;

pub struct NewTask<J: Job> {
    /// One line for people.
    pub description: String,
    pub spec: J::Spec,
    /// Each with a name of its own.
    pub units: Vec<(String, J::Unit)>,
    /// What it works on, if only one task of this job should do so at a time.
    pub subject: Option<String>,
    /// Counters that are known from the start, such as `total`.
    pub totals: Progress,
    /// A request that repeats the key gets the first one's task.
    pub idempotency_key: Option<u128>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Started {
    New(TaskId),
    /// Nothing was started, since this task was at work on the same subject.
    Running(TaskId),
}

impl Started {
    pub fn id(self) -> TaskId {
        let (Self::New(id) | Self::Running(id)) = self;
        id
    }
}

impl Node {
    /// Returns once the task is stored on a majority of the metadata group.
    pub async fn start_task<J: Job>(&self, new: NewTask<J>) -> Result<Started> {
        let mut units = BTreeMap::new();
        for (name, unit) in new.units {
            units.insert(name, Arc::new(Unit::new(Json::of(&unit)?)));
        }
        let task = Task {
            id: TaskId {
                number: 0,
                node: self.info.id,
            },
            action: J::ACTION.to_owned(),
            description: new.description,
            subject: new.subject,
            started: Timestamp::now(),
            starter: self.caller().cloned(),
            index: J::index(&new.spec).map(str::to_owned),
            request: new.idempotency_key.unwrap_or_else(rand::random),
            rules: Rules {
                units_a_node: J::UNITS_A_NODE,
                is_cancellable: J::IS_CANCELLABLE,
                needs_worker: J::NEEDS_WORKER,
                drops_spec: !J::KEEPS_SPEC,
            },
            spec: Json::of(&new.spec)?,
            totals: new.totals,
            units,
            phase: Phase::Running,
            throttle: None,
        };
        Box::pin(self.post(task)).await
    }

    async fn post(&self, task: Task) -> Result<Started> {
        self.until_joined(PATIENCE).await?;
        loop {
            let board = self.latest_board().await?;
            if let Some(same) = board.tasks.values().find(|it| it.request == task.request) {
                return Ok(Started::New(same.id));
            }
            if let Some(other) = board.unfinished().find(|other| other.excludes(&task)) {
                return Ok(Started::Running(other.id));
            }
            self.check_room_for(&task, &board)?;
            self.propose_step(Step::Start(task.clone().into())).await?;
        }
    }

    fn check_room_for(&self, task: &Task, board: &Board) -> Result<()> {
        let units = task.units.len();
        if units > MAX_UNITS {
            let reason = format!("a task can have {MAX_UNITS} units, and this one needs {units}");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let has_worker = self.state().staying().any(|node| node.roles.worker);
        if task.rules.needs_worker && !has_worker {
            let reason = "no node can run the task: start one with the [worker] role";
            return Err(ErrorKind::IllegalState.because(reason));
        }
        if task.spec.len() > MAX_SPEC_BYTES {
            let reason = format!("what a task is asked to do must fit in {MAX_SPEC_BYTES} bytes");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        if board.unfinished().count() >= MAX_UNFINISHED {
            let reason = format!("the cluster has {MAX_UNFINISHED} unfinished tasks already");
            return Err(ErrorKind::RejectedExecution.because(reason));
        }
        Ok(())
    }

    /// The task that an earlier request with this idempotency key has started.
    pub async fn task_of_key(&self, key: Option<u128>) -> Result<Option<TaskId>> {
        let Some(key) = key else { return Ok(None) };
        let board = self.latest_board().await?;
        let task = board.tasks.values().find(|task| task.request == key);
        Ok(task.map(|task| task.id))
    }

    /// The task as it is now.
    pub async fn task(&self, id: TaskId) -> Result<Arc<Task>> {
        let task = find(&*self.latest_board().await?, id)?;
        Some(task)
            .filter(|task| self.shows(task))
            .ok_or_else(|| missing(id))
    }

    /// The unfinished tasks and the last to have ended, oldest first.
    pub async fn tasks(&self) -> Result<Vec<Arc<Task>>> {
        let board = self.latest_board().await?;
        let shown = board.tasks.values().filter(|task| self.shows(task));
        Ok(shown.cloned().collect())
    }

    fn shows(&self, task: &Task) -> bool {
        self.caller().is_none_or(|caller| task.is_shown_to(caller))
    }

    /// Whether the caller may cancel, pause and resume the task.
    pub fn may_steer(&self, task: &Task) -> bool {
        self.caller().is_none_or(|it| task.is_steered_by(it))
    }

    /// Whether a task of this job is unfinished, as far as this node has heard.
    pub(crate) fn has_unfinished<J: Job>(&self) -> bool {
        let board = self.board();
        board.unfinished().any(|task| task.action == J::ACTION)
    }

    pub async fn until_task_ends(&self, id: TaskId) -> Result<Arc<Task>> {
        self.task(id).await?;
        let mut boards = self.metadata.board.subscribe();
        let is_over = |board: &Arc<Board>| !find(board, id).is_ok_and(|task| !task.is_completed());
        let _ = boards.wait_for(is_over).await;
        find(&self.board(), id)
    }

    /// Waits for the task to end, and gives its job's response.
    pub async fn response_of<R: DeserializeOwned>(&self, id: TaskId) -> Result<R> {
        match &self.until_task_ends(id).await?.phase {
            Phase::Ended { outcome, .. } => outcome.clone()?.parse(),
            _ => Err(missing(id)),
        }
    }

    /// Tells the units to stop; the task ends once they have. One that is ending is left to.
    pub async fn cancel_task(&self, id: TaskId) -> Result<Arc<Task>> {
        self.steer(id, Step::Cancel(id.number)).await
    }

    /// Tells the units to stop, and keeps their checkpoints.
    pub async fn pause_task(&self, id: TaskId) -> Result<Arc<Task>> {
        self.steer(id, Step::Pause(id.number)).await
    }

    /// Gives the task a rate, which its job reads through [`Lease::throttle`](super::Lease::throttle).
    pub async fn throttle_task(&self, id: TaskId, rate: f32) -> Result<Arc<Task>> {
        self.steer(id, Step::Throttle(id.number, rate)).await
    }

    pub async fn resume_task(&self, id: TaskId) -> Result<Arc<Task>> {
        self.steer(id, Step::Resume(id.number)).await
    }

    async fn steer(&self, id: TaskId, step: Step) -> Result<Arc<Task>> {
        let task = self.task(id).await?;
        if let Some(caller) = self.caller().filter(|_| !self.may_steer(&task)) {
            return Err(caller.lacks("the privilege [manage] on what another's task works on"));
        }
        if !task.is_cancellable() {
            let reason = format!("task [{id}] doesn't support cancellation or pausing");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        self.propose_step(step).await?;
        self.task(id).await
    }

    pub(super) fn board(&self) -> Arc<Board> {
        self.metadata.board.borrow().clone()
    }

    async fn latest_board(&self) -> Result<Arc<Board>> {
        self.latest_state(PATIENCE).await?;
        Ok(self.board())
    }
}

fn find(board: &Board, id: TaskId) -> Result<Arc<Task>> {
    let task = board.tasks.get(&id.number).filter(|task| task.id == id);
    task.cloned().ok_or_else(|| missing(id))
}

fn missing(id: TaskId) -> Error {
    let reason = format!("task [{id}] isn't running and hasn't stored its results");
    ErrorKind::ResourceNotFound.because(reason)
}
