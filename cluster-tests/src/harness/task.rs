//! Following a task through `_tasks`.

use std::time::Duration;

use serde_json::Value;

use super::{Http, PATIENCE, wait_for_within};

/// Where to ask after the task that an answer names.
#[track_caller]
pub fn task_path(answer: &Value) -> String {
    match answer["task"].as_str() {
        Some(id) => format!("/_tasks/{id}"),
        None => panic!("{answer} names no task"),
    }
}

impl Http {
    /// Posts a request that starts a task, and returns the task's path.
    #[track_caller]
    pub fn start_task(&self, path: &str, body: Value) -> String {
        task_path(&self.post(path, body).ok())
    }

    /// Waits until the task at `path` has ended, well or not, and returns all that is said of it.
    #[track_caller]
    pub fn until_task_ends(&self, path: &str) -> Value {
        self.until_task_ends_within(PATIENCE, path)
    }

    /// As [`Http::until_task_ends`], for work that may rightly take longer.
    #[track_caller]
    pub fn until_task_ends_within(&self, limit: Duration, path: &str) -> Value {
        wait_for_within(limit, &format!("{path} to end"), || {
            Some(self.get(path).json()).filter(|task| task["completed"] == true)
        })
    }
}
