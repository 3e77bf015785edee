//! One attempt at a search on one set of copies, and the retries on others.
//!
//! Statistics, ranks and fetched rows must all come from the same searchers. So when a copy fails,
//! the whole search starts over without it, and a shard with no copy left is reported as missing.
//!
//! If this node holds every shard, the whole attempt is one job, on the CPU pool or in `haste`: its
//! rounds are plain calls, and nothing is registered or released.

mod asking;

use std::collections::BTreeSet;
use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use flotilla_model::ids::{NodeId, ShardId};
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::search::{Address, IndexPlan, Statistics};
use flotilla_shard::search::{Reservation, Watch};
use futures::FutureExt;

use super::counted::{self, Editions};
use super::expiring::ViewId;
use super::round::{Setback, Waiting};
use super::scope::{Scope, failed};
use super::views::View;
use crate::Node;

/// How long a node waits for the next round of a search.
pub(super) const BETWEEN_ROUNDS: Duration = Duration::from_secs(300);

/// Which searchers an execution reads.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    Latest,
    /// The latest, for a search that may run in haste.
    Light,
    /// The latest, for a session that may keep them for this long.
    Fresh(Duration),
    /// Those of a session, which stay for at least this long.
    Session(ViewId, Duration),
}

pub(super) struct Execution {
    pub node: Node,
    pub scope: Scope,
    /// For each index, what its shards are to do. `None` if it cannot answer.
    pub plans: Vec<Option<Arc<IndexPlan>>>,
    pub deadline: Option<Instant>,
    /// Counts what the coordinator holds of the answer.
    pub memory: Reservation,
    pub is_light: bool,
    /// Whether it may take statistics that earlier searches have counted.
    may_recall: bool,
    /// If it has, the editions that the next round must confirm.
    assumes: Option<Editions>,
    watch: Watch,
    place: Place,
}

enum Place {
    /// In one job, with every searcher at hand.
    Here(View),
    Spread {
        view: ViewId,
        keep_alive: Duration,
        is_open: bool,
        /// The nodes that are to release the view when the execution ends.
        holders: BTreeSet<NodeId>,
    },
}

/// Why an attempt ended without an answer.
pub(super) enum Stop {
    Failed(Error),
    /// The copies in use of these shards failed. If there are none, the attempt assumed too much.
    Retry(Vec<(ShardId, Error)>),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Setback> for Stop {
    fn from(setback: Setback) -> Self {
        match setback {
            Setback::Refused(refusal) => Self::Failed(failed("all shards failed", refusal)),
            Setback::Unavailable(failures) => Self::Retry(failures),
            Setback::Outdated => Self::Retry(Vec::new()),
        }
    }
}

impl Node {
    /// Runs `attempt` until it ends without a copy failing.
    pub(super) async fn execute<T, F>(
        &self,
        mut scope: Scope,
        reading: Reading,
        attempt: impl Fn(Execution) -> F + Sync,
    ) -> Result<T>
    where
        T: Send + 'static,
        F: Future<Output = Result<T, Stop>> + Send + 'static,
    {
        if let Reading::Session(view, keep_alive) = reading {
            self.renew_views(view, keep_alive + BETWEEN_ROUNDS, scope.bystanders());
        }
        let mut is_first = true;
        loop {
            scope.follow_splits(self);
            let waiting = Waiting::default();
            let outcome = match Execution::new(self, scope.clone(), reading, &waiting.0).await {
                Ok(mut execution) => {
                    execution.may_recall &= std::mem::take(&mut is_first);
                    execution
                        .run(|execution| Box::pin(attempt(execution)))
                        .await?
                }
                Err(stop) => Err(stop),
            };
            match outcome {
                Ok(answer) => return Ok(answer),
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Retry(failures)) => {
                    for (id, why) in failures {
                        if why.kind() == ErrorKind::ShardSplit {
                            Box::pin(self.index_after_split(id)).await?;
                        }
                        scope.give_up(id, why);
                    }
                }
            }
        }
    }
}

impl Execution {
    async fn new(node: &Node, scope: Scope, reading: Reading, watch: &Watch) -> Result<Self, Stop> {
        let spread = |view, keep_alive, is_open| Place::Spread {
            view,
            keep_alive,
            is_open,
            holders: BTreeSet::new(),
        };
        let place = match reading {
            Reading::Latest | Reading::Light if scope.lies_on(node.info.id) => {
                let held = scope.parts.iter().filter(|part| part.holder().is_some());
                let shards: Vec<_> = held.map(|part| part.id).collect();
                Place::Here(node.open_view(&shards).await.map_err(Stop::Retry)?)
            }
            Reading::Latest | Reading::Light => spread(ViewId::draw(), BETWEEN_ROUNDS, false),
            Reading::Fresh(keep_alive) => {
                spread(ViewId::draw(), keep_alive + BETWEEN_ROUNDS, false)
            }
            Reading::Session(view, keep_alive) => spread(view, keep_alive + BETWEEN_ROUNDS, true),
        };
        Ok(Self {
            node: node.clone(),
            plans: Vec::new(),
            deadline: None,
            memory: watch.reservation(),
            is_light: matches!(reading, Reading::Light),
            may_recall: matches!(reading, Reading::Latest | Reading::Light),
            assumes: None,
            watch: watch.clone(),
            scope,
            place,
        })
    }

    /// Makes one attempt, where its work belongs.
    async fn run<T: Send + 'static, F>(
        self,
        attempt: impl Fn(Self) -> Pin<Box<F>>,
    ) -> Result<Result<T, Stop>>
    where
        F: Future<Output = Result<T, Stop>> + Send + 'static,
    {
        let Place::Here(view) = &self.place else {
            return Ok(attempt(self).await);
        };
        let (node, haste) = (self.node.clone(), &self.node.search.haste);
        let mut outcome = None;
        if self.is_light && haste.allows(view) {
            let work = |watch: &Watch| attempt(self.twin(view, watch)).now_or_never();
            outcome = haste.attempt(view.clone(), work).flatten();
        }
        if outcome.is_none() {
            let attempt = attempt(self);
            outcome = node.compute(|| attempt.now_or_never()).await?;
        }
        outcome.ok_or_else(|| ErrorKind::Internal.because("a local search had to wait"))
    }

    /// Another of an execution that has not started, under its own watch.
    fn twin(&self, view: &View, watch: &Watch) -> Self {
        Self {
            node: self.node.clone(),
            scope: self.scope.clone(),
            plans: Vec::new(),
            memory: watch.reservation(),
            assumes: None,
            watch: watch.clone(),
            place: Place::Here(view.clone()),
            ..*self
        }
    }

    /// The statistics that the plan of a lone index wants, if earlier searches have counted them.
    /// The next round must go to every searched shard, and fails the attempt if they are outdated.
    pub fn recall(&mut self) -> Option<Statistics> {
        let ([Some(plan)], parts) = (&self.plans[..], &self.scope.parts) else {
            return None;
        };
        if !self.may_recall
            || !parts
                .iter()
                .all(|it| it.is_searched && it.holder().is_some())
        {
            return None;
        }
        let shards = parts.iter().map(|part| part.id);
        let (statistics, editions) = self.node.search.counted.recall(shards, &plan.statistics)?;
        match &self.place {
            Place::Here(view) => counted::agree(&editions, view).then_some(statistics),
            Place::Spread { .. } => {
                self.assumes = Some(editions);
                Some(statistics)
            }
        }
    }

    /// Does the coordinator's own heavy work on the CPU pool. Inside an attempt, nothing else may be
    /// awaited but this and the rounds.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        match self.place {
            Place::Spread { .. } if !self.is_light => self.node.compute(work).await,
            _ => Ok(work()),
        }
    }

    /// Counts memory that [`compute`](Self::compute) needs against the search.
    pub fn reservation(&self) -> Reservation {
        self.watch.reservation()
    }

    /// The plan of the index that a row belongs to.
    pub fn plan_of(&self, address: Address) -> &IndexPlan {
        let plan = &self.plans[self.scope.parts[address.shard as usize].index];
        plan.as_ref().expect("only an index with a plan has rows")
    }

    /// Leaves views that were read [`Reading::Fresh`] to a session, if that takes them.
    pub fn hand_over_views(&mut self, take: impl FnOnce(ViewId) -> Result<()>) -> Result<ViewId> {
        let Place::Spread { view, holders, .. } = &mut self.place else {
            return Err(ErrorKind::Internal.because("a local search has no views to keep"));
        };
        take(*view)?;
        holders.clear();
        Ok(*view)
    }
}

impl Drop for Execution {
    fn drop(&mut self) {
        if let Place::Spread { view, holders, .. } = &mut self.place {
            self.node.release_views_soon(*view, std::mem::take(holders));
        }
    }
}
