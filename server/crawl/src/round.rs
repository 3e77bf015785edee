//! One crawl of one source, as a task of the cluster.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use flotilla_cluster::{Ending, Job, Lease, Node, Progress, Summary, TaskId};
use flotilla_model::Result;
use flotilla_model::ids::Timestamp;
use serde::{Deserialize, Serialize};
use tokio::sync::Semaphore;
use tokio::task::spawn_blocking;

use crate::fetch::{Allowed, Fetcher, Guard};
use crate::history::{self, Run};
use crate::ledger::{self, bug};
use crate::report::{self, UrlReport};
use crate::source::Kind;
use crate::web::lane;
use crate::web::scope::{MAX_LANES, Scope};
use crate::{Keys, Source, harvest, settle};

/// How often a worker saves its counters.
pub(crate) const REPORT_INTERVAL: Duration = Duration::from_millis(500);
/// How many failures the answer of a task quotes.
const QUOTED_FAILURES: usize = 10;

pub(crate) struct Crawl;

/// A round keeps to the definition that it began with.
#[derive(Serialize, Deserialize)]
pub(crate) struct Spec {
    pub name: String,
    pub source: Source,
    pub started: Timestamp,
}

/// All else about a lane's progress is in the ledger.
#[derive(Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    pub lane: usize,
    /// Whether the lane has ended, having seen all that the source has for it.
    pub is_whole: bool,
}

#[derive(Serialize)]
pub(crate) struct Outcome {
    source: String,
    index: String,
    /// How many pages the source now has in the index.
    pages: u64,
    #[serde(flatten)]
    counts: Progress,
    /// Whether the round saw the whole source.
    complete: bool,
    failures: Vec<UrlReport>,
}

/// What the parts of a round on one node share.
pub(crate) struct Round {
    pub node: Node,
    pub task: TaskId,
    pub name: String,
    pub source: Source,
    pub stamp: String,
    pub started: Timestamp,
}

/// What a node keeps for all its crawls.
pub(crate) struct Worker {
    pub guard: OnceLock<Guard>,
    /// One for each document that is being read.
    cores: Arc<Semaphore>,
}

impl Default for Worker {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
        Self {
            guard: OnceLock::new(),
            cores: Arc::new(Semaphore::new(cores)),
        }
    }
}

impl Checkpoint {
    pub fn new(lane: usize) -> Self {
        let is_whole = false;
        Self { lane, is_whole }
    }
}

/// Has the next checkpoint save a lane's counters.
pub(crate) fn publish(lease: &Lease<Checkpoint>, tally: &Progress) {
    for (name, count) in &tally.0 {
        lease.set(name, *count);
    }
}

impl Round {
    fn new(node: &Node, task: TaskId, spec: &Spec) -> Arc<Self> {
        Arc::new(Self {
            node: node.clone(),
            task,
            name: spec.name.clone(),
            stamp: spec.source.stamp(),
            source: spec.source.clone(),
            started: spec.started,
        })
    }

    pub fn guard(&self) -> Guard {
        let guard = self.node.local::<Worker>().guard.get().cloned();
        guard.unwrap_or_else(|| Guard::new(Allowed::default()))
    }

    /// Runs a job that takes CPU time. It is not given to the pool of searches, which a slow
    /// document would hold up.
    pub async fn compute<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let cores = self.node.local::<Worker>().cores.clone();
        let core = cores.acquire_owned().await.map_err(bug)?;
        let job = move || {
            let _core = core;
            job()
        };
        spawn_blocking(job).await.map_err(bug)
    }
}

impl Job for Crawl {
    const ACTION: &'static str = "cluster:admin/crawl";
    const UNITS_A_NODE: usize = MAX_LANES;

    type Spec = Spec;
    type Unit = Checkpoint;
    type Response = Outcome;

    fn index(spec: &Spec) -> Option<&str> {
        Some(&spec.source.index)
    }

    async fn work(
        &self,
        node: &Node,
        spec: &Spec,
        unit: Checkpoint,
        lease: &Lease<Checkpoint>,
    ) -> Result<()> {
        let round = Round::new(node, lease.task(), spec);
        ledger::create(node).await?;
        let shared = round.clone();
        let fetcher = spawn_blocking(move || {
            Fetcher::new(&shared.source, shared.guard(), &Keys::of(&shared.node))
        });
        let fetcher = Arc::new(fetcher.await.map_err(bug)??);
        match &spec.source.kind {
            Kind::Web(web) => {
                let scope = Scope::new(web.clone(), spec.source.concurrency);
                Box::pin(lane::run(round, scope, unit.lane, fetcher, lease)).await
            }
            Kind::Connector(connector) => {
                Box::pin(harvest::run(round, fetcher, &**connector, lease)).await
            }
        }
    }

    async fn finish(
        &self,
        node: &Node,
        spec: &Spec,
        summary: Summary<Checkpoint>,
    ) -> Result<Outcome> {
        let round = Round::new(node, summary.task, spec);
        let complete = summary.ending == Ending::Completed
            && summary.units.iter().all(|(_, unit)| unit.is_whole);
        let settled = Box::pin(settle::run(&round, complete)).await;
        let (ending, counts) = match &settled {
            Ok(settled) => (summary.ending, settled.tally.clone()),
            Err(error) if error.is_transient() => return Err(error.clone()),
            // The run is recorded even so, or its schedule would start the next at once.
            Err(error) => (Ending::Failed(error.clone()), summary.progress),
        };
        let run = Run {
            task: round.task,
            started: round.started,
            finished: Timestamp::now(),
            ending,
            counts: counts.clone(),
        };
        let is_withholding = settled
            .as_ref()
            .ok()
            .and_then(|settled| settled.is_withholding);
        history::record(node, &round.name, run, is_withholding).await?;
        settled?;
        Ok(Outcome {
            source: round.name.clone(),
            index: round.source.index.clone(),
            pages: report::totals(node, &round.name, &[]).await?.pages,
            counts,
            complete,
            failures: report::failures(node, &round.name, round.task, QUOTED_FAILURES).await?,
        })
    }
}
