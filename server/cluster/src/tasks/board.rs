//! All tasks, and how each command changes them.
//!
//! Pure: every node that has applied the same log holds the same board. It is apart from the
//! [`ClusterState`](crate::ClusterState), so that checkpoints neither wake those who watch that
//! nor make a change of it outdated.

use std::collections::BTreeMap;
use std::sync::Arc;

use flotilla_model::ids::LogIndex;
use serde::{Deserialize, Serialize};

use super::command::{Assignment, Report, Step, TaskCommand};
use super::task::{Ending, Holder, Phase, Slot, Task, Unit};
use crate::metadata::Json;

/// How many tasks that have ended can still be asked for.
const REMEMBERED: usize = 1000;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Board {
    /// The place in the log of the last change. No lease has a higher fence.
    pub version: LogIndex,
    pub(super) tasks: BTreeMap<u64, Arc<Task>>,
}

impl Board {
    /// The board after the command, or `None` if the command no longer fits it.
    pub fn after(&self, at: LogIndex, TaskCommand(step): TaskCommand) -> Option<Self> {
        let mut board = Self {
            version: at,
            tasks: self.tasks.clone(),
        };
        match step {
            Step::Start(task) => board.start(*task)?,
            Step::Cancel(task) => board.edit(task)?.end(Ending::Cancelled)?,
            Step::Pause(task) => board.edit(task)?.go_on_as(Phase::Paused)?,
            Step::Resume(task) => board.edit(task)?.go_on_as(Phase::Running)?,
            Step::Throttle(task, rate) => board.edit(task)?.throttle = Some(rate),
            Step::Assign(assignments) => {
                for assignment in assignments {
                    board.assign(assignment);
                }
            }
            Step::Report {
                slot,
                fence,
                report,
            } => {
                board.holder(&slot).filter(|holder| holder.fence == fence)?;
                board.edit(slot.task)?.hear(slot.unit.as_deref(), report)?;
                board.forget_oldest();
            }
        }
        Some(board)
    }

    pub(crate) fn unfinished(&self) -> impl Iterator<Item = &Arc<Task>> {
        self.tasks.values().filter(|task| !task.is_completed())
    }

    pub(super) fn holder(&self, slot: &Slot) -> Option<Holder> {
        self.tasks.get(&slot.task)?.holder(slot.unit.as_deref())
    }

    fn edit(&mut self, number: u64) -> Option<&mut Task> {
        self.tasks.get_mut(&number).map(Arc::make_mut)
    }

    fn start(&mut self, mut task: Task) -> Option<()> {
        let is_repeat = self.tasks.values().any(|it| it.request == task.request);
        if is_repeat || self.unfinished().any(|other| other.excludes(&task)) {
            return None;
        }
        task.id.number = self.version.0;
        task.close_if_done();
        self.tasks.insert(task.id.number, Arc::new(task));
        Some(())
    }

    fn assign(&mut self, Assignment { slot, from, to }: Assignment) -> Option<()> {
        let (unit, fence) = (slot.unit.as_deref(), self.version.0);
        let is_current = self.holder(&slot).map(|holder| holder.fence) == from;
        let task = self.edit(slot.task).filter(|_| is_current)?;
        let holder = to.filter(|_| task.wants(unit));
        let holder = holder.map(|node| Holder { node, fence });
        task.set_holder(unit, holder)
    }

    fn forget_oldest(&mut self) {
        let ended = self.tasks.values().filter_map(|task| match task.phase {
            Phase::Ended { at, .. } => Some((at, task.id.number)),
            _ => None,
        });
        if ended.clone().count() > REMEMBERED
            && let Some((_, oldest)) = ended.min()
        {
            self.tasks.remove(&oldest);
        }
    }
}

impl Task {
    pub(super) fn excludes(&self, other: &Self) -> bool {
        self.subject.is_some() && (&self.action, &self.subject) == (&other.action, &other.subject)
    }

    fn go_on_as(&mut self, phase: Phase) -> Option<()> {
        self.ending().is_none().then(|| self.phase = phase)
    }

    fn end(&mut self, ending: Ending) -> Option<()> {
        let closer = None;
        self.go_on_as(Phase::Closing { ending, closer })
    }

    fn close_if_done(&mut self) {
        if self.units.values().all(|unit| unit.is_done) {
            self.end(Ending::Completed);
        }
    }

    fn unit(&mut self, name: Option<&str>) -> Option<&mut Unit> {
        self.units.get_mut(name?).map(Arc::make_mut)
    }

    fn set_holder(&mut self, unit: Option<&str>, holder: Option<Holder>) -> Option<()> {
        if let (None, Phase::Closing { closer, .. }) = (unit, &mut self.phase) {
            *closer = holder;
            return Some(());
        }
        let unit = self.unit(unit)?;
        unit.holder = holder;
        if let Some(Holder { fence, .. }) = holder {
            unit.saved = (fence, 0);
        }
        Some(())
    }

    /// Takes a report from the holder of a slot.
    fn hear(&mut self, name: Option<&str>, report: Report) -> Option<()> {
        match report {
            Report::Checkpoint {
                sequence,
                checkpoint,
                progress,
            } => {
                let unit = self.unit(name)?;
                if sequence > unit.saved.1 {
                    (unit.checkpoint, unit.progress) = (checkpoint, progress);
                    unit.saved.1 = sequence;
                }
            }
            Report::Done(progress) => {
                let unit = self.unit(name)?;
                (unit.progress, unit.holder, unit.is_done) = (progress, None, true);
                self.close_if_done();
            }
            Report::Failed(progress, error) => {
                let unit = self.unit(name)?;
                (unit.progress, unit.holder) = (progress, None);
                self.end(Ending::Failed(error));
            }
            Report::Released(progress) => {
                // A unit that runs again counts again all that it did since its checkpoint.
                let is_final = self.ending().is_some();
                if let (Some(unit), Some(progress), true) = (self.unit(name), progress, is_final) {
                    unit.progress = progress;
                }
                self.set_holder(name, None)?;
            }
            Report::Closed(at, outcome) => {
                let (ending, units) = (self.ending()?.clone(), self.unit_count());
                let outcome = match &ending {
                    Ending::Failed(cause) => Err(cause.clone()),
                    _ => outcome,
                };
                self.totals = self.progress();
                self.units.clear();
                if self.rules.drops_spec {
                    self.spec = Json::of(&()).ok()?;
                }
                self.phase = Phase::Ended {
                    at,
                    ending,
                    outcome,
                    units,
                };
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests;
