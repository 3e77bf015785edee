//! `_annotate`: the task that writes keyphrases into an index's documents.
//!
//! Each unit is a share of the index. Every write is conditional on the revision that its keyphrases
//! came from, so a worker that has lost its lease can do no harm, and any part may be done twice.

mod target;
mod worker;

use flotilla_cluster::listing::{Share, Source};
use flotilla_cluster::{Access, Job, Lease, NewTask, Node, Privilege, Progress, Summary, TaskId};
use flotilla_model::Result;
use flotilla_model::ids::{DocumentId, Timestamp};
use flotilla_model::json::Object;
use serde::{Deserialize, Serialize};

use self::target::Target;
use self::worker::Worker;
use super::ledger::Ledger;
use super::method::Method;
use super::passages::Passages;
use super::start_or_join;

/// Several for each worker even out their speeds. The ledger goes by share, so this seldom changes.
const SHARES_A_WORKER: usize = 2;
const LEAST_SHARES: usize = 8;
const MOST_SHARES: usize = 256;
/// How many failures the response lists.
const LISTED_FAILURES: usize = 5;

/// A request to annotate an index.
pub struct Annotation {
    index: String,
    fields: Vec<String>,
    target: String,
    method: Method,
}

impl Annotation {
    pub fn read(mut options: Object) -> Result<Self> {
        let request = Self {
            index: options.require("index")?,
            fields: Passages::take_names(&mut options)?,
            target: options
                .take("target")?
                .unwrap_or_else(|| "keyphrases".to_owned()),
            method: Method::take(&mut options)?,
        };
        options.finish().map(|()| request)
    }

    /// Refuses at once what would fail for every document.
    pub async fn start(self, node: &Node, idempotency_key: Option<u128>) -> Result<TaskId> {
        node.permit(Privilege::Read, &self.index)?;
        let index = Source::find(node, &self.index).await?;
        index.allow(Access::Read)?;
        index.allow(Access::Write)?;
        self.method.extractor(node).await?;
        let spec = Spec {
            source: Source::of(&index),
            fields: Passages::of(&index, &self.fields, &self.target, "target")?,
            target: Target::new(&index, &self.target)?,
            method: self.method,
        };
        spec.source.refresh(node).await?;
        let total = spec.source.count(node).await?;
        let workers = node
            .state()
            .nodes
            .values()
            .filter(|node| node.roles.worker)
            .count();
        let wanted = (workers * SHARES_A_WORKER)
            .next_power_of_two()
            .clamp(LEAST_SHARES, MOST_SHARES) as u32;
        let of = Share::count(&index, wanted);
        let unit = |number| (format!("share {number}"), Unit::new(Share { number, of }));
        let task = NewTask::<Annotate> {
            description: format!("annotate [{}] of index [{}]", self.target, index.name),
            subject: Some(format!("{}/{}", index.uuid, self.target)),
            spec,
            units: (0..of).map(unit).collect(),
            totals: Progress([("total".to_owned(), total)].into()),
            idempotency_key,
        };
        start_or_join(node, task).await
    }
}

pub(super) struct Annotate;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Spec {
    source: Source,
    fields: Passages,
    target: Target,
    method: Method,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Unit {
    share: Share,
    /// The last document that is done.
    after: Option<DocumentId>,
    /// How many pages of the ledger are saved.
    pages: u32,
    /// The first few.
    failures: Vec<Failure>,
}

impl Unit {
    fn new(share: Share) -> Self {
        Self {
            share,
            after: None,
            pages: 0,
            failures: Vec::new(),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Failure {
    id: DocumentId,
    reason: String,
}

#[derive(Serialize)]
pub(super) struct Response {
    took: u64,
    #[serde(flatten)]
    counters: Progress,
    failures: Vec<Failure>,
}

impl Job for Annotate {
    const ACTION: &'static str = "cluster:admin/keyphrases/annotate";
    /// One extracts while the other waits for its writes.
    const UNITS_A_NODE: usize = 2;

    type Spec = Spec;
    type Unit = Unit;
    type Response = Response;

    fn index(spec: &Spec) -> Option<&str> {
        Some(&spec.source.name)
    }

    async fn work(&self, node: &Node, spec: &Spec, unit: Unit, lease: &Lease<Unit>) -> Result<()> {
        Worker::new(node, spec, unit, lease).await?.run().await
    }

    async fn finish(&self, node: &Node, spec: &Spec, summary: Summary<Unit>) -> Result<Response> {
        // Whoever waited for the task searches next. Failing this, the periodic refresh will do.
        let _ = spec.source.refresh(node).await;
        Ledger::sweep(node).await;
        let mut counters = summary.progress;
        for counter in worker::COUNTERS {
            counters.0.entry(counter.to_owned()).or_default();
        }
        let failures = summary
            .units
            .into_iter()
            .flat_map(|(_, unit)| unit.failures);
        Ok(Response {
            took: Timestamp::now().0.saturating_sub(summary.started.0),
            counters,
            failures: failures.take(LISTED_FAILURES).collect(),
        })
    }
}
