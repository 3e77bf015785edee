//! Activities that the cluster runs as tasks: a split, and keyphrases for a whole index.

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::{Begun, Scene, load, look_at};
use crate::faults::{LEDGER, audit};
use crate::harness::Http;

const ARTICLES: usize = 120;
const MOST_NEW_SHARDS: u32 = 3;

/// Where to ask after a task.
pub struct Task(String);

impl Task {
    pub fn start(node: &Http, path: &str, body: Value) -> Self {
        Self(node.start_task(path, body))
    }

    /// Once it has succeeded, `check` looks at what it did.
    fn then(self, check: impl FnOnce(&mut Scene) -> Result<()> + 'static) -> Begun {
        let look = look_at(self.0.clone(), |task| task["completed"] == false);
        Begun::new(look, move |scene| {
            self.wait_for_success(scene)?;
            scene.stage.wait_until_whole();
            check(scene)
        })
    }

    pub fn wait_for_success(&self, scene: &Scene) -> Result<()> {
        let task = scene.wait_for_answer(&self.0, |task| task["completed"] == true);
        ensure!(task.get("error").is_none(), "{task}");
        Ok(())
    }
}

pub fn split(scene: &mut Scene) -> Begun {
    scene.shards += scene.shards.min(MOST_NEW_SHARDS);
    let (path, body) = (
        format!("/{LEDGER}/_reshard"),
        json!({"shards": scene.shards}),
    );
    Task::start(&scene.node(), &path, body).then(|scene| {
        let path = format!("/_cluster/health/{LEDGER}");
        let health = scene.wait_for_answer(&path, |health| health["status"] == "green");
        ensure!(health["active_primary_shards"] == scene.shards, "{health}");
        Ok(())
    })
}

pub fn prepare(node: &Http) {
    node.put("/articles", json!({"settings": {"number_of_shards": 2}}))
        .ok();
    let article = |n| {
        let text = format!("Solar panels on roof {n} feed the power grid, and a heat pump runs.");
        [json!({"index": {}}), json!({"text": text})]
    };
    load(node, "articles", (0..ARTICLES).flat_map(article));
}

pub fn annotate(scene: &Scene) -> Begun {
    let target = format!("phrases_{}", scene.activities_begun);
    let body = json!({"index": "articles", "fields": ["text"], "target": target});
    Task::start(&scene.node(), "/api/keyphrases/_annotate", body).then(move |scene| {
        audit::refresh(&scene.node(), "articles");
        let path = format!("/articles/_count?q=_exists_:{target}");
        let found = scene.wait_for_answer(&path, |found| found["_shards"]["failed"] == 0);
        ensure!(found["count"] == ARTICLES, "{path} gives {found}");
        Ok(())
    })
}
