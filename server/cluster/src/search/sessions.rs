//! Scrolls and points in time: views that stay open between requests.
//!
//! A session lives in the memory of the node that opened it, its *home*, and its id names that node.
//! So any node can serve it, for as long as its home and the copies that it reads stay up.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::{IndexId, NodeId};
use flotilla_model::units::format_duration;
use flotilla_model::{ErrorKind, Result};
use flotilla_query::search::{ShardReport, Statistics};
use futures::future::join_all;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::execution::{Execution, Reading, Stop};
use super::expiring::{Expiring, ViewId};
use super::point_in_time::PointInTime;
use super::rounds::Open;
use super::scope::{Part, Scope, failed};
use super::scroll::Scroll;
use super::{SearchTarget, planning, views};
use crate::metadata::AliasFilter;
use crate::transport::{Lane, Message};
use crate::{Access, Caller, Node, index_not_found};

const MAX_SCROLLS: usize = 500;
const MAX_POINTS_IN_TIME: usize = 300;
/// What the requests of a node's open scrolls may add up to.
const MAX_REQUEST_BYTES: usize = 64 << 20;
/// Starts every id, so that a later format can be told apart.
const ID_FORMAT: &str = "f1";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SessionKind {
    Scroll,
    PointInTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct SessionId {
    pub home: NodeId,
    pub view: ViewId,
}

/// The copies that a session reads.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Pinned {
    indices: Vec<(IndexId, String)>,
    filters: Vec<Option<AliasFilter>>,
    parts: Vec<Part>,
    ignore_unavailable: bool,
    opener: Option<Arc<Caller>>,
}

/// On whose behalf a session is asked for. To all but its opener, it does not exist.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Asker(Option<Arc<Caller>>);

impl Asker {
    pub fn of(node: &Node) -> Self {
        Self(node.caller().cloned())
    }

    /// Their rights must be the same too, since the session's indices were resolved under those.
    fn may_read(&self, session: &Pinned) -> bool {
        self.0.is_none() || self.0 == session.opener
    }

    pub fn may_close(&self, session: &Pinned) -> bool {
        let is_opener = |asker: &Caller| session.opener.as_ref().is_some_and(|it| it.is(asker));
        (self.0.as_deref()).is_none_or(|asker| is_opener(asker) || asker.is_administrator())
    }
}

#[derive(Clone)]
pub(super) struct Session {
    pub pinned: Arc<Pinned>,
    pub purpose: Purpose,
}

#[derive(Clone)]
pub(super) enum Purpose {
    Scroll(Arc<Scroll>),
    PointInTime(PointInTime),
}

#[derive(Default)]
pub(super) struct Sessions(pub Mutex<Expiring<Session>>);

impl Purpose {
    fn kind(&self) -> SessionKind {
        match self {
            Self::Scroll(_) => SessionKind::Scroll,
            Self::PointInTime(_) => SessionKind::PointInTime,
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Scroll(scroll) => scroll.request_bytes,
            Self::PointInTime(_) => 0,
        }
    }
}

impl Sessions {
    fn admit(&self, id: ViewId, session: Session, keep_alive: Duration) -> Result<()> {
        let (mut sessions, kind) = (self.0.lock(), session.purpose.kind());
        let alike = || {
            sessions
                .iter()
                .map(|(_, it)| &it.value.purpose)
                .filter(|it| it.kind() == kind)
        };
        let (name, limit) = match kind {
            SessionKind::Scroll => ("scroll", MAX_SCROLLS),
            SessionKind::PointInTime => ("Point In Time", MAX_POINTS_IN_TIME),
        };
        if alike().count() >= limit {
            return Err(ErrorKind::RejectedExecution.because(format!(
                "Trying to create too many {name} contexts. Must be less than or equal to: \
                 [{limit}]. Close those that are no longer needed."
            )));
        }
        if alike()
            .chain([&session.purpose])
            .map(Purpose::bytes)
            .sum::<usize>()
            > MAX_REQUEST_BYTES
        {
            return Err(ErrorKind::CircuitBreaking.because(format!(
                "the requests of a node's open scrolls may add up to [{MAX_REQUEST_BYTES}] bytes"
            )));
        }
        sessions.insert(id, session, keep_alive);
        Ok(())
    }

    /// Returns the session, and how long it now lasts: what `keep_alive` makes of its present time.
    pub fn renew(
        &self,
        id: ViewId,
        asker: &Asker,
        keep_alive: impl FnOnce(Duration) -> Duration,
    ) -> Result<(Session, Duration)> {
        let mut sessions = self.0.lock();
        let entry = sessions
            .renew(id)
            .filter(|it| asker.may_read(&it.value.pinned));
        let entry = entry.ok_or_else(|| gone(id))?;
        entry.keep_alive = keep_alive(entry.keep_alive);
        Ok((entry.value.clone(), entry.keep_alive))
    }

    /// Their views are released at once. Left alone, they would last a little longer.
    pub fn sweep(&self, node: &Node) {
        let expired = self.0.lock().sweep();
        for (view, session) in expired {
            node.release_views(view, session.pinned.holders());
        }
    }
}

/// The error for a session that has expired, was closed, or went with its home.
pub(super) fn gone(id: ViewId) -> flotilla_model::Error {
    failed("all shards failed", views::missing(id))
}

pub(super) fn check_keep_alive(node: &Node, keep_alive: Option<Duration>) -> Result<()> {
    let limit = node.state().settings().max_keep_alive;
    match keep_alive.filter(|keep_alive| *keep_alive > limit) {
        Some(keep_alive) => Err(ErrorKind::IllegalArgument.because(format!(
            "Keep alive for request ({}) is too large. It must be less than ({}).",
            format_duration(keep_alive),
            format_duration(limit)
        ))),
        None => Ok(()),
    }
}

impl SessionId {
    pub fn at(home: &Node, view: ViewId) -> Self {
        let home = home.info.id;
        Self { home, view }
    }

    pub fn parse(text: &str, kind: SessionKind) -> Result<Self> {
        let read = || {
            let (home, view) = text.strip_prefix(ID_FORMAT)?.split_at_checked(16)?;
            let home = NodeId(u64::from_str_radix(home, 16).ok()?);
            Some(Self {
                home,
                view: ViewId(u128::from_str_radix(view, 16).ok()?),
            })
        };
        read().ok_or_else(|| {
            ErrorKind::IllegalArgument.because(match kind {
                SessionKind::Scroll => "Cannot parse scroll id".to_owned(),
                SessionKind::PointInTime => format!("invalid id: [{text:.100}]"),
            })
        })
    }
}

impl fmt::Display for SessionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{ID_FORMAT}{:016x}{:032x}", self.home.0, self.view.0)
    }
}

impl Pinned {
    fn holders(&self) -> BTreeSet<NodeId> {
        self.parts.iter().filter_map(Part::holder).collect()
    }

    pub fn shards(&self) -> usize {
        self.parts.iter().filter(|part| part.is_searched).count()
    }

    /// The indices have today's mappings, which know every field of yesterday's documents.
    pub fn scope(&self, node: &Node) -> Result<Scope> {
        let state = node.state();
        let indices = self.indices.iter().map(|(id, name)| {
            let index = state.index(*id).ok_or_else(|| index_not_found(name))?;
            index.allow(Access::Read).map(|()| index.clone())
        });
        Ok(Scope {
            indices: indices.collect::<Result<_>>()?,
            filters: self.filters.clone(),
            parts: self.parts.clone(),
            ignore_unavailable: self.ignore_unavailable,
            choice: None,
        })
    }
}

impl Node {
    pub(super) async fn open_session(
        &self,
        target: &SearchTarget,
        keep_alive: Duration,
        purpose: Purpose,
    ) -> Result<(SessionId, ShardReport)> {
        check_keep_alive(self, Some(keep_alive))?;
        let (scope, allow_partial) = (Scope::of(self, target).await?, target.allow_partial);
        let open = move |execution| pin(execution, purpose.clone(), keep_alive, allow_partial);
        self.execute(scope, Reading::Fresh(keep_alive), open).await
    }

    /// Closes scrolls or points in time by their ids, or all of them. Gives the ids of those that
    /// were open, each with its number of shards.
    pub async fn close_sessions(
        &self,
        kind: SessionKind,
        ids: Option<&[String]>,
    ) -> Result<Vec<(String, usize)>> {
        let close = |home, view| {
            let asker = Asker::of(self);
            self.call(home, Close { kind, view, asker })
        };
        let calls: Vec<_> = match ids {
            None => Vec::from_iter(self.state().nodes.keys().map(|home| close(*home, None))),
            Some(ids) => {
                let ids = ids.iter().map(|id| SessionId::parse(id, kind));
                let calls = ids.map(|id| id.map(|id| close(id.home, Some(id.view))));
                calls.collect::<Result<_>>()?
            }
        };
        // A node that is down has no sessions.
        Ok(join_all(calls)
            .await
            .into_iter()
            .flatten()
            .flatten()
            .collect())
    }

    /// Sends a message to a session's home, which has lost the session if it cannot be reached.
    pub(super) async fn call_home<M: Message>(
        &self,
        id: SessionId,
        message: M,
    ) -> Result<M::Reply> {
        if !self.state().nodes.contains_key(&id.home) {
            return Err(gone(id.view));
        }
        self.call(id.home, message)
            .await
            .map_err(|error| match error.kind() {
                ErrorKind::NoShardAvailable => gone(id.view),
                _ => error,
            })
    }
}

async fn pin(
    mut execution: Execution,
    purpose: Purpose,
    keep_alive: Duration,
    allow_partial: bool,
) -> Result<(SessionId, ShardReport), Stop> {
    let report = execution.scope.report(false, allow_partial)?;
    planning::plan_nothing(&mut execution, &Statistics::default())?;
    execution.ask_all(Open).await?;
    let mut parts = execution.scope.parts.clone();
    parts.iter_mut().for_each(|part| part.copies.truncate(1));
    let indices = execution
        .scope
        .indices
        .iter()
        .map(|index| (index.id, index.name.clone()));
    let session = Session {
        pinned: Arc::new(Pinned {
            indices: indices.collect(),
            filters: execution.scope.filters.clone(),
            parts,
            ignore_unavailable: execution.scope.ignore_unavailable,
            opener: execution.node.caller().cloned(),
        }),
        purpose,
    };
    let node = execution.node.clone();
    let view =
        execution.hand_over_views(|view| node.search.sessions.admit(view, session, keep_alive))?;
    Ok((SessionId::at(&node, view), report))
}

/// Closes one of a node's sessions, or all of a kind.
#[derive(Serialize, Deserialize)]
pub(crate) struct Close {
    kind: SessionKind,
    view: Option<ViewId>,
    asker: Asker,
}

impl Message for Close {
    type Reply = Vec<(String, usize)>;
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<Self::Reply> {
        let mut sessions = node.search.sessions.0.lock();
        let named = sessions
            .iter()
            .filter(|(view, _)| self.view.is_none_or(|only| only == *view));
        let named: Vec<_> = named
            .filter(|(_, it)| it.value.purpose.kind() == self.kind)
            .filter(|(_, it)| self.asker.may_close(&it.value.pinned))
            .map(|(view, _)| view)
            .collect();
        let closed = named.into_iter().filter_map(|view| {
            let pinned = sessions.remove(view)?.pinned;
            node.release_views(view, pinned.holders());
            Some((SessionId::at(node, view).to_string(), pinned.shards()))
        });
        Ok(closed.collect())
    }
}
