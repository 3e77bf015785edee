//! Nodes are restarted in turn, come back with nothing, or come back as an older release.

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::path::Path;
use std::thread;
use std::time::SystemTime;

use cluster_tests::harness::Process;

use super::*;

#[test]
fn a_rolling_restart_hands_over_leads_and_fails_no_request_that_is_retried_once() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 3, 1);
    let traffic = Traffic::through(&cluster);

    for place in 0..3 {
        wait_until("a lead each", || {
            tally(&cluster[place], |row| row["prirep"] == "p").len() == 3
        });
        assert!(cluster[place].terminate().success());
        assert!(cluster[place].log().contains("handed over shard [books]"));
        traffic.let_pass();
        cluster[place].start();
        cluster.wait_for_green();
    }
    assert_holds(&cluster[0], 3, traffic.stop());
}

#[test]
fn an_empty_disk_replaces_the_node_of_its_name_or_of_its_address() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 2, 1);
    let traffic = Traffic::through(&cluster[2..]);

    cluster[0].kill();
    empty_disk(&cluster[0]);
    cluster[0].move_transport();
    cluster[0].start();
    cluster.settle(3);
    wait_until("its vote", || voters(&cluster[2]).len() == 3);

    cluster[1].kill();
    empty_disk(&cluster[1]);
    cluster[1].rename("spare");
    cluster[1].start();
    cluster.settle(3);
    assert_eq!(holders(&cluster[2]), ["node0", "node2", "spare"]);
    assert_eq!(cluster[2].get("/_nodes").ok()["_nodes"]["total"], 3);
    assert_holds(&cluster[2], 3, traffic.stop());
}

#[test]
fn a_node_with_an_empty_disk_does_not_help_a_stale_one_to_lead() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    cluster[0].kill();
    write_books(&cluster[1], 0..10);
    cluster.kill_all();
    empty_disk(&cluster[1]);

    cluster[0].start();
    cluster[1].start();
    cluster[0].get("/_cluster/health?timeout=3s").expect(503);
    cluster[2].start();
    cluster.settle(3);
    assert_holds(&cluster[0], 3, 10);
}

#[test]
fn a_lone_founder_that_lost_its_disk_rejoins_the_nodes_that_had_joined_it() {
    let mut cluster = Cluster::builder(1).stopped();
    let by_name = format!("localhost:{}", cluster[0].transport_address().port());
    with_args(&mut cluster[0], &["--peers", &by_name]).start();
    cluster.add_node().start();
    cluster.add_node().start();
    cluster.wait_for_green();
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..10);
    wait_until("three voters", || voters(&cluster[1]).len() == 3);

    cluster[0].kill();
    empty_disk(&cluster[0]);
    cluster[0].start();
    cluster.settle(3);
    assert_holds(&cluster[0], 3, 10);
}

/// Everything below `path`, with when it last changed.
fn listing(path: &Path) -> BTreeSet<(PathBuf, SystemTime)> {
    let entries = fs::read_dir(path).into_iter().flatten();
    let below = entries.flat_map(|entry| listing(&entry.unwrap().path()));
    let changed = fs::metadata(path).unwrap().modified().unwrap();
    below.chain([(path.to_owned(), changed)]).collect()
}

#[test]
fn a_folder_of_a_newer_format_is_refused_untouched() {
    let mut cluster = Cluster::start(1);
    create_books(&cluster, 1, 0);
    write_books(&cluster[0], 0..10);
    cluster[0].kill();
    let identity = cluster[0].data().join("node.json");
    let mut stamped: Value = serde_json::from_slice(&fs::read(&identity).unwrap()).unwrap();
    stamped["format"] = json!(999);
    fs::write(identity, stamped.to_string()).unwrap();
    let before = listing(cluster[0].data());

    let mut process = Process::spawn(&mut cluster[0].command());
    assert_eq!(process.wait().code(), Some(1));
    let said = process.stderr();
    assert!(said.contains("has format 999, but this version"), "{said}");
    assert_eq!(listing(cluster[0].data()), before);
}

#[test]
fn a_request_under_way_at_sigterm_is_answered_after_the_lead_has_moved() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    let place = leader(&cluster);
    let (address, other) = (
        cluster[place].http_address(),
        cluster[(place + 1) % 3].http(),
    );
    let mut stream = TcpStream::connect(address).unwrap();
    let head = "PUT /books/_doc/1 HTTP/1.1\r\nContent-Type: application/json\r\n\
                Content-Length: 2\r\nExpect: 100-continue\r\n\r\n";
    stream.write_all(head.as_bytes()).unwrap();
    let mut lines = BufReader::new(stream.try_clone().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "HTTP/1.1 100 Continue");

    let name = cluster[place].name().to_owned();
    thread::scope(|scope| {
        scope.spawn(|| assert!(cluster[place].terminate().success()));
        wait_until("another leader", || {
            let leads = |row: &Value| row["prirep"] == "p" && row["node"] != name;
            copies(&other).iter().any(leads)
        });
        stream.write_all(b"{}").unwrap();
        assert_eq!(lines.nth(1).unwrap().unwrap(), "HTTP/1.1 201 Created");
    });
    other.get("/books/_doc/1").ok();
}
