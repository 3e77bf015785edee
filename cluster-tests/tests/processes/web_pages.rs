//! The routes behind the web pages. `scripts/test-browser` drives the pages themselves.

use cluster_tests::harness::{Cluster, Http, Reply, wait_for, workspace};
use serde_json::{Value, json};

fn import(http: &Http, path: &str, file: &[u8]) -> Reply {
    let request = http.request("PUT", &format!("/api/import/{path}"));
    request.body("text/csv", file.to_vec()).send()
}

#[test]
fn the_pages_are_served_under_a_strict_policy_and_can_be_cached() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    for (path, media_type) in [
        ("/_ui/", "text/html; charset=utf-8"),
        ("/_ui/main.js", "text/javascript; charset=utf-8"),
        ("/_ui/styles/base.css", "text/css; charset=utf-8"),
        ("/_ui/icon.svg", "image/svg+xml"),
    ] {
        let reply = node.get(path);
        assert_eq!(reply.header("content-type"), Some(media_type), "{path}");
        let policy = reply.header("content-security-policy").unwrap();
        assert!(policy.starts_with("default-src 'none';") && !policy.contains("unsafe"));
        let again = node.request("GET", path);
        let again = again.header("if-none-match", reply.header("etag").unwrap());
        assert_eq!(again.send().status, 304, "{path}");
    }
    assert_eq!(node.get("/_ui").text(), node.get("/_ui/").text());
    for path in ["absent.js", "answers.d.ts", "..%2FCargo.toml", "styles"] {
        node.get(&format!("/_ui/{path}")).expect(404);
    }
}

#[test]
fn a_sent_file_is_read_as_the_command_reads_it() {
    let cluster = Cluster::start(1);
    let node = cluster[0].http();
    let table = b"id;name;kilos\r\n1;Th\xe9 vert;1.200,5\r\n2;Assam\r\n";
    let summary = import(&node, "teas/Teas.CSV?encoding=windows-1252", table).ok();
    assert_eq!(
        (&summary["created"], &summary["failed"]),
        (&json!(1), &json!(1))
    );
    assert_eq!(summary["failures"][0]["line"], 3);
    let stored = json!({"id": 1, "name": "Thé vert", "kilos": 1200.5});
    assert_eq!(node.get("/teas/_source/1").ok(), stored);

    for name in ["tea.pdf", "tea.docx", "libre.odt.gz"] {
        let file = std::fs::read(workspace().join("server/extract/tests/files").join(name));
        let summary = import(&node, &format!("files/{name}"), &file.unwrap()).ok();
        assert_eq!(summary["created"], 1, "{summary}");
    }
    assert_eq!(node.get("/files/_count?q=text:tea").ok()["count"], 3);

    let bulk = b"{\"update\":{\"_id\":1}}\n{\"doc\":{\"kilos\":2}}\n{\"create\":{\"_id\":1}}\n{}\n";
    let summary = import(&node, "teas/changes.bulk", bulk).ok();
    assert_eq!(
        (&summary["updated"], &summary["failed"]),
        (&json!(1), &json!(1))
    );

    let retry = || {
        let request = node.request("PUT", "/api/import/notes/notes.jsonl");
        let request = request.header("idempotency-key", "once");
        request.body("text/plain", "{\"a\": 1}").send().ok()
    };
    assert_eq!(retry(), retry());
    assert_eq!(node.get("/notes/_count").ok()["count"], 1);
}

#[test]
fn a_file_that_cannot_be_read_says_why_and_writes_nothing() {
    let cluster = Cluster::start(1);
    let node = cluster[0].http();
    let doubtful = b"picked\n01/02/2024\n";
    let summary = import(&node, "teas/teas.csv", doubtful).ok();
    let reason = summary["failures"][0]["reason"].as_str().unwrap();
    assert!(reason.contains("give [dates] day-first"), "{reason}");
    assert_eq!(
        import(&node, "teas/a.pdf", b"%PDF-1.4 cut").ok()["failed"],
        1
    );
    let empty = import(&node, "teas/a.txt", b"").ok();
    assert_eq!(empty["notes"][0]["reason"], "the file is empty");

    for (path, cause) in [
        ("teas/photo.png", "the kinds of file are"),
        ("teas/teas.csv?dates=soon", "[dates] is [soon]"),
        ("teas/teas.csv?header_line=0", "[header_line] is [0]"),
        ("Teas/teas.txt", "must be lowercase"),
    ] {
        let reason = import(&node, path, doubtful).expect(400)["error"]["reason"].to_string();
        assert!(reason.contains(cause), "{reason}");
    }
    node.get("/teas").expect(404);
}

#[test]
fn the_map_shows_leaders_lag_and_a_node_that_is_down() {
    let mut cluster = Cluster::start(3);
    cluster[0]
        .put("/books/_doc/1", json!({"title": "Kim"}))
        .expect(201);
    let node = cluster[0].http();
    let copies_once = |status: &str, lags: Value| {
        wait_for("the map to settle", || {
            let map = node.get("/_cluster/map").ok();
            let copies = map["indices"][0]["shards"][0]["copies"].as_array()?;
            let found = Value::from_iter(copies.iter().map(|copy| copy["lag"].clone()));
            let is_led = copies[0]["leader"] == true;
            (map["status"] == status && found == lags && is_led).then_some(map)
        })
    };
    copies_once("green", json!([0, 0, 0]));

    cluster[2].kill();
    let map = copies_once("yellow", json!([0, 0, null]));
    let nodes = map["nodes"].as_array().unwrap();
    let down = nodes.iter().find(|node| node["alive"] == false).unwrap();
    assert_eq!(down["name"], cluster[2].name());
    let lost = &map["indices"][0]["shards"][0]["copies"][2];
    assert_eq!(
        (&lost["node"], &lost["state"]),
        (&down["id"], &json!("UNASSIGNED"))
    );
}

#[test]
fn a_source_with_credentials_can_be_scheduled() {
    let cluster = Cluster::start(1);
    let node = cluster[0].http();
    let source = json!({"seeds": ["http://127.0.0.1:1/"], "headers": {"x-key": "secret"}});
    node.put("/api/sources/town", source).ok();
    let set = |body| node.put("/api/sources/town/_schedule", body);
    set(json!({"schedule": "0 3 1 1 *"})).ok();
    set(json!({"schedule": "soon"})).expect(400);
    set(json!({})).expect(400);
    let stored = node.get("/api/sources/town").ok();
    assert_eq!(stored["schedule"], "0 3 1 1 *");
    assert_eq!(stored["headers"]["x-key"], "********");
    assert_eq!(set(json!({"schedule": null})).ok()["schedule"], Value::Null);
}
