//! What a task has done, in Elasticsearch's words.

use flotilla_cluster::{Ending, Progress, Summary, Task};
use flotilla_model::Error;
use flotilla_model::ids::{DocumentId, Timestamp};
use flotilla_model::response::ErrorCause;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::job::{self, Reindex};
use crate::request::Rate;
use crate::slice::Slice;
use crate::spec::Spec;

/// Of one task. A thousand tasks are remembered, on every node.
pub const MAX_FAILURES: usize = 100;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Counts {
    pub total: u64,
    pub updated: u64,
    pub created: u64,
    pub deleted: u64,
    pub batches: u64,
    pub version_conflicts: u64,
    pub noops: u64,
    pub retries: Retries,
    pub throttled_millis: u64,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Retries {
    pub bulk: u64,
    pub search: u64,
}

/// A write that was refused.
#[derive(Clone, Serialize, Deserialize)]
pub struct Failure {
    index: String,
    id: Option<DocumentId>,
    /// As a response shows an error.
    cause: Value,
    status: u16,
}

/// The `status` of a task, or of one of its slices.
#[derive(Serialize, Deserialize)]
pub struct Status {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    slice_id: Option<u32>,
    #[serde(flatten)]
    counts: Counts,
    requests_per_second: Rate,
    throttled_until_millis: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    canceled: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    slices: Vec<Status>,
}

/// The response of a task.
#[derive(Serialize, Deserialize)]
pub struct Report {
    took: u64,
    /// A search that would time out is never run, and a write that does is a failure.
    timed_out: bool,
    #[serde(flatten)]
    status: Status,
    failures: Vec<Failure>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    failures_not_shown: Option<u64>,
}

impl Counts {
    /// The counters that outlast a task which fails.
    pub fn named(&self) -> [(&'static str, u64); 8] {
        [
            ("total", self.total),
            ("updated", self.updated),
            ("created", self.created),
            ("deleted", self.deleted),
            ("batches", self.batches),
            ("version_conflicts", self.version_conflicts),
            ("noops", self.noops),
            ("throttled_millis", self.throttled_millis),
        ]
    }

    pub fn none() -> Progress {
        Self::default().named().into()
    }

    fn plus(self, more: Self) -> Self {
        Self {
            total: self.total + more.total,
            updated: self.updated + more.updated,
            created: self.created + more.created,
            deleted: self.deleted + more.deleted,
            batches: self.batches + more.batches,
            version_conflicts: self.version_conflicts + more.version_conflicts,
            noops: self.noops + more.noops,
            retries: Retries {
                bulk: self.retries.bulk + more.retries.bulk,
                search: self.retries.search + more.retries.search,
            },
            throttled_millis: self.throttled_millis + more.throttled_millis,
        }
    }
}

impl Failure {
    pub fn new(index: &str, id: Option<DocumentId>, error: &Error) -> Self {
        // A script can make a name of any length, and this is kept in the metadata.
        let cut = |name: &str| String::from_iter(name.chars().take(DocumentId::MAX_BYTES));
        Self {
            index: cut(index),
            id: id.map(|id| DocumentId(cut(id.as_str()))),
            cause: json!(ErrorCause(error)),
            status: error.status(),
        }
    }
}

impl Status {
    /// `None` for a task of another kind, and for one that has failed.
    pub fn of(task: &Task) -> Option<Self> {
        if !job::is_rewrite(task) {
            return None;
        }
        if let Some(outcome) = task.outcome() {
            let report: Report = serde_json::from_str(outcome.ok()?.get()).ok()?;
            return Some(report.status);
        }
        let rate = Rate::of(task.throttle(), task.spec::<Reindex>().ok()?.rate);
        let slices = in_order(task.units::<Reindex>().ok()?);
        Some(Self::sum(&slices, rate, task.ending()))
    }

    fn sum(slices: &[Slice], rate: Rate, ending: Option<&Ending>) -> Self {
        let share = rate.shared_by(slices.len() as u32);
        let canceled = (ending == Some(&Ending::Cancelled)).then(|| "by user request".to_owned());
        let of_slice = |slice: &Slice| {
            let owed = slice.owed.filter(|_| ending.is_none());
            let wait = owed.map(|(began, writes)| share.wait(began, writes));
            Self {
                slice_id: Some(slice.number),
                counts: slice.counts,
                requests_per_second: share,
                throttled_until_millis: wait.unwrap_or_default().as_millis() as u64,
                canceled: canceled.clone(),
                slices: Vec::new(),
            }
        };
        let parts = Vec::from_iter(slices.iter().map(of_slice));
        let counts = parts.iter().map(|part| part.counts);
        let waits = parts.iter().map(|part| part.throttled_until_millis);
        Self {
            slice_id: None,
            counts: counts.fold(Counts::default(), Counts::plus),
            requests_per_second: rate,
            throttled_until_millis: waits.min().unwrap_or(0),
            canceled,
            slices: if parts.len() > 1 { parts } else { Vec::new() },
        }
    }
}

impl Report {
    pub(crate) fn new(spec: &Spec, throttle: Option<f32>, summary: Summary<Slice>) -> Self {
        let (slices, rate) = (in_order(summary.units), Rate::of(throttle, spec.rate));
        let status = Status::sum(&slices, rate, Some(&summary.ending));
        let mut not_shown: u64 = slices.iter().map(|slice| slice.more_failures).sum();
        let mut failures = Vec::from_iter(slices.into_iter().flat_map(|slice| slice.failures));
        not_shown += failures.len().saturating_sub(MAX_FAILURES) as u64;
        failures.truncate(MAX_FAILURES);
        Self {
            took: Timestamp::now().since(summary.started).as_millis() as u64,
            timed_out: false,
            status,
            failures,
            failures_not_shown: Some(not_shown).filter(|count| *count > 0),
        }
    }

    /// That of the worst failure.
    pub fn http_status(&self) -> u16 {
        let statuses = self.failures.iter().map(|failure| failure.status);
        statuses.max().unwrap_or(200)
    }
}

fn in_order(units: Vec<(String, Slice)>) -> Vec<Slice> {
    let mut slices = Vec::from_iter(units.into_iter().map(|(_, slice)| slice));
    slices.sort_by_key(|slice| slice.number);
    slices
}
