//! `flotilla recover` goes on from the survivors, says what may be missing, and keeps the rest out.

use cluster_tests::harness::{Process, flotilla};

use super::*;

/// Whether it succeeded, and what it printed.
fn recover(node: &Http, flags: &[&str]) -> (bool, String) {
    let mut command = flotilla();
    command.args(["recover", "--url", node.url()]).args(flags);
    let mut process = Process::spawn(&mut command);
    let has_succeeded = process.wait().success();
    (has_succeeded, process.stdout() + &process.stderr())
}

fn accept_loss(node: &Http) -> Value {
    let (has_succeeded, printed) = recover(node, &["--accept-data-loss", "--json"]);
    assert!(has_succeeded, "{printed}");
    serde_json::from_str(&printed).unwrap()
}

#[test]
fn one_survivor_of_three_goes_on_and_the_other_two_cannot_return() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 2, 1);
    write_books(&cluster[0], 0..20);
    assert_holds(&cluster[0], 3, 20);
    cluster[0].kill();
    write_books(&cluster[1], 20..30);
    cluster.kill_all();
    cluster[0].start();

    let (has_succeeded, forecast) = recover(&cluster[0], &[]);
    assert!(
        !has_succeeded && forecast.contains("node [node1]: it can never rejoin"),
        "{forecast}"
    );
    cluster[0].get("/_cluster/health?timeout=1s").expect(503);

    let report = accept_loss(&cluster[0]);
    assert_eq!(report["lost_nodes"], json!(["node1", "node2"]));
    assert!(report["metadata"].is_string());
    for shard in 0..2 {
        assert_eq!(
            report["shards"][shard]["missing"], "latest_writes",
            "{report}"
        );
    }
    write_books(&cluster[0], 100..105);

    cluster[0].restart();
    cluster.start_all();
    for lost in &cluster[1..] {
        let refused = lost.put("/books/_doc/200", json!({"n": 0}));
        assert!(
            refused.text().contains("was given up for lost"),
            "{refused}"
        );
        assert_eq!(copy_folders(lost, "shards").len(), 2);
    }
    for lost in &mut cluster[1..] {
        lost.kill();
        empty_disk(lost);
        lost.start();
    }
    cluster.settle(3);
    assert_holds(&cluster[1], 3, 25);
}

#[test]
fn each_shard_goes_on_from_its_best_copy_and_one_with_none_starts_empty() {
    let mut cluster = Cluster::start(5);
    create_books(&cluster, 1, 2);
    let single = json!({"settings": {"number_of_shards": 5, "number_of_replicas": 0}});
    cluster[0].put("/films", single).ok();
    cluster.settle(5);
    cluster[0].kill();
    write_books(&cluster[1], 0..10);
    wait_until("the second survivor to have them", || {
        cluster[1].post("/books/_refresh", Value::Null).ok()["_shards"]["successful"] == 4
    });
    cluster[2..].iter_mut().for_each(Node::kill);
    cluster[0].start();

    let report = accept_loss(&cluster[0]);
    let shards = report["shards"].as_array().unwrap().iter();
    let missing = Vec::from_iter(shards.map(|shard| shard["missing"].as_str().unwrap()));
    assert_eq!(
        missing,
        ["latest_writes", "everything", "everything", "everything"]
    );
    let one_replica = json!({"number_of_replicas": 1});
    cluster[0].put("/books/_settings", one_replica).ok();
    cluster.settle(2);
    assert_holds(&cluster[0], 2, 10);
    for id in 0..10 {
        cluster[0]
            .put(&format!("/films/_doc/{id}"), json!({}))
            .expect(201);
    }
}

#[test]
fn a_shard_is_recovered_while_the_metadata_has_its_majority() {
    let mut cluster = Cluster::start(1);
    for _ in 0..2 {
        with_args(cluster.add_node(), &["--roles", "data"]).start();
    }
    cluster.wait_for_green();
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..10);
    assert_holds(&cluster[0], 3, 10);

    cluster[1].kill();
    assert_eq!(accept_loss(&cluster[0])["needed"], false);
    cluster[2].kill();
    wait_for_reason(
        &cluster[0],
        "[books][0] is red: it has no leader with a majority",
    );
    let counts = table(&cluster[0], "/_cat/indices/books?h=docs.count");
    assert_eq!(counts, [json!({"docs.count": null})]);
    let report = accept_loss(&cluster[0]);
    assert_eq!(report["metadata"], Value::Null);
    assert_eq!(report["lost_nodes"], json!(["node1", "node2"]));

    write_books(&cluster[0], 10..20);
    cluster[0].post("/books/_refresh", Value::Null).ok();
    assert_eq!(count_books(&cluster[0]), 20);
}
