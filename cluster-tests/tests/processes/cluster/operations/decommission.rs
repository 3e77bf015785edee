//! A node is drained, unless that would lose something, and stays out.

use super::*;

#[track_caller]
fn assert_refused(asked: &Http, name: &str, reason: &str) {
    let refused = asked.post(&format!("/_nodes/{name}/_decommission"), Value::Null);
    assert!(refused.text().contains(reason), "{refused}");
    refused.expect(400);
}

#[track_caller]
fn wait_for_dismissal(node: &Http) {
    wait_until("the node to refuse requests", || {
        let reply = node.get("/books/_count");
        reply.status == 503 && reply.text().contains("was decommissioned")
    });
}

#[test]
fn a_drained_node_says_so_passes_requests_on_and_cannot_come_back() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 3, 0);
    let traffic = Traffic::through(&cluster);

    let response = decommission(&cluster[0], "node0");
    assert_eq!(response["moved"], 1);
    assert_eq!(cluster[0].get("/").ok()["departure"], "drained");
    assert_eq!(voters(&cluster[1]), ["node1", "node2"]);
    cluster.settle(2);
    wait_until("its files to go", || {
        copy_folders(&cluster[0], "shards").is_empty()
    });
    assert_holds(&cluster[0], 1, traffic.stop());
    assert!(cluster[0].log().contains("can be stopped"));

    cluster[0].restart();
    wait_for_dismissal(&cluster[0]);
    cluster[0].kill();
    empty_disk(&cluster[0]);
    cluster[0].start();
    cluster.settle(3);
    assert_eq!(holders(&cluster[0]), ["node0", "node1", "node2"]);
}

#[test]
fn a_node_that_is_down_is_decommissioned_and_learns_of_it_when_it_wakes() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 2, 1);
    let traffic = Traffic::through(&cluster[1..]);
    cluster[0].pause();
    wait_for_reason(&cluster[1], "node [node0] is down");
    assert_refused(
        &cluster[1],
        "node2",
        "first start or decommission these: [node0]",
    );

    decommission(&cluster[1], "node0");
    cluster[0].resume();
    wait_for_dismissal(&cluster[0]);
    cluster[0].kill();
    cluster.settle(2);
    assert_holds(&cluster[1], 2, traffic.stop());
}

#[test]
fn a_decommission_that_would_lose_data_or_the_metadata_is_refused() {
    let mut cluster = Cluster::builder(1).args(&["--roles", "metadata"]).start();
    with_args(cluster.add_node(), &["--roles", "data"]).start();
    cluster.wait_for_green();
    create_books(&cluster, 1, 0);
    let asked = cluster[0].http();

    assert_refused(&asked, "node0", "the last node with the metadata role");
    assert_refused(&asked, "node1", "shard [books][0] would be lost");
    let unknown = asked.post("/_nodes/node7/_decommission", Value::Null);
    assert!(unknown.text().contains("the nodes are [node0, node1]"));
    unknown.expect(404);
    let forced = asked.post("/_nodes/node1/_decommission", json!({"force": true}));
    assert!(forced.text().contains("[force]"), "{forced}");

    with_args(cluster.add_node(), &["--roles", "data"]).start();
    cluster.settle(3);
    cluster[1].kill();
    wait_for_reason(&asked, "[books][0] is red");
    assert_refused(&asked, "node1", "a majority of its copies is down");
}

#[test]
fn a_decommission_goes_on_after_every_node_is_killed() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 6, 0);
    write_books(&cluster[0], 0..30);
    let task = start_decommission(&cluster[1], "node0");
    cluster.kill_all();
    cluster.start_all();

    assert_eq!(
        cluster[1].until_task_ends(&task)["response"]["decommissioned"],
        true
    );
    cluster[0].kill();
    cluster.settle(2);
    assert_holds(&cluster[1], 1, 30);
}

#[test]
fn a_node_whose_decommission_is_cancelled_stays() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..30);
    with_args(cluster.add_node(), &["--roles", "data"]).start();
    cluster.settle(4);

    // The only node that could take the copy is down, so the task cannot end first.
    cluster[1].kill();
    cluster[3].kill();
    let task = start_decommission(&cluster[0], "node1");
    let cancel = format!("{task}/_cancel");
    cluster[0].post(&cancel, Value::Null).ok();
    assert_eq!(
        cluster[0].until_task_ends(&task)["response"]["decommissioned"],
        false
    );

    cluster.start_all();
    cluster.settle(4);
    assert_eq!(cluster[1].get("/").ok()["departure"], Value::Null);
    assert_holds(&cluster[1], 3, 30);
}
