//! Authentication, rights, and what keeps browsers and strangers out.

mod browsers;
mod credentials;
mod nodes;
mod products;
mod tenants;

use cluster_tests::harness::{Cluster, Http, Reply};
use serde_json::{Value, json};

/// Stands in every document of the tenant `b`.
const SECRET: &str = "hushhush";

/// A secured cluster that holds one index of the tenant `a`, and one of `b`.
fn shared_cluster(size: usize) -> Cluster {
    let cluster = Cluster::builder(size).secured().with_backups().start();
    for (index, text) in [("a-books", "solar panels"), ("b-books", SECRET)] {
        let book = json!({"title": format!("solar {text}"), "tags": [text]});
        (cluster[0].put(&format!("/{index}/_doc/1?refresh"), book)).expect(201);
    }
    cluster
}

fn role(pattern: &str, privileges: &[&str]) -> Value {
    json!({"indices": [{"names": [pattern], "privileges": privileges}]})
}

fn make_key(maker: &Http, mut terms: Value) -> Value {
    terms["name"] = json!("test");
    maker.post("/_security/api_key", terms).ok()
}

fn holder(http: &Http, key: &Value) -> Http {
    http.with_key(key["encoded"].as_str().unwrap())
}

fn tenant(admin: &Http, pattern: &str, privileges: &[&str]) -> Http {
    let terms = json!({"role_descriptors": {"own": role(pattern, privileges)}});
    holder(admin, &make_key(admin, terms))
}

#[track_caller]
fn assert_forbidden(reply: Reply) {
    let error = reply.expect(403);
    assert_eq!(error["error"]["type"], "security_exception", "{error}");
}
