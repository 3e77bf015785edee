//! Carries openraft's messages over the transport.

use std::time::Duration;

use flotilla_model::ids::NodeId;
use flotilla_model::{Error, Result};
use openraft::errors::{RPCError, ReplicationClosed, StreamingError, Unreachable};
use openraft::network::RPCOption;
use openraft::raft::{
    AppendEntriesRequest, AppendEntriesResponse, SnapshotResponse, TransferLeaderRequest,
    TransferLeaderResponse, VoteRequest, VoteResponse,
};
use openraft::{EmptyNode, RaftNetworkFactory, RaftNetworkV2};
use serde::{Deserialize, Serialize};
use tokio::time::{sleep, timeout};

use super::snapshot::{self, Contents, Install};
use super::{GroupId, Snapshot, Types, Vote};
use crate::Node;
use crate::transport::{Lane, Message};

/// openraft's own hint is the heartbeat interval, which a large append on a busy disk outlasts.
const APPEND_TIME: Duration = Duration::from_secs(60);
/// Replication to a node that is down waits for it, rather than failing over and over.
const RETURN_WAIT: Duration = Duration::from_secs(10);
const SNAPSHOT_RETRY_PAUSE: Duration = Duration::from_secs(1);

type RpcResult<T> = Result<T, RPCError<Types>>;

#[derive(Clone)]
pub struct Network {
    node: Node,
    group: GroupId,
}

pub struct Member {
    node: Node,
    group: GroupId,
    id: NodeId,
}

impl Network {
    pub fn new(node: Node, group: GroupId) -> Self {
        Self { node, group }
    }
}

impl RaftNetworkFactory<Types> for Network {
    type Network = Member;

    async fn new_client(&mut self, id: NodeId, _: &EmptyNode) -> Member {
        let Self { node, group } = self.clone();
        Member { node, group, id }
    }
}

impl Member {
    async fn await_return(&self) {
        let is_back = self.node.liveness.until(|view| view.is_alive(self.id));
        let _ = timeout(RETURN_WAIT, is_back).await;
    }

    async fn ask_vote(
        &self,
        request: VoteRequest<Types>,
        is_trial: bool,
    ) -> RpcResult<VoteResponse<Types>> {
        let message = AskVote {
            group: self.group,
            request,
            is_trial,
        };
        Ok(self
            .node
            .call(self.id, message)
            .await
            .map_err(unreachable)?)
    }
}

impl RaftNetworkV2<Types> for Member {
    type SnapshotData = Contents;

    async fn append_entries(
        &mut self,
        request: AppendEntriesRequest<Types>,
        _: RPCOption,
    ) -> RpcResult<AppendEntriesResponse<Types>> {
        self.await_return().await;
        let answer = timeout(
            APPEND_TIME,
            self.node.call(self.id, Append(self.group, request)),
        );
        let answer = answer.await.map_err(|late| Unreachable::new(&late))?;
        Ok(answer.map_err(unreachable)?)
    }

    async fn vote(
        &mut self,
        request: VoteRequest<Types>,
        _: RPCOption,
    ) -> RpcResult<VoteResponse<Types>> {
        self.ask_vote(request, false).await
    }

    async fn pre_vote(
        &mut self,
        request: VoteRequest<Types>,
        _: RPCOption,
    ) -> RpcResult<VoteResponse<Types>> {
        self.ask_vote(request, true).await
    }

    async fn full_snapshot(
        &mut self,
        vote: Vote,
        Snapshot { meta, snapshot }: Snapshot,
        cancel: impl Future<Output = ReplicationClosed> + Send + 'static,
        _: RPCOption,
    ) -> Result<SnapshotResponse<Types>, StreamingError<Types>> {
        let Self { node, group, id } = &*self;
        let sending = async {
            self.await_return().await;
            node.call(*id, Running(*group)).await?;
            let parcel = snapshot::send(node, *id, *group, snapshot).await?;
            node.call(*id, Install { parcel, vote, meta }).await
        };
        let sent = tokio::select! {
            sent = sending => sent,
            closed = cancel => return Err(closed.into()),
        };
        if sent.is_err() {
            sleep(SNAPSHOT_RETRY_PAUSE).await;
        }
        Ok(sent.map_err(unreachable)?)
    }

    async fn transfer_leader(
        &mut self,
        request: TransferLeaderRequest<Types>,
        _: RPCOption,
    ) -> RpcResult<TransferLeaderResponse<Types>> {
        let answer = self.node.call(self.id, Transfer(self.group, request)).await;
        Ok(answer.map_err(unreachable)?)
    }
}

fn unreachable(error: Error) -> Unreachable<Types> {
    Unreachable::new(&error)
}

#[derive(Serialize, Deserialize)]
pub struct Append(GroupId, AppendEntriesRequest<Types>);

impl Message for Append {
    type Reply = AppendEntriesResponse<Types>;
    const LANE: Lane = Lane::Replication;

    fn lane(&self) -> Lane {
        if self.1.entries.is_empty() {
            Lane::Control
        } else {
            Self::LANE
        }
    }

    async fn handle(self, node: &Node) -> Result<Self::Reply> {
        let group = node.groups.get_soon(self.0).await?;
        group.check_leader(node, &self.1.vote)?;
        let answer = group.raft.append_entries(self.1).await;
        answer.map_err(|error| group.unavailable(&error))
    }
}

#[derive(Serialize, Deserialize)]
pub struct AskVote {
    group: GroupId,
    request: VoteRequest<Types>,
    /// A pre-vote, which changes nothing.
    is_trial: bool,
}

impl Message for AskVote {
    type Reply = VoteResponse<Types>;
    const LANE: Lane = Lane::Control;

    async fn handle(self, node: &Node) -> Result<Self::Reply> {
        let group = node.groups.get_soon(self.group).await?;
        let is_loyal = group.is_loyal(node, self.request.vote.leader_id.voted_for);
        if (is_loyal && self.is_trial) || !group.is_past_fence(node, self.request.last_log_id) {
            return Ok(VoteResponse::new(group.vote(), None, false));
        }
        if !is_loyal {
            group.disown_leader().await;
        }
        let answer = match self.is_trial {
            true => group.raft.pre_vote(self.request).await,
            false => group.raft.vote(self.request).await,
        };
        answer.map_err(|error| group.unavailable(&error))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Transfer(GroupId, TransferLeaderRequest<Types>);

impl Message for Transfer {
    type Reply = TransferLeaderResponse<Types>;
    const LANE: Lane = Lane::Control;

    async fn handle(self, node: &Node) -> Result<Self::Reply> {
        let group = node.groups.get(self.0)?;
        let answer = group.raft.handle_transfer_leader(self.1).await;
        answer.map_err(|error| group.unavailable(&error))
    }
}

/// Fails unless the group runs on the node, so that no snapshot is sent in vain.
#[derive(Serialize, Deserialize)]
pub struct Running(GroupId);

impl Message for Running {
    type Reply = ();
    const LANE: Lane = Lane::Control;

    async fn handle(self, node: &Node) -> Result<()> {
        node.groups.get_soon(self.0).await.map(drop)
    }
}
