//! A task and its units, as the metadata group stores them: as JSON, so a new field needs a default.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::{NodeId, Timestamp};
use flotilla_model::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::metadata::Json;
use crate::{Caller, ClusterPrivilege, Privilege};

/// Written `NODE:NUMBER`, as in Elasticsearch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TaskId {
    /// The place in the metadata log at which the task began.
    pub number: u64,
    /// The node that was asked for the task. It has no other part in it.
    pub node: NodeId,
}

/// Named counters, such as how many documents were updated.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Progress(pub BTreeMap<String, u64>);

/// Why a task's units have stopped.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Completed,
    Cancelled,
    Failed(Error),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Task {
    pub id: TaskId,
    pub action: String,
    pub description: String,
    /// What the task works on. No two unfinished tasks of one action have the same.
    pub subject: Option<String>,
    pub started: Timestamp,
    /// Who started it, with the rights that they had then.
    #[serde(default)]
    pub(super) starter: Option<Arc<Caller>>,
    /// The index whose users share it.
    #[serde(default)]
    pub(super) index: Option<String>,
    /// Tells a request that arrives twice from a new one.
    pub(super) request: u128,
    pub(super) rules: Rules,
    pub(super) spec: Json,
    /// The counters that belong to no unit. Once the task has ended, that is all of them.
    pub(super) totals: Progress,
    pub(super) units: BTreeMap<String, Arc<Unit>>,
    pub(super) phase: Phase,
    #[serde(default)]
    pub(super) throttle: Option<f32>,
}

/// The constants of a task's [`Job`](super::Job), for a leader that does not run that job.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Rules {
    pub units_a_node: usize,
    pub is_cancellable: bool,
    pub needs_worker: bool,
    #[serde(default)]
    pub drops_spec: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Phase {
    Running,
    Paused,
    /// The units are stopping. After the last, one worker is leased the job's `finish`.
    Closing {
        ending: Ending,
        closer: Option<Holder>,
    },
    Ended {
        at: Timestamp,
        ending: Ending,
        outcome: Result<Json>,
        units: UnitCount,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Unit {
    pub checkpoint: Json,
    pub progress: Progress,
    pub holder: Option<Holder>,
    pub is_done: bool,
    /// Always false. It is written because earlier releases cannot read a unit without it.
    is_woken: bool,
    /// The fence of its last lease, and how many checkpoints were saved under that.
    pub saved: (u64, u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Holder {
    pub node: NodeId,
    pub fence: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct UnitCount {
    pub total: usize,
    pub done: usize,
}

/// What can be leased: a unit, or with no unit the closing of its task.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Slot {
    pub task: u64,
    pub unit: Option<String>,
}

impl Task {
    /// The counters as of each unit's last checkpoint, summed.
    pub fn progress(&self) -> Progress {
        let mut sum = self.totals.clone();
        for (name, count) in self.units.values().flat_map(|unit| &unit.progress.0) {
            sum.add(name, *count);
        }
        sum
    }

    pub fn unit_count(&self) -> UnitCount {
        match &self.phase {
            Phase::Ended { units, .. } => *units,
            _ => UnitCount {
                total: self.units.len(),
                done: self.units.values().filter(|unit| unit.is_done).count(),
            },
        }
    }

    /// The units that are leased now, and to whom.
    pub fn running_units(&self) -> impl Iterator<Item = (&str, NodeId)> {
        let units = self.units.iter();
        units.filter_map(|(name, unit)| Some((name.as_str(), unit.holder?.node)))
    }

    /// What the task was asked to do, as the `Spec` of its job.
    pub fn spec<J: super::Job>(&self) -> Result<J::Spec> {
        self.spec.parse()
    }

    /// Each unit's last checkpoint. A task that has ended has none.
    pub fn units<J: super::Job>(&self) -> Result<Vec<(String, J::Unit)>> {
        let read =
            |(name, unit): (&String, &Arc<Unit>)| Ok((name.clone(), unit.checkpoint.parse()?));
        self.units.iter().map(read).collect()
    }

    pub(super) fn is_shown_to(&self, caller: &Caller) -> bool {
        self.is_open_to(caller, ClusterPrivilege::Monitor, Privilege::View)
    }

    pub(super) fn is_steered_by(&self, caller: &Caller) -> bool {
        self.is_open_to(caller, ClusterPrivilege::Manage, Privilege::Manage)
    }

    /// Another's task can name any index, so that takes the privilege on them all.
    fn is_open_to(&self, caller: &Caller, cluster: ClusterPrivilege, on_index: Privilege) -> bool {
        self.starter.as_ref().is_some_and(|it| it.is(caller))
            || (self.index.as_ref()).is_some_and(|index| caller.may(on_index, index))
            || caller.has(cluster) && caller.may(on_index, "*")
    }

    pub fn is_cancellable(&self) -> bool {
        self.rules.is_cancellable
    }

    /// The rate that it was last told to keep to, in its job's own terms.
    pub fn throttle(&self) -> Option<f32> {
        self.throttle
    }

    pub fn is_paused(&self) -> bool {
        matches!(self.phase, Phase::Paused)
    }

    /// Whether it has ended, in any way.
    pub fn is_completed(&self) -> bool {
        matches!(self.phase, Phase::Ended { .. })
    }

    /// Known from the moment that the units are told to stop.
    pub fn ending(&self) -> Option<&Ending> {
        match &self.phase {
            Phase::Running | Phase::Paused => None,
            Phase::Closing { ending, .. } | Phase::Ended { ending, .. } => Some(ending),
        }
    }

    /// The job's response, or why it failed. `None` until the task has ended.
    pub fn outcome(&self) -> Option<Result<&RawValue, &Error>> {
        match &self.phase {
            Phase::Ended { outcome, .. } => Some(outcome.as_ref().map(Json::raw)),
            _ => None,
        }
    }

    pub fn running_time(&self) -> Duration {
        match self.phase {
            Phase::Ended { at, .. } => at.since(self.started),
            _ => Timestamp::now().since(self.started),
        }
    }

    pub(super) fn leases(&self) -> impl Iterator<Item = (Slot, Holder)> {
        let closer = match self.phase {
            Phase::Closing { closer, .. } => closer.map(|holder| (self.slot(None), holder)),
            _ => None,
        };
        let held = self.units.iter().filter_map(|(name, unit)| {
            let holder = unit.holder?;
            Some((self.slot(Some(name)), holder))
        });
        held.chain(closer)
    }

    pub(super) fn slot(&self, unit: Option<&String>) -> Slot {
        Slot {
            task: self.id.number,
            unit: unit.cloned(),
        }
    }

    pub(super) fn holder(&self, unit: Option<&str>) -> Option<Holder> {
        match (unit, &self.phase) {
            (Some(unit), _) => self.units.get(unit)?.holder,
            (None, Phase::Closing { closer, .. }) => *closer,
            (None, _) => None,
        }
    }

    /// Whether the slot's work should be going on.
    pub(super) fn wants(&self, unit: Option<&str>) -> bool {
        match (unit, &self.phase) {
            (Some(unit), Phase::Running) => self.units.get(unit).is_some_and(|unit| !unit.is_done),
            (None, Phase::Closing { .. }) => self.running_units().next().is_none(),
            _ => false,
        }
    }
}

impl Unit {
    pub fn new(checkpoint: Json) -> Self {
        Self {
            checkpoint,
            progress: Progress::default(),
            holder: None,
            is_done: false,
            is_woken: false,
            saved: (0, 0),
        }
    }
}

impl Progress {
    /// Zero for a counter that nothing was added to.
    pub fn get(&self, name: &str) -> u64 {
        self.0.get(name).copied().unwrap_or(0)
    }

    pub fn add(&mut self, name: &str, amount: u64) {
        let count = self.0.entry(name.to_owned()).or_default();
        *count = count.saturating_add(amount);
    }
}

impl<const N: usize> From<[(&str, u64); N]> for Progress {
    fn from(counters: [(&str, u64); N]) -> Self {
        Self(
            counters
                .map(|(name, count)| (name.to_owned(), count))
                .into(),
        )
    }
}

impl fmt::Display for TaskId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}:{}", self.node.0, self.number)
    }
}

impl FromStr for TaskId {
    type Err = Error;

    fn from_str(id: &str) -> Result<Self> {
        let malformed = || ErrorKind::IllegalArgument.because(format!("malformed task id {id}"));
        let (node, number) = id.split_once(':').ok_or_else(malformed)?;
        let number = number.parse().map_err(|_| malformed())?;
        let node = u64::from_str_radix(node, 16).map(NodeId).map_err(|_| {
            ErrorKind::ResourceNotFound.because(format!(
                "task [{id}] belongs to the node [{node}] which isn't part of the cluster and \
                 there is no record of the task"
            ))
        })?;
        Ok(Self { number, node })
    }
}
