//! Rights on matching, quality, keyphrases and crawls, which keep data of their own.

use cluster_tests::harness::{Cluster, Http, Served, Site};
use serde_json::{Value, json};

use super::{SECRET, assert_forbidden, holder, make_key, role, shared_cluster, tenant};

fn finish(http: &Http, started: Value) {
    let task = started["task"].as_str().unwrap();
    let ended = http.get(&format!("/_tasks/{task}?wait_for_completion&timeout=60s"));
    assert_eq!(ended.ok()["error"], Value::Null);
}

#[test]
fn matching_and_annotating_keep_to_what_the_caller_may_read() {
    let cluster = shared_cluster(1);
    let (admin, a) = (&cluster[0], tenant(&cluster[0], "a-*", &["all"]));
    let categories = json!({"ours": {"index": "a-books"}, "theirs": {"index": "b-books"}});
    let both = json!({"categories": categories});
    admin.put("/api/profiles/both", both.clone()).ok();

    let found = a.get("/api/match/realtime?text=solar&profile=both").ok();
    assert_eq!(found["results"]["ours"][0]["id"], "1");
    assert_eq!(found["results"]["theirs"], json!([]));
    assert_forbidden(a.get("/api/match/theirs/1?profile=both"));
    assert_forbidden(a.get("/api/quality/theirs/1/evaluation?profile=both"));

    let own = json!({"categories": {"books": {"index": "a-books"}}});
    a.put("/api/profiles/own", own.clone()).ok();
    assert_forbidden(a.put("/api/profiles/peek", both));
    assert_forbidden(a.put("/api/profiles/default", own));
    let listed = a.get("/api/profiles").ok().to_string();
    assert!(!listed.contains("b-books"), "{listed}");

    let annotate = |index| {
        a.post(
            "/api/keyphrases/_annotate",
            json!({"index": index, "method": "rake"}),
        )
    };
    assert_forbidden(annotate("b-books"));
    finish(&a, annotate("a-books").ok());
    let training = json!({"index": "b-books", "labels": "tags"});
    assert_forbidden(a.post("/api/keyphrases/models/m/_train", training));
}

#[test]
fn a_key_tied_to_a_user_evaluates_only_as_that_user() {
    let cluster = Cluster::builder(1).secured().start();
    let (admin, path) = (&cluster[0], "/api/quality/idea/1/evaluation");
    admin.put("/ideas/_doc/1", json!({"title": "Solar"})).ok();
    let by = |evaluator| json!({"evaluator": evaluator, "scores": {"worth": 4}});
    let terms = json!({"user": "ada", "role_descriptors": {"own": role("ideas", &["read"])}});
    let ada = holder(admin, &make_key(admin, terms));

    tenant(admin, "ideas", &["read", "write"])
        .post(path, by("bob"))
        .expect(201);
    assert_forbidden(tenant(admin, "ideas", &["read"]).post(path, by("bob")));
    ada.post(path, by("ada")).expect(201);
    assert_forbidden(ada.post(path, by("bob")));
    assert_forbidden(ada.delete(&format!("{path}?evaluator=bob")));
    assert_eq!(ada.get("/api/quality/idea/1/score").ok()["evaluations"], 2);

    let unlimited = holder(admin, &make_key(admin, json!({"user": "ada"})));
    assert_forbidden(unlimited.post("/_security/api_key", json!({"name": "k", "user": "bob"})));
    assert_forbidden(holder(admin, &make_key(&unlimited, json!({}))).post(path, by("bob")));
    assert_forbidden(unlimited.put("/.flotilla-evaluations/_doc/1", json!({})));

    // People are the same in every profile, so a profile of one's own does not open them.
    let a = tenant(admin, "a-*", &["all"]);
    a.put("/a-staff/_doc/ada", json!({})).ok();
    let staff = json!({"categories": {"staff": {"index": "a-staff", "type": "user"}}});
    a.put("/api/profiles/a", staff).ok();
    assert_forbidden(a.get("/api/quality/user/ada/evaluation?profile=a"));
}

#[test]
fn a_source_goes_with_its_index() {
    let site = Site::empty();
    site.set("/", Served::page(SECRET, &[]));
    let builder = Cluster::builder(1).args(&["--crawl-allow", "127.0.0.1"]);
    let cluster = builder.secured().start();
    let [a, b] = ["a-*", "b-*"].map(|pattern| tenant(&cluster[0], pattern, &["all"]));
    let into = |index| json!({"seeds": [site.url("/")], "index": index, "delay": "0s"});

    b.put("/api/sources/news", into("b-pages")).ok();
    finish(&b, b.post("/api/sources/news/_crawl", Value::Null).ok());
    b.post("/b-pages/_refresh", Value::Null).ok();
    assert!(b.get("/api/vcon/content").text().contains(SECRET));
    b.get("/api/vcon/sources/news").ok();

    assert_eq!(a.get("/api/vcon/content").ok()["total"], 0);
    assert_eq!(a.get("/api/vcon/sources").ok()["sources"], json!([]));
    a.get("/api/vcon/sources/news/urls").expect(404);
    assert_forbidden(a.put("/api/sources/news", into("a-pages")));
    assert_forbidden(a.put("/api/sources/other", into("b-pages")));
    let mut keyed = into("a-pages");
    keyed["headers"] = json!({"Authorization": "Bearer ${FLOTILLA_KEY_WIKI}"});
    assert_forbidden(a.put("/api/sources/keyed", keyed));
    assert_eq!(
        b.delete("/api/sources/news?delete_pages").ok()["deleted_pages"],
        1
    );
}
