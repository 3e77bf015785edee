//! `_tasks`: how far the cluster's long work has come, and stopping it.

use std::collections::BTreeMap;
use std::sync::Arc;

use flotilla_cluster::{ClusterState, Ending, Node, Task, TaskId};
use flotilla_model::ids::NodeId;
use flotilla_model::json::ObjectWriter;
use flotilla_model::response::ErrorCause;
use flotilla_model::{ErrorKind, Result, pattern};
use futures::future::try_join_all;
use serde_json::json;
use tokio::time::timeout;

use super::survey::{host_and_port, node_id};
use super::{nodes, timeouts};
use crate::edge::{Request, Response};

#[derive(Clone, Copy)]
enum Grouping {
    Nodes,
    /// No task has a parent, so this lists them all by id.
    Parents,
    None,
}

/// Which unfinished tasks a request means.
pub struct Selection {
    actions: Vec<String>,
    nodes: Vec<String>,
    wants_children: bool,
}

/// The answer of a route that starts a task.
pub fn started(id: TaskId) -> Response {
    Response::object(64, |out| {
        out.field("task", &id.to_string());
    })
}

pub async fn get(mut request: Request) -> Result<Response> {
    let id: TaskId = request.require::<String>("task_id")?.parse()?;
    let wait = Wait::take(&mut request)?;
    let node = request.accept()?;
    let task = wait.on(&node, node.task(id).await?).await?;
    Ok(Response::object(1024, |out| {
        out.field("completed", &task.is_completed());
        write(&mut out.object("task"), &task, &node.state());
        match task.outcome() {
            Some(Ok(response)) => out.field("response", response),
            Some(Err(error)) => out.field("error", &ErrorCause(error)),
            None => out,
        };
    }))
}

pub async fn list(mut request: Request) -> Result<Response> {
    let (selection, wait) = (Selection::take(&mut request)?, Wait::take(&mut request)?);
    let groupings = [
        ("nodes", Grouping::Nodes),
        ("parents", Grouping::Parents),
        ("none", Grouping::None),
    ];
    let grouping = request.choice("group_by", &groupings)?;
    let node = request.accept()?;
    let tasks = selection.find(&node).await?.into_iter();
    let tasks = try_join_all(tasks.map(|task| wait.on(&node, task))).await?;
    Ok(render(&node, &tasks, grouping.unwrap_or(Grouping::Nodes)))
}

pub async fn cancel(mut request: Request) -> Result<Response> {
    let id = request.text("task_id").map(|id| id.parse()).transpose()?;
    let (selection, wait) = (Selection::take(&mut request)?, Wait::take(&mut request)?);
    let node = request.accept()?;
    let ids: Vec<TaskId> = match id {
        Some(id) => vec![id],
        None => {
            let tasks = selection.find(&node).await?.into_iter();
            let cancellable = tasks.filter(|task| task.is_cancellable() && node.may_steer(task));
            cancellable.map(|task| task.id).collect()
        }
    };
    let node = &node;
    let cancel = |id| async move { wait.on(node, node.cancel_task(id).await?).await };
    let tasks = try_join_all(ids.into_iter().map(cancel)).await?;
    Ok(render(node, &tasks, Grouping::Nodes))
}

pub async fn pause(mut request: Request) -> Result<Response> {
    let id = request.require::<String>("task_id")?.parse()?;
    let node = request.accept()?;
    steered(&node, node.pause_task(id).await?)
}

pub async fn resume(mut request: Request) -> Result<Response> {
    let id = request.require::<String>("task_id")?.parse()?;
    let node = request.accept()?;
    steered(&node, node.resume_task(id).await?)
}

fn steered(node: &Node, task: Arc<Task>) -> Result<Response> {
    if task.ending().is_some() {
        let reason = format!("task [{}] has ended, so it cannot pause or resume", task.id);
        return Err(ErrorKind::IllegalState.because(reason));
    }
    Ok(listed(node, task))
}

/// The answer of a route that changes a task.
pub fn listed(node: &Node, task: Arc<Task>) -> Response {
    render(node, &[task], Grouping::Nodes)
}

/// How long to wait for a task to end, if at all.
#[derive(Clone, Copy)]
struct Wait(Option<std::time::Duration>);

impl Wait {
    fn take(request: &mut Request) -> Result<Self> {
        let limit = timeouts::take(request)?;
        let waits = request.flag("wait_for_completion")? == Some(true);
        Ok(Self(waits.then_some(limit)))
    }

    async fn on(self, node: &Node, task: Arc<Task>) -> Result<Arc<Task>> {
        let Some(limit) = self.0.filter(|_| !task.is_completed()) else {
            return Ok(task);
        };
        let ended = timeout(limit, node.until_task_ends(task.id)).await;
        ended.map_err(|_| {
            let reason = format!("Timed out waiting for completion of task [{}]", task.id);
            ErrorKind::Timeout.because(reason)
        })?
    }
}

impl Selection {
    pub fn take(request: &mut Request) -> Result<Self> {
        // Tasks are always shown in full.
        request.flag("detailed")?;
        Ok(Self {
            actions: request.list("actions").unwrap_or_default(),
            nodes: request.list("nodes").unwrap_or_default(),
            wants_children: request.text("parent_task_id").is_some(),
        })
    }

    pub async fn find(&self, node: &Node) -> Result<Vec<Arc<Task>>> {
        let (mut tasks, state) = (node.tasks().await?, node.state());
        let allows = |patterns: &[String], name: &str| {
            patterns.is_empty() || patterns.iter().any(|it| pattern::matches(it, name))
        };
        let is_on_node = |id: NodeId| {
            let name = state.nodes.get(&id).map(|info| info.name.as_str());
            let is_local = (id == node.info().id).then_some("_local");
            let names =
                [Some(&*node_id(id)), Some("_all"), name, is_local].map(|it| it.map(String::from));
            names.iter().flatten().any(|it| allows(&self.nodes, it))
        };
        tasks.retain(|task| !task.is_completed() && !self.wants_children);
        tasks.retain(|task| allows(&self.actions, &task.action) && is_on_node(task.id.node));
        Ok(tasks)
    }
}

fn render(node: &Node, tasks: &[Arc<Task>], grouping: Grouping) -> Response {
    let state = node.state();
    let by_id = |out: &mut ObjectWriter<'_>, tasks: &[Arc<Task>]| {
        let mut out = out.object("tasks");
        for task in tasks {
            write(&mut out.object(&task.id.to_string()), task, &state);
        }
    };
    Response::object(1024, |out| match grouping {
        Grouping::None => out.objects("tasks", tasks, |out, task| write(out, task, &state)),
        Grouping::Parents => by_id(out, tasks),
        Grouping::Nodes => {
            let mut by_node: BTreeMap<NodeId, Vec<Arc<Task>>> = BTreeMap::new();
            for task in tasks {
                by_node.entry(task.id.node).or_default().push(task.clone());
            }
            let mut out = out.object("nodes");
            for (id, tasks) in by_node {
                let mut out = out.object(&node_id(id));
                if let Some(info) = state.nodes.get(&id) {
                    out.field("name", &info.name)
                        .field("transport_address", &info.transport_address)
                        .field("host", host_and_port(&info.transport_address).0)
                        .field("ip", &info.transport_address)
                        .field("roles", &nodes::roles(info.roles));
                }
                by_id(&mut out, &tasks);
            }
        }
    })
}

fn write(out: &mut ObjectWriter<'_>, task: &Task, state: &ClusterState) {
    out.field("node", &node_id(task.id.node))
        .field("id", &task.id.number)
        .field("type", "persistent")
        .field("action", &task.action)
        .field("description", &task.description)
        .field("start_time_in_millis", &task.started)
        .field("running_time_in_nanos", &task.running_time().as_nanos())
        .field("cancellable", &task.is_cancellable())
        .field("cancelled", &(task.ending() == Some(&Ending::Cancelled)))
        .field("paused", &task.is_paused())
        .object("headers");
    let mut status = out.object("status");
    let own = flotilla_reindex::Status::of(task);
    let counters = own.map_or_else(|| json!(task.progress()), |own| json!(own));
    for (name, count) in counters.as_object().into_iter().flatten() {
        status.field(name, count);
    }
    let count = task.unit_count();
    let mut units = status.object("units");
    units
        .field("total", &count.total)
        .field("done", &count.done);
    units.objects("running", task.running_units(), |out, (unit, node)| {
        let name = state.nodes.get(&node).map(|info| info.name.clone());
        out.field("unit", unit)
            .field("node", &name.unwrap_or_else(|| node_id(node)));
    });
}
