//! The client against scripted servers, for the faults that a real cluster shows only by chance.

use std::time::Duration;

use flotilla_client::{Bulk, Client, Effect, Error, Write};
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

enum Reply {
    Json(u16, Value),
    HangUp,
    Silence,
}

#[derive(Debug, PartialEq)]
struct Received {
    line: String,
    key: Option<String>,
    body: String,
}

struct Server {
    url: String,
    received: UnboundedReceiver<Received>,
}

impl Server {
    /// Gives each reply to one connection, in order, and then stops listening.
    async fn start(replies: Vec<Reply>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
        let url = format!("http://{}", listener.local_addr().expect("an address"));
        let (record, received) = unbounded_channel();
        tokio::spawn(async move {
            let mut held = Vec::new();
            for reply in replies {
                let mut stream = BufReader::new(listener.accept().await?.0);
                record.send(read_request(&mut stream).await?).ok();
                match reply {
                    Reply::Json(status, body) => {
                        let text =
                            format!("HTTP/1.1 {status} X\r\nconnection: close\r\n\r\n{body}");
                        stream.write_all(text.as_bytes()).await?;
                    }
                    Reply::HangUp => {}
                    Reply::Silence => held.push(stream),
                }
            }
            drop(listener);
            record.closed().await;
            std::io::Result::Ok(())
        });
        Self { url, received }
    }

    fn requests(&mut self) -> Vec<Received> {
        std::iter::from_fn(|| self.received.try_recv().ok()).collect()
    }
}

async fn read_request(stream: &mut BufReader<TcpStream>) -> std::io::Result<Received> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") && stream.read_line(&mut head).await? > 0 {}
    let header = |name| head.lines().find_map(|line| line.strip_prefix(name));
    let length = header("content-length: ").and_then(|length| length.parse().ok());
    let mut body = String::new();
    let mut content = stream.take(length.unwrap_or(0));
    content.read_to_string(&mut body).await?;
    Ok(Received {
        line: head.lines().take(1).collect(),
        key: header("idempotency-key: ").map(str::to_owned),
        body,
    })
}

fn items(statuses: &[u16]) -> Reply {
    let item = |&status: &u16| match status {
        201 => json!({"index": {
            "status": 201, "result": "created",
            "_id": "a", "_version": 1, "_seq_no": 0, "_primary_term": 1,
        }}),
        _ => json!({"index": {"status": status, "error": {"type": "t", "reason": "no"}}}),
    };
    Reply::Json(
        200,
        json!({"items": Vec::from_iter(statuses.iter().map(item))}),
    )
}

fn additions(count: usize) -> Bulk {
    let add = |n| Write::add("books", &json!({"n": n})).expect("a valid write");
    (0..count).map(add).collect()
}

#[tokio::test]
async fn a_write_whose_answer_is_lost_goes_to_the_next_node_with_the_same_key() {
    let mut dying = Server::start(vec![Reply::HangUp]).await;
    let mut sound = Server::start(vec![items(&[201]), items(&[201])]).await;
    let client = Client::new([&dying.url, &sound.url]).unwrap();
    for _ in 0..2 {
        let outcomes = client.bulk(additions(1)).await.unwrap();
        assert_eq!(outcomes[0].as_ref().unwrap().effect, Effect::Created);
    }
    let (lost, answered) = (dying.requests(), sound.requests());
    assert!(lost[0].key.is_some());
    assert_eq!(lost[0], answered[0]);
    assert_ne!(answered[0].key, answered[1].key);
}

#[tokio::test]
async fn a_node_that_hangs_is_given_up_on() {
    let hanging = Server::start(vec![Reply::Silence]).await;
    let sound = Server::start(vec![items(&[201])]).await;
    let client = Client::new([&hanging.url, &sound.url]).unwrap();
    let client = client.attempt_timeout(Duration::from_secs(2));
    assert_eq!(client.put("books", "a", &json!({})).await.unwrap().id, "a");
}

#[tokio::test]
async fn a_bulk_is_repeated_whole_while_an_item_may_yet_succeed() {
    let replies = [[201, 503, 400], [201, 429, 400], [201, 201, 400]];
    let mut server = Server::start(replies.iter().map(|r| items(r)).collect()).await;
    let client = Client::new([&server.url]).unwrap();
    let outcomes = client.bulk(additions(3)).await.unwrap();
    let failures = Vec::from_iter(outcomes.into_iter().map(|o| o.err().map(|e| e.status)));
    assert_eq!(failures, [None, None, Some(400)]);
    let requests = server.requests();
    assert_eq!(requests.len(), 3);
    assert_eq!(requests[0], requests[2]);
}

#[tokio::test]
async fn when_time_is_up_the_outcomes_that_are_known_come_back() {
    let partial = Server::start(vec![items(&[201, 503])]).await;
    let dying = Server::start(vec![Reply::HangUp]).await;
    let client = Client::new([&partial.url, &dying.url]).unwrap();
    let client = client.retry_for(Duration::ZERO);
    let outcomes = client.bulk(additions(2)).await.unwrap();
    assert!(outcomes[0].is_ok() && outcomes[1].as_ref().unwrap_err().is_transient());
}

#[tokio::test]
async fn a_refusal_is_not_retried_and_names_its_causes() {
    let error =
        json!({"type": "a", "reason": "outer", "caused_by": {"type": "b", "reason": "inner"}});
    let mut server = Server::start(vec![Reply::Json(404, json!({"error": error}))]).await;
    let client = Client::new([&server.url]).unwrap();
    let error = client.get::<Value>("books", "a/b c?").await.unwrap_err();
    assert_eq!(
        (error.kind(), &*error.to_string()),
        (Some("a"), "outer: inner")
    );
    let lines = Vec::from_iter(server.requests().into_iter().map(|request| request.line));
    assert_eq!(lines, ["GET /books/_doc/a%2Fb%20c%3F HTTP/1.1"]);
}

#[tokio::test]
async fn a_name_that_would_change_the_route_is_never_sent() {
    let mut server = Server::start(vec![Reply::HangUp]).await;
    let client = Client::new([&server.url]).unwrap();
    for name in ["", ".", ".."] {
        let error = client.delete_index(name).await.unwrap_err();
        assert!(matches!(error, Error::InvalidRequest(_)), "{error}");
    }
    assert_eq!(server.requests(), []);
}

#[tokio::test]
async fn discovery_leaves_out_an_address_that_leads_to_another_cluster() {
    let identity = |uuid| Reply::Json(200, json!({"cluster_uuid": uuid}));
    let fellow = Server::start(vec![identity("ours")]).await;
    let stranger = Server::start(vec![identity("theirs")]).await;
    let node = |server: &Server| {
        let address = server.url.trim_start_matches("http://");
        json!({"name": "n", "roles": [], "http": {"publish_address": address}})
    };
    let nodes = json!({"nodes": {"1": node(&fellow), "2": node(&stranger)}});
    let seed = Server::start(vec![Reply::Json(200, nodes), identity("ours")]).await;
    let client = Client::new([&seed.url]).unwrap();
    client.discover().await.unwrap();
    assert_eq!(client.urls(), [&*seed.url, &*fellow.url]);
}
