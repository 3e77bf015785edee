//! Long work that the cluster does by itself: watching it, waiting for it and stopping it.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use reqwest::Method;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::ErrorBody;
use crate::transport::Call;
use crate::{Client, Error, Result};

const FIRST_POLL: Duration = Duration::from_millis(20);
const SLOWEST_POLL: Duration = Duration::from_millis(500);

/// Names a task on every node of its cluster.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct TaskId(String);

impl TaskId {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<&str> for TaskId {
    fn from(id: &str) -> Self {
        Self(id.to_owned())
    }
}

impl fmt::Display for TaskId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A task, as of one moment.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Task {
    pub id: TaskId,
    /// The kind of work, such as `cluster:admin/keyphrases/annotate`.
    pub action: String,
    pub description: String,
    /// Whether it has ended, for whatever reason.
    pub completed: bool,
    pub cancelled: bool,
    pub paused: bool,
    pub running_time: Duration,
    /// What it has counted so far. The names depend on the action.
    pub counters: BTreeMap<String, u64>,
    pub units: TaskUnits,
    /// What a task that ended without an error has to say.
    pub response: Option<Value>,
    /// Why it failed.
    pub error: Option<String>,
}

/// The parts into which a task is cut, for workers to lease.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TaskUnits {
    pub total: usize,
    pub done: usize,
}

impl Task {
    /// A counter's value: zero if nothing has been counted under this name.
    pub fn count(&self, counter: &str) -> u64 {
        self.counters.get(counter).copied().unwrap_or(0)
    }

    /// The response of a task that ran to its end. Any other gives [`Error::Task`].
    pub fn outcome<T: DeserializeOwned>(&self) -> Result<T> {
        let problem = match (&self.error, &self.response) {
            (Some(error), _) => format!("failed: {error}"),
            _ if self.cancelled => "was cancelled".to_owned(),
            (None, None) => "has not ended".to_owned(),
            (None, Some(response)) => match T::deserialize(response) {
                Ok(outcome) => return Ok(outcome),
                Err(problem) => format!("gave an unexpected response: {problem}"),
            },
        };
        let id = self.id.clone();
        Err(Error::Task { id, problem })
    }
}

impl Client {
    pub async fn task(&self, id: &TaskId) -> Result<Task> {
        let call = Call::new(Method::GET, &["_tasks", id.as_str()])?;
        Ok(self.send::<Report>(call).await?.into_task(id.clone()))
    }

    /// The tasks that have not ended.
    pub async fn tasks(&self) -> Result<Vec<Task>> {
        #[derive(Deserialize)]
        struct Response {
            nodes: BTreeMap<String, Node>,
        }
        #[derive(Deserialize)]
        struct Node {
            tasks: BTreeMap<String, Info>,
        }

        let call = Call::new(Method::GET, &["_tasks"])?.parameter("detailed", true);
        let nodes = self.send::<Response>(call).await?.nodes.into_values();
        let tasks = nodes.flat_map(|node| node.tasks);
        Ok(tasks.map(|(id, info)| info.into_task(TaskId(id))).collect())
    }

    /// Waits until a task has ended, for whatever reason: see [`Task::outcome`]. To wait for a
    /// limited time, drop the future; the task goes on.
    pub async fn wait_for_task(&self, id: &TaskId) -> Result<Task> {
        self.watch_task(id, |_| {}).await
    }

    /// As [`wait_for_task`](Self::wait_for_task), and shows the task to `observe` at least twice a
    /// second.
    pub async fn watch_task(&self, id: &TaskId, mut observe: impl FnMut(&Task)) -> Result<Task> {
        let mut pause = FIRST_POLL;
        loop {
            let task = self.task(id).await?;
            observe(&task);
            if task.completed {
                return Ok(task);
            }
            tokio::time::sleep(pause).await;
            pause = (pause * 2).min(SLOWEST_POLL);
        }
    }

    /// Asks a task to stop for good. It has ended once its workers have let go of it.
    pub async fn cancel_task(&self, id: &TaskId) -> Result<()> {
        self.steer_task(id, "_cancel").await
    }

    /// Stops a task at its last checkpoint, until it is resumed.
    pub async fn pause_task(&self, id: &TaskId) -> Result<()> {
        self.steer_task(id, "_pause").await
    }

    pub async fn resume_task(&self, id: &TaskId) -> Result<()> {
        self.steer_task(id, "_resume").await
    }

    /// Sends a call that answers `{"task"}`. However often it is retried, it starts one task.
    pub(crate) async fn start_task(&self, call: Call) -> Result<TaskId> {
        #[derive(Deserialize)]
        struct Response {
            task: TaskId,
        }

        Ok(self.send::<Response>(call.applied_once()).await?.task)
    }

    async fn steer_task(&self, id: &TaskId, verb: &str) -> Result<()> {
        let call = Call::new(Method::POST, &["_tasks", id.as_str(), verb])?;
        self.send::<IgnoredAny>(call).await.map(drop)
    }
}

#[derive(Deserialize)]
struct Report {
    completed: bool,
    task: Info,
    response: Option<Value>,
    error: Option<ErrorBody>,
}

#[derive(Deserialize)]
struct Info {
    action: String,
    #[serde(default)]
    description: String,
    #[serde(default)]
    cancelled: bool,
    #[serde(default)]
    paused: bool,
    running_time_in_nanos: u64,
    #[serde(default)]
    status: Status,
}

#[derive(Default, Deserialize)]
struct Status {
    #[serde(default)]
    units: TaskUnits,
    #[serde(flatten)]
    others: BTreeMap<String, Value>,
}

impl Report {
    fn into_task(self, id: TaskId) -> Task {
        Task {
            completed: self.completed,
            response: self.response,
            error: self.error.map(|error| error.explanation()),
            ..self.task.into_task(id)
        }
    }
}

impl Info {
    fn into_task(self, id: TaskId) -> Task {
        let counter = |(name, value): (String, Value)| Some((name, value.as_u64()?));
        Task {
            id,
            action: self.action,
            description: self.description,
            completed: false,
            cancelled: self.cancelled,
            paused: self.paused,
            running_time: Duration::from_nanos(self.running_time_in_nanos),
            counters: self.status.others.into_iter().filter_map(counter).collect(),
            units: self.status.units,
            response: None,
            error: None,
        }
    }
}
