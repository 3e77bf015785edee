//! What the whole cluster agrees on: its nodes, its indices, and where their shards live.
//!
//! A [`ClusterState`] never changes; applying a command makes a new one. The `serde` types here are
//! stored as JSON, so a new field needs a default.

use std::collections::BTreeMap;
use std::sync::Arc;

use flotilla_analysis::Analyzers;
use flotilla_model::Result;
use flotilla_model::ids::{IndexId, NodeId, ShardId, Timestamp};
use flotilla_model::schema::IndexSchema;
use serde::{Deserialize, Serialize};

use super::{Aliases, Records};
use crate::config::Roles;
use crate::departure::Departure;
use crate::raft::Position;

/// Health has an entry for each copy that has no node, and `number_of_replicas` may be any number.
const MAX_HOMELESS_COPIES: usize = 100;

/// The place in the metadata log of the last change that a state holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct MetadataVersion(pub u64);

#[derive(Clone, Default)]
pub struct ClusterState {
    pub version: MetadataVersion,
    /// Every node that has joined, alive or not. Empty until the cluster is founded.
    pub nodes: BTreeMap<NodeId, NodeInfo>,
    /// The nodes that are leaving, or have left.
    pub(crate) departures: BTreeMap<NodeId, Departure>,
    pub indices: BTreeMap<String, Arc<Index>>,
    pub(crate) records: Records,
    pub(super) by_id: BTreeMap<IndexId, Arc<Index>>,
    /// Ids are given in order, so one below this that names no index was deleted.
    pub(super) next_index_id: IndexId,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NodeInfo {
    pub id: NodeId,
    pub name: String,
    pub transport_address: String,
    pub http_address: String,
    pub roles: Roles,
    /// The release of Flotilla that it runs.
    pub version: String,
    #[serde(default)]
    pub zone: Option<String>,
}

/// An index, as of one [`ClusterState`].
#[derive(Clone)]
pub struct Index {
    pub id: IndexId,
    pub name: String,
    /// The name as it was given, if it had date math.
    pub provided_name: Option<String>,
    pub uuid: String,
    pub created: Timestamp,
    pub schema: Arc<IndexSchema>,
    pub analyzers: Arc<Analyzers>,
    pub aliases: Arc<Aliases>,
    pub is_closed: bool,
    /// By shard number.
    pub shards: Vec<Placement>,
    /// The shards of the generation before, while a split is under way.
    pub(crate) parents: Vec<Placement>,
}

/// An [`Index`] as it is stored.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct IndexRecord {
    pub id: IndexId,
    pub name: String,
    pub uuid: String,
    pub created: Timestamp,
    pub schema: Arc<IndexSchema>,
    pub shards: Vec<Placement>,
    #[serde(default)]
    pub parents: Vec<Placement>,
    #[serde(default)]
    pub provided_name: Option<String>,
    #[serde(default)]
    pub aliases: Arc<Aliases>,
    #[serde(default)]
    pub is_closed: bool,
}

/// Where one shard lives.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Placement {
    /// The nodes whose copies vote. The first is the preferred leader.
    pub copies: Vec<NodeId>,
    /// The nodes that begin the shard's group; any other copy is filled by its leader. Emptied
    /// once a move is done, so that a founder that left cannot begin the group a second time.
    pub(crate) founders: Vec<NodeId>,
    /// Whether the group has yet to confirm that `copies` are its members.
    pub(crate) is_moving: bool,
    /// Former copies, which are kept until the move is done.
    pub(crate) leaving: Vec<NodeId>,
    /// The entry of the shard's log with which the last move was done.
    #[serde(default)]
    pub(crate) fence: Option<Position>,
}

impl Placement {
    /// Every node that holds a copy, or is about to.
    pub fn holders(&self) -> impl Iterator<Item = NodeId> {
        self.copies.iter().chain(&self.leaving).copied()
    }

    pub(super) fn founded_on(copies: Vec<NodeId>) -> Self {
        Self {
            founders: copies.clone(),
            copies,
            is_moving: false,
            leaving: Vec::new(),
            fence: None,
        }
    }

    pub(super) fn moved_to(&self, copies: Vec<NodeId>) -> Self {
        let leaving: Vec<NodeId> = self
            .holders()
            .filter(|node| !copies.contains(node))
            .collect();
        let has_newcomer = copies.iter().any(|node| !self.copies.contains(node));
        Self {
            is_moving: self.is_moving || has_newcomer || !leaving.is_empty(),
            founders: self.founders.clone(),
            fence: self.fence,
            copies,
            leaving,
        }
    }

    pub(super) fn settled(&self, fence: Option<Position>) -> Self {
        Self {
            fence: fence.max(self.fence),
            founders: Vec::new(),
            ..Self::founded_on(self.copies.clone())
        }
    }
}

impl ClusterState {
    pub fn index(&self, id: IndexId) -> Option<&Arc<Index>> {
        self.by_id.get(&id)
    }

    pub fn data_nodes(&self) -> impl Iterator<Item = NodeId> {
        let holders = self.staying().filter(|node| node.roles.data);
        holders.map(|node| node.id)
    }

    /// How many copies each shard should have: enough for a majority to outlive
    /// `number_of_replicas` nodes, as far as there are nodes to hold them.
    pub(crate) fn copies_to_place(&self, schema: &IndexSchema) -> usize {
        let data_nodes = self.data_nodes().count();
        let replicas = schema.settings.replicas_on(data_nodes) as usize;
        (2 * replicas + 1).min(data_nodes)
    }

    /// How many copies of each shard must be in sync for the index to be green.
    pub(crate) fn copies_wanted(&self, schema: &IndexSchema) -> usize {
        let replicas = schema.settings.replicas_on(self.data_nodes().count()) as usize;
        let placed = self.copies_to_place(schema);
        (replicas + 1).clamp(placed, placed + MAX_HOMELESS_COPIES)
    }

    pub(crate) fn placements(&self) -> impl Iterator<Item = (ShardId, &Placement)> {
        self.by_id
            .values()
            .flat_map(|index| index.shard_ids().zip(&index.shards))
    }

    pub(crate) fn assigns(&self, shard: ShardId, node: NodeId) -> bool {
        self.placement(shard)
            .is_some_and(|at| at.holders().any(|holder| holder == node))
    }

    pub(crate) fn placement(&self, shard: ShardId) -> Option<&Placement> {
        let index = self.index(shard.index)?;
        match index.generation().checked_sub(shard.generation)? {
            0 => index.shards.get(shard.number as usize),
            1 => index.parents.get(shard.number as usize),
            _ => None,
        }
    }

    /// True only of an index that existed and is gone, however old this state may be.
    pub(crate) fn is_deleted(&self, id: IndexId) -> bool {
        self.knows(id) && !self.by_id.contains_key(&id)
    }

    /// Whether the index exists, or did.
    pub(crate) fn knows(&self, id: IndexId) -> bool {
        id < self.next_index_id
    }

    pub(super) fn insert(&mut self, index: Index) {
        let index = Arc::new(index);
        self.next_index_id = self.next_index_id.max(IndexId(index.id.0 + 1));
        self.indices.insert(index.name.clone(), index.clone());
        self.by_id.insert(index.id, index);
    }
}

impl Index {
    pub fn shard(&self, number: u32) -> ShardId {
        ShardId {
            index: self.id,
            generation: self.generation(),
            number,
        }
    }

    pub fn shard_ids(&self) -> impl Iterator<Item = ShardId> {
        (0..self.shards.len() as u32).map(|number| self.shard(number))
    }

    pub(super) fn from_record(record: IndexRecord) -> Result<Self> {
        Ok(Self {
            analyzers: Arc::new(Analyzers::new(&record.schema)?),
            id: record.id,
            name: record.name,
            uuid: record.uuid,
            created: record.created,
            schema: record.schema,
            shards: record.shards,
            parents: record.parents,
            provided_name: record.provided_name,
            aliases: record.aliases,
            is_closed: record.is_closed,
        })
    }

    pub(super) fn to_record(&self) -> IndexRecord {
        IndexRecord {
            id: self.id,
            name: self.name.clone(),
            uuid: self.uuid.clone(),
            created: self.created,
            schema: self.schema.clone(),
            shards: self.shards.clone(),
            parents: self.parents.clone(),
            provided_name: self.provided_name.clone(),
            aliases: self.aliases.clone(),
            is_closed: self.is_closed,
        }
    }
}
