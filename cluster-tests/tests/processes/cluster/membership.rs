//! Nodes join, move and are replaced, and copies follow.

use super::*;

fn copies_on_each(cluster: &Cluster) -> Vec<usize> {
    cluster
        .iter()
        .map(|node| copy_folders(node, "shards").len())
        .collect()
}

#[test]
fn a_lone_node_grows_into_a_cluster_that_outlives_it() {
    let mut cluster = Cluster::start(1);
    cluster[0]
        .put("/books", json!({"settings": {"number_of_shards": 2}}))
        .ok();
    write_books(&cluster[0], 0..100);
    cluster[0].post("/books/_flush", Value::Null).ok();
    assert_eq!(cluster[0].get("/_cluster/health").ok()["status"], "yellow");

    cluster.add_node().start();
    cluster.add_node().start();
    assert_every_copy_holds(&cluster, 3, 100);
    cluster.wait_for_health("wait_for_no_relocating_shards=true");
    cluster[0].kill();
    write_books(&cluster[2], 100..110);
    cluster[1].put("/films", Value::Null).ok();
}

#[test]
fn a_new_node_takes_its_share_of_copies() {
    let mut cluster = Cluster::start(2);
    create_books(&cluster, 6, 0);
    assert_eq!(copies_on_each(&cluster), [3, 3]);
    write_books(&cluster[0], 0..100);

    cluster.add_node().start();
    let mut written = 100;
    wait_until("the copies to spread", || {
        write_books(&cluster[1], written..written + 20);
        written += 20;
        copies_on_each(&cluster) == [2, 2, 2]
    });
    assert_every_copy_holds(&cluster, 1, written.into());
}

#[test]
fn copies_follow_the_number_of_replicas() {
    let cluster = Cluster::start(3);
    create_books(&cluster, 3, 0);
    write_books(&cluster[0], 0..100);
    for (replicas, copies) in [(1, 3), (0, 1), (1, 3)] {
        cluster[0]
            .put("/books/_settings", json!({"number_of_replicas": replicas}))
            .ok();
        wait_until("the copies to come or go", || {
            copies_on_each(&cluster) == [copies; 3]
        });
        assert_every_copy_holds(&cluster, copies as u64, 100);
    }
}

#[test]
fn a_node_returns_on_another_address() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    cluster.kill_all();
    cluster[1].move_transport();

    // These two make a majority only if they find each other.
    cluster[0].start();
    cluster[1].start();
    write_books(&cluster[0], 0..10);
    cluster[2].start();
    assert_every_copy_holds(&cluster, 3, 10);
}

#[test]
fn a_node_with_an_empty_disk_replaces_its_former_self() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 2, 1);
    write_books(&cluster[0], 0..100);
    cluster[1].kill();
    std::fs::remove_dir_all(cluster[1].data()).unwrap();

    cluster[1].start();
    assert_every_copy_holds(&cluster, 3, 100);
}

#[test]
fn a_node_of_another_cluster_is_refused() {
    let (ours, mut theirs) = (Cluster::start(1), Cluster::start(1));
    theirs[0].args = vec![
        "--peers".to_owned(),
        ours[0].transport_address().to_string(),
    ];
    theirs[0].restart();

    for node in [&ours[0], &theirs[0]] {
        wait_until("the refusal", || {
            node.log().contains("belongs to the cluster")
        });
        assert_eq!(node.get("/_cluster/health").ok()["number_of_nodes"], 1);
    }
}

#[test]
fn a_node_without_roles_holds_nothing_and_answers_everything() {
    let mut cluster = Cluster::start(1);
    let coordinator = cluster.add_node();
    coordinator
        .args
        .extend(["--roles".to_owned(), "none".to_owned()]);
    coordinator.start();
    create_books(&cluster, 2, 0);
    write_books(&cluster[1], 0..10);

    assert_every_copy_holds(&cluster, 1, 10);
    assert_eq!(count_books(&cluster[1]), 10);
    assert_eq!(copies_on_each(&cluster), [2, 0]);
    // It has no vote, so the other node is still a majority.
    cluster[1].kill();
    cluster[0].put("/films", Value::Null).ok();
}

#[test]
fn a_copy_that_was_removed_and_added_again_does_not_elect_a_stale_one() {
    let mut cluster = Cluster::start(3);
    for _ in 0..2 {
        let voter = cluster.add_node();
        voter
            .args
            .extend(["--roles".to_owned(), "metadata".to_owned()]);
        voter.start();
    }
    create_books(&cluster, 1, 1);
    write_books(&cluster[3], 0..10);
    assert_every_copy_holds(&cluster, 3, 10);

    // This one goes on believing that the three data nodes are the voters.
    cluster[0].kill();
    cluster[3]
        .put("/books/_settings", json!({"number_of_replicas": 0}))
        .ok();
    wait_until("a copy to be removed", || {
        copies_on_each(&cluster)[1..3].contains(&0)
    });
    write_books(&cluster[3], 10..20);
    let holder = leader(&cluster);
    cluster[holder].kill();
    cluster[3]
        .put("/books/_settings", json!({"number_of_replicas": 1}))
        .ok();
    wait_until("an empty copy to be added", || {
        copies_on_each(&cluster)[3 - holder] == 1
    });

    cluster[0].start();
    cluster[0]
        .put("/books/_doc/15?timeout=3s", json!({"n": 0}))
        .expect(503);
    cluster[holder].start();
    assert_every_copy_holds(&cluster, 3, 20);
}
