//! `_script`: a sort by what a script gives.

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use flotilla_script::{Context, ScriptRequest};

use super::{KeyFormat, KeyPlan, KeySource, Mode, Order, SortValue};
use crate::Planner;
use crate::script::require_script;

#[derive(Clone, Debug, PartialEq)]
pub struct ScriptSort {
    script: ScriptRequest,
    is_text: bool,
}

impl ScriptSort {
    pub(super) fn take(options: &mut Object) -> Result<Self> {
        let is_text = match options.require::<String>("type")?.to_lowercase().as_str() {
            "number" => false,
            "string" => true,
            other => {
                let problem =
                    format_args!("takes a [type] of [number] or [string], not [{other:.100}]");
                return Err(options.error(problem));
            }
        };
        // A script gives a document one value, which every mode leaves as it is.
        options.take::<Mode>("mode")?;
        Ok(Self {
            script: require_script(options)?,
            is_text,
        })
    }

    /// A document for which the script gives `null` comes last.
    pub(super) fn plan(&self, order: Order, planner: &Planner) -> Result<KeyPlan> {
        let script = planner.script(&self.script, Context::Score)?;
        if self.is_text && script.script.reads_score() {
            let reason = "a sort by a script of type [string] cannot use [_score]";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let missing = match (self.is_text, order) {
            (true, Order::Ascending) => SortValue::Greatest,
            (true, Order::Descending) => SortValue::Least,
            (false, Order::Ascending) => SortValue::Real(f64::INFINITY),
            (false, Order::Descending) => SortValue::Real(f64::NEG_INFINITY),
        };
        let (source, format) = match self.is_text {
            true => (KeySource::ScriptedText(script), KeyFormat::Text),
            false => (KeySource::ScriptedNumber(script), KeyFormat::Double),
        };
        Ok(KeyPlan {
            source,
            order,
            missing,
            nested: Vec::new(),
            format,
        })
    }
}
