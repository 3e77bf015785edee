//! Writes are kept, and applied once, whatever happens to a leader.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::thread;

use super::*;

/// Writes from several threads before, during and after a fault. Returns how many documents.
fn write_through(node: Http, fault: impl FnOnce()) -> u64 {
    let (next, is_over) = (AtomicU32::new(0), AtomicBool::new(false));
    thread::scope(|scope| {
        let write = || {
            while !is_over.load(Ordering::SeqCst) {
                let first = next.fetch_add(5, Ordering::SeqCst);
                // These are creates, so a batch that was applied twice would conflict with itself.
                write_books(&node, first..first + 5);
            }
        };
        let writers: Vec<_> = (0..4).map(|_| scope.spawn(write)).collect();
        let _stop = RaiseWhenDropped(&is_over);
        let go_on = || {
            let goal = next.load(Ordering::SeqCst) + 200;
            let has_failed = || writers.iter().any(|writer| writer.is_finished());
            wait_until("writes to go on", || {
                next.load(Ordering::SeqCst) > goal || has_failed()
            });
        };
        go_on();
        fault();
        go_on();
    });
    next.into_inner().into()
}

#[test]
fn writes_apply_once_through_a_leader_kill() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 3, 1);
    let victim = leader(&cluster);
    let written = write_through(cluster[(victim + 1) % 3].http(), || cluster[victim].kill());

    cluster.wait_for_health("wait_for_status=yellow&wait_for_nodes=2");
    cluster[victim].start();
    assert_every_copy_holds(&cluster, 3, written);
    wait_until("each node to lead a shard again", || {
        let leaders = copies(&cluster[0])
            .into_iter()
            .filter(|row| row["prirep"] == "p");
        let mut places: Vec<_> = leaders
            .filter_map(|row| place_of(&cluster, &row["node"]))
            .collect();
        places.sort();
        places == [0, 1, 2]
    });
}

#[test]
fn writes_apply_once_through_a_leader_pause() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    let victim = leader(&cluster);
    let written = write_through(cluster[(victim + 1) % 3].http(), || cluster[victim].pause());

    cluster[victim].resume();
    // It may still take itself for the leader, and must not answer from what it has.
    cluster[victim]
        .get(&format!("/books/_doc/{}", written - 1))
        .expect(200);
    assert_every_copy_holds(&cluster, 3, written);
}

#[test]
fn acknowledged_writes_survive_the_kill_of_every_node() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 2, 1);
    write_books(&cluster[0], 0..300);
    cluster[0].post("/books/_flush", Value::Null).ok();
    write_books(&cluster[1], 300..600);

    cluster.kill_all();
    cluster.start_all();
    assert_eq!(cluster[2].get("/books/_source/599").ok(), json!({"n": 599}));
    assert_every_copy_holds(&cluster, 3, 600);
}

#[test]
fn a_minority_acknowledges_nothing() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..1);
    let survivor = leader(&cluster);
    cluster[(survivor + 1) % 3].kill();
    cluster[(survivor + 2) % 3].kill();

    let refusal = cluster[survivor]
        .put("/books/_doc/1?timeout=100ms", json!({"n": 1}))
        .expect(503);
    assert_eq!(refusal["error"]["type"], "unavailable_shards_exception");
    assert_eq!(
        cluster[survivor].get("/_cluster/health").ok()["status"],
        "red"
    );
}

#[test]
fn an_idempotency_key_holds_across_nodes_and_restarts() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 3, 1);
    let send = |node: &Http| {
        let lines = (0..50).flat_map(|n| [json!({"index": {}}), json!({"n": n})]);
        let request = node
            .request("POST", "/books/_bulk")
            .header("Idempotency-Key", "once");
        let items = request.lines(lines).send().ok()["items"]
            .as_array()
            .unwrap()
            .clone();
        items
            .iter()
            .map(|item| item["index"]["_id"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    let first = send(&cluster[0]);
    assert!(first.is_sorted());

    cluster[0].post("/books/_flush", Value::Null).ok();
    cluster.kill_all();
    cluster.start_all();
    assert_eq!(send(&cluster[1]), first);
    assert_every_copy_holds(&cluster, 3, 50);
}

#[test]
fn compare_and_set_loses_no_increment_through_a_leader_kill() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..1);
    let victim = leader(&cluster);
    let others = [1, 1, 2, 2].map(|step| cluster[(victim + step) % 3].http());
    let counter = || {
        others[0].get("/books/_source/0").ok()["n"]
            .as_u64()
            .unwrap()
    };
    let increment = |node: &Http| {
        let read = node.get("/books/_doc/0").ok();
        let (seq_no, term) = (&read["_seq_no"], &read["_primary_term"]);
        let path = format!("/books/_doc/0?if_seq_no={seq_no}&if_primary_term={term}");
        let reply = node.put(
            &path,
            json!({"n": read["_source"]["n"].as_u64().unwrap() + 1}),
        );
        assert!([200, 409].contains(&reply.status), "{reply}");
        reply.status == 200
    };
    thread::scope(|scope| {
        for node in &others {
            scope.spawn(|| (0..20).for_each(|_| while !increment(node) {}));
        }
        wait_until("some increments", || counter() >= 10);
        cluster[victim].kill();
    });
    assert_eq!(counter(), 80);
}
