//! Gets documents by id: one linearizable read for each shard that is asked.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use flotilla_model::ids::ShardId;
use flotilla_model::routing::shard_of;
use flotilla_model::write::StoredDocument;
use flotilla_model::{ErrorKind, Result};
use futures::future::{BoxFuture, join_all};

use super::check_routing;
use crate::copies::{Get, RefreshShard};
use crate::raft::GroupId;
use crate::{Access, GetItem, Index, Node, Privilege};

type Found = Result<Option<StoredDocument>>;

/// Items or their answers, each with its place in the request.
type Placed<T> = Vec<(usize, T)>;

impl Node {
    /// Gives one answer for each item.
    pub async fn get(&self, items: Vec<GetItem>) -> Vec<Found> {
        let mut found = self
            .get_placed(items.into_iter().enumerate().collect())
            .await;
        found.sort_unstable_by_key(|(place, _)| *place);
        found.into_iter().map(|(_, answer)| answer).collect()
    }

    fn get_placed(&self, items: Placed<GetItem>) -> BoxFuture<'_, Placed<Found>> {
        Box::pin(async move {
            let mut found = Vec::with_capacity(items.len());
            let mut indices: HashMap<String, Result<Arc<Index>>> = HashMap::new();
            let mut shares: BTreeMap<(ShardId, bool), Placed<GetItem>> = BTreeMap::new();
            for (place, item) in items {
                if !indices.contains_key(&item.index) {
                    let index = self.index_within(&item.index, self.sight_for(Privilege::Read));
                    indices.insert(item.index.clone(), index.await);
                }
                let index = indices[&item.index].clone();
                match index.and_then(|index| route(&index, &item)) {
                    Ok(shard) => {
                        (shares.entry((shard, item.realtime)).or_default()).push((place, item))
                    }
                    Err(error) => found.push((place, Err(error))),
                }
            }
            let read = |((shard, realtime), items)| self.get_share(shard, realtime, items);
            let answers = join_all(shares.into_iter().map(read)).await;
            found.extend(answers.into_iter().flatten());
            found
        })
    }

    async fn get_share(
        &self,
        shard: ShardId,
        realtime: bool,
        items: Placed<GetItem>,
    ) -> Placed<Found> {
        let get = Get {
            shard,
            ids: items.iter().map(|(_, item)| item.id.clone()).collect(),
            realtime,
        };
        let refresh = items.iter().any(|(_, item)| item.refresh);
        let answers = match self.get_from_leader(get, refresh).await {
            Err(error) if error.kind() == ErrorKind::ShardSplit => {
                match self.index_after_split(shard).await {
                    Ok(_) => return self.get_placed(items).await,
                    Err(error) => Err(error),
                }
            }
            answers => answers,
        };
        let answers = answers.unwrap_or_else(|error| vec![Err(error); items.len()]);
        let places = items.into_iter().map(|(place, _)| place);
        places.zip(answers).collect()
    }

    async fn get_from_leader(&self, get: Get, refresh: bool) -> Result<Vec<Found>> {
        let (group, patience) = (GroupId::Shard(get.shard), self.patience_with(get.shard));
        if refresh {
            self.call_leader(group, RefreshShard(get.shard), patience)
                .await?;
        }
        self.call_leader(group, get, patience).await
    }
}

fn route(index: &Index, item: &GetItem) -> Result<ShardId> {
    index.allow(Access::Read)?;
    let routing = index.routing_through(&item.index, item.routing.clone())?;
    let routing = routing.as_deref();
    check_routing(index, &item.id, routing)?;
    Ok(index.shard(shard_of(&index.schema.settings, item.id.as_str(), routing)))
}
