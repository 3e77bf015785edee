//! Walks the route table, and calls every route as a stranger and as another tenant.

use std::net::SocketAddr;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use flotilla_cluster::{Node, NodeConfig, Roles};
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::sync::CancellationToken;

use super::{Hashed, Rule};
use crate::edge::{Route, Settings};

/// The only paths that need no credentials, by how they begin.
const OPEN: [&str; 2] = ["/_health/", "/_ui"];
/// The name of all that belongs to the other tenant.
const THEIRS: &str = "theirs";
/// Stands in all that belongs to them, and in no request.
const SECRET: &str = "hushhush";
/// What shows whether anything of theirs has changed.
const VIEWS: [&str; 6] = [
    "/theirs",
    "/theirs/_mget?filter_path=docs._seq_no",
    "/_template",
    "/api/profiles",
    "/api/sources",
    "/_security/role",
];

#[derive(Clone)]
struct Client {
    address: SocketAddr,
    authorization: String,
}

impl Client {
    async fn call(&self, method: &str, target: &str, body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(self.address).await.unwrap();
        let request = format!(
            "{method} {target} HTTP/1.1\r\nConnection: close\r\n{}\
             Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
            self.authorization,
            body.len()
        );
        stream.write_all(request.as_bytes()).await.unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).await.unwrap();
        let (head, body) = reply.split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), body.to_owned())
    }

    async fn put(&self, target: &str, body: Value) -> Value {
        let (status, reply) = self.call("PUT", target, &body.to_string()).await;
        assert!(status < 300, "{target}: {reply}");
        serde_json::from_str(&reply).unwrap()
    }

    fn signed(&self, credentials: String) -> Self {
        Self {
            authorization: format!("Authorization: {credentials}\r\n"),
            ..*self
        }
    }

    async fn views(&self) -> Vec<(u16, String)> {
        let mut views = Vec::new();
        for view in VIEWS {
            let body = view.contains("_mget").then_some(r#"{"ids": ["theirs"]}"#);
            views.push(self.call("GET", view, body.unwrap_or_default()).await);
        }
        views
    }
}

/// A request that the route would carry out on what is theirs, for a caller who had the rights.
fn attempt(route: &Route, method: &str) -> (String, String) {
    let fill = |segment| match segment {
        "{block}" => "write",
        "{metric}" if route.path.starts_with("/_cluster") => "metadata",
        "{metric}" => "docs",
        "{target}" => "ours-copy",
        placeholder if placeholder.starts_with('{') => THEIRS,
        literal => literal,
    };
    let path = Vec::from_iter(route.path.split('/').map(fill)).join("/");
    let has = |word: &str| route.path.split('/').any(|it| it == word);
    let (query, body) = match method {
        _ if has("_bulk") => ("", "{\"delete\": {\"_id\": \"theirs\"}}\n"),
        _ if has("_msearch") => ("", "{}\n{}\n"),
        _ if has("_mget") || has("_mtermvectors") => ("", r#"{"ids": ["theirs"]}"#),
        _ if has("_termvectors") && has("{id}") => ("", ""),
        _ if has("state") => ("?ignore_unavailable=false", ""),
        _ if has("_update") || has("_termvectors") => ("", r#"{"doc": {"a": 1}}"#),
        _ if has("_analyze") => ("", r#"{"text": "a"}"#),
        _ if has("_reshard") => ("", r#"{"shards": 2}"#),
        _ if has("_field_caps") => ("?fields=*", ""),
        _ if has("suggest") => ("?q=", ""),
        _ if has("import") => ("", r#"{"a": 1}"#),
        _ if has("_explain") || route.path.ends_with("_by_query") => {
            ("", r#"{"query": {"match_all": {}}}"#)
        }
        "POST" if has("_pit") || has("point_in_time") => ("?keep_alive=1m", ""),
        "PUT" if has("_settings") => ("", r#"{"number_of_replicas": 3}"#),
        "PUT" | "POST" if has("_mapping") || has("_mappings") => ("", r#"{"dynamic": false}"#),
        "PUT" | "POST" if has("_doc") || has("_create") => ("", r#"{"a": 1}"#),
        _ => ("", ""),
    };
    (path + query, body.to_owned())
}

async fn furnish(admin: &Client) {
    let aliases = json!({"aliases": {SECRET: {}}});
    admin.put("/theirs", aliases.clone()).await;
    let document = json!({"title": SECRET, SECRET: 1});
    admin.put("/theirs/_doc/theirs?refresh", document).await;
    admin.put("/ours/_doc/1?refresh", json!({"a": 1})).await;
    let template = json!({"index_patterns": SECRET});
    admin.put("/_template/theirs", template).await;
    let profile = json!({"categories": {THEIRS: {"index": THEIRS, "fields": ["title"]}}});
    admin.put("/api/profiles/theirs", profile.clone()).await;
    admin.put("/api/profiles/default", profile).await;
    let source = json!({"seeds": ["http://127.0.0.1:1/"], "index": THEIRS, "labels": [SECRET]});
    admin.put("/api/sources/theirs", source).await;
    admin
        .put("/_security/api_key", json!({"name": SECRET}))
        .await;
    admin
        .put("/_security/role/theirs", json!({"description": SECRET}))
        .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn every_route_has_a_rule_that_keeps_out_strangers_and_other_tenants() {
    let data = tempfile::tempdir().unwrap();
    let (node, stranger, admin) = start(data.path()).await;
    furnish(&admin).await;
    let role = json!({"indices": [{"names": ["ours*"], "privileges": ["all"]}]});
    let key = json!({"name": "ours", "role_descriptors": {"ours": role}});
    let key = admin.put("/_security/api_key", key).await;
    let tenant = stranger.signed(format!("ApiKey {}", key["encoded"].as_str().unwrap()));
    let (before, mut faults) = (admin.views().await, Vec::new());

    for route in crate::routes::table() {
        let is_open = OPEN.iter().any(|start| route.path.starts_with(start));
        assert_eq!(route.rule == Rule::Anyone, is_open, "{}", route.path);
        for method in route.methods {
            let (target, body) = attempt(&route, method);
            let (status, _) = stranger.call(method, &target, &body).await;
            assert_eq!(status == 401, !is_open, "{method} {target}: {status}");

            let (status, reply) = tenant.call(method, &target, &body).await;
            let names_index = route.path.contains("{index}") || route.path.contains("{alias}");
            let is_refused = status == 403 || reply.contains("security_exception");
            let tells_name = reply.contains(THEIRS) && status < 300 && !target.contains(THEIRS);
            if names_index && !is_refused || reply.contains(SECRET) || tells_name || status >= 500 {
                faults.push(format!("{method} {target}: {status} {reply:.300}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert_eq!(admin.views().await, before);
    node.shutdown().await;
}

/// Also gives a client without credentials, and one with those of `admin`.
async fn start(data: &std::path::Path) -> (Node, Client, Client) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let config = NodeConfig {
        name: "node".to_owned(),
        data: data.to_owned(),
        transport: TcpListener::bind("127.0.0.1:0").await.unwrap(),
        http_address: address.to_string(),
        peers: Vec::new(),
        roles: Roles::default(),
        options: Default::default(),
    };
    let (node, (password, hash)) = (Node::start(config).await.unwrap(), Hashed::generate());
    let settings = Settings {
        admin: Some(hash),
        ..Settings::default()
    };
    tokio::spawn(crate::serve(
        listener,
        node.clone(),
        settings,
        CancellationToken::new(),
    ));
    let stranger = Client {
        address,
        authorization: String::new(),
    };
    let admin = stranger.signed(format!(
        "Basic {}",
        BASE64.encode(format!("admin:{password}"))
    ));
    (node, stranger, admin)
}
