//! Nodes come and go, and copies, leads and votes follow by themselves.

use super::*;

#[test]
fn three_nodes_become_five_and_then_three_others_with_no_write_lost() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 5, 1);
    let traffic = Traffic::through(&cluster);

    cluster.add_node().start();
    cluster.add_node().start();
    cluster.settle(5);
    let shares =
        |counts: fn(&Value) -> bool| Vec::from_iter(tally(&cluster[0], counts).into_values());
    assert_eq!(shares(|_| true), [3; 5]);
    wait_until("a lead and a vote each", || {
        shares(|row| row["prirep"] == "p") == [1; 5] && voters(&cluster[0]).len() == 5
    });

    cluster.add_node().start();
    cluster.settle(6);
    traffic.turn_to(&cluster);
    for founder in 0..3 {
        decommission(&cluster[3], cluster[founder].name());
        traffic.turn_to(&cluster[founder + 1..]);
        cluster[founder].kill();
    }
    cluster.settle(3);
    let written = traffic.stop();
    assert_eq!(holders(&cluster[3]), ["node3", "node4", "node5"]);
    assert_eq!(voters(&cluster[3]), ["node3", "node4", "node5"]);

    // No address among their peers answers any more.
    cluster.kill_all();
    cluster[3..].iter_mut().for_each(Node::start);
    cluster.settle(3);
    assert_holds(&cluster[3], 3, written);
}

#[test]
fn the_copies_of_a_node_that_stays_away_are_rebuilt_and_it_may_return() {
    let mut cluster = Cluster::builder(4).args(&["--rebuild-after", "2s"]).start();
    create_books(&cluster, 4, 1);
    let traffic = Traffic::through(&cluster[1..]);

    cluster[0].kill();
    cluster.settle(3);
    assert_eq!(holders(&cluster[1]), ["node1", "node2", "node3"]);
    wait_until("three live voters", || voters(&cluster[1]).len() == 3);

    cluster[0].start();
    cluster.settle(4);
    wait_until("its old copies to give way to its share", || {
        copy_folders(&cluster[0], "shards").len() == 3
    });
    assert_holds(&cluster[0], 3, traffic.stop());
}

#[test]
fn an_index_says_how_long_it_waits_for_a_node_and_health_says_so_too() {
    let mut cluster = Cluster::builder(4).args(&["--rebuild-after", "9h"]).start();
    create_books(&cluster, 4, 1);
    cluster.settle(4);
    cluster[0].kill();
    let node = cluster[1].http();

    wait_for_reason(
        &node,
        "is yellow: node [node0] is down; a copy is rebuilt elsewhere after [9h]",
    );
    wait_until("the other copies to be in sync", || {
        node.get("/_cluster/health").ok()["delayed_unassigned_shards"] == 3
    });
    let explained = node.get("/_cluster/allocation/explain").ok();
    assert_eq!(explained["unassigned_info"]["reason"], "NODE_LEFT");
    let allocation = table(&node, "/_cat/allocation?h=shards,node");
    assert_eq!(allocation[3], json!({"shards": "3", "node": "UNASSIGNED"}));

    let no_delay = json!({"index.unassigned.node_left.delayed_timeout": "0"});
    node.put("/books/_settings", no_delay).ok();
    cluster.settle(3);
}

#[test]
fn five_voters_become_three_so_that_a_third_loss_is_survived() {
    let mut cluster = Cluster::start(5);
    cluster[0].kill();
    cluster[1].kill();
    wait_until("the dead to lose their votes", || {
        let shrunk = "the metadata voters are now [node2, node3, node4]";
        cluster[2..].iter().any(|node| node.log().contains(shrunk))
    });
    cluster[2].kill();
    let settings = json!({"settings": {"number_of_replicas": 0}});
    cluster[3].put("/films", settings).ok();
}

#[test]
fn copies_and_votes_spread_over_zones_and_outlive_one() {
    let mut cluster = Cluster::builder(3).stopped();
    for (node, zone) in cluster.iter_mut().zip(["a", "a", "b"]) {
        with_args(node, &["--zone", zone]);
    }
    cluster.start_all();
    cluster.wait_for_green();
    create_books(&cluster, 4, 1);
    let traffic = Traffic::through(&cluster[2..]);

    with_args(cluster.add_node(), &["--zone", "c"]).start();
    cluster.settle(4);
    let shares = Vec::from_iter(tally(&cluster[2], |_| true).into_values());
    assert_eq!(shares, [2, 2, 4, 4]);
    wait_until("a vote in each zone", || {
        voters(&cluster[2]).split_off(1) == ["node2", "node3"]
    });
    assert_eq!(cluster[2].get("/_nodes/zone:a").ok()["_nodes"]["total"], 2);

    cluster[0].kill();
    cluster[1].kill();
    traffic.stop();
    cluster[3].put("/films", Value::Null).ok();
}

#[test]
fn waiting_for_green_waits_for_a_restore() {
    let cluster = Cluster::builder(1).with_backups().start();
    create_books(&cluster, 2, 0);
    let node = &cluster[0];
    write_books(node, 0..10);
    let repository = json!({"type": "fs", "settings": {"location": "vault"}});
    node.put("/_snapshot/vault", repository).ok();
    let take = "/_snapshot/vault/first?wait_for_completion=true";
    node.put(take, Value::Null).ok();
    node.delete("/books").ok();

    let restore = "/_snapshot/vault/first/_restore";
    node.post(restore, Value::Null).ok();
    cluster.wait_for_green();
    assert_eq!(count_books(node), 10);
}
