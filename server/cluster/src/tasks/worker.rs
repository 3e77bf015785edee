//! Runs what is leased to this node, and stops what no longer is.
//!
//! A lease is run once. One that this node cannot account for, as after a restart, is given back, so
//! that no two runs ever share a fence.

use std::collections::HashSet;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::Timestamp;
use flotilla_model::{ErrorKind, Result};
use futures::FutureExt;
use tokio::time::{sleep, timeout};

use super::Board;
use super::command::Report;
use super::lease::Tenure;
use super::task::Task;
use crate::Node;
use crate::liveness::View;
use crate::raft::GroupId;

/// A node that has seen no metadata leader for this long takes its leases for lost.
const ISOLATION: Duration = Duration::from_secs(5);
const RETRY_PAUSE: Duration = Duration::from_secs(1);

pub async fn run(node: Node) {
    node.metadata.until_ready().await;
    let mut boards = node.metadata.board.subscribe();
    let (inherited, mut known) = (node.board().version.0, HashSet::new());
    loop {
        let board = boards.borrow_and_update().clone();
        let mut held = HashSet::new();
        for task in board.unfinished() {
            for (slot, holder) in task.leases().filter(|(_, it)| it.node == node.info.id) {
                let lease = (slot.clone(), holder.fence);
                if !known.contains(&lease) {
                    let tenure = Arc::new(Tenure::new(node.clone(), task, slot, holder.fence));
                    let task = (holder.fence > inherited).then(|| task.clone());
                    node.spawn(serve(task, tenure));
                }
                held.insert(lease);
            }
        }
        known = held;
        let _ = boards.changed().await;
    }
}

/// Does the lease's work, if there is a task to do it for, and then ends the lease.
async fn serve(task: Option<Arc<Task>>, tenure: Arc<Tenure>) {
    let released = || Report::Released(Some(tenure.progress()));
    let report = match task {
        None => Report::Released(None),
        Some(task) => tokio::select! {
            biased;
            () = until_unwanted(&tenure) => released(),
            () = until_isolated(&tenure.node) => released(),
            report = attempt(&task, &tenure) => report.unwrap_or_else(released),
        },
    };
    while tenure.report(report.clone()).await.is_err() && is_held(&tenure.node.board(), &tenure) {
        sleep(RETRY_PAUSE).await;
    }
}

/// `None` if the work should be tried again.
async fn attempt(task: &Task, tenure: &Arc<Tenure>) -> Option<Report> {
    let node = &tenure.node;
    let job = node.jobs.get(&task.action).await;
    let ended = match tenure.slot.unit {
        Some(_) => contained(job.work(task, tenure.clone()))
            .await
            .map(|()| Report::Done(tenure.progress())),
        None => contained(job.finish(node, task))
            .await
            .map(|response| Report::Closed(Timestamp::now(), Ok(response))),
    };
    let error = match ended {
        Ok(report) => return Some(report),
        Err(error) => error,
    };
    if error.is_transient() {
        tracing::info!("task [{}] will try again: {error}", task.id);
        sleep(RETRY_PAUSE).await;
        return None;
    }
    tracing::warn!("task [{}] has failed: {error}", task.id);
    Some(match tenure.slot.unit {
        Some(_) => Report::Failed(tenure.progress(), error),
        None => Report::Closed(Timestamp::now(), Err(error)),
    })
}

async fn contained<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let ended = AssertUnwindSafe(work).catch_unwind().await;
    let panicked = "the task hit a bug; the log of its worker says where";
    ended.unwrap_or_else(|_| Err(ErrorKind::Internal.because(panicked)))
}

fn is_held(board: &Board, tenure: &Tenure) -> bool {
    let holder = board.holder(&tenure.slot);
    holder.is_some_and(|holder| holder.fence == tenure.fence)
}

async fn until_unwanted(tenure: &Tenure) {
    let is_wanted = |board: &Board| {
        let task = board.tasks.get(&tenure.slot.task);
        is_held(board, tenure) && task.is_some_and(|task| task.wants(tenure.slot.unit.as_deref()))
    };
    let mut boards = tenure.node.metadata.board.subscribe();
    let _ = boards.wait_for(|board| !is_wanted(board)).await;
}

async fn until_isolated(node: &Node) {
    let is_led = |view: &View| view.leader(GroupId::Metadata).is_some();
    loop {
        node.liveness.until(|view| !is_led(view)).await;
        if timeout(ISOLATION, node.liveness.until(is_led))
            .await
            .is_err()
        {
            return;
        }
    }
}
