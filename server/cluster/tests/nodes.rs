//! Nodes in one process, over real sockets and disks. Faults are tested in `cluster-tests`.

use std::path::Path;
use std::time::Duration;

use flotilla_cluster::*;
use flotilla_model::ErrorKind;
use flotilla_model::schema::IndexSchema;
use flotilla_model::write::{Action, Condition, Effect};
use futures::future::join_all;
use serde_json::{Value, json};
use tokio::net::TcpListener;

const PATIENCE: Duration = Duration::from_secs(120);

type TestResult<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Starts `size` nodes, of which the first `founders` are each other's peers, by name.
async fn start(folder: &Path, size: usize, founders: usize) -> TestResult<Vec<Node>> {
    let (mut listeners, mut peers, mut nodes) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..size {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        peers.push(format!("localhost:{}", listener.local_addr()?.port()));
        listeners.push(listener);
    }
    for (number, transport) in listeners.into_iter().enumerate() {
        let config = NodeConfig {
            name: format!("node{number}"),
            data: folder.join(number.to_string()),
            transport,
            http_address: String::new(),
            peers: peers[..founders].to_vec(),
            roles: Roles::default(),
            options: NodeOptions::default(),
        };
        nodes.push(Node::start(config).await?);
    }
    for node in &nodes {
        wait_for_green(node, size).await?;
    }
    Ok(nodes)
}

async fn wait_for_green(node: &Node, nodes: usize) -> TestResult {
    let request = HealthRequest {
        wait_for_status: Some(Status::Green),
        wait_for_nodes: Some(NodeCount::Exactly(nodes)),
        timeout: PATIENCE,
        ..HealthRequest::default()
    };
    assert!(!node.health(request).await?.timed_out);
    Ok(())
}

async fn stop(nodes: &[Node]) {
    join_all(nodes.iter().map(Node::shutdown)).await;
}

fn schema(shards: u32, replicas: u32) -> TestResult<IndexSchema> {
    let settings = json!({"number_of_shards": shards, "number_of_replicas": replicas});
    Ok(IndexSchema::create(settings, Value::Null)?)
}

fn put(id: &str, source: Value) -> WriteItem {
    WriteItem {
        index: "books".to_owned(),
        id: Some(id.into()),
        routing: None,
        condition: Condition::Always,
        action: Action::Index(source.to_string().into()),
    }
}

async fn source_of(node: &Node, id: &str) -> TestResult<Value> {
    let item = GetItem {
        index: "books".to_owned(),
        id: id.into(),
        routing: None,
        realtime: true,
        refresh: false,
    };
    let document = node.get(vec![item]).await.remove(0)?.ok_or("not found")?;
    Ok(serde_json::from_slice(&document.source)?)
}

#[tokio::test(flavor = "multi_thread")]
async fn a_lone_node_keeps_its_documents_and_identity_across_a_restart() -> TestResult {
    let folder = tempfile::tempdir()?;
    let before = start(folder.path(), 1, 0).await?;
    before[0]
        .create_index("books", schema(2, 0)?, PATIENCE)
        .await?;
    let items = vec![put("1", json!({"title": "Kim"}))];
    before[0]
        .write(items, WriteOptions::default())
        .await?
        .remove(0)
        .outcome?;
    stop(&before).await;

    let after = start(folder.path(), 1, 0).await?;
    assert_eq!(source_of(&after[0], "1").await?, json!({"title": "Kim"}));
    assert_eq!(after[0].info().id, before[0].info().id);
    assert_eq!(after[0].cluster_uuid(), before[0].cluster_uuid());
    stop(&after).await;
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn health_lists_only_so_many_copies_that_have_no_node() -> TestResult {
    let folder = tempfile::tempdir()?;
    let nodes = start(folder.path(), 1, 0).await?;
    let schema = schema(1, 2_000_000_000)?;
    nodes[0].create_index("books", schema, PATIENCE).await?;

    let health = nodes[0].health(HealthRequest::default()).await?;
    assert_eq!(health.status, Status::Yellow);
    assert_eq!(health.counts().unassigned, 100);
    stop(&nodes).await;
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn an_index_that_allows_no_slices_can_be_cloned() -> TestResult {
    let folder = tempfile::tempdir()?;
    let nodes = start(folder.path(), 1, 0).await?;
    let settings = json!({"number_of_shards": 2, "max_slices_per_scroll": 1, "blocks.write": true});
    let schema = IndexSchema::create(settings, Value::Null)?;
    nodes[0].create_index("books", schema, PATIENCE).await?;

    let request = ResizeRequest {
        kind: Resize::Clone,
        source: nodes[0].index("books").await?,
        target: "copy".to_owned(),
        changes: Blueprint::default(),
    };
    let task = nodes[0].resize(request, None).await?;
    let response: Value = nodes[0].response_of(task).await?;
    assert_eq!(response, json!({"index": "copy", "documents": 0}));
    stop(&nodes).await;
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn writes_to_one_id_keep_their_order_across_batches() -> TestResult {
    let folder = tempfile::tempdir()?;
    let nodes = start(folder.path(), 3, 3).await?;
    let padding = " ".repeat(700_000);
    let items = (0..8)
        .map(|n| put("1", json!({"n": n, "padding": padding})))
        .collect();

    for (n, result) in nodes[0]
        .write(items, WriteOptions::default())
        .await?
        .into_iter()
        .enumerate()
    {
        let Acknowledged {
            written, copies, ..
        } = result.outcome?;
        assert_eq!(written.revision.version.0, n as u64 + 1);
        assert_eq!(written.effect == Effect::Created, n == 0);
        assert!(copies.total == 3 && copies.successful >= 2);
    }
    assert_eq!(source_of(&nodes[2], "1").await?["n"], 7);
    stop(&nodes).await;
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn of_many_who_create_one_index_exactly_one_succeeds() -> TestResult {
    let folder = tempfile::tempdir()?;
    let nodes = start(folder.path(), 3, 3).await?;
    let schema = schema(1, 1)?;
    let creating = nodes
        .iter()
        .map(|node| node.create_index("books", schema.clone(), PATIENCE));

    let refusals = join_all(creating).await.into_iter().filter_map(Result::err);
    let kinds: Vec<_> = refusals.map(|error| error.kind()).collect();
    assert_eq!(kinds, [ErrorKind::ResourceAlreadyExists; 2]);
    stop(&nodes).await;
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn nodes_beyond_five_follow_without_a_vote() -> TestResult {
    let folder = tempfile::tempdir()?;
    let nodes = start(folder.path(), 7, 5).await?;

    // Three of five voters are left, which would not be a majority of seven.
    stop(&nodes[3..]).await;
    assert!(
        nodes[0]
            .create_index("books", schema(1, 0)?, PATIENCE)
            .await?
            .shards_acknowledged
    );
    stop(&nodes[..3]).await;
    Ok(())
}
