//! The metadata group: the one Raft group that every node follows.
//!
//! Any node changes the state by reading it linearizably, working out [`Edit`]s, and proposing them
//! on the condition that the state is still the one it read. So all the rules live with the
//! proposer, applying is trivial, and a command that arrives twice does nothing the second time.

mod aliases;
mod blocks;
pub mod change;
mod command;
mod creation;
mod dated_names;
mod indices;
mod interim;
mod json;
mod machine;
mod names;
pub mod nodes;
mod pattern;
mod placement;
pub mod presence;
mod records;
mod rollover;
mod settings;
pub mod splits;
mod state;
pub mod steward;
mod templates;
mod voters;

use std::sync::Arc;

use tokio::sync::watch;

pub use self::aliases::{Alias, AliasAction, AliasChange, AliasFilter, Aliases, Reached};
pub use self::blocks::Access;
pub use self::command::Edit;
pub use self::creation::{Created, NewIndex};
pub use self::dated_names::resolve_dated_names;
pub use self::interim::interim_name;
pub use self::json::Json;
pub use self::machine::MetadataMachine;
pub(crate) use self::names::validate_new_name;
pub use self::names::{SYSTEM_PREFIX, host_and_port, index_not_found, node_id, validate_name};
pub use self::pattern::{IndexPattern, ResolveOptions};
pub use self::records::{Record, RecordEdit, Records};
pub use self::rollover::Rollover;
pub use self::settings::{ClusterSettings, DEFAULTS as DEFAULT_CLUSTER_SETTINGS, GivenSettings};
pub use self::splits::shard_was_split;
pub use self::state::{ClusterState, Index, MetadataVersion, NodeInfo, Placement};
pub use self::templates::{
    Blueprint, ComponentTemplate, IndexTemplate, LegacyTemplate, Notes, Template,
};
use crate::tasks::Board;

/// This node's view of the metadata.
#[derive(Default)]
pub struct Metadata {
    pub state: watch::Sender<Arc<ClusterState>>,
    pub board: watch::Sender<Arc<Board>>,
    /// Whether the state has been up to date once since the node started. Until then it may be
    /// older than what is on disk, so nothing is decided by it.
    pub is_ready: watch::Sender<bool>,
    trust: change::Trust,
    /// Spares this node's own changes from making each other outdated.
    changing: tokio::sync::Mutex<()>,
}

impl Metadata {
    pub async fn until(&self, mut holds: impl FnMut(&ClusterState) -> bool) {
        let _ = self.state.subscribe().wait_for(|state| holds(state)).await;
    }

    pub async fn until_ready(&self) {
        let _ = self
            .is_ready
            .subscribe()
            .wait_for(|is_ready| *is_ready)
            .await;
    }
}
