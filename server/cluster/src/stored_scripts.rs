//! Scripts that are kept in the metadata under an id.

use std::sync::Arc;

use flotilla_model::{ErrorKind, Result};
use flotilla_query::script::StoredScripts;
use flotilla_script::ScriptRequest;
use serde::{Deserialize, Serialize};

use crate::{ClusterState, Node, Record};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredScript {
    pub source: Arc<str>,
}

impl Record for StoredScript {
    const KIND: &'static str = "script";
}

impl ClusterState {
    /// Gives a request its source, if it names a stored script.
    pub fn fill_script(&self, request: &mut ScriptRequest) -> Result<()> {
        let Some(id) = request.wanted() else {
            return Ok(());
        };
        let stored = self.record::<StoredScript>(id)?.ok_or_else(|| {
            let reason = format!("unable to find script [{id:.255}] in cluster state");
            ErrorKind::ResourceNotFound.because(reason)
        })?;
        request.fill(stored.source.clone());
        Ok(())
    }
}

impl StoredScripts for ClusterState {
    fn fill(&self, request: &mut ScriptRequest) -> Result<()> {
        self.fill_script(request)
    }
}

impl Node {
    /// As [`ClusterState::fill_script`], with every change that has been answered.
    pub async fn fill_script(&self, request: &mut ScriptRequest) -> Result<()> {
        self.trusted_state().await?.fill_script(request)
    }
}
