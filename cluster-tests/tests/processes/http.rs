//! HTTP itself, spoken over bare sockets: what clients send, and the limits on it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use cluster_tests::harness::{Cluster, Node, PATIENCE, wait_until};
use flate2::read::GzDecoder;
use serde_json::{Value, json};

use crate::gzip;

const JSON: &str = "Content-Type: application/json";
const MEGABYTE: usize = 1024 * 1024;

struct Connection(BufReader<TcpStream>);

struct Answer {
    status: u16,
    /// In lower case.
    head: String,
    body: Vec<u8>,
}

impl Connection {
    fn to(node: &Node) -> Self {
        let stream = TcpStream::connect(node.http_address()).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(BufReader::new(stream))
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0.get_mut().write_all(bytes).unwrap();
    }

    fn write_head(&mut self, target: &str, headers: &[&str]) {
        let headers: String = headers.iter().map(|line| format!("{line}\r\n")).collect();
        self.write(format!("{target} HTTP/1.1\r\nHost: test\r\n{headers}\r\n").as_bytes());
    }

    fn send(&mut self, target: &str, headers: &[&str], body: &[u8]) {
        let length = format!("Content-Length: {}", body.len());
        self.write_head(target, &[headers, &[&length]].concat());
        self.write(body);
    }

    fn call(&mut self, target: &str, headers: &[&str], body: &[u8]) -> Answer {
        self.send(target, headers, body);
        self.read()
    }

    fn read_head(&mut self) -> Answer {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert_ne!(self.0.read_line(&mut head).unwrap(), 0, "closed: {head}");
        }
        Answer {
            status: head[9..12].parse().unwrap(),
            head: head.to_lowercase(),
            body: Vec::new(),
        }
    }

    fn read(&mut self) -> Answer {
        let mut answer = self.read_head();
        answer.body = vec![0; answer.header("content-length").parse().unwrap()];
        self.0.read_exact(&mut answer.body).unwrap();
        answer
    }
}

impl Answer {
    fn header(&self, name: &str) -> &str {
        let mut lines = self.head.lines().filter_map(|line| line.split_once(": "));
        lines
            .find(|(given, _)| *given == name)
            .unwrap_or_default()
            .1
    }

    fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    fn refusal(&self) -> (u16, String) {
        let reason = &self.json()["error"]["reason"];
        (self.status, reason.as_str().unwrap().to_owned())
    }
}

#[test]
fn every_reply_names_the_product_and_a_head_has_no_body() {
    let cluster = Cluster::start(1);
    let mut connection = Connection::to(&cluster[0]);
    for (target, status) in [
        ("HEAD /", 200),
        ("HEAD /books", 404),
        ("HEAD /a/b/c/d", 400),
    ] {
        connection.send(target, &[JSON], b"");
        let answer = connection.read_head();
        assert_eq!(answer.status, status);
        assert_eq!(answer.header("x-elastic-product"), "elasticsearch");
    }
    let answer = connection.call("GET /", &["X-Opaque-Id: mine"], b"");
    assert_eq!(answer.header("x-opaque-id"), "mine");
}

#[test]
fn vendor_types_and_gzip_work_both_ways() {
    let cluster = Cluster::start(1);
    let headers = [
        "Content-Type: application/vnd.elasticsearch+x-ndjson; compatible-with=9",
        "Accept: application/vnd.elasticsearch+json; compatible-with=9",
        "Content-Encoding: gzip",
        "Accept-Encoding: gzip,deflate",
    ];
    let body = gzip("\u{feff}{\"index\":{}}\n{\"n\":1}\n".as_bytes());
    let target = "PUT /books/_bulk?filter_path=items.*.status";
    let answer = Connection::to(&cluster[0]).call(target, &headers, &body);
    assert_eq!(
        answer.header("content-type"),
        "application/vnd.elasticsearch+json;compatible-with=9"
    );
    let body: Value = serde_json::from_reader(GzDecoder::new(&answer.body[..])).unwrap();
    assert_eq!(body, json!({"items": [{"index": {"status": 201}}]}));

    for path in ["/books", "/books/_doc/none", "/films/_doc/1"] {
        let head = cluster[0].request("HEAD", path);
        let reply = head.header("Accept-Encoding", "gzip").send();
        assert_eq!(reply.header("content-encoding"), None, "{path}");
    }
}

#[test]
fn a_typed_url_and_a_file_from_windows_are_understood() {
    let cluster = Cluster::start(1);
    let text = "\u{feff}{\"index\":{}}\r\n{\"title\":\"Kim 😀\",\"year\":1901}\r\n";
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let answer = Connection::to(&cluster[0]).call("POST /books/_bulk?refresh", &[JSON], &utf16);
    assert_eq!(answer.json()["errors"], false);
    let target = r#"GET /books/_search?q=year:>1900+AND+"kim""#;
    let found = Connection::to(&cluster[0]).call(target, &[], b"").json();
    assert_eq!(found["hits"]["hits"][0]["_source"]["title"], "Kim 😀");
}

#[test]
fn too_large_a_body_is_refused_however_it_comes() {
    let cluster = Cluster::start(1);
    let reason = "the request body is larger than the limit of [100mb]; send it in smaller parts";
    let refusal = (413, reason.to_owned());
    let piece = vec![b' '; MEGABYTE];

    let mut announced = Connection::to(&cluster[0]);
    announced.write_head("POST /_bulk", &[JSON, "Content-Length: 104857601"]);
    assert_eq!(announced.read().refusal(), refusal);

    let mut chunked = Connection::to(&cluster[0]);
    chunked.write_head("POST /_bulk", &[JSON, "Transfer-Encoding: chunked"]);
    for _ in 0..120 {
        chunked.write(&[b"100000\r\n", &piece[..], b"\r\n"].concat());
    }
    assert_eq!(chunked.read().refusal(), refusal);

    let headers = [JSON, "Content-Encoding: gzip"];
    let compressed = gzip(&piece).repeat(101);
    let answer = Connection::to(&cluster[0]).call("POST /_bulk", &headers, &compressed);
    assert_eq!(answer.refusal(), refusal);
    cluster[0].get("/").ok();
}

#[test]
fn deep_nesting_is_refused_on_every_kind_of_body() {
    let cluster = Cluster::start(1);
    cluster[0].put("/books/_doc/1", json!({})).ok();
    let mut connection = Connection::to(&cluster[0]);
    for depth in [101, 200_000, 600_000] {
        let deep = format!("{}{}", "[".repeat(depth), "]".repeat(depth));
        for (target, body) in [
            ("PUT /films", format!(r#"{{"settings":{deep}}}"#)),
            ("PUT /books/_doc/1", format!(r#"{{"a":{deep}}}"#)),
            (
                "POST /books/_update/1",
                format!(r#"{{"doc":{{"a":{deep}}}}}"#),
            ),
            ("POST /books/_mget", format!(r#"{{"docs":{deep}}}"#)),
        ] {
            let answer = connection.call(target, &[JSON], body.as_bytes());
            let error = answer.json()["error"].to_string();
            assert_eq!(answer.status, 400, "{target}: {error}");
            assert!(error.contains("[100]"), "{target}: {error}");
        }
    }
}

#[test]
fn small_updates_cannot_ask_for_a_large_source_without_end() {
    let cluster = Cluster::start(1);
    cluster[0]
        .put("/books", json!({"mappings": {"dynamic": false}}))
        .ok();
    let book = json!({"text": "a".repeat(6 * MEGABYTE)});
    cluster[0].put("/books/_doc/1", book).ok();
    let update = |_| {
        [
            json!({"update": {"_id": 1}}),
            json!({"doc": {}, "_source": "none"}),
        ]
    };
    let answer = cluster[0]
        .bulk("/books/_bulk", (0..5).flat_map(update))
        .ok();
    let statuses = (0..5).map(|item| answer["items"][item]["update"]["status"].clone());
    assert_eq!(Vec::from_iter(statuses), [200, 200, 200, 429, 429]);
}

#[test]
fn a_body_that_breaks_off_writes_nothing() {
    let cluster = Cluster::start(1);
    let mut connection = Connection::to(&cluster[0]);
    connection.write_head("POST /books/_bulk", &[JSON, "Content-Length: 1000"]);
    connection.write(b"{\"index\":{}}\n{}\n");
    let stream = connection.0.get_mut();
    stream.shutdown(std::net::Shutdown::Write).unwrap();
    connection.0.read_to_end(&mut Vec::new()).unwrap();
    cluster[0].get("/books").expect(404);
}

#[test]
fn a_write_goes_on_when_its_client_hangs_up() {
    let cluster = Cluster::start(1);
    let lines: String = (0..200)
        .map(|n| {
            format!(
                "{{\"index\":{{\"_index\":\"i{}\",\"_id\":{n}}}}}\n{{}}\n",
                n % 4
            )
        })
        .collect();
    let mut connection = Connection::to(&cluster[0]);
    connection.send("POST /_bulk?refresh", &[JSON], lines.as_bytes());
    let has_begun = || cluster[0].get("/_cat/indices?format=json").ok() != json!([]);
    wait_until("the write has begun", has_begun);
    drop(connection);
    let count = || cluster[0].get("/_cat/count?format=json").ok()[0]["count"].clone();
    wait_until("every document is there", || count() == "200");
}

#[test]
fn a_retry_with_the_same_key_writes_once_through_any_node() {
    let cluster = Cluster::start(3);
    let settings = json!({"settings": {"number_of_shards": 3}});
    cluster[0].put("/books", settings).ok();
    let lines = "{\"index\":{}}\n{\"n\":1}\n".repeat(20);
    let ids = |node: usize, key: &str| {
        let target = "POST /books/_bulk?refresh&filter_path=items.*._id";
        let answer = Connection::to(&cluster[node]).call(target, &[JSON, key], lines.as_bytes());
        answer.json()
    };
    let first = ids(0, "Idempotency-Key: one");
    assert_eq!(ids(1, "Idempotency-Key: one"), first);
    assert_ne!(ids(2, "Idempotency-Key: two"), first);
    let count = cluster[0].get("/_cat/count/books?format=json").ok();
    assert_eq!(count[0]["count"], "40");
}

#[test]
fn a_request_under_way_is_answered_before_the_node_stops() {
    let mut cluster = Cluster::start(1);
    let address = cluster[0].http_address();
    let mut connection = Connection::to(&cluster[0]);
    let headers = [JSON, "Content-Length: 2", "Expect: 100-continue"];
    connection.write_head("PUT /books/_doc/1", &headers);
    assert_eq!(connection.read_head().status, 100);
    std::thread::scope(|scope| {
        scope.spawn(|| assert!(cluster[0].terminate().success()));
        wait_until("the node stops listening", || {
            TcpStream::connect(address).is_err()
        });
        connection.write(b"{}");
        assert_eq!(connection.read().status, 201);
    });
}

#[test]
fn a_head_past_its_limits_is_refused() {
    let cluster = Cluster::start(1);
    let long = format!("X-Long: {}", "a".repeat(81 * 1024));
    for headers in [&[long.as_str()][..], &["X-Many: 1"; 101]] {
        let mut connection = Connection::to(&cluster[0]);
        connection.write_head("GET /", headers);
        assert_eq!(connection.read_head().status, 431);
    }
}

#[test]
fn a_client_that_stalls_loses_its_connection_and_an_idle_one_keeps_it() {
    let builder = Cluster::builder(1).args(&["--client-timeout", "2s"]);
    let cluster = builder.start();
    let [mut idle, silent, mut in_head, mut in_body] =
        [(); 4].map(|()| Connection::to(&cluster[0]));
    assert_eq!(idle.call("GET /", &[], b"").status, 200);
    assert_eq!(in_head.call("GET /", &[], b"").status, 200);
    in_head.write(b"GET / HTTP/1.1\r\nHost: te");
    in_body.write_head("POST /_bulk", &[JSON, "Content-Length: 100"]);
    in_body.write(b"{");

    assert_eq!(in_body.read().status, 408);
    for mut stalled in [silent, in_head] {
        assert_eq!(stalled.0.read(&mut [0]).unwrap(), 0);
    }
    assert_eq!(idle.call("GET /", &[], b"").status, 200);
}

#[test]
fn connections_past_the_limit_get_429_until_idle_ones_make_room() {
    let builder = Cluster::builder(1).args(&["--max-connections", "8"]);
    let cluster = builder.start();
    let _idle = [(); 8].map(|()| Connection::to(&cluster[0]));
    let ask = || Connection::to(&cluster[0]).call("GET /", &[], b"");

    let refused = ask();
    assert_eq!((refused.status, refused.header("retry-after")), (429, "1"));
    wait_until("there is room again", || ask().status == 200);
}
