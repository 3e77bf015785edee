//! Scripts on several nodes: under concurrent writes, retries and restarts, and on any layout.

use cluster_tests::harness::Cluster;
use serde_json::{Value, json};

#[test]
fn concurrent_increments_lose_nothing_and_every_copy_agrees() {
    const ROUNDS: usize = 20;
    let mut cluster = Cluster::start(3);
    cluster[0].put("/counters", json!({})).ok();
    let increment = json!({
        "script": "ctx._source.n += 1; ctx._source.luck = Math.random()",
        "upsert": {"n": 1},
    });
    std::thread::scope(|scope| {
        for node in (0..3).map(|node| cluster[node].http()) {
            let (alone, merging, increment) = (node.clone(), node.clone(), &increment);
            scope.spawn(move || {
                (0..ROUNDS)
                    .for_each(|_| drop(alone.post("/counters/_update/1", increment.clone()).ok()));
            });
            scope.spawn(move || {
                for round in 0..ROUNDS {
                    let merge = json!({"doc": {"round": round}, "upsert": {"n": 0}});
                    merging.post("/counters/_update/1", merge).ok();
                }
            });
            scope.spawn(move || {
                for _ in 0..ROUNDS / 4 {
                    let lines =
                        (0..4).flat_map(|_| [json!({"update": {"_id": "1"}}), increment.clone()]);
                    assert_eq!(node.bulk("/counters/_bulk", lines).ok()["errors"], false);
                }
            });
        }
    });
    let source = cluster[0].get("/counters/_source/1").ok();
    assert_eq!(source["n"], 6 * ROUNDS);

    // Each copy replays its own log.
    cluster.kill_all();
    cluster.start_all();
    cluster.wait_for_green();
    cluster[0].post("/counters/_refresh", json!({})).ok();
    for node in 0..3 {
        let found = cluster[node]
            .get("/counters/_search?preference=_local")
            .ok();
        assert_eq!(found["hits"]["hits"][0]["_source"], source);
    }
}

#[test]
fn a_script_that_is_sent_again_with_its_key_runs_once() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    node.put("/counters/_doc/1", json!({"n": 0})).ok();
    for _ in 0..3 {
        let request = node
            .request("POST", "/counters/_update/1")
            .header("Idempotency-Key", "once");
        let answer = request
            .json(&json!({"script": "ctx._source.n++"}))
            .send()
            .ok();
        assert_eq!(answer["_version"], 2);
    }
    assert_eq!(node.get("/counters/_source/1").ok(), json!({"n": 1}));
}

#[test]
fn scripts_rank_alike_on_any_layout() {
    let cluster = Cluster::start(2);
    for (index, shards) in [("one", 1), ("five", 5)] {
        let settings = json!({"settings": {"number_of_shards": shards}});
        cluster[0].put(&format!("/{index}"), settings).ok();
        for part in 0..3 {
            let document = |id: u32| {
                let source = json!({"n": id % 7, "text": "word ".repeat(1 + id as usize % 5)});
                [json!({"index": {"_id": id.to_string()}}), source]
            };
            let lines = (part * 30..part * 30 + 40).flat_map(document);
            cluster[0]
                .bulk(&format!("/{index}/_bulk?refresh=true"), lines)
                .ok();
        }
    }
    let words = json!({"match": {"text": "word"}});
    let score = |script| json!({"query": {"script_score": {"query": words, "script": script}}});
    let sort = |kind, script| json!({"query": words, "sort": {"_script": {"type": kind, "script": script}}});
    for mut search in [
        score("_score * Math.log(2 + doc['n'].value)"),
        score("randomScore(7, '_seq_no')"),
        sort("number", "doc['n'].value - _score"),
        sort("string", "'n' + doc['n'].value * 5"),
    ] {
        search["size"] = 100.into();
        let hits = |index: &str| -> Value {
            let path = format!(
                "/{index}/_search?filter_path=hits.hits._id,hits.hits._score,hits.hits.sort"
            );
            cluster[1].post(&path, search.clone()).ok()["hits"]["hits"].take()
        };
        assert_eq!(hits("one").as_array().unwrap().len(), 100);
        assert_eq!(hits("one"), hits("five"), "{search}");
    }
}
