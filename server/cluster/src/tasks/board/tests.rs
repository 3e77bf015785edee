use std::collections::BTreeSet;

use flotilla_model::ids::{NodeId, Timestamp};
use proptest::prelude::*;

use super::super::dispatch::{Crew, plan};
use super::super::task::{Progress, Rules, TaskId};
use super::*;
use crate::metadata::Json;

/// A board and its log, which is written out and read back at each step.
#[derive(Default)]
struct Log {
    board: Board,
    length: u64,
}

impl Log {
    fn with_units(units: usize) -> Self {
        let mut log = Self::default();
        assert!(log.append(Step::Start(task(1, units).into())));
        log
    }

    fn append(&mut self, step: Step) -> bool {
        self.length += 1;
        let command = Json::of(&TaskCommand(step)).unwrap().parse().unwrap();
        let after = self.board.after(LogIndex(self.length), command);
        let stored = after.map(|board| Json::of(&board).unwrap().parse().unwrap());
        stored.map(|board| self.board = board).is_some()
    }

    fn dispatch(&mut self, nodes: &[u64]) -> Vec<(Slot, Holder)> {
        let workers: BTreeSet<NodeId> = nodes.iter().copied().map(NodeId).collect();
        let everyone = workers.clone();
        let crew = Crew { workers, everyone };
        loop {
            match plan(&self.board, &crew) {
                plan if plan.is_empty() => return self.task().leases().collect(),
                plan => self.append(Step::Assign(plan)),
            };
        }
    }

    fn report(&mut self, (slot, holder): &(Slot, Holder), report: Report) -> bool {
        self.append(Step::Report {
            slot: slot.clone(),
            fence: holder.fence,
            report,
        })
    }

    fn task(&self) -> &Task {
        &self.board.tasks[&1]
    }
}

fn json(number: u64) -> Json {
    Json::of(&number).unwrap()
}

fn counted(count: u64) -> Progress {
    [("seen", count)].into()
}

fn checkpoint(sequence: u64, at: u64) -> Report {
    Report::Checkpoint {
        sequence,
        checkpoint: json(at),
        progress: counted(at),
    }
}

fn task(request: u128, units: usize) -> Task {
    let unit = |name: usize| (name.to_string(), Arc::new(Unit::new(json(0))));
    Task {
        starter: None,
        index: None,
        id: TaskId {
            number: 0,
            node: NodeId(1),
        },
        action: "count".into(),
        description: String::new(),
        subject: Some("books".into()),
        started: Timestamp(0),
        request: u128::MAX - request,
        rules: Rules {
            drops_spec: false,
            units_a_node: 2,
            is_cancellable: true,
            needs_worker: true,
        },
        spec: json(0),
        totals: Progress::default(),
        units: (0..units).map(unit).collect(),
        phase: Phase::Running,
        throttle: None,
    }
}

#[test]
fn units_spread_evenly_and_wait_for_room() {
    let nodes_of = |units: usize| {
        let leases = Log::with_units(units).dispatch(&[1, 2, 3]);
        Vec::from_iter(leases.iter().map(|(_, holder)| holder.node.0))
    };
    assert_eq!(nodes_of(3), [1, 2, 3]);
    assert_eq!(nodes_of(9), [1, 2, 3, 1, 2, 3]);
}

#[test]
fn a_stalled_worker_cannot_undo_its_successor() {
    let mut log = Log::with_units(1);
    let stalled = log.dispatch(&[1]).remove(0);
    assert!(log.report(&stalled, checkpoint(1, 10)));
    let successor = log.dispatch(&[2]).remove(0);
    assert!(successor.1.fence > stalled.1.fence);
    assert!(log.report(&successor, checkpoint(1, 30)));

    assert!(!log.report(&stalled, checkpoint(2, 20)));
    assert!(!log.report(&stalled, Report::Done(counted(20))));
    assert_eq!(log.task().units["0"].checkpoint, json(30));
    assert_eq!(log.task().ending(), None);
}

#[test]
fn a_late_checkpoint_does_not_replace_a_newer_one() {
    let mut log = Log::with_units(1);
    let lease = log.dispatch(&[1]).remove(0);
    log.report(&lease, checkpoint(2, 20));
    log.report(&lease, checkpoint(1, 10));
    assert_eq!(log.task().progress(), counted(20));
}

#[test]
fn a_cancelled_task_closes_only_after_its_units_have_stopped() {
    let mut log = Log::with_units(1);
    let leases = log.dispatch(&[1]);
    log.append(Step::Cancel(1));
    assert_eq!(log.dispatch(&[1]), leases);

    log.report(&leases[0], Report::Released(Some(counted(4))));
    let closer = log.dispatch(&[1]).remove(0);
    assert_eq!(closer.0.unit, None);
    log.report(&closer, Report::Closed(Timestamp(5), Ok(json(0))));
    assert!(log.task().is_completed());
    assert_eq!(log.task().ending(), Some(&Ending::Cancelled));
    assert_eq!(log.task().progress(), counted(4));
}

#[test]
fn a_request_or_a_subject_starts_one_task() {
    let mut log = Log::with_units(0);
    assert!(!log.append(Step::Start(task(2, 0).into())));
    let closer = log.dispatch(&[1]).remove(0);
    log.report(&closer, Report::Closed(Timestamp(5), Ok(json(0))));
    assert!(!log.append(Step::Start(task(1, 0).into())));
    assert!(log.append(Step::Start(task(2, 0).into())));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(5),
        cases: 64,
        ..ProptestConfig::default()
    })]

    /// Workers count each unit up to 5. Nodes come and go, and those that lost a lease go on.
    #[test]
    fn every_unit_is_counted_once_whoever_dies(
        turns in prop::collection::vec((1..8u64, any::<prop::sample::Index>(), 0..8u8), 0..60),
    ) {
        let mut log = Log::with_units(4);
        let mut runs: Vec<((Slot, Holder), u64)> = Vec::new();
        let healthy = std::iter::repeat((7, None, 7));
        let turns = turns.into_iter().map(|(alive, run, event)| (alive, Some(run), event));
        for (alive, run, event) in turns.chain(healthy).take(1000) {
            log.append(if event == 0 { Step::Pause(1) } else { Step::Resume(1) });
            let nodes: Vec<u64> = (0..3).filter(|node| alive >> node & 1 == 1).collect();
            for lease in log.dispatch(&nodes) {
                if let Some(unit) = &lease.0.unit && !runs.iter().any(|run| run.0 == lease) {
                    let at = log.task().units[unit].checkpoint.parse().unwrap();
                    runs.push((lease, at));
                }
            }
            if log.task().ending().is_some() {
                break;
            }
            if runs.is_empty() {
                continue;
            }
            let chosen = run.map_or(0, |run| run.index(runs.len()));
            let (lease, at) = runs.remove(chosen);
            if at == 5 {
                log.report(&lease, Report::Done(counted(5)));
            } else if event == 1 {
                log.report(&lease, Report::Released(Some(counted(at + 1))));
            } else {
                log.report(&lease, checkpoint(at + 1, at + 1));
                runs.push((lease, at + 1));
            }
        }
        prop_assert_eq!(log.task().ending(), Some(&Ending::Completed));
        prop_assert_eq!(log.task().progress(), counted(20));
    }
}
