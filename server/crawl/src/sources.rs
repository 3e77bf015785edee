//! Stores sources, starts their rounds, and keeps their schedules.

use std::sync::Arc;
use std::time::Duration;

use flotilla_cluster::{
    ClusterPrivilege, Job, NewTask, Node, Privilege, SYSTEM_PREFIX, Task, TaskId,
};
use flotilla_model::ids::Timestamp;
use flotilla_model::{ErrorKind, Result};
use serde_json::json;

use crate::fetch::Guard;
use crate::history::History;
use crate::ledger::{self, LEDGER, deletion, empty_tally, having};
use crate::round::{Checkpoint, Crawl, Spec, Worker};
use crate::source::Kind;
use crate::web::scope::Scope;
use crate::{Source, harvest, page, report};

const MAX_NAME_BYTES: usize = 255;
const SCHEDULE_TICK: Duration = Duration::from_millis(250);
/// How long the schedule rests after a round could not be started.
const SCHEDULE_RETRY: Duration = Duration::from_secs(10);

/// Lets a node run crawls, and start those that are due while it leads the metadata.
pub fn start(node: &Node, guard: Guard) {
    node.local::<Worker>().guard.get_or_init(|| guard);
    node.run_jobs(Crawl);
    node.spawn(keep_schedules(node.clone()));
}

/// Defines a source, and says whether it is new. A round that is running keeps its definition.
pub async fn put_source(node: &Node, name: &str, source: &Source) -> Result<bool> {
    check_name(name)?;
    if source.index.starts_with(SYSTEM_PREFIX) {
        let reason = format!("[index] cannot start with [{SYSTEM_PREFIX}], which is reserved");
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    let before = node.record::<Source>(name).await?;
    permit_defining(node, source)?;
    if let (Some(caller), Some(before)) = (node.caller(), &before)
        && !node.may(Privilege::Manage, &before.index)
    {
        let right = format!("the privilege [manage] on the index that [{name}] now crawls into");
        return Err(caller.lacks(right));
    }
    let node = &node.unrestricted();
    if before.is_some_and(|before| before.is_defined_as(source)) {
        return Ok(false);
    }
    page::prepare_index(node, &source.index).await?;
    let defined = Timestamp::now();
    let define = |history: Option<&History>| {
        let before = history.cloned().unwrap_or_default();
        Ok(Some(History { defined, ..before }))
    };
    node.change_record(name, define).await?;
    node.put_record(name, source).await
}

/// The keys of the nodes are the operator's, and may open what no tenant should read.
fn permit_defining(node: &Node, source: &Source) -> Result<()> {
    node.permit(Privilege::Manage, &source.index)?;
    node.permit(Privilege::Write, &source.index)?;
    match source.directs_key() {
        true => node.permit_cluster(ClusterPrivilege::Manage),
        false => Ok(()),
    }
}

pub(crate) fn check_name(name: &str) -> Result<()> {
    let is_bad = |c: char| c.is_control() || c == '/';
    if !(1..=MAX_NAME_BYTES).contains(&name.len()) || name.starts_with('_') || name.contains(is_bad)
    {
        return Err(ErrorKind::IllegalArgument.because(format!(
            "[{name:.100}] cannot name a source: a name has 1 to {MAX_NAME_BYTES} bytes, has no \
             slash or control character, and does not start with [_]"
        )));
    }
    Ok(())
}

/// Those whose indices the caller may view, by name.
pub async fn list_sources(node: &Node) -> Result<Vec<(String, Arc<Source>)>> {
    let mut sources = node.records::<Source>().await?;
    sources.retain(|(_, source)| node.may(Privilege::View, &source.index));
    Ok(sources)
}

/// One whose index the caller may not view is not there.
pub async fn get_source(node: &Node, name: &str) -> Result<Arc<Source>> {
    let source = node.record::<Source>(name).await?;
    let source = source.filter(|source| node.may(Privilege::View, &source.index));
    source.ok_or_else(|| {
        ErrorKind::ResourceNotFound.because(format!("there is no source [{name:.100}]"))
    })
}

/// Stops a source's round and forgets the source. Its pages stay unless `with_pages`. Returns how
/// many were deleted.
pub async fn delete_source(node: &Node, name: &str, with_pages: bool) -> Result<u64> {
    let source = get_source(node, name).await?;
    node.permit(Privilege::Manage, &source.index)?;
    if with_pages {
        node.permit(Privilege::Write, &source.index)?;
    }
    let node = &node.unrestricted();
    node.delete_record::<Source>(name).await?;
    if let Some(task) = running_task(node, name).await? {
        node.cancel_task(task.id).await?;
        node.until_task_ends(task.id).await?;
    }
    node.delete_record::<History>(name).await?;
    ledger::create(node).await?;
    ledger::write_all(node, vec![deletion(LEDGER, harvest::memo_id(name), None)]).await?;
    ledger::delete_matching(node, LEDGER, having([("source", json!(name))])).await?;
    if !with_pages {
        return Ok(0);
    }
    let is_crawled = json!({"exists": {"field": "discovered_at"}});
    let pages = json!({"bool": {"filter": [is_crawled, report::exactly("source", &[name])]}});
    ledger::delete_matching(node, &source.index, pages).await
}

/// Starts a round. If one is running or paused, its task is the answer.
pub async fn crawl(node: &Node, name: &str, idempotency_key: Option<u128>) -> Result<TaskId> {
    let source = get_source(node, name).await?;
    node.permit(Privilege::Write, &source.index)?;
    let node = &node.unrestricted();
    page::prepare_index(node, &source.index).await?;
    ledger::create(node).await?;
    let lanes = match &source.kind {
        Kind::Web(web) => Scope::new(web.clone(), source.concurrency).lanes,
        Kind::Connector(_) => 1,
    };
    let unit = |lane| (format!("lane-{lane}"), Checkpoint::new(lane));
    let task = NewTask::<Crawl> {
        description: format!("crawl of source [{name}] into [{}]", source.index),
        spec: Spec {
            name: name.to_owned(),
            source: Source::clone(&source),
            started: Timestamp::now(),
        },
        units: (0..lanes).map(unit).collect(),
        subject: Some(name.to_owned()),
        totals: empty_tally(),
        idempotency_key,
    };
    Ok(node.start_task(task).await?.id())
}

pub(crate) async fn running_task(node: &Node, name: &str) -> Result<Option<Arc<Task>>> {
    let is_round = |task: &Arc<Task>| {
        task.action == Crawl::ACTION
            && task.subject.as_deref() == Some(name)
            && !task.is_completed()
    };
    Ok(node.tasks().await?.into_iter().find(is_round))
}

async fn keep_schedules(node: Node) {
    loop {
        tokio::time::sleep(SCHEDULE_TICK).await;
        if !node.leads_metadata() {
            continue;
        }
        // By their histories, so that a source which cannot be read stops no other.
        let listed = node.state().records::<History>();
        let mut has_failed = listed.is_err();
        let histories = listed.unwrap_or_else(|error| {
            tracing::warn!("no scheduled crawl can start: {error}");
            Vec::new()
        });
        for (name, history) in histories {
            if let Err(error) = start_if_due(&node, &name, &history).await {
                tracing::warn!("the scheduled crawl of [{name}] did not start: {error}");
                has_failed = true;
            }
        }
        if has_failed {
            tokio::time::sleep(SCHEDULE_RETRY).await;
        }
    }
}

async fn start_if_due(node: &Node, name: &str, history: &History) -> Result<()> {
    let Some(source) = node.state().record::<Source>(name)? else {
        return Ok(());
    };
    let is_due = |history: &History| {
        let next = history.next_run(&source);
        next.is_some_and(|next| next <= Timestamp::now())
    };
    // A round is recorded before its task completes, so the second look sees one that just ended.
    if is_due(history)
        && running_task(node, name).await?.is_none()
        && is_due(&History::of(node, name).await?)
    {
        crawl(node, name, None).await?;
    }
    Ok(())
}
