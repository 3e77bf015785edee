//! The script of a pipeline aggregation.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use flotilla_model::ids::Timestamp;
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use flotilla_script::limits::MAX_STEPS;
use flotilla_script::{Context, Runner, ScriptRequest};
use serde_json::Value;

use crate::script::ScriptPlan;

/// Nothing else stops a pipeline, since it runs after the shards have answered.
const MAX_TOTAL_STEPS: usize = 10 * MAX_STEPS;

#[derive(Debug)]
pub(super) struct Script {
    plan: ScriptPlan,
    /// Taken so far, over all buckets.
    steps: AtomicUsize,
}

impl Script {
    pub fn take(options: &mut Object, context: Context) -> Result<Self> {
        let mut script: Value = options.require("script")?;
        // Over the figures of a bucket, Lucene's expressions read as Painless.
        if let Some(language) = script
            .get_mut("lang")
            .filter(|language| **language == "expression")
        {
            *language = "painless".into();
        }
        let script = ScriptRequest::parse(script)?.compile(context)?;
        let plan = ScriptPlan {
            script,
            now: Timestamp::now(),
        };
        Ok(Self {
            plan,
            steps: AtomicUsize::new(0),
        })
    }

    pub fn runner(&self) -> Result<Runner> {
        self.plan.script.runner(self.plan.now)
    }

    pub fn run<T>(
        &self,
        runner: &mut Runner,
        run: impl FnOnce(&mut Runner) -> Result<T>,
    ) -> Result<T> {
        let result = run(runner)?;
        if self.steps.fetch_add(runner.steps(), Relaxed) > MAX_TOTAL_STEPS {
            let reason = format!(
                "a pipeline's script needs more than [{MAX_TOTAL_STEPS}] steps for all its buckets"
            );
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        Ok(result)
    }
}
