//! Copying from another server: a second cluster, or a mock that misbehaves.

use std::sync::atomic::{AtomicUsize, Ordering};

use cluster_tests::harness::{Cluster, Served, Site};
use serde_json::{Value, json};

use super::{count, fill, harass, outcome};

fn reader_of(address: impl ToString) -> Cluster {
    let flag = ["--reindex-allow", &address.to_string()];
    Cluster::builder(1).args(&flag).start()
}

fn copy_from(remote: Value) -> Value {
    json!({"source": {"remote": remote, "index": "old", "size": 2}, "dest": {"index": "new"}})
}

/// A page of a scroll over four documents, as Elasticsearch 6 gives it.
fn page(ids: &[&str], failed_shards: u32) -> Served {
    let hit =
        |id: &&str| json!({"_index": "old", "_type": "doc", "_id": id, "_source": {"id": id}});
    let answer = json!({
        "_scroll_id": "s",
        "timed_out": false,
        "_shards": {"total": 2, "successful": 2 - failed_shards},
        "hits": {"total": 4, "hits": Vec::from_iter(ids.iter().map(hit))},
    });
    Served::ok("application/json", answer.to_string())
}

/// Answers the trial search, and then gives these pages in turn.
fn mock(pages: &'static [(&[&str], u32)]) -> Site {
    let turn = AtomicUsize::new(0);
    Site::start(move |asked| {
        let text = String::from_utf8_lossy(&asked.body);
        if !asked.path.contains("scroll=") && !text.contains("\"scroll\"") {
            return page(&[], 0);
        }
        let (ids, failed_shards) = pages[turn.fetch_add(1, Ordering::Relaxed)];
        page(ids, failed_shards)
    })
}

#[test]
fn sources_routing_and_versions_arrive_as_they_were_through_pauses() {
    let old = Cluster::start(1);
    fill(&old[0], "old", 150);
    let odd = r#"{"n": 1e2,  "big":12345678901234567890.10, "text":"\u00e9"}"#;
    let path = "/old/_doc/a%2Fb?routing=north&version=7&version_type=external&refresh";
    let put = old[0].request("PUT", path);
    put.body("application/json", odd).send().ok();

    let cluster = reader_of(old[0].http_address());
    let node = &cluster[0];
    let mut body = copy_from(json!({"host": old[0].url()}));
    body["dest"]["version_type"] = "external".into();
    let response = harass(node, "/_reindex?slices=auto", body);
    assert_eq!(outcome(&response), json!({"total": 151, "created": 151}));
    assert_eq!(node.get("/new/_source/a%2Fb?routing=north").text(), odd);
    let moved = node.get("/new/_doc/a%2Fb?routing=north").ok();
    assert_eq!(
        (&moved["_version"], &moved["_routing"]),
        (&json!(7), &json!("north"))
    );
}

#[test]
fn a_server_with_tls_is_read_only_by_a_node_that_trusts_its_authority() {
    let old = Cluster::builder(1).secured().start();
    fill(&old[0], "old", 3);
    let user = json!({"password": "correct horse", "roles": ["viewer"]});
    old[0].put("/_security/user/ada", user).ok();
    let login = json!({"host": old[0].url(), "username": "ada", "password": "correct horse"});

    let mut cluster = reader_of(old[0].http_address());
    let refusal = cluster[0].post("/_reindex", copy_from(login.clone()));
    let reason = refusal.expect(502)["error"]["reason"].to_string();
    assert!(reason.contains("certificate"), "{reason}");

    let authority = old.folder().join("security/ca.pem").display().to_string();
    cluster[0].env.push(("SSL_CERT_FILE".to_owned(), authority));
    cluster[0].restart();
    cluster.wait_for_green();
    let response = cluster[0].post("/_reindex", copy_from(login)).ok();
    assert_eq!(outcome(&response), json!({"total": 3, "created": 3}));
}

#[test]
fn a_page_without_a_shard_is_read_again() {
    #[rustfmt::skip]
    let site = mock(&[
        (&["a", "b"], 0), (&["c"], 1),
        (&["a", "b"], 0), (&["c", "d"], 0), (&[], 0),
    ]);
    let cluster = reader_of(site.address());
    let login = json!({"host": site.url("/es"), "username": "me", "password": "secret"});
    let response = cluster[0].post("/_reindex", copy_from(login)).ok();
    assert_eq!(outcome(&response), json!({"total": 4, "created": 4}));
    assert_eq!(response["retries"]["search"], 1);
    for asked in site.log() {
        assert!(asked.path.starts_with("/es/"), "{}", asked.path);
        assert_eq!(asked.headers["authorization"], "Basic bWU6c2VjcmV0");
    }
    assert!(!cluster[0].log().contains("secret"));
}

#[test]
fn a_scroll_that_comes_back_in_another_order_is_copied_from_its_start() {
    #[rustfmt::skip]
    let site = mock(&[
        (&["a", "b"], 0), (&[], 1),
        (&["c", "d"], 0), (&["a", "b"], 0),
        (&["c", "d"], 0), (&["a", "b"], 0), (&[], 0),
    ]);
    let cluster = reader_of(site.address());
    let body = copy_from(json!({"host": site.url("")}));
    let response = cluster[0].post("/_reindex?refresh", body).ok();
    let expected = json!({"total": 4, "created": 2, "updated": 2});
    assert_eq!(outcome(&response), expected);
    assert_eq!(count(&cluster[0], "new", json!({"match_all": {}})), 4);
}

#[test]
fn only_the_allowed_server_is_asked_and_its_refusal_is_passed_on() {
    let (allowed, other) = (Site::empty(), Site::empty());
    let cluster = reader_of(allowed.address());
    let refusal = |site: &Site, status| {
        let body = copy_from(json!({"host": site.url("")}));
        cluster[0].post("/_reindex", body).expect(status)["error"]["reason"].to_string()
    };
    assert!(refusal(&other, 400).contains("--reindex-allow"));

    allowed.set("/old/_search", Served::redirect(&other.url("/old/_search")));
    assert!(refusal(&allowed, 400).contains("answered 30"));
    assert_eq!(other.requests(), 0);

    let mut locked = Served::ok(
        "application/json",
        r#"{"error": {"reason": "who are you?"}}"#,
    );
    locked.status = 401;
    allowed.set("/old/_search", locked);
    assert!(refusal(&allowed, 400).contains("401 Unauthorized. who are you?"));

    allowed.set("/old/_search", Served::html("<h1>Welcome</h1>"));
    assert!(refusal(&allowed, 502).contains("did not answer with search results"));
    cluster[0].get("/new").expect(404);
}
