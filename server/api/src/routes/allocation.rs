//! `_cluster/allocation/explain`: where one copy of a shard is, or why it is not running.

use flotilla_cluster::{CopyHealth, CopyState, Health, HealthRequest, IndexHealth};
use flotilla_cluster::{NodeHealth, ShardHealth};
use flotilla_model::json::{Object, ObjectWriter};
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::health::state_name;
use super::nodes::{roles, write_attributes};
use super::survey::{self, node_id};
use super::timeouts::MetadataTimeout;
use crate::edge::{Request, Response};

/// What is left out matches any copy, and the one in the worst state is explained.
struct Question {
    index: Option<String>,
    shard: Option<usize>,
    primary: Option<bool>,
    current_node: Option<String>,
}

struct Subject<'a> {
    health: &'a Health,
    index: &'a IndexHealth,
    number: usize,
    shard: &'a ShardHealth,
    copy: &'a CopyHealth,
    /// The leader's copy, or with no leader the first.
    is_primary: bool,
}

pub async fn explain(mut request: Request) -> Result<Response> {
    MetadataTimeout::skip(&mut request)?;
    // Every node's decision is always given, and `_cat/allocation` has the disks.
    request.flag("include_yes_decisions")?;
    request.flag("include_disk_info")?;
    let (node, body) = request.accept_with_body()?;
    let question = body.json(Question::read).await?;
    if let Some(name) = &question.index {
        node.index(name).await?;
    }
    let health = node.health(HealthRequest::default()).await?;
    let subject = question.subject(&health)?;
    Ok(Response::object(1024, |out| subject.write(out)))
}

impl Question {
    fn read(body: Value) -> Result<Self> {
        let mut body = Object::new(body, "allocation/explain", ErrorKind::XContentParse)?;
        let question = Self {
            index: body.take("index")?,
            shard: body.take("shard")?,
            primary: body.take("primary")?,
            current_node: body.take("current_node")?,
        };
        body.finish().map(|()| question)
    }

    fn subject<'a>(&self, health: &'a Health) -> Result<Subject<'a>> {
        let mut subjects = Vec::new();
        for index in &health.indices {
            for (number, shard) in index.shards.iter().enumerate() {
                let copies = shard.copies.iter().enumerate();
                subjects.extend(copies.map(|(rank, copy)| Subject {
                    health,
                    index,
                    number,
                    shard,
                    copy,
                    is_primary: rank == 0,
                }));
            }
        }
        let meant = subjects.into_iter().filter(|it| self.means(it));
        let worst = meant.rev().max_by_key(|it| {
            let is_stopped = matches!(it.copy.state, CopyState::Unassigned(_));
            (it.shard.status, is_stopped, !it.copy.is_started())
        });
        match (worst, &self.index) {
            (Some(worst), index) if index.is_some() || !worst.copy.is_started() => Ok(worst),
            (_, Some(index)) => Err(ErrorKind::ResourceNotFound
                .because(format!("index [{index}] has no such shard or copy"))),
            (_, None) => Err(ErrorKind::IllegalArgument.because(
                "unable to find any unassigned shards to explain; name an [index] to ask about a \
                 copy that is running",
            )),
        }
    }

    fn means(&self, subject: &Subject<'_>) -> bool {
        let holder = survey::holder(subject.health, subject.copy);
        let is_holder = |name: &String| {
            holder.is_some_and(|node| node.name == *name || node_id(node.id) == *name)
        };
        (self.index.iter()).all(|name| *name == subject.index.index.name)
            && self.shard.is_none_or(|number| number == subject.number)
            && self.primary.is_none_or(|it| it == subject.is_primary)
            && self.current_node.iter().all(is_holder)
    }
}

impl Subject<'_> {
    fn write(&self, out: &mut ObjectWriter<'_>) {
        let state = match self.copy.is_leaving {
            true => "relocating".to_owned(),
            false => state_name(&self.copy.state).to_lowercase(),
        };
        out.field("index", &self.index.index.name)
            .field("shard", &self.number)
            .field("primary", &self.is_primary)
            .field("current_state", &state)
            .field("shard_status", self.shard.status.name());
        if let Some(reason) = &self.shard.reason {
            out.field("allocate_explanation", reason);
        }
        if let CopyState::Unassigned(details) = &self.copy.state {
            self.write_unassigned(out, details);
        } else if let Some(holder) = survey::holder(self.health, self.copy) {
            let mut node = out.object("current_node");
            node.field("id", &node_id(holder.id))
                .field("name", &holder.name)
                .field("transport_address", &holder.transport_address)
                .field("roles", &roles(holder.roles));
            write_attributes(&mut node.object("attributes"), holder);
            drop(node);
            let can_remain = if self.copy.is_leaving { "no" } else { "yes" };
            out.field("can_remain_on_current_node", can_remain);
        }
    }

    fn write_unassigned(&self, out: &mut ObjectWriter<'_>, details: &str) {
        let nodes = || self.health.nodes.iter().filter(|it| it.info.roles.data);
        let has_home = nodes().any(|node| self.objection_to(node).is_none());
        let (reason, can_allocate) = match self.copy.node {
            None if has_home => ("REPLICA_ADDED", "throttled"),
            None => ("INDEX_CREATED", "no"),
            Some(_) if !survey::is_down(self.health, self.copy) => ("ALLOCATION_FAILED", "no"),
            Some(_) if self.shard.is_delayed => ("NODE_LEFT", "allocation_delayed"),
            Some(_) => ("NODE_LEFT", "no"),
        };
        out.object("unassigned_info")
            .field("reason", reason)
            .field("details", details);
        out.field("can_allocate", can_allocate);
        out.objects("node_allocation_decisions", nodes(), |out, node| {
            let objection = self.objection_to(node);
            write_attributes(&mut out.object("node_attributes"), &node.info);
            out.field("node_id", &node_id(node.info.id))
                .field("node_name", &node.info.name)
                .field("transport_address", &node.info.transport_address)
                .field("roles", &roles(node.info.roles))
                .field("node_decision", objection.map_or("yes", |_| "no"))
                .objects("deciders", objection, |out, (decider, explanation)| {
                    out.field("decider", decider)
                        .field("decision", "NO")
                        .field("explanation", explanation);
                });
        });
    }

    /// Why a node cannot take a copy, under Elasticsearch's name for the rule.
    fn objection_to(&self, node: &NodeHealth) -> Option<(&'static str, &'static str)> {
        let mut copies = self.shard.copies.iter();
        if !node.alive {
            Some(("node_left", "the node is down"))
        } else if copies.any(|copy| copy.node == Some(node.info.id)) {
            Some(("same_shard", "the node already holds a copy of this shard"))
        } else if node.is_draining {
            Some(("node_shutdown", "the node is being decommissioned"))
        } else if node.has_full_disk {
            Some(("disk_threshold", "the node is short of disk space"))
        } else {
            None
        }
    }
}
