//! Finds, changes, closes and deletes indices.

use std::sync::Arc;

use flotilla_analysis::Analyzers;
use flotilla_model::document::MappingUpdate;
use flotilla_model::ids::IndexId;
use flotilla_model::schema::IndexSchema;
use flotilla_model::settings::SettingsUpdate;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::change::PATIENCE;
use super::index_not_found;
use super::{Access, ClusterState, Edit, Index, IndexPattern, Reached, ResolveOptions};
use crate::rights::Sight;
use crate::{Node, Privilege};

impl Node {
    /// The indices that a pattern means, ordered by name.
    pub async fn resolve(
        &self,
        pattern: &IndexPattern,
        options: ResolveOptions,
    ) -> Result<Vec<Arc<Index>>> {
        self.find(|state| pattern.resolve_within(state, options, self.sight()))
            .await
    }

    /// As [`resolve`](Self::resolve), with the aliases that lead to each.
    pub async fn reach(
        &self,
        pattern: &IndexPattern,
        options: ResolveOptions,
    ) -> Result<Vec<Reached>> {
        self.find(|state| pattern.reach(state, options, self.sight()))
            .await
    }

    /// As [`reach`](Self::reach), in order to read their documents.
    pub(crate) async fn reach_to_read(
        &self,
        pattern: &IndexPattern,
        options: ResolveOptions,
    ) -> Result<Vec<Reached>> {
        let sight = self.sight_for(Privilege::Read);
        self.find(|state| pattern.reach(state, options, sight))
            .await
    }

    /// The index of exactly this name, or the only one of this alias.
    pub async fn index(&self, name: &str) -> Result<Arc<Index>> {
        self.index_within(name, self.sight()).await
    }

    pub(crate) async fn index_within(
        &self,
        name: &str,
        sight: Option<Sight<'_>>,
    ) -> Result<Arc<Index>> {
        let look = |state: &ClusterState| {
            sight.map_or(Ok(()), |sight| sight.check_whole(state, name))?;
            let index = state.only_index(name)?.cloned();
            index.ok_or_else(|| index_not_found(name))
        };
        self.find(look).await
    }

    /// The index that takes writes under this name.
    pub async fn write_index(&self, name: &str) -> Result<Arc<Index>> {
        let missing = || index_not_found(name);
        self.find(|state| self.writable(state, name)?.ok_or_else(missing))
            .await
    }

    pub(super) fn writable(&self, state: &ClusterState, name: &str) -> Result<Option<Arc<Index>>> {
        let sight = self.sight_for(Privilege::Write);
        sight.map_or(Ok(()), |sight| sight.check_whole(state, name))?;
        Ok(state.write_index(name)?.cloned())
    }

    /// An index that seems to be missing is looked for again in the very latest state.
    async fn find<T>(&self, look: impl Fn(&ClusterState) -> Result<T>) -> Result<T> {
        match look(&*self.trusted_state().await?) {
            Err(error) if error.kind() == ErrorKind::IndexNotFound => {}
            found => return found,
        }
        look(&*self.latest_state(PATIENCE).await?)
    }

    /// Closes indices, or opens them. Their copies keep running either way. Returns whether every
    /// live node knows.
    pub async fn set_closed(&self, indices: &[Arc<Index>], is_closed: bool) -> Result<bool> {
        let set = |state: &ClusterState| {
            let present = indices.iter().filter_map(|index| state.index(index.id));
            let edit = |index: &Arc<Index>| {
                index.allow(Access::WriteMetadata)?;
                Ok(Edit::SetClosed(index.id, is_closed))
            };
            let changing = present.filter(|it| it.is_closed != is_closed && !it.is_system());
            changing.map(edit).collect()
        };
        let state = self.change_metadata(&set).await?;
        let is_known = self.announce(state.version).await;
        // What was written before is analysed under the old settings, and is there on opening.
        self.refresh(indices).await;
        Ok(is_known)
    }

    /// Returns whether every live node has removed their files.
    pub async fn delete_indices(&self, indices: &[Arc<Index>]) -> Result<bool> {
        let ids: Vec<IndexId> = indices.iter().map(|index| index.id).collect();
        let remove = |state: &ClusterState| {
            let present = ids.iter().filter_map(|id| state.index(*id));
            present
                .map(|index| {
                    index
                        .allow(Access::Delete)
                        .map(|()| Edit::RemoveIndex(index.id))
                })
                .collect()
        };
        let state = self.change_metadata(&remove).await?;
        Ok(self.await_everywhere(state.version, &ids, PATIENCE).await)
    }

    /// Changes all the indices or none. Returns whether every live node knows.
    pub async fn put_mapping(&self, indices: &[Arc<Index>], mapping: &Value) -> Result<bool> {
        let change = |index: &Index| {
            index.allow(Access::WriteMetadata)?;
            index.schema.with_mapping(mapping.clone())
        };
        let state = self.change_schemas(indices, &change).await?;
        Ok(self.announce(state.version).await)
    }

    /// Changes all the indices or none. Returns whether every live node knows.
    pub async fn update_settings(
        &self,
        indices: &[Arc<Index>],
        update: &SettingsUpdate,
    ) -> Result<bool> {
        let change = |index: &Index| {
            let schema = match index.is_closed {
                true => index.schema.with_static_settings(update)?,
                false => index.schema.with_settings(update)?,
            };
            // A block must not stand in the way of its own removal.
            let (before, after) = (&index.schema.settings, &schema.settings);
            if before.blocks == after.blocks && before != after {
                index.allow(Access::WriteMetadata)?;
            }
            Ok(schema)
        };
        let state = self.change_schemas(indices, &change).await?;
        Ok(self.announce(state.version).await)
    }

    /// Adds fields that documents have brought, passing over those that no longer fit: the shard
    /// refuses their documents once it has the schema that they do not fit.
    pub(crate) async fn add_fields(
        &self,
        index: &Arc<Index>,
        updates: &[MappingUpdate],
    ) -> Result<Arc<Index>> {
        let extend = |index: &Index| {
            let mut schema = IndexSchema::clone(&index.schema);
            for update in updates {
                match schema.with_dynamic(update) {
                    Ok(extended) if Analyzers::new(&extended).is_ok() => schema = extended,
                    _ => {}
                }
            }
            Ok(schema)
        };
        let state = self
            .change_schemas(std::slice::from_ref(index), &extend)
            .await?;
        state
            .index(index.id)
            .cloned()
            .ok_or_else(|| index_not_found(&index.name))
    }

    async fn change_schemas(
        &self,
        indices: &[Arc<Index>],
        change: &(dyn Fn(&Index) -> Result<IndexSchema> + Sync),
    ) -> Result<Arc<ClusterState>> {
        let decide = |state: &ClusterState| {
            let mut edits = Vec::new();
            for named in indices {
                let index = state
                    .index(named.id)
                    .ok_or_else(|| index_not_found(&named.name))?;
                let schema = change(index)?;
                if schema.version != index.schema.version {
                    edits.push(Edit::SetSchema(index.id, Arc::new(schema)));
                }
            }
            Ok(edits)
        };
        self.change_metadata(&decide).await
    }
}
