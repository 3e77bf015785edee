//! What fixtures hold from format 2 on: one of each thing that is kept besides documents.

use cluster_tests::harness::{Node, Served, Site};
use serde_json::{Value, json};

fn run_task(node: &Node, path: &str, body: Value) {
    let ended = node.until_task_ends(&node.start_task(path, body));
    assert!(ended["response"].is_object(), "{ended}");
}

pub fn write(node: &Node) {
    let made = json!({"settings": {"number_of_replicas": 0}, "aliases": {"{index}-all": {}}});
    let template = json!({"index_patterns": ["ideas*"], "template": made});
    node.put("/_index_template/ideas", template).ok();
    let settings = json!({"persistent": {"search.max_buckets": 500}});
    node.put("/_cluster/settings", settings).ok();
    for (id, crop) in ["barley", "lentils", "maize", "millet", "oats", "rye"]
        .iter()
        .enumerate()
    {
        let text = format!("Our village could grow {crop} on the old airfield, with little water.");
        let idea = json!({"text": text, "tags": [crop], "authors": ["u1"]});
        node.put(&format!("/ideas/_doc/{id}"), idea).ok();
    }
    run_task(node, "/ideas/_reshard", json!({"shards": 2}));
    run_task(
        node,
        "/api/keyphrases/_annotate",
        json!({"index": "ideas", "fields": ["text"]}),
    );
    let lesson =
        json!({"index": "ideas", "fields": ["text"], "labels": "tags", "from_scratch": true});
    run_task(node, "/api/keyphrases/models/crops/_train", lesson);

    let profile = json!({"categories": {"plans": {"index": "ideas", "filter": "tags:rye"}}});
    node.put("/api/profiles/farm", profile).ok();
    let criteria = json!({"criteria": {"novelty": 3, "cost": 1}});
    node.put("/api/quality/idea/criteria", criteria).ok();
    let evaluation = json!({"evaluator": "u2", "scores": {"novelty": 5, "cost": 1}});
    node.post("/api/quality/idea/0/evaluation", evaluation).ok();

    let site = Site::empty();
    site.set("/", Served::page("Harvest", &["/gone"]));
    let source = json!({"seeds": [site.url("/")], "delay": "0s", "labels": ["Farming"]});
    node.put("/api/sources/farm", source).ok();
    run_task(node, "/api/sources/farm/_crawl", Value::Null);

    let repository = json!({"type": "fs", "settings": {"location": "vault"}});
    node.put("/_snapshot/vault", repository).ok();
    let policy = json!({"repository": "vault", "retention": {"max_count": 3}});
    node.put("/_slm/policy/on-request", policy).ok();
    let options = json!({"indices": "ideas", "include_global_state": false});
    run_task(node, "/_snapshot/vault/first", options);
    node.put("/attic", Value::Null).ok();
    node.post("/attic/_close", Value::Null).ok();
}

pub fn check(node: &Node) {
    let get = |path: &str| node.get(path).ok();
    let counted = get("/ideas-all/_count?q=keyphrases:*");
    assert_eq!(
        (&counted["count"], &counted["_shards"]["total"]),
        (&json!(6), &json!(2))
    );
    assert_eq!(
        get("/_index_template/ideas")["index_templates"][0]["name"],
        "ideas"
    );
    assert_eq!(
        get("/_cluster/settings")["persistent"]["search"]["max_buckets"],
        "500"
    );
    assert_eq!(get("/_cat/indices/attic?format=json")[0]["status"], "close");

    let matches = get("/api/match/realtime?profile=farm&text=village+airfield");
    assert_eq!(matches["results"]["plans"][0]["id"], "5", "{matches}");
    assert_eq!(get("/api/quality/idea/0/score")["mean"].as_f64(), Some(4.0));
    let text = json!({"text": "Our village could grow rye.", "model": "crops"});
    let found = node.post("/api/keyphrases", text).ok();
    assert!(found["keyphrases"][0]["phrase"].is_string(), "{found}");

    let source = get("/api/vcon/sources/farm");
    assert_eq!(
        (&source["pages"], &source["failed"][0]["http_status"]),
        (&json!(1), &json!(404))
    );
    assert_eq!(get("/api/vcon/content?label=Farming")["total"], 1);

    assert_eq!(
        get("/_slm/policy")["on-request"]["policy"]["retention"]["max_count"],
        3
    );
    let restore = "/_snapshot/vault/first/_restore?wait_for_completion=true";
    let options =
        json!({"rename_pattern": "ideas", "rename_replacement": "old", "include_aliases": false});
    node.post(restore, options).ok();
    assert_eq!(get("/old/_count")["count"], 6);
    node.delete("/old").ok();
}
