//! What a web page can and cannot do to a node that asks for no credentials.

use cluster_tests::harness::{Cluster, Http, Reply};
use serde_json::json;

use super::assert_forbidden;

fn send(http: &Http, call: &str, headers: &[(&str, &str)]) -> Reply {
    let (method, path) = call.split_once(' ').unwrap();
    let request = http.request(method, path);
    let request = (headers.iter()).fold(request, |request, (name, it)| request.header(name, it));
    request.send()
}

#[test]
fn a_page_of_another_site_cannot_drive_a_node_on_loopback() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    node.put("/books/_doc/1", json!({})).expect(201);
    let (rebound, foreign) = (("Host", "site.test:9200"), ("Sec-Fetch-Site", "cross-site"));
    let followed_link = [foreign, ("Sec-Fetch-Dest", "document")];

    for (call, headers) in [
        ("GET /books/_doc/1", &[rebound][..]),
        ("GET /", &[("Host", "printer"), ("Accept-Language", "en")]),
        (
            "DELETE /books",
            &[rebound, ("Origin", "http://site.test:9200")],
        ),
        ("POST /books/_close", &[("Origin", "https://site.test")]),
        ("POST /books/_close", &[("Origin", "http://127.0.0.1:1")]),
        ("POST /books/_close", &[("Origin", "null")]),
        ("OPTIONS /books", &[("Origin", "https://site.test")]),
        (
            "GET /books/_search",
            &[foreign, ("Sec-Fetch-Dest", "image")],
        ),
        ("GET /books/_flush", &followed_link),
    ] {
        let reply = send(node, call, headers);
        assert_eq!(reply.header("access-control-allow-origin"), None);
        assert_forbidden(reply);
    }
    let form = node.request("POST", "/books/_doc");
    form.body("text/plain", "{}").send().expect(406);

    send(node, "GET /books/_doc/1", &[("Origin", node.url())]).ok();
    send(node, "GET /books/_doc/1", &[("Host", "localhost:9200")]).ok();
    send(node, "GET /books/_doc/1", &followed_link).ok();
}

#[test]
fn the_origins_and_hosts_that_are_listed_are_let_in() {
    let builder = Cluster::builder(1).args(&["--allowed-hosts", "search.test"]);
    let builder = builder.env("FLOTILLA_CORS_ORIGINS", "https://app.test/");
    let cluster = builder.secured().start();
    let (admin, origin) = (&cluster[0], ("Origin", "https://app.test"));

    let question = [
        origin,
        ("Access-Control-Request-Method", "PUT"),
        ("Access-Control-Request-Headers", "authorization"),
    ];
    let answer = send(&admin.anonymous(), "OPTIONS /books", &question);
    assert_eq!(answer.header("access-control-allow-origin"), Some(origin.1));
    assert_eq!(answer.header("access-control-allow-methods"), Some("PUT"));
    answer.expect(200);
    let reply = send(admin, "GET /", &[origin, ("Host", "search.test")]);
    assert_eq!(reply.header("access-control-allow-origin"), Some(origin.1));
    reply.ok();

    assert_forbidden(send(
        admin,
        "GET /",
        &[("Origin", "https://app.test.site.test")],
    ));
    assert_forbidden(send(admin, "GET /", &[("Host", "site.test")]));
}
