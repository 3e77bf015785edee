//! What the frame does with handlers that misbehave, which no real route does on request.

use std::sync::LazyLock;

use flotilla_cluster::{Node, NodeConfig, Roles};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::sync::CancellationToken;

use super::router::Handler;
use super::{Route, serve};
use crate::access::Rule;

static WAITING: LazyLock<CancellationToken> = LazyLock::new(CancellationToken::new);
static DROPPED: LazyLock<CancellationToken> = LazyLock::new(CancellationToken::new);

#[tokio::test(flavor = "multi_thread")]
async fn a_panic_is_a_500_and_a_read_is_dropped_with_its_client() {
    let panics: Handler = |_| Box::pin(async { panic!("a bug in a handler") });
    let waits: Handler = |_| {
        Box::pin(async {
            let _on_drop = DROPPED.clone().drop_guard();
            WAITING.cancel();
            std::future::pending().await
        })
    };
    let routes = vec![
        Route::reads(&["GET"], "/panic", Rule::Anyone, panics),
        Route::writes(&["PUT"], "/panic", Rule::Anyone, panics),
        Route::reads(&["GET"], "/wait", Rule::Anyone, waits),
    ];
    let data = tempfile::tempdir().unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let config = NodeConfig {
        name: "node".to_owned(),
        data: data.path().to_owned(),
        transport: TcpListener::bind("127.0.0.1:0").await.unwrap(),
        http_address: address.to_string(),
        peers: Vec::new(),
        roles: Roles::default(),
        options: Default::default(),
    };
    let node = Node::start(config).await.unwrap();
    tokio::spawn(serve(
        listener,
        node.clone(),
        routes,
        Default::default(),
        CancellationToken::new(),
    ));
    let send = async |target: &str| {
        let mut stream = TcpStream::connect(address).await.unwrap();
        let request = format!("{target} HTTP/1.1\r\nConnection: close\r\n\r\n");
        stream.write_all(request.as_bytes()).await.unwrap();
        stream
    };

    for target in ["GET /panic", "PUT /panic"] {
        let mut reply = String::new();
        send(target).await.read_to_string(&mut reply).await.unwrap();
        assert!(reply.starts_with("HTTP/1.1 500"), "{reply}");
        assert!(reply.ends_with(r#""status":500}"#), "{reply}");
    }

    let client = send("GET /wait").await;
    WAITING.cancelled().await;
    drop(client);
    let patience = std::time::Duration::from_secs(60);
    let dropped = tokio::time::timeout(patience, DROPPED.cancelled()).await;
    dropped.expect("the handler is dropped");
    node.shutdown().await;
}
