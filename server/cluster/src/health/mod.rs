//! Asks every live node about its copies, and judges the cluster by their answers.

mod judge;
pub mod report;
pub mod vitals;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::{IndexId, ShardId};
use flotilla_model::{ErrorKind, Result};
use futures::future::join_all;
use serde::{Deserialize, Serialize};
use tokio::time::{Instant, sleep};

use self::judge::{Findings, Judge};
use self::report::*;
use crate::copies::{self, ShardCopy};
use crate::raft::GroupId;
use crate::resize::Resizing;
use crate::transport::{Lane, Message};
use crate::{ClusterPrivilege, ClusterState, Index, IndexPattern, Node, ResolveOptions, backup};

const FIRST_PAUSE: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_millis(200);
/// A shard that is changing its leader is given this long, so that health does not flicker.
const HANDOVER_TIME: Duration = Duration::from_millis(200);

impl Node {
    /// Looks until all that the request waits for holds, or its timeout has passed.
    pub async fn health(&self, request: HealthRequest) -> Result<Health> {
        let (start, mut pause) = (Instant::now(), FIRST_PAUSE);
        self.until_joined(request.timeout).await?;
        loop {
            // Before the state is read, which then has the indices of a restore that has ended.
            let is_filling = request.indices == IndexPattern::all()
                && (backup::is_restoring(self) || self.has_unfinished::<Resizing>());
            let state = self.trusted_state().await?;
            // Whoever monitors the cluster gets the status of all of it, and details of their own.
            let is_monitor = request.indices == IndexPattern::all()
                && self.permit_cluster(ClusterPrivilege::Monitor).is_ok();
            let sight = self.sight().filter(|_| !is_monitor);
            let resolve = |ignore_unavailable| {
                let options = ResolveOptions {
                    ignore_unavailable,
                    ..request.options
                };
                request.indices.resolve_within(&state, options, sight)
            };
            let is_missing = match resolve(request.options.ignore_unavailable) {
                Err(refusal) if refusal.kind() == ErrorKind::Forbidden => return Err(refusal),
                found => found.is_err_and(|error| error.kind() == ErrorKind::IndexNotFound),
            };
            let mut health = self.examine(&state, resolve(true)?).await;
            if is_filling {
                health.is_filling = true;
                health.status = health.status.max(Status::Yellow);
            }
            if is_missing {
                health.status = Status::Red;
            }
            // Between two moves, none is under way.
            let has_moves_ahead =
                || request.wait_for_no_relocating_shards && !self.has_even_placement(&state);
            health.timed_out = is_missing || !request.is_met_by(&health) || has_moves_ahead();
            let is_passing = health.counts().initializing > 0 && start.elapsed() < HANDOVER_TIME;
            let Some(left) = request
                .timeout
                .checked_sub(start.elapsed())
                .filter(|_| health.timed_out || is_passing)
            else {
                if let Some(sight) = self.sight().filter(|_| is_monitor) {
                    health.indices.retain(|it| sight.takes_in(&it.index, None));
                }
                return Ok(health);
            };
            sleep(pause.min(left)).await;
            pause = (pause * 2).min(LONGEST_PAUSE);
        }
    }

    async fn examine(&self, state: &ClusterState, indices: Vec<Arc<Index>>) -> Health {
        let ids: Vec<IndexId> = indices.iter().map(|index| index.id).collect();
        let ask = async |node| Some((node, self.call(node, Survey(ids.clone())).await.ok()?));
        let answers = join_all(state.nodes.keys().copied().map(ask)).await;
        let findings: Findings = answers.into_iter().flatten().collect();

        let presence = self.presence(state);
        let judge = Judge {
            state,
            presence: &presence,
            findings: &findings,
        };
        let leader_of = |group| self.liveness.view().leader(group).map(|it| it.node);
        let examine = |index: Arc<Index>| {
            let shard = |shard| judge.shard(&index, shard, leader_of(GroupId::Shard(shard)));
            let shards: Vec<ShardHealth> = index.shard_ids().map(shard).collect();
            let status = worst(shards.iter().map(|shard| shard.status));
            IndexHealth {
                index,
                status,
                shards,
            }
        };
        let indices: Vec<IndexHealth> = indices.into_iter().map(examine).collect();
        let metadata_leader = leader_of(GroupId::Metadata);
        let members = self.groups.get(GroupId::Metadata).map(|it| it.members());
        let voters = members.unwrap_or_default().voters;
        let nodes = state.listed().map(|info| NodeHealth {
            info: info.clone(),
            alive: findings.contains_key(&info.id),
            leads_metadata: metadata_leader == Some(info.id),
            votes: voters.contains(&info.id),
            has_full_disk: presence.full.contains(&info.id),
            is_draining: state.departure(info.id).is_some(),
        });
        Health {
            status: match metadata_leader {
                Some(_) => worst(indices.iter().map(|index| index.status)),
                None => Status::Red,
            },
            timed_out: false,
            is_filling: false,
            nodes: nodes.collect(),
            indices,
        }
    }
}

fn worst(statuses: impl Iterator<Item = Status>) -> Status {
    statuses.max().unwrap_or(Status::Green)
}

impl HealthRequest {
    fn is_met_by(&self, health: &Health) -> bool {
        let counts = health.counts();
        let has_active_shards = self
            .wait_for_active_shards
            .is_none_or(|wanted| match wanted {
                ActiveShards::All => counts.initializing + counts.unassigned == 0,
                ActiveShards::AtLeast(wanted) => counts.active >= wanted,
            });
        has_active_shards
            && self
                .wait_for_status
                .is_none_or(|wanted| health.status <= wanted)
            && self
                .wait_for_nodes
                .is_none_or(|wanted| wanted.is_met_by(health.live_nodes().count()))
            && !(self.wait_for_no_initializing_shards && counts.initializing > 0)
            && !(self.wait_for_no_relocating_shards && counts.relocating > 0)
    }
}

/// Asks a node about its copies of these indices.
#[derive(Serialize, Deserialize)]
pub struct Survey(Vec<IndexId>);

impl Message for Survey {
    type Reply = HashMap<ShardId, (CopyState, Option<CopySize>)>;
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<Self::Reply> {
        let state = node.state();
        let indices = self.0.iter().filter_map(|id| state.index(*id));
        let views = node.search.views_by_shard();
        let report = |shard| {
            let size_of_copy = |copy: &ShardCopy| CopySize {
                views: views.get(&shard).copied().unwrap_or(0),
                ..size_of_copy(copy)
            };
            let finding = match node.hosted.status(shard)? {
                copies::Status::Opening => (CopyState::Initializing, None),
                copies::Status::CatchingUp(copy) => {
                    (CopyState::Initializing, Some(size_of_copy(&copy)))
                }
                copies::Status::InSync(copy) => (CopyState::Started, Some(size_of_copy(&copy))),
                copies::Status::Failed(fault) | copies::Status::Damaged(fault) => {
                    (CopyState::Unassigned(fault), None)
                }
            };
            Some((shard, finding))
        };
        Ok(indices
            .flat_map(|index| index.shard_ids())
            .filter_map(report)
            .collect())
    }
}

fn size_of_copy(copy: &ShardCopy) -> CopySize {
    let (searcher, reached) = (copy.shard.searcher(), copy.group.reached());
    CopySize {
        documents: searcher.documents(),
        deleted: searcher.dead_rows(),
        segments: searcher.segments.len() as u64,
        bytes: copy.shard.installed().bytes(),
        log_bytes: copy.group.log.bytes(),
        views: 0,
        activity: copy.shard.activity(),
        applied: Some((reached.term, reached.index)),
    }
}
