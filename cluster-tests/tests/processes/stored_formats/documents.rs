//! What every fixture holds: an index with fields of many types, and writes of every kind.

use cluster_tests::harness::Node;
use serde_json::{Value, json};

pub fn book(title: &str, pages: u32) -> Value {
    json!({
        "title": title,
        "pages": pages,
        "price": 9.5,
        "in_print": true,
        "published": "1901-10-01",
        "shop": {"lat": 51.5, "lon": -0.1},
        "address": "10.0.0.1",
        "hint": title,
        "reviews": [{"stars": 5}, {"stars": pages % 5}]
    })
}

pub fn write(node: &Node) {
    let analyzer = json!({"tokenizer": "standard", "filter": ["lowercase", "porter_stem"]});
    let settings = json!({"number_of_shards": 2, "analysis": {"analyzer": {"stems": analyzer}}});
    let fields = json!({
        "title": {"type": "text", "analyzer": "stems", "fields": {"raw": {"type": "keyword"}}},
        "shop": {"type": "geo_point"},
        "address": {"type": "ip"},
        "hint": {"type": "completion"},
        "reviews": {"type": "nested"}
    });
    let definition = json!({"settings": settings, "mappings": {"properties": fields}});
    node.put("/books", definition).ok();

    node.put("/books/_doc/1", book("Kim", 300)).ok();
    node.put("/books/_doc/2", book("The Jungle Books", 200))
        .ok();
    node.put("/books/_doc/3?refresh", book("Lost", 1)).ok();
    node.delete("/books/_doc/3").ok();
    node.post("/books/_flush", json!({})).ok();

    let change = json!({"doc": {"pages": 384, "added_later": "yes"}});
    node.post("/books/_update/1", change).ok();
    node.put("/books/_doc/4?routing=a", book("Rewards", 340))
        .ok();
    node.put("/books/_doc/5", book("Gone", 1)).ok();
    node.delete("/books/_doc/5").ok();
}

pub fn check(node: &Node) {
    node.post("/books/_refresh", json!({})).ok();
    let found = |query: Value| {
        let body = json!({"query": query, "sort": "title.raw"});
        let mut reply = node.post("/books/_search", body).ok();
        let hits = reply["hits"]["hits"].as_array_mut().unwrap();
        Value::from_iter(hits.iter_mut().map(|hit| hit["_id"].take()))
    };
    let all = json!(["1", "4", "2"]);
    for query in [
        json!({"match_all": {}}),
        json!({"term": {"address": "10.0.0.0/8"}}),
        json!({"term": {"in_print": true}}),
        json!({"range": {"price": {"gt": 9.4, "lt": 9.6}}}),
        json!({"range": {"published": {"gte": "1901-10-01", "lte": "1901-10-01"}}}),
        json!({"geo_distance": {"distance": "1m", "shop": [-0.1, 51.5]}}),
    ] {
        assert_eq!(found(query.clone()), all, "{query}");
    }
    let phrase = json!({"match_phrase": {"title": "jungle book"}});
    assert_eq!(found(phrase), json!(["2"]));
    assert_eq!(
        found(json!({"match": {"added_later": "yes"}})),
        json!(["1"])
    );
    let reviewed = |stars: u32| {
        let query = json!({"term": {"reviews.stars": stars}});
        found(json!({"nested": {"path": "reviews", "query": query}}))
    };
    assert_eq!(reviewed(0), all);
    assert_eq!(reviewed(1), json!([]), "only deleted books have one star");

    let suggest = json!({"suggest": {"it": {"prefix": "the j", "completion": {"field": "hint"}}}});
    let suggested = node.post("/books/_search", suggest).ok();
    assert_eq!(suggested["suggest"]["it"][0]["options"][0]["_id"], "2");

    let updated = node.get("/books/_doc/1").ok();
    assert_eq!(updated["_version"], 2);
    assert_eq!(updated["_source"]["pages"], 384);
    let routed = node.get("/books/_doc/4?routing=a").ok();
    assert_eq!(routed["_source"], book("Rewards", 340));
}
