//! The `preference` of a search: which shards it reads, and which copies of them it tries first.

use flotilla_model::ids::{NodeId, ShardId};
use flotilla_model::{ErrorKind, Result, pattern};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::Node;
use crate::raft::GroupId;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Preference {
    /// The numbers of the only shards to read.
    shards: Option<Vec<u32>>,
    copies: Copies,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
enum Copies {
    #[default]
    Fastest,
    First(Holders),
    Only(Holders),
    /// The same text leads to the same copies, so that a user never sees results go back in time.
    Sticky(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Holders {
    Local,
    Leader,
    Followers,
    /// Ids, or patterns of names.
    Nodes(Vec<String>),
}

impl Preference {
    pub fn parse(text: &str) -> Result<Self> {
        let refuse =
            || ErrorKind::IllegalArgument.because(format!("no Preference for [{text:.100}]"));
        let (shards, rest) = match text.strip_prefix("_shards:") {
            Some(list) => {
                let (list, rest) = list.split_once('|').unwrap_or((list, ""));
                let numbers = list
                    .split(',')
                    .map(|number| number.trim().parse().map_err(|_| refuse()));
                (Some(numbers.collect::<Result<_>>()?), rest)
            }
            None => (None, text),
        };
        let nodes = |list: &str| Holders::Nodes(list.split(',').map(str::to_owned).collect());
        let copies = match (rest, rest.split_once(':')) {
            ("", _) => Copies::Fastest,
            ("_local", _) => Copies::First(Holders::Local),
            ("_only_local", _) => Copies::Only(Holders::Local),
            ("_primary", _) => Copies::Only(Holders::Leader),
            ("_primary_first", _) => Copies::First(Holders::Leader),
            ("_replica", _) => Copies::Only(Holders::Followers),
            ("_replica_first", _) => Copies::First(Holders::Followers),
            (_, Some(("_prefer_nodes", list))) => Copies::First(nodes(list)),
            (_, Some(("_only_nodes", list))) => Copies::Only(nodes(list)),
            _ if rest.starts_with('_') => return Err(refuse()),
            _ => Copies::Sticky(rest.to_owned()),
        };
        Ok(Self { shards, copies })
    }

    pub(super) fn includes(&self, shard: u32) -> bool {
        self.shards
            .as_ref()
            .is_none_or(|shards| shards.contains(&shard))
    }

    /// Reorders and narrows a shard's copies, which come fastest first.
    pub(super) fn apply(&self, node: &Node, shard: ShardId, copies: &mut Vec<NodeId>) {
        match &self.copies {
            Copies::Fastest => {}
            Copies::First(holders) => {
                copies.sort_by_key(|copy| !holders.include(node, shard, *copy))
            }
            Copies::Only(holders) => copies.retain(|copy| holders.include(node, shard, *copy)),
            Copies::Sticky(text) => {
                copies.sort_by_key(|copy| xxh3_64_with_seed(text.as_bytes(), copy.0))
            }
        }
    }
}

impl Holders {
    fn include(&self, node: &Node, shard: ShardId, holder: NodeId) -> bool {
        let leader = || {
            node.liveness
                .view()
                .leader(GroupId::Shard(shard))
                .map(|leader| leader.node)
        };
        match self {
            Self::Local => holder == node.info.id,
            Self::Leader => leader() == Some(holder),
            Self::Followers => leader() != Some(holder),
            Self::Nodes(wanted) => {
                let (id, name) = (holder.to_string(), node.name_of(holder));
                wanted
                    .iter()
                    .any(|wanted| *wanted == id || pattern::matches(wanted, &name))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_combine_with_another_preference() {
        let preference = Preference::parse("_shards:2,3|_local").unwrap();
        assert_eq!(preference.copies, Copies::First(Holders::Local));
        assert!(preference.includes(3) && !preference.includes(1));
    }

    #[test]
    fn an_unknown_preference_is_refused() {
        assert_eq!(
            Preference::parse("_fast").unwrap_err().reason(),
            "no Preference for [_fast]"
        );
    }
}
