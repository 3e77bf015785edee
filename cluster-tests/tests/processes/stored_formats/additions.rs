//! What fixtures hold from format 3 on: scripts, a reindex that is under way, users and keys.

use std::path::Path;

use cluster_tests::harness::{Http, wait_until};
use serde_json::{Value, json};

const PASSWORD: &str = "only-for-this-fixture";
/// In the data folder, which the node leaves alone.
const KEY_FILE: &str = "key.txt";

pub fn write(node: &Http, data: &Path) {
    let script = json!({"script": {"lang": "painless", "source": "ctx._source.n += params.by"}});
    node.put("/_scripts/add", script).ok();
    for id in 0..3 {
        let path = format!("/counters/_doc/{id}?refresh");
        node.put(&path, json!({"n": 1})).ok();
    }
    let path = "/_reindex?wait_for_completion=false&requests_per_second=0.0001";
    let copy = json!({"source": {"index": "counters", "size": 1}, "dest": {"index": "copies"}});
    let task = node.start_task(path, copy);
    wait_until("the first batch", || {
        node.get(&task).ok()["task"]["status"]["created"] == 1
    });
    let add = json!({"script": {"id": "add", "params": {"by": 41}}});
    node.post("/counters/_update/0", add).ok();

    let rights = json!({"indices": [{"names": ["counters"], "privileges": ["read"]}]});
    node.put("/_security/role/counting", rights.clone()).ok();
    let user = json!({"password": PASSWORD, "roles": ["counting"]});
    node.put("/_security/user/reader", user).ok();
    let key = json!({"name": "reader", "role_descriptors": {"counting": rights}});
    let key = node.post("/_security/api_key", key).ok();
    std::fs::write(data.join(KEY_FILE), key["encoded"].as_str().unwrap()).unwrap();
}

pub fn check(node: &Http, data: &Path) {
    assert_eq!(node.get("/_scripts/add").ok()["found"], true);
    let key = std::fs::read_to_string(data.join(KEY_FILE)).unwrap();
    for reader in [node.as_user("reader", PASSWORD), node.with_key(&key)] {
        assert_eq!(reader.get("/counters/_source/0").ok(), json!({"n": 42}));
        reader.get("/books/_count").expect(403);
    }

    let running = node.get("/_tasks?actions=*reindex&group_by=parents").ok();
    for id in running["tasks"].as_object().unwrap().keys() {
        let path = format!("/_reindex/{id}/_rethrottle?requests_per_second=-1");
        node.post(&path, Value::Null).ok();
        node.until_task_ends(&format!("/_tasks/{id}"));
    }
    node.get("/copies/_doc/2").ok();
}
