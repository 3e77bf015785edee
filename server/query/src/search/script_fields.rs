//! `script_fields`: values of a hit that scripts work out.

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use flotilla_script::{Context, ScriptRequest};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::Planner;
use crate::script::{ScriptPlan, require_script};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ScriptField<S> {
    pub name: String,
    pub script: S,
    /// Whether a hit on which the script fails goes without the field.
    pub ignores_failure: bool,
}

pub(super) fn take(options: &mut Object) -> Result<Vec<ScriptField<ScriptRequest>>> {
    let read = |(name, value): (String, Value)| {
        let place = format!("the script field [{name:.100}]");
        let mut options = Object::new(value, place, ErrorKind::Parsing)?;
        let script = require_script(&mut options)?;
        let ignores_failure = options.take("ignore_failure")?.unwrap_or(false);
        options.finish().map(|()| ScriptField {
            name,
            script,
            ignores_failure,
        })
    };
    let fields: Option<Map<String, Value>> = options.take("script_fields")?;
    fields.into_iter().flatten().map(read).collect()
}

pub(super) fn plan(
    fields: &[ScriptField<ScriptRequest>],
    planner: &Planner,
) -> Result<Vec<ScriptField<ScriptPlan>>> {
    let (count, limit) = (fields.len(), planner.schema.settings.max_script_fields);
    if count > limit {
        return Err(ErrorKind::IllegalArgument.because(format!(
            "Trying to retrieve too many script_fields. Must be less than or equal to: [{limit}] \
             but was [{count}]. This limit can be set by changing the [index.max_script_fields] \
             index level setting."
        )));
    }
    let plan = |field: &ScriptField<ScriptRequest>| {
        Ok(ScriptField {
            name: field.name.clone(),
            script: planner.script(&field.script, Context::Field)?,
            ignores_failure: field.ignores_failure,
        })
    };
    fields.iter().map(plan).collect()
}
