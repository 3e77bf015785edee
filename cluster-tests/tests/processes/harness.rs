//! The faults that the harness injects are real ones.

use std::time::Duration;

use cluster_tests::harness::Cluster;

#[test]
fn a_paused_or_killed_node_is_silent_until_it_is_brought_back() {
    let mut cluster = Cluster::start(1);
    let node = &mut cluster[0];
    let http = node.http();
    let answers_briskly = || {
        let request = http.request("GET", "/").timeout(Duration::from_millis(200));
        request.try_send().is_ok()
    };

    node.pause();
    assert!(!answers_briskly());
    node.resume();
    assert_eq!(node.get("/").ok()["name"], "node0");

    node.kill();
    assert!(!answers_briskly());
    node.start();
    assert_eq!(node.get("/").ok()["name"], "node0");
}
