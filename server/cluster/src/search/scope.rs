//! The shards that a search covers, and the copies of each that are left to try.

use std::collections::BTreeSet;
use std::sync::Arc;

use flotilla_model::ids::{NodeId, ShardId};
use flotilla_model::{Error, ErrorKind, Result, routing};
use flotilla_query::search::{ShardFailure, ShardReport};
use serde::{Deserialize, Serialize};

use super::{Preference, SearchTarget};
use crate::metadata::AliasFilter;
use crate::{Access, Index, Node};

#[derive(Clone)]
pub(super) struct Scope {
    /// By name.
    pub indices: Vec<Arc<Index>>,
    /// For each index, what its aliases confine the search to.
    pub filters: Vec<Option<AliasFilter>>,
    /// Every shard of every index, in order. A shard is known to a search by its place here.
    pub parts: Vec<Part>,
    pub ignore_unavailable: bool,
    /// What the parts were chosen by: each index's routing keys, and a preference. `None` for a
    /// session, which keeps those that it has.
    pub choice: Option<(Vec<Vec<String>>, Preference)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Part {
    pub id: ShardId,
    /// The place of its index.
    pub index: usize,
    /// If not, routing has left it out. It still counts towards statistics, so that a document's
    /// score does not depend on which others share its shard.
    pub is_searched: bool,
    /// The one in use comes first.
    pub copies: Vec<NodeId>,
    /// Why the last copy was given up.
    pub failure: Option<Error>,
}

impl Scope {
    pub async fn of(node: &Node, target: &SearchTarget) -> Result<Self> {
        let reached = node.reach_to_read(&target.indices, target.options).await?;
        (reached.iter()).try_for_each(|it| it.index.allow(Access::Read))?;
        let keys = Vec::from_iter(reached.iter().map(|it| it.routing(&target.routing)));
        let filters = reached.iter().map(AliasFilter::of).collect();
        let indices = reached.into_iter().map(|it| it.index).collect();
        Ok(Self {
            filters,
            ignore_unavailable: target.options.ignore_unavailable,
            ..Self::new(node, indices, &keys, &target.preference)
        })
    }

    pub fn whole(node: &Node, indices: Vec<Arc<Index>>) -> Self {
        Self::new(node, indices, &[], &Preference::default())
    }

    fn new(
        node: &Node,
        indices: Vec<Arc<Index>>,
        keys: &[Vec<String>],
        preference: &Preference,
    ) -> Self {
        let mut parts = Vec::new();
        for (place, index) in indices.iter().enumerate() {
            let keys = keys.get(place).map_or(&[][..], Vec::as_slice);
            let routed = keys
                .iter()
                .flat_map(|key| routing::shards_of(&index.schema.settings, key));
            let routed: Vec<u32> = routed.collect();
            for id in index.shard_ids() {
                let mut copies = node.copies(id);
                // No other copy is as quick as one that needs no message.
                let others = usize::from(copies.first() == Some(&node.info.id));
                if copies.len() > others + 1 {
                    node.search.speeds.sort(&mut copies[others..]);
                }
                preference.apply(node, id, &mut copies);
                let is_routed = keys.is_empty() || routed.contains(&id.number);
                let is_searched = is_routed && preference.includes(id.number);
                parts.push(Part {
                    id,
                    index: place,
                    is_searched,
                    copies,
                    failure: None,
                });
            }
        }
        Self {
            filters: vec![None; indices.len()],
            indices,
            parts,
            ignore_unavailable: false,
            choice: Some((keys.to_vec(), preference.clone())),
        }
    }

    /// Starts over with the heirs of shards that have been split. A search reads one generation of
    /// each index, so it sees every document once.
    pub fn follow_splits(&mut self, node: &Node) {
        let state = node.state();
        let is_split = |index: &Arc<Index>| state.is_split(index.shard(0));
        let Some((keys, preference)) = &self.choice else {
            return;
        };
        if self.indices.iter().any(is_split) {
            let latest = |index: &Arc<Index>| state.index(index.id).unwrap_or(index).clone();
            let indices = self.indices.iter().map(latest).collect();
            *self = Self {
                filters: self.filters.clone(),
                ignore_unavailable: self.ignore_unavailable,
                ..Self::new(node, indices, keys, preference)
            };
        }
    }

    /// Whether one node has the copy in use of every shard, and all are searched.
    pub fn lies_on(&self, node: NodeId) -> bool {
        self.parts
            .iter()
            .all(|part| part.is_searched && part.holder().is_none_or(|it| it == node))
    }

    /// The nodes that hold only shards which are not searched. No round but a count goes to them.
    pub fn bystanders(&self) -> BTreeSet<NodeId> {
        let holders = |is_searched: bool| -> BTreeSet<NodeId> {
            let parts = self.parts.iter().filter(|it| it.is_searched == is_searched);
            parts.filter_map(Part::holder).collect()
        };
        &holders(false) - &holders(true)
    }

    /// Moves on to the next copy of a shard.
    pub fn give_up(&mut self, shard: ShardId, failure: Error) {
        if let Some(part) = self
            .parts
            .iter_mut()
            .find(|it| it.id == shard && !it.copies.is_empty())
        {
            part.copies.remove(0);
            part.failure = Some(failure);
        }
    }

    /// Gives up every copy of an index that cannot answer.
    pub fn give_up_index(&mut self, index: usize, failure: &Error) {
        for part in self.parts.iter_mut().filter(|part| part.index == index) {
            part.copies.clear();
            part.failure = Some(failure.clone());
        }
    }

    /// Says which shards the answer lacks, or fails if it must not be given without them.
    /// `uses_statistics` is whether the shards that are not searched were needed.
    pub fn report(&self, uses_statistics: bool, allow_partial: bool) -> Result<ShardReport> {
        let is_missed =
            |part: &&Part| part.holder().is_none() && (part.is_searched || uses_statistics);
        let failures: Vec<_> = self
            .parts
            .iter()
            .filter(is_missed)
            .map(|part| self.failure(part))
            .collect();
        let answered = self
            .parts
            .iter()
            .filter(|part| part.is_searched && part.holder().is_some())
            .count();
        match failures.first() {
            Some(first) if answered == 0 => Err(failed("all shards failed", first.reason.clone())),
            Some(first) if !allow_partial => {
                Err(failed("Partial shards failure", first.reason.clone()))
            }
            _ => Ok(ShardReport {
                total: (answered + failures.len()) as u32,
                failures,
            }),
        }
    }

    fn failure(&self, part: &Part) -> ShardFailure {
        let (index, shard) = (self.indices[part.index].name.as_str(), part.id.number);
        let no_copy = || {
            let reason = format!("no copy of shard [{index}][{shard}] is available");
            ErrorKind::NoShardAvailable.because(reason)
        };
        ShardFailure {
            index: index.into(),
            shard,
            reason: part.failure.clone().unwrap_or_else(no_copy),
        }
    }
}

impl Part {
    pub fn holder(&self) -> Option<NodeId> {
        self.copies.first().copied()
    }
}

/// The error of a search that shards could not answer. It takes the status of its cause.
pub(super) fn failed(reason: &str, cause: Error) -> Error {
    let error = ErrorKind::SearchPhaseExecution
        .because(reason)
        .with("phase", "query");
    error.with_status(cause.status()).caused_by(cause)
}

#[cfg(test)]
mod tests {
    use flotilla_model::ids::IndexId;

    use super::*;

    #[test]
    fn a_node_with_a_searched_shard_is_no_bystander() {
        let part = |number, holder, is_searched| Part {
            id: ShardId {
                index: IndexId(0),
                generation: 0,
                number,
            },
            index: 0,
            is_searched,
            copies: vec![NodeId(holder)],
            failure: None,
        };
        let scope = Scope {
            indices: Vec::new(),
            filters: Vec::new(),
            parts: vec![part(0, 1, true), part(1, 1, false), part(2, 2, false)],
            ignore_unavailable: false,
            choice: None,
        };
        assert_eq!(scope.bystanders(), BTreeSet::from([NodeId(2)]));
    }
}
