//! Only the holder of a certificate is a node, and no request reaches outside its folder.

use std::fs;
use std::os::unix::fs::symlink;

use cluster_tests::faults::{Effect, Stage};
use cluster_tests::harness::{Cluster, wait_until};
use serde_json::json;

#[test]
fn a_node_joins_only_with_a_certificate_of_the_clusters_authority() {
    let mut cluster = Cluster::builder(1).secured().start();
    let elsewhere = Cluster::builder(1).secured().stopped();
    for folder in [None, Some(elsewhere.folder().join("security"))] {
        let stranger = cluster.add_node();
        folder.inspect(|folder| stranger.secure(folder, ""));
        stranger.start();
        wait_until("the stranger is told why", || {
            stranger.log().contains("certificates of one authority")
        });
        stranger.kill();
    }
    let health = cluster[0].get("/_cluster/health").ok();
    assert_eq!(health["number_of_nodes"], 1);
}

#[test]
fn two_nodes_that_lose_each_other_are_relayed_under_tls_too() {
    let mut stage = Stage::of(Cluster::builder(3).secured().stopped());
    stage.impose(&Effect::partition(&[0], &[1]));
    let nodes = &stage.cluster[..2];
    wait_until("a relay", || {
        (nodes.iter()).all(|node| node.log().contains("another node relays"))
    });
    stage.cluster.wait_for_green();
    nodes[0].put("/books/_doc/1", json!({"title": "Kim"})).ok();
    assert_eq!(nodes[1].get("/books/_source/1").ok()["title"], "Kim");
}

#[test]
fn no_link_leads_a_repository_out_of_the_folder_for_backups() {
    let cluster = Cluster::builder(1).with_backups().start();
    let (inside, outside) = (
        cluster.folder().join("backups"),
        cluster.folder().join("outside"),
    );
    fs::create_dir_all(inside.join("half")).unwrap();
    fs::create_dir(&outside).unwrap();
    fs::write(outside.join("kept"), "").unwrap();
    symlink(&outside, inside.join("linked")).unwrap();
    symlink(&outside, inside.join("half/blobs")).unwrap();

    for location in [
        "../outside",
        outside.to_str().unwrap(),
        "linked",
        "linked/new",
        "half",
    ] {
        let repository = json!({"type": "fs", "settings": {"location": location}});
        let refusal = cluster[0].put("/_snapshot/all", repository).expect(400);
        assert!(refusal.to_string().contains("not inside --backup-dir"));
    }
    assert_eq!(fs::read_dir(&outside).unwrap().count(), 1);
}
