//! Creates indices: on request, for a write, or for Flotilla itself.

use std::sync::Arc;
use std::time::Duration;

use flotilla_analysis::Analyzers;
use flotilla_model::ids::{IndexId, Timestamp};
use flotilla_model::mapping::check_regex_count;
use flotilla_model::schema::IndexSchema;
use flotilla_model::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::change::PATIENCE;
use super::interim::INTERIM_PREFIX;
use super::names::{check_alias_name, invalid_name, validate_new_name};
use super::state::IndexRecord;
use super::{Aliases, Blueprint, ClusterState, Edit, Index, SYSTEM_PREFIX};
use super::{index_not_found, placement};
use crate::coordinator::ids;
use crate::raft::ELECTION_PATIENCE;
use crate::{Node, Privilege};

/// An index that is yet to be created.
#[derive(Clone, Serialize, Deserialize)]
pub struct NewIndex {
    pub name: String,
    /// The name as it was given, if it had date math. A rollover works that out anew.
    pub provided_name: Option<String>,
    pub(crate) uuid: String,
    pub(crate) schema: Arc<IndexSchema>,
    pub(crate) aliases: Aliases,
}

#[derive(Clone, Copy, Debug)]
pub struct Created {
    /// Whether every live node knows of the index.
    pub acknowledged: bool,
    /// Whether its shards were running before the timeout.
    pub shards_acknowledged: bool,
}

impl NewIndex {
    pub(crate) fn new(name: &str, schema: Arc<IndexSchema>) -> Self {
        Self {
            name: name.to_owned(),
            provided_name: None,
            uuid: ids::uuid(),
            schema,
            aliases: Aliases::new(),
        }
    }

    /// Exactly as the blueprint says.
    pub(crate) fn of(name: &str, blueprint: Blueprint) -> Result<Self> {
        validate_new_name(name)?;
        (blueprint.aliases.keys()).try_for_each(|alias| check_alias_name(alias))?;
        let schema = Arc::new(blueprint.schema(name)?);
        Ok(Self {
            aliases: blueprint.aliases,
            ..Self::new(name, schema)
        })
    }
}

impl ClusterState {
    /// Fails if an index or an alias has the name.
    pub(crate) fn check_free(&self, name: &str) -> Result<()> {
        match self.indices.get(name) {
            Some(index) => Err(already_exists(index)),
            None if self.is_alias(name) => Err(invalid_name(name, "already exists as alias")),
            None => Ok(()),
        }
    }

    /// Under whatever name it has by now.
    pub(crate) fn index_with_uuid(&self, uuid: &str) -> Option<&Arc<Index>> {
        self.indices.values().find(|index| index.uuid == uuid)
    }

    /// Fails unless a write may create an index of this name.
    pub fn check_auto_create(&self, name: &str) -> Result<()> {
        let template = self.template_for(name, false)?;
        let objection = match template.and_then(|(id, it)| Some((id, it.allow_auto_create?))) {
            // Only a worker that has outlived its task writes there.
            _ if name.starts_with(INTERIM_PREFIX) => return Err(index_not_found(name)),
            _ if name.starts_with(SYSTEM_PREFIX) => None,
            Some((_, true)) => None,
            Some((id, false)) => Some(format!("composable template [{id}] forbids creating it")),
            None => (self.settings().forbids_creating(name))
                .map(|why| format!("[action.auto_create_index] {why}")),
        };
        objection.map_or(Ok(()), |why| {
            let reason = format!("no such index [{name:.300}] and {why}");
            Err(ErrorKind::IndexNotFound.because(reason).with("index", name))
        })
    }
}

impl Node {
    /// The index that a blueprint makes, on top of the templates for its name.
    pub async fn design_index(&self, name: &str, own: Blueprint) -> Result<NewIndex> {
        self.permit_new_index(name, &own.aliases)?;
        check_regex_count(&own.mappings)?;
        let (state, name) = (self.trusted_state().await?, name.to_owned());
        let design = move || NewIndex::of(&name, state.blueprint_for(&name, &own)?);
        self.compute(design).await?
    }

    /// Creates an index, and waits up to `timeout` for its shards to start.
    pub async fn create(&self, new: &NewIndex, timeout: Duration) -> Result<Created> {
        let (state, index) = self.add_index(new).await?;
        if index.uuid != new.uuid {
            return Err(already_exists(&index));
        }
        Ok(self.await_new_index(&state, index.id, timeout).await)
    }

    /// As [`create`](Self::create), with this very schema and no template.
    pub async fn create_index(
        &self,
        name: &str,
        schema: IndexSchema,
        timeout: Duration,
    ) -> Result<Created> {
        self.permit_new_index(name, &Aliases::new())?;
        validate_new_name(name)?;
        Analyzers::new(&schema)?;
        self.create(&NewIndex::new(name, Arc::new(schema)), timeout)
            .await
    }

    pub(crate) async fn await_new_index(
        &self,
        state: &ClusterState,
        index: IndexId,
        timeout: Duration,
    ) -> Created {
        Created {
            acknowledged: self.announce(state.version).await,
            shards_acknowledged: (self.await_everywhere(state.version, &[index], timeout)).await,
        }
    }

    /// The index that takes writes under this name, created from its templates if there is none.
    pub(crate) async fn index_to_write(&self, name: &str) -> Result<Arc<Index>> {
        let state = self.trusted_state().await?;
        if let Some(index) = self.writable(&state, name)? {
            return Ok(index);
        }
        Box::pin(async {
            state.check_auto_create(name)?;
            let writer = self.needing(Privilege::Write);
            let new = writer.design_index(name, Blueprint::default()).await?;
            self.add_unless_there(&new).await
        })
        .await
    }

    /// An index of Flotilla's own, created if there is none: hidden, and green on any number of
    /// nodes. Its name begins with [`SYSTEM_PREFIX`].
    pub async fn system_index(&self, name: &str, mappings: Value) -> Result<Arc<Index>> {
        debug_assert!(name.starts_with(SYSTEM_PREFIX));
        if let Some(index) = self.trusted_state().await?.indices.get(name) {
            return Ok(index.clone());
        }
        let settings = json!({"hidden": true, "auto_expand_replicas": "0-1"});
        let new = NewIndex::new(name, Arc::new(IndexSchema::create(settings, mappings)?));
        Box::pin(self.add_unless_there(&new)).await
    }

    async fn add_unless_there(&self, new: &NewIndex) -> Result<Arc<Index>> {
        let (state, index) = self.add_index(new).await?;
        self.await_new_index(&state, index.id, ELECTION_PATIENCE)
            .await;
        Ok(index)
    }

    /// Returns the index that then has the name, which may have been there before.
    async fn add_index(&self, new: &NewIndex) -> Result<(Arc<ClusterState>, Arc<Index>)> {
        self.until_joined(PATIENCE).await?;
        let add = |state: &ClusterState| match state.indices.contains_key(&new.name) {
            true => Ok(Vec::new()),
            false => Ok(vec![self.edit_to_add(state, new)?]),
        };
        let state = self.change_metadata(&add).await?;
        let index = state.indices.get(&new.name).cloned();
        Ok((state, index.ok_or_else(|| index_not_found(&new.name))?))
    }

    /// The edit that adds an index, and places its shards.
    pub(crate) fn edit_to_add(&self, state: &ClusterState, new: &NewIndex) -> Result<Edit> {
        state.check_free(&new.name)?;
        check_room(state, &new.schema)?;
        let alive = self.liveness.view().alive();
        Ok(Edit::AddIndex(Box::new(IndexRecord {
            id: state.next_index_id,
            name: new.name.clone(),
            provided_name: new.provided_name.clone(),
            uuid: new.uuid.clone(),
            created: Timestamp::now(),
            shards: placement::of_new_index(state, &new.schema, &alive),
            parents: Vec::new(),
            schema: new.schema.clone(),
            aliases: Arc::new(new.aliases.clone()),
            is_closed: false,
        })))
    }
}

pub(super) fn check_room(state: &ClusterState, schema: &IndexSchema) -> Result<()> {
    let data_nodes = state.data_nodes().count();
    if data_nodes == 0 {
        let reason = "the cluster has no node with the data role to hold an index";
        return Err(ErrorKind::UnavailableShards.because(reason));
    }
    let limit = state.settings().max_copies_a_node * data_nodes;
    let open: usize = state.placements().map(|(_, at)| at.copies.len()).sum();
    let added = schema.settings.shards as usize * state.copies_to_place(schema);
    if open + added > limit {
        return Err(ErrorKind::IllegalArgument.because(format!(
            "Validation Failed: 1: this action would add [{added}] total shards, but this cluster \
             currently has [{open}]/[{limit}] maximum shards open;"
        )));
    }
    Ok(())
}

fn already_exists(index: &Index) -> Error {
    ErrorKind::ResourceAlreadyExists
        .because(format!(
            "index [{}/{}] already exists",
            index.name, index.uuid
        ))
        .with("index_uuid", &index.uuid)
        .with("index", &index.name)
}
