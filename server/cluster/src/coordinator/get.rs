//! Gets documents by id: one linearizable read for each shard that is asked.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use flotilla_model::Result;
use flotilla_model::ids::{DocumentId, ShardId};
use flotilla_model::routing::shard_of;
use flotilla_model::write::StoredDocument;
use futures::future::join_all;

use super::check_routing;
use crate::copies::{Get, RefreshShard};
use crate::raft::GroupId;
use crate::{Access, GetItem, Index, Node};

type Found = Result<Option<StoredDocument>>;

#[derive(Default)]
struct Share {
    ids: Vec<DocumentId>,
    /// Where each id is in the request.
    places: Vec<usize>,
    refresh: bool,
}

impl Node {
    /// Gives one answer for each item.
    pub async fn get(&self, items: Vec<GetItem>) -> Vec<Found> {
        let mut found: Vec<Found> = vec![Ok(None); items.len()];
        let mut indices: HashMap<String, Result<Arc<Index>>> = HashMap::new();
        let mut shares: BTreeMap<(ShardId, bool), Share> = BTreeMap::new();
        for (place, item) in items.into_iter().enumerate() {
            if !indices.contains_key(&item.index) {
                indices.insert(item.index.clone(), self.index(&item.index).await);
            }
            match indices[&item.index]
                .clone()
                .and_then(|index| route(&index, &item))
            {
                Ok(shard) => {
                    let share = shares.entry((shard, item.realtime)).or_default();
                    share.ids.push(item.id);
                    share.places.push(place);
                    share.refresh |= item.refresh;
                }
                Err(error) => found[place] = Err(error),
            }
        }
        let read = async |(
            (shard, realtime),
            Share {
                ids,
                places,
                refresh,
            },
        )| {
            let answers = self
                .get_from_leader(
                    Get {
                        shard,
                        ids,
                        realtime,
                    },
                    refresh,
                )
                .await;
            let answers = answers.unwrap_or_else(|error| vec![Err(error); places.len()]);
            places.into_iter().zip(answers)
        };
        for (place, answer) in join_all(shares.into_iter().map(read))
            .await
            .into_iter()
            .flatten()
        {
            found[place] = answer;
        }
        found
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
    let routing = item.routing.as_deref();
    check_routing(index, &item.id, routing)?;
    Ok(index.shard(shard_of(&index.schema.settings, item.id.as_str(), routing)))
}
