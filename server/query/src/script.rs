//! A script of a search, as shards run it.

use std::fmt;

use flotilla_model::Result;
use flotilla_model::ids::Timestamp;
use flotilla_model::json::Object;
use flotilla_script::{Context, Script, ScriptRequest};
use serde::{Deserialize, Serialize};

use crate::Planner;

/// It names its fields as it runs, so a shard looks them up in its own mapping.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ScriptPlan {
    pub script: Script,
    /// What its clock shows.
    pub now: Timestamp,
}

/// Where the scripts that a request names by id are kept.
pub trait StoredScripts: Sync {
    fn fill(&self, request: &mut ScriptRequest) -> Result<()>;
}

impl fmt::Debug for dyn StoredScripts + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("StoredScripts")
    }
}

pub(crate) fn require_script(options: &mut Object) -> Result<ScriptRequest> {
    ScriptRequest::parse(options.require("script")?)
}

impl<'a> Planner<'a> {
    /// Without this, a stored script is refused.
    pub fn with_scripts(mut self, scripts: &'a dyn StoredScripts) -> Self {
        self.scripts = Some(scripts);
        self
    }

    pub(crate) fn script(&self, request: &ScriptRequest, context: Context) -> Result<ScriptPlan> {
        let mut request = request.clone();
        if let Some(scripts) = self.scripts {
            scripts.fill(&mut request)?;
        }
        Ok(ScriptPlan {
            script: request.compile(context)?,
            now: self.now,
        })
    }
}
