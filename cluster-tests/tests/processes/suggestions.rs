//! Suggestions across shards and nodes, and the record of popular queries.

use cluster_tests::harness::{Cluster, Node, wait_until};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

/// Few letters, so that every word has many neighbours.
fn word(random: &mut StdRng) -> String {
    let letters = 0..random.random_range(4..6);
    letters.map(|_| random.random_range('a'..='c')).collect()
}

fn words(random: &mut StdRng, count: usize) -> String {
    Vec::from_iter((0..count).map(|_| word(random))).join(" ")
}

#[test]
fn suggestions_do_not_depend_on_shards_or_on_deleted_documents() {
    let cluster = Cluster::start(3);
    let random = &mut StdRng::seed_from_u64(7);
    let mut document = |id: usize| {
        let name = json!({"input": [word(random), word(random)], "weight": id % 3});
        [
            json!({"index": {"_id": id}}),
            json!({"text": words(random, 6), "name": name}),
        ]
    };
    let replaced: Vec<_> = (0..60).flat_map(&mut document).collect();
    let documents: Vec<_> = (0..150).flat_map(&mut document).collect();
    for (index, shards, rounds) in [
        ("one", 1, vec![&documents]),
        ("five", 5, vec![&replaced, &documents]),
    ] {
        let analyzer = json!({"tokenizer": "standard", "filter": ["shingle"]});
        let settings = json!({
            "number_of_shards": shards,
            "number_of_replicas": 0,
            "analysis.analyzer.default": analyzer,
        });
        let mappings = json!({"properties": {"name": {"type": "completion"}}});
        let definition = json!({"settings": settings, "mappings": mappings});
        cluster[0].put(&format!("/{index}"), definition).ok();
        for lines in rounds {
            let written = cluster[0].bulk(&format!("/{index}/_bulk?refresh"), lines.clone());
            assert_eq!(written.ok()["errors"], false);
        }
    }

    for round in 0..15 {
        let always = json!({"field": "text", "suggest_mode": "always", "max_term_freq": 100});
        let phrase = json!({"field": "text", "confidence": 0, "direct_generator": [always]});
        let completion = json!({"field": "name", "skip_duplicates": true, "fuzzy": round % 2 == 0});
        let body = json!({"suggest": {
            "term": {"text": word(random), "term": always},
            "phrase": {"text": words(random, 3), "phrase": phrase},
            "completion": {"prefix": word(random)[..3], "completion": completion},
        }});
        let [one, five] = ["one", "five"].map(|index| {
            let path = format!("/{index}/_search?filter_path=suggest,-**._index");
            cluster[round % 3].post(&path, body.clone()).ok()
        });
        assert_eq!(one, five, "{body}");
        for kind in ["term", "phrase", "completion"] {
            assert!(
                one["suggest"][kind][0]["options"][0].is_object(),
                "{kind}: {one}"
            );
        }
    }
}

fn record_queries(node: &Node, on: bool) {
    let settings = json!({"index.suggest.record_queries": on});
    node.put("/books/_settings", settings).ok();
}

fn search(node: &Node, text: &str) {
    let query = json!({"query": {"match": {"title": text}}});
    node.post("/books/_search", query).ok();
}

fn popular(node: &Node, prefix: &str) -> Value {
    node.get(&format!("/api/suggest/books?q={prefix}")).ok()["suggestions"].take()
}

fn start_with_a_book(nodes: usize) -> Cluster {
    let cluster = Cluster::start(nodes);
    let book = json!({"title": "Solar panels and solar power"});
    cluster[0].put("/books/_doc/1?refresh", book).ok();
    cluster
}

#[test]
fn popular_queries_are_the_same_on_every_node_and_after_a_restart() {
    let mut cluster = start_with_a_book(3);
    search(&cluster[0], "solar secrets");
    cluster[0].get("/api/suggest/books?q=so").expect(400);
    record_queries(&cluster[0], true);
    for node in cluster.iter() {
        search(node, "Solar  Power");
        search(node, "solitude");
    }
    search(&cluster[1], "solar panels");

    let expected = json!([
        {"text": "solar power", "count": 3, "corrected": false},
        {"text": "solar panels", "count": 1, "corrected": false},
    ]);
    wait_until("every node has the counts", || {
        cluster.iter().all(|node| popular(node, "SO") == expected)
    });
    assert_eq!(
        popular(&cluster[2], "solar+pan"),
        json!([{"text": "solar panels", "count": 1, "corrected": false}])
    );
    assert_eq!(
        popular(&cluster[2], "sloar+pow"),
        json!([{"text": "solar power", "count": 3, "corrected": true}])
    );

    cluster.kill_all();
    cluster.start_all();
    cluster.wait_for_green();
    assert_eq!(popular(&cluster[0], ""), expected);
}

#[test]
fn a_record_survives_a_shutdown_and_goes_when_its_index_opts_out() {
    let mut cluster = start_with_a_book(1);
    record_queries(&cluster[0], true);
    search(&cluster[0], "power");
    assert!(cluster[0].terminate().success());
    cluster[0].start();
    cluster.wait_for_health("wait_for_status=yellow");
    assert_eq!(popular(&cluster[0], "p")[0]["text"], "power");

    record_queries(&cluster[0], false);
    let indices = || cluster[0].get("/_cat/indices?format=json&h=index&expand_wildcards=all");
    wait_until("the record is deleted", || {
        indices().ok() == json!([{"index": "books"}])
    });
}

#[test]
fn a_full_record_drops_its_rarest_queries() {
    let cluster = start_with_a_book(1);
    let node = &cluster[0];
    record_queries(node, true);
    search(node, "power");
    search(node, "power");
    wait_until("the query is recorded", || {
        popular(node, "p")[0]["count"] == 2
    });
    let record = node.get("/_cat/indices/.flotilla-*?format=json").ok()[0]["index"].take();
    let record = record.as_str().unwrap();
    let rare =
        (0..9_999).flat_map(|n| [json!({"index": {"_id": n}}), json!({"count": 1, "last": n})]);
    node.bulk(&format!("/{record}/_bulk"), rare).ok();

    search(node, "panels");
    let size = || node.get(&format!("/{record}/_count")).ok()["count"].take();
    wait_until("the newcomer is in", || {
        popular(node, "pa")[0]["count"] == 1
    });
    wait_until("the record is cut down", || size() == 9_000);
    assert_eq!(popular(node, "p").as_array().unwrap().len(), 2);
}
