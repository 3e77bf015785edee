//! Decides when a member stands for election, and when it tells the cluster that it leads.
//!
//! A leader claims its group for as long as it sees a majority of the voters alive. A voter that
//! sees no claim campaigns, after a delay that favours the preferred leader. A voter that does see
//! one turns down every pre-vote, so a single confused node cannot unseat a leader.

use std::future::pending;
use std::time::Duration;

use flotilla_model::Result;
use flotilla_model::ids::NodeId;
use openraft::ServerState;
use openraft::async_runtime::WatchReceiver;
use openraft::metrics::RaftServerMetrics;
use openraft::raft::TransferLeaderRequest;
use serde::{Deserialize, Serialize};
use tokio::time::{Instant, sleep_until};

use super::{Group, GroupId, Types, Vote};
use crate::Node;
use crate::liveness::View;
use crate::transport::{Lane, Message};

/// Lets the other voters notice the same loss.
const FIRST_DELAY: Duration = Duration::from_millis(15);
const DELAY_A_RANK: Duration = Duration::from_millis(150);
/// A new group has nothing to lose by waiting for its preferred leader.
const FOUNDING_DELAY_A_RANK: Duration = Duration::from_millis(1500);
/// How long an election is left alone. It doubles with each that fails, up to eight times this.
const ELECTION_TIME: Duration = Duration::from_millis(250);
const HANDOVER_TIME: Duration = Duration::from_secs(2);

/// Returns once openraft has stopped.
pub async fn drive(node: &Node, group: &Group) {
    let mut metrics = group.raft.server_metrics();
    let (mut view, mut handover) = (node.liveness.watch(), group.handover.subscribe());
    let mut driver = Driver {
        node,
        group,
        links: Vec::new(),
        campaign: None,
        vote: None,
    };
    loop {
        let now = metrics.borrow_and_update().clone();
        view.mark_unchanged();
        let wake = match now.state {
            ServerState::Leader => driver.lead(&now).await,
            _ => driver.follow(&now).await,
        };
        // Until openraft has reported, the metrics name no members, and their vote is a stand-in.
        let is_reported = now.membership_config.nodes().next().is_some();
        driver.vote = is_reported.then_some(now.vote);
        let alarm = async {
            match wake {
                Some(instant) => sleep_until(instant).await,
                None => pending().await,
            }
        };
        tokio::select! {
            changed = metrics.changed() => if changed.is_err() { return },
            _ = view.changed() => {}
            _ = handover.changed() => {}
            () = alarm => {}
        }
    }
}

struct Driver<'a> {
    node: &'a Node,
    group: &'a Group,
    /// While leading, the links over which the members were last told of it.
    links: Vec<Option<u64>>,
    campaign: Option<Campaign>,
    vote: Option<Vote>,
}

struct Campaign {
    at: Instant,
    attempts: u32,
}

impl Driver<'_> {
    /// Like [`follow`](Self::follow), returns when to look again if nothing changes.
    async fn lead(&mut self, now: &RaftServerMetrics<Types>) -> Option<Instant> {
        self.campaign = None;
        let term = now.vote.leader_id.term;
        let (has_majority, is_outbid, links) = {
            let view = self.node.liveness.view();
            let members = now.membership_config.nodes();
            let links: Vec<_> = members.map(|(member, _)| view.link_to(*member)).collect();
            let is_outbid = view
                .leader(self.group.id)
                .is_some_and(|other| other.term > term);
            (sees_majority(&view, now), is_outbid, links)
        };
        // openraft never takes a handover back, so one that fails has to end in an election.
        let handover = self
            .group
            .handover
            .borrow()
            .filter(|(of_term, _)| *of_term == term);
        let give_up = handover.map(|(_, since)| since + HANDOVER_TIME);
        let is_stuck = give_up.is_some_and(|instant| instant <= Instant::now());
        let claim = (has_majority && !is_stuck).then_some(term);
        self.node.liveness.claim(self.group.id, claim);

        if self.links.is_empty() && term > 1 {
            tracing::info!(
                "now leading {}, in term {term}",
                self.node.describe(self.group.id)
            );
        }
        // A member that is back learns the commit index, and a deposed leader its fate.
        if is_outbid || links != self.links {
            self.links = links;
            let _ = self.group.raft.trigger().heartbeat().await;
        }
        give_up.filter(|_| !is_stuck)
    }

    async fn follow(&mut self, now: &RaftServerMetrics<Types>) -> Option<Instant> {
        let (node, group) = (self.node, self.group);
        node.liveness.claim(group.id, None);
        self.links.clear();
        let Some(delay) = self.delay_before_campaign(now) else {
            self.campaign = None;
            return None;
        };
        let at = Instant::now() + delay;
        let campaign = self.campaign.get_or_insert(Campaign { at, attempts: 0 });
        if self.vote.is_some_and(|before| before != now.vote) {
            campaign.leave_time_for_an_election();
        }
        if campaign.at <= Instant::now() {
            let last = group.raft.data_metrics().borrow_watched().last_log;
            if group.is_past_fence(node, last) {
                group.disown_leader().await;
                let _ = group.raft.trigger().elect(true).await;
            }
            campaign.leave_time_for_an_election();
            campaign.attempts += 1;
        }
        Some(campaign.at)
    }

    /// `None` if there is a leader, or this node could not become it.
    fn delay_before_campaign(&self, now: &RaftServerMetrics<Types>) -> Option<Duration> {
        let state = self.node.state();
        let preferred = match self.group.id {
            GroupId::Shard(shard) => state.placement(shard).map_or(&[][..], |at| &at.copies),
            GroupId::Metadata => &[],
        };
        let (view, term) = (self.node.liveness.view(), now.vote.leader_id.term);
        let has_leader = view
            .leader(self.group.id)
            .is_some_and(|leader| leader.term >= term);
        if has_leader || !sees_majority(&view, now) {
            return None;
        }
        // A voter whose removal is not committed may be the only one with the latest entries.
        let members = [&now.membership_config, &now.committed_membership_config];
        let voters = members.into_iter().flat_map(|members| members.voter_ids());
        let mut voters: Vec<NodeId> = voters.filter(|voter| view.is_alive(*voter)).collect();
        let preference = |voter| preferred.iter().position(|copy| *copy == voter);
        voters.sort_by_key(|&voter| (preference(voter).unwrap_or(usize::MAX), voter));
        voters.dedup();
        let rank = voters.iter().position(|voter| *voter == now.id)? as u32;
        Some(match term {
            0 => FOUNDING_DELAY_A_RANK * rank,
            _ if voters.len() == 1 => Duration::ZERO,
            _ => FIRST_DELAY + DELAY_A_RANK * rank,
        })
    }
}

impl Campaign {
    fn leave_time_for_an_election(&mut self) {
        let time = ELECTION_TIME * (1 << self.attempts.min(3));
        self.at = self
            .at
            .max(Instant::now() + time.mul_f32(rand::random_range(1.0..2.0)));
    }
}

fn sees_majority(view: &View, now: &RaftServerMetrics<Types>) -> bool {
    now.membership_config
        .get_joint_config()
        .iter()
        .all(|voters| {
            let alive = voters.iter().filter(|voter| view.is_alive(**voter));
            alive.count() > voters.len() / 2
        })
}

impl Group {
    /// Whether this node knows of a leader, other than `candidate`, that it would follow.
    pub(super) fn is_loyal(&self, node: &Node, candidate: NodeId) -> bool {
        let term = self.vote().leader_id.term;
        let leader = node.liveness.view().leader(self.id);
        leader.is_some_and(|leader| leader.node != candidate && leader.term >= term)
    }

    /// openraft neither votes nor campaigns for a while after it has heard from a leader. This ends
    /// that wait, as a handover to another node would. No read relies on it: each asks a majority.
    pub(super) async fn disown_leader(&self) {
        let (vote, own_id) = (self.vote(), *self.raft.node_id());
        let leader = vote.leader_id.voted_for;
        if vote.committed && leader != own_id {
            let request = TransferLeaderRequest::new(vote, leader, None);
            let _ = self.raft.handle_transfer_leader(request).await;
        }
    }

    pub(super) fn vote(&self) -> Vote {
        self.raft.server_metrics().borrow_watched().vote
    }

    pub(super) async fn hand_over(&self, to: NodeId) {
        let term = self.vote().leader_id.term;
        let is_first = self.handover.send_if_modified(|handover| {
            let is_first = handover.is_none_or(|(of_term, _)| of_term != term);
            if is_first {
                *handover = Some((term, Instant::now()));
            }
            is_first
        });
        if is_first {
            let _ = self.raft.trigger().transfer_leader(to).await;
        }
    }
}

/// Asks a leader to make way for the sender.
#[derive(Serialize, Deserialize)]
pub struct HandOver {
    pub group: GroupId,
    pub to: NodeId,
}

impl Message for HandOver {
    type Reply = ();
    const LANE: Lane = Lane::Control;

    async fn handle(self, node: &Node) -> Result<()> {
        let group = node.groups.get(self.group)?;
        group.read_index().await?;
        let is_staying_up = node.liveness.view().is_staying_up(self.to);
        if is_staying_up && self.to != node.info.id && group.members().voters.contains(&self.to) {
            group.hand_over(self.to).await;
        }
        Ok(())
    }
}
