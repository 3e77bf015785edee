//! An index gets more shards, or more copies, while it is written, read and searched.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::thread;

use cluster_tests::faults::{Disk, Effect, Stage};

use super::*;

fn start_reshard(node: &Http, shards: u32) -> String {
    node.start_task("/books/_reshard", json!({"shards": shards}))
}

fn reshard(node: &Http, shards: u32) {
    let task = node.until_task_ends(&start_reshard(node, shards));
    assert_eq!(task["response"]["shards"], shards, "{task}");
}

fn shards_of_books(node: &Http) -> Value {
    node.get("/books/_settings").ok()["books"]["settings"]["index"]["number_of_shards"].take()
}

/// Has a client on each node do rounds of work until `work` is done, and some more. No request may
/// fail, and each must see what came before it. Returns how many documents the clients made.
fn under_load(nodes: &[Http], work: impl FnOnce()) -> u64 {
    let (is_done, made) = (&AtomicBool::new(false), &AtomicU64::new(0));
    thread::scope(|scope| {
        for (client, writer) in nodes.iter().enumerate() {
            let reader = &nodes[(client + 1) % nodes.len()];
            scope.spawn(move || {
                for round in 1.. {
                    let is_last = is_done.load(SeqCst);
                    do_round(writer, reader, client, round);
                    made.fetch_add(10 + u64::from(round == 1), SeqCst);
                    if is_last {
                        break;
                    }
                }
            });
        }
        let _stop = RaiseWhenDropped(is_done);
        work();
    });
    made.load(SeqCst)
}

fn do_round(writer: &Http, reader: &Http, client: usize, round: u64) {
    let counter = format!("/books/_doc/counter-{client}");
    let seen = reader.get(&counter).json();
    assert_eq!(seen["_source"]["round"].as_u64().unwrap_or(0), round - 1);
    let condition = match round {
        1 => "op_type=create".to_owned(),
        _ => format!(
            "if_seq_no={}&if_primary_term={}",
            seen["_seq_no"], seen["_primary_term"]
        ),
    };
    let written = writer
        .put(&format!("{counter}?{condition}"), json!({"round": round}))
        .ok();
    assert_eq!(written["_version"], round);
    assert!(written["_primary_term"].as_u64() >= seen["_primary_term"].as_u64());

    // A new field now and then stops a batch half way.
    let source = |n: u64| json!({"client": client, format!("field{}", (round + n / 5) / 8): n});
    let lines = (0..10).flat_map(|n| [json!({"index": {}}), source(n)]);
    let mut bulk = writer.request("POST", "/books/_bulk?refresh=true");
    if round.is_multiple_of(2) {
        bulk = bulk.header("Idempotency-Key", &format!("{client}-{round}"));
    }
    let reply = bulk.lines(lines).send().ok();
    assert_eq!(reply["errors"], false, "{reply}");

    let own = json!({"query": {"term": {"client": client}}});
    let found = reader.post("/books/_count", own).ok();
    assert_eq!(found["_shards"]["failed"], 0, "{found}");
    assert_eq!(found["count"], 10 * round, "{found}");
}

#[test]
fn shards_split_again_and_again_under_load_with_no_request_failing() {
    let cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..500);
    let made = under_load(&cluster.clients(), || {
        for (node, shards) in [3, 5, 8].into_iter().enumerate() {
            reshard(&cluster[node], shards);
        }
    });
    assert_eq!(shards_of_books(&cluster[1]), "8");
    assert_every_copy_holds(&cluster, 3, 500 + made);
    wait_until("the parents' files to go", || {
        (cluster.iter()).all(|node| copy_folders(node, "shards").len() == 8)
    });
}

#[test]
fn the_heirs_of_a_lone_copy_spread_and_gain_and_lose_copies_under_load() {
    let cluster = Cluster::start(3);
    create_books(&cluster, 1, 0);
    write_books(&cluster[0], 0..100);
    let holds = |copies| (cluster.iter()).all(|node| copy_folders(node, "shards").len() == copies);
    let made = under_load(&cluster.clients(), || {
        reshard(&cluster[0], 3);
        wait_until("the heirs to spread", || holds(1));
        for (replicas, copies) in [(1, 3), (0, 1)] {
            let change = json!({"number_of_replicas": replicas});
            cluster[1].put("/books/_settings", change).ok();
            wait_until("the copies to come or go", || holds(copies));
            cluster.wait_for_green();
        }
    });
    assert_every_copy_holds(&cluster, 1, 100 + made);
}

#[test]
fn a_retry_under_a_key_gets_the_outcomes_from_before_the_splits() {
    let cluster = Cluster::start(1);
    create_books(&cluster, 2, 0);
    let send = |key: &str| {
        let write = |n: u32| match n % 4 {
            0 => [
                json!({"index": {"_id": format!("{key}{n}")}}),
                json!({"n": n}),
            ],
            1 => [
                json!({"index": {"routing": n.to_string()}}),
                json!({"n": n}),
            ],
            2 => [json!({"update": {"_id": "missing"}}), json!({"doc": {}})],
            // Large enough for each shard to get several batches.
            _ => [
                json!({"index": {}}),
                json!({"n": n, "padding": " ".repeat(400_000)}),
            ],
        };
        let bulk = cluster[0].request(
            "POST",
            "/books/_bulk?filter_path=**._id,**._seq_no,**.status",
        );
        let bulk = bulk.header("Idempotency-Key", key);
        bulk.lines((0..60).flat_map(write)).send().ok()
    };
    let first = send("first");
    reshard(&cluster[0], 3);
    let second = send("second");
    assert_eq!(send("first"), first);
    reshard(&cluster[0], 7);
    assert_eq!((send("first"), send("second")), (first, second));
    assert_every_copy_holds(&cluster, 1, 90);
}

#[test]
fn rankings_scrolls_and_points_in_time_outlast_a_split() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    create_books(&cluster, 1, 0);
    let text = |n: usize| json!({"text": "sea ".repeat(n % 7) + &"ship ".repeat(n % 11)});
    let lines = (0..200).flat_map(|n| [json!({"index": {"_id": n.to_string()}}), text(n)]);
    node.bulk("/books/_bulk?refresh=true", lines).ok();
    let query = json!({"match": {"text": "sea ship"}});
    let search = json!({"query": query, "size": 120});
    let mut first_page = node.post("/books/_search?scroll=5m", search.clone()).ok();
    let point = node.post("/books/_pit?keep_alive=5m", Value::Null).ok()["id"].take();

    reshard(node, 8);
    let ranking = first_page["hits"].take();
    assert_eq!(node.post("/books/_search", search).ok()["hits"], ranking);
    write_books(node, 200..210);
    node.post("/books/_refresh", Value::Null).ok();

    let pinned = json!({"query": query, "size": 120, "pit": {"id": point}});
    assert_eq!(node.post("/_search", pinned).ok()["hits"], ranking);
    let next = json!({"scroll_id": first_page["_scroll_id"]});
    let second_page = node.post("/_search/scroll", next).ok()["hits"].take();
    let hits = [&ranking, &second_page].map(|page| page["hits"].as_array().unwrap());
    let ids: BTreeSet<_> = hits
        .into_iter()
        .flatten()
        .map(|hit| hit["_id"].as_str())
        .collect();
    assert_eq!(ids.len(), ranking["total"]["value"]);
}

#[test]
fn a_node_that_was_down_during_a_split_gets_the_heirs() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..100);
    let absent = leader(&cluster);
    let present = (absent + 1) % 3;
    cluster[absent].kill();
    reshard(&cluster[present], 4);
    write_books(&cluster[present], 100..200);

    cluster[absent].start();
    assert_every_copy_holds(&cluster, 3, 200);
    assert_eq!(copy_folders(&cluster[absent], "shards").len(), 4);
}

#[test]
fn a_split_goes_on_after_every_node_is_killed_in_the_middle() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..300);
    // Once as soon as the split is decided, and once as the first heir is founded.
    for (shards, folders) in [(2, 0), (4, 3)] {
        let task = start_reshard(&cluster[0], shards);
        wait_until("the split to begin", || {
            shards_of_books(&cluster[0]).as_str() == Some(&shards.to_string())
                && copy_folders(&cluster[0], "shards").len() >= folders
        });
        cluster.kill_all();
        cluster.start_all();
        assert_eq!(
            cluster[1].until_task_ends(&task)["response"]["shards"],
            shards
        );
        assert_every_copy_holds(&cluster, 3, 300);
    }
    cluster[2].post("/books/_refresh", Value::Null).ok();
    assert_eq!(count_books(&cluster[2]), 300);
}

#[test]
fn a_split_is_refused_while_a_disk_is_short_of_room() {
    let mut stage = Stage::start(1);
    create_books(&stage.cluster, 1, 0);
    let node = stage.cluster[0].http();
    let is_refused = || node.put("/books/_doc/1", json!({})).status == 429;
    let shortage = stage.impose(&[Effect::Disk(0, Disk::NearlyFull)]);
    wait_until("writes to be refused", is_refused);
    let reply = node.post("/books/_reshard", json!({"shards": 2}));
    assert_eq!(reply.status, 429, "{reply}");

    stage.lift(shortage);
    wait_until("writes to resume", || !is_refused());
    reshard(&node, 2);
}
