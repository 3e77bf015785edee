//! Users and keys: how they begin, what bounds them, and how they end.

use std::fs;

use cluster_tests::harness::{Cluster, Http, wait_for, wait_until};
use serde_json::json;
use walkdir::WalkDir;

use super::{assert_forbidden, holder, make_key, role, shared_cluster};

const PASSWORD: &str = "correct horse";
const BOOK: &str = "/a-books/_doc/1";

fn put_role(admin: &Http, privileges: &[&str]) {
    let mut role = role("a-*", privileges);
    role["cluster"] = json!(["manage_own_api_key"]);
    admin.put("/_security/role/a", role).ok();
}

#[test]
fn a_revoked_key_ends_on_every_node_and_no_restore_revives_it() {
    let cluster = shared_cluster(3);
    let key = make_key(&cluster[0], json!({}));
    let child = make_key(&holder(&cluster[1], &key), json!({}));
    let statuses = || {
        let status = |node: &Http| [&key, &child].map(|key| holder(node, key).get(BOOK).status);
        Vec::from_iter(cluster.iter().flat_map(|node| status(node)))
    };
    assert_eq!(statuses(), [200; 6]);
    let repository = json!({"type": "fs", "settings": {"location": "all"}});
    cluster[0].put("/_snapshot/all", repository).ok();
    (cluster[0].put("/_snapshot/all/1?wait_for_completion", json!({}))).ok();

    let revocation = cluster[2].request("DELETE", "/_security/api_key");
    let revoked = revocation.json(&json!({"ids": [key["id"]]})).send().ok();
    assert_eq!(revoked["invalidated_api_keys"], json!([key["id"]]));
    assert_eq!(statuses(), [401; 6]);

    let everything = json!({"indices": "-*", "include_global_state": true});
    (cluster[0].post("/_snapshot/all/1/_restore?wait_for_completion", everything)).ok();
    assert_eq!(statuses(), [401; 6]);
}

#[test]
fn a_key_never_has_more_than_its_user_has_now() {
    let mut cluster = shared_cluster(1);
    let admin = cluster[0].http();
    put_role(&admin, &["read", "write"]);
    let user = json!({"password": PASSWORD, "roles": ["a"]});
    admin.put("/_security/user/ada", user).ok();
    let ada = admin.as_user("ada", PASSWORD);
    let everything = json!({"cluster": ["all"], "indices": role("*", &["all"])["indices"]});
    let key = make_key(&ada, json!({"role_descriptors": {"all": everything}}));
    let (greedy, others) = (holder(&admin, &key), make_key(&admin, json!({})));

    greedy.put(BOOK, json!({})).ok();
    assert_forbidden(greedy.get("/b-books/_doc/1"));
    assert_forbidden(greedy.put("/_security/role/a", role("*", &["all"])));
    assert_forbidden(greedy.put("/_security/user/_password", json!({"password": "another"})));
    let listed = ada.get("/_security/api_key").ok();
    assert_eq!(listed["api_keys"].as_array().unwrap().len(), 1);
    let revocation = greedy.request("DELETE", "/_security/api_key");
    revocation.json(&json!({"ids": [others["id"]]})).send().ok();
    holder(&admin, &others).get("/").ok();

    put_role(&admin, &["read"]);
    assert_forbidden(greedy.put(BOOK, json!({})));
    cluster[0].restart();
    greedy.get(BOOK).ok();
    admin.put("/_security/user/ada/_disable", json!({})).ok();
    assert_eq!([&ada, &greedy].map(|it| it.get(BOOK).status), [401; 2]);
    admin.put("/_security/user/ada/_enable", json!({})).ok();
    assert_eq!([&ada, &greedy].map(|it| it.get(BOOK).status), [200; 2]);
    admin.delete("/_security/user/ada").ok();
    assert_eq!([&ada, &greedy].map(|it| it.get(BOOK).status), [401; 2]);

    cluster[0].terminate();
    let files = WalkDir::new(cluster.folder()).into_iter().flatten();
    for bytes in files.filter_map(|file| fs::read(file.path()).ok()) {
        let text = String::from_utf8_lossy(&bytes);
        assert!(!text.contains(PASSWORD) && !text.contains(key["api_key"].as_str().unwrap()));
    }
}

#[test]
fn a_key_keeps_to_its_expiry_and_its_rate() {
    let cluster = Cluster::builder(1).secured().start();
    let brief = make_key(&cluster[0], json!({"expiration": "1s"}));
    let brief = holder(&cluster[0], &brief);
    wait_until("the key expires", || brief.get("/").status == 401);

    let slow = make_key(&cluster[0], json!({"rate_limit": 1, "expiration": "1d"}));
    let slow = holder(&cluster[0], &slow);
    slow.get("/").ok();
    let refusal = wait_for("a refusal", || {
        Some(slow.get("/")).filter(|it| it.status == 429)
    });
    assert_eq!(refusal.header("retry-after"), Some("1"));
    cluster[0].get("/").ok();
    wait_until("the key has a turn again", || slow.get("/").status == 200);
}

#[test]
fn wrong_credentials_get_a_challenge_that_raises_no_box_over_a_page() {
    let cluster = Cluster::builder(1).secured().start();
    let (admin, nobody) = (&cluster[0], cluster[0].anonymous());
    for stranger in [
        nobody.clone(),
        admin.as_user("admin", "wrong"),
        admin.as_user("admin", ""),
        admin.with_key("YTpi"),
        admin.with_key("*"),
    ] {
        let refusal = stranger.get("/no/such/route/here");
        assert!(
            refusal
                .header("www-authenticate")
                .unwrap()
                .starts_with("Basic")
        );
        assert_eq!(refusal.expect(401)["error"]["type"], "security_exception");
    }
    let by_script = nobody
        .request("GET", "/")
        .header("X-Requested-With", "fetch");
    assert_eq!(by_script.send().header("www-authenticate"), Some("ApiKey"));

    let plain = Http::new(&admin.url().replace("https", "http")).get("/");
    assert!(plain.expect(400).to_string().contains("https://"));
}

#[test]
fn a_node_without_authentication_makes_no_keys() {
    let cluster = Cluster::start(1);
    let refusal = cluster[0].post("/_security/api_key", json!({"name": "a"}));
    assert!(refusal.expect(400).to_string().contains("flotilla secure"));
    cluster[0].as_user("anybody", "anything").get("/").ok();
}
