//! Two tenants share a cluster, and no way to documents leads from one to the other's.

use serde_json::{Value, json};

use super::{SECRET, assert_forbidden, holder, make_key, shared_cluster, tenant};

fn indices_of(found: &Value) -> Vec<&str> {
    let hits = found["hits"]["hits"].as_array().unwrap().iter();
    hits.map(|hit| hit["_index"].as_str().unwrap()).collect()
}

#[test]
fn read_write_and_manage_each_allow_their_own_and_no_more() {
    let cluster = shared_cluster(1);
    let calls = [
        ("read", "GET", "/a-books/_doc/1", Value::Null),
        ("write", "PUT", "/a-new/_doc/1", json!({})),
        ("manage", "PUT", "/a-made", Value::Null),
        ("manage", "DELETE", "/a-made", Value::Null),
        (
            "both",
            "POST",
            "/a-books/_update/1?_source=true",
            json!({"doc": {}}),
        ),
        (
            "both",
            "POST",
            "/a-books/_update/1",
            json!({"script": "ctx._source.a = 1"}),
        ),
    ];
    for held in ["read", "write", "manage"] {
        let a = tenant(&cluster[0], "a-*", &[held]);
        for (needed, method, path, body) in &calls {
            let reply = a.request(method, path).json(body).send();
            assert_eq!(reply.is_success(), *needed == held, "{held}: {reply}");
            assert!(reply.is_success() || reply.status == 403, "{held}: {reply}");
        }
        a.get("/a-books/_mapping").ok();
    }
}

#[test]
fn an_index_that_a_body_names_is_checked_as_one_in_the_path() {
    let cluster = shared_cluster(1);
    let a = tenant(&cluster[0], "a-*", &["all"]);
    let both = ["a-books", "b-books", "b-none"];
    let errors = |items: &Value, at: &str| {
        let items = items.as_array().unwrap().iter();
        Vec::from_iter(items.map(|it| it.pointer(at).cloned().unwrap_or_default()))
    };
    let expected = [
        Value::Null,
        json!("security_exception"),
        json!("security_exception"),
    ];

    let docs = json!({"docs": both.map(|index| json!({"_index": index, "_id": "1"}))});
    for path in ["/_mget", "/_mtermvectors"] {
        assert_eq!(
            errors(&a.post(path, docs.clone()).ok()["docs"], "/error/type"),
            expected
        );
    }
    let searches = both.map(|index| [json!({"index": index}), json!({})]);
    let answer = a.bulk("/_msearch", searches.concat()).ok();
    assert_eq!(errors(&answer["responses"], "/error/type"), expected);
    let writes = both.map(|index| [json!({"index": {"_index": index}}), json!({})]);
    let answer = a.bulk("/_bulk", writes.concat()).ok();
    assert_eq!(errors(&answer["items"], "/index/error/type"), expected);

    for query in [
        json!({"terms": {"tags": {"index": "b-books", "id": "1", "path": "tags"}}}),
        json!({"more_like_this": {"like": [{"_index": "b-books", "_id": "1"}]}}),
    ] {
        for path in ["_search", "_search?scroll=1m", "_count", "_explain/1"] {
            assert_forbidden(a.post(&format!("/a-books/{path}"), json!({"query": query})));
        }
        let validated = a.post("/a-books/_validate/query?rewrite", json!({"query": query}));
        assert!(!validated.text().contains(SECRET));
    }
}

#[test]
fn patterns_and_aliases_lead_only_to_ones_own_indices() {
    let cluster = shared_cluster(1);
    let (admin, a) = (&cluster[0], tenant(&cluster[0], "a-*", &["all"]));
    admin.put("/*/_alias/a-shared", json!({})).ok();
    for pattern in ["", "/_all", "/*", "/*books", "/a-sh*", "/b*,a-books"] {
        let found = a
            .get(&format!("{pattern}/_search?expand_wildcards=all"))
            .ok();
        assert_eq!(indices_of(&found), ["a-books"], "{pattern}");
    }
    for path in ["/a-shared/_search", "/a-shared/_doc/1"] {
        let refusal = a.get(path);
        assert!(!refusal.text().contains("b-books"));
        assert_forbidden(refusal);
    }
    let resolved = a.get("/_resolve/index/*").ok().to_string();
    assert!(!resolved.contains("b-books"), "{resolved}");

    let add = |index, alias| json!({"actions": [{"add": {"index": index, "alias": alias}}]});
    a.post("/_aliases", add("a-books", "a-now")).ok();
    assert_forbidden(a.post("/_aliases", add("b-books", "a-peek")));
    assert_forbidden(a.post("/_aliases", add("a-books", "b-bait")));
    assert_forbidden(a.put("/a-more", json!({"aliases": {"b-bait": {}}})));
    assert_forbidden(a.post("/a-now/_rollover/b-bait", json!({})));
    assert_forbidden(a.post("/a-books/_clone/b-bait", json!({})));

    // Managing one index and reading another does not add up to reading the first.
    let grants = json!({"indices": [
        {"names": "b-*", "privileges": "manage"},
        {"names": "peek", "privileges": "all"},
    ]});
    let keeper = holder(
        admin,
        &make_key(admin, json!({"role_descriptors": {"r": grants}})),
    );
    assert_forbidden(keeper.post("/_aliases", add("b-books", "peek")));
    assert_forbidden(keeper.post("/b-books/_clone/peek", json!({})));

    let none = json!({"filter": {"term": {"tags": "none"}}});
    admin.put("/b-books/_alias/view", none).ok();
    let viewer = tenant(admin, "view", &["read"]);
    assert!(indices_of(&viewer.get("/view/_search").ok()).is_empty());
    assert_forbidden(viewer.get("/view/_doc/1"));
    assert_forbidden(viewer.get("/b-books/_search"));
}

#[test]
fn scrolls_points_in_time_and_tasks_belong_to_whoever_began_them() {
    let cluster = shared_cluster(2);
    let a = tenant(&cluster[0], "a-*", &["all"]);
    let b = tenant(&cluster[1], "b-*", &["all"]);

    let scroll = b.get("/b-books/_search?scroll=1m").ok()["_scroll_id"].clone();
    let pit = b.post("/b-books/_pit?keep_alive=1m", Value::Null).ok()["id"].clone();
    let reads = [
        ("/_search/scroll", json!({"scroll_id": scroll})),
        ("/_search", json!({"pit": {"id": pit}})),
    ];
    assert_eq!(a.get("/_search/point_in_time/_all").ok()["pits"], json!([]));
    let _ = a.delete("/_search/scroll/_all");
    let _ = a.delete("/_search/point_in_time/_all");
    for (path, body) in reads {
        a.post(path, body.clone()).expect(404);
        b.post(path, body).ok();
    }

    let task = b.post("/b-books/_reshard", json!({"shards": 2})).ok();
    let task = format!("/_tasks/{}", task["task"].as_str().unwrap());
    a.get(&task).expect(404);
    a.post(&format!("{task}/_cancel"), Value::Null).expect(404);
    b.get(&format!("{task}?wait_for_completion")).ok();
    cluster[0].get(&task).ok();
}

#[test]
fn a_reindex_runs_with_the_rights_of_whoever_started_it() {
    let cluster = shared_cluster(1);
    let a = tenant(&cluster[0], "a-*", &["all"]);
    let copy = |from: &str, to: &str| json!({"source": {"index": from}, "dest": {"index": to}});
    assert_forbidden(a.post("/_reindex", copy("b-books", "a-copy")));
    assert_forbidden(a.post("/_reindex", copy("a-books", "b-books")));
    assert_eq!(a.post("/_reindex", copy("*", "a-copy")).ok()["created"], 1);

    let mut diverted = copy("a-books", "a-copy");
    diverted["script"] = json!({"source": "ctx._index = 'b-books'"});
    let answer = a.post("/_reindex", diverted);
    assert!(answer.text().contains("security_exception"), "{answer}");
    assert!(cluster[0].get("/b-books/_doc/1").text().contains(SECRET));
}
