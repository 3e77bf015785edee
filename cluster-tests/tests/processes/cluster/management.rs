//! Aliases, resizing and rules of allocation, under load and faults.

use std::thread;

use super::*;

#[test]
fn a_swapped_alias_always_names_one_index_and_holds_on_every_node_once_answered() {
    let cluster = Cluster::start(3);
    for index in ["blue", "green"] {
        let path = format!("/{index}/_doc/1?refresh");
        cluster[0].put(&path, json!({"colour": index})).ok();
    }
    cluster[0].put("/blue/_alias/live", Value::Null).ok();
    let reader = cluster[2].http();
    let nodes = [cluster[0].http(), cluster[1].http()];
    thread::scope(|scope| {
        let swaps = scope.spawn(move || {
            for (from, to) in [("blue", "green"), ("green", "blue")].repeat(5) {
                let actions = json!([
                    {"remove": {"index": from, "alias": "live"}},
                    {"add": {"index": to, "alias": "live"}},
                ]);
                nodes[0].post("/_aliases", json!({"actions": actions})).ok();
                assert_eq!(nodes[1].get("/live/_source/1").ok()["colour"], to);
            }
        });
        while !swaps.is_finished() {
            assert_eq!(reader.get("/live/_count").ok()["count"], 1);
        }
    });
}

#[test]
fn a_shrink_ends_whole_though_the_node_that_began_it_dies() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 4, 1);
    write_books(&cluster[0], 0..1500);
    cluster[0].put("/books/_block/write", Value::Null).ok();
    let path = "/books/_shrink/few?wait_for_completion=false";
    let begun = cluster[0].put(path, Value::Null).ok();
    cluster[0].kill();

    let ended = cluster[1].until_task_ends(&task_path(&begun));
    assert_eq!(ended["response"]["documents"], 1500, "{ended}");
    let counted = cluster[2].get("/few/_count").ok();
    assert_eq!(counted["count"], 1500);
    assert_eq!(counted["_shards"]["total"], 1);
}

#[test]
fn copies_keep_to_the_nodes_that_the_rules_allow_once_they_may_move() {
    let cluster = Cluster::start(3);
    create_books(&cluster, 3, 0);
    write_books(&cluster[0], 0..100);
    let allocate = |enable: Value| {
        let settings = json!({"persistent": {"cluster.routing.allocation.enable": enable}});
        cluster[0].put("/_cluster/settings", settings).ok();
    };
    let on_node1 = || {
        cluster.wait_for_health("wait_for_no_relocating_shards");
        let rows = copies(&cluster[0]).into_iter();
        rows.filter(|row| row["node"] == "node1").count()
    };

    allocate(json!("none"));
    let rule = json!({"index.routing.allocation.require._name": "node1"});
    cluster[0].put("/books/_settings", rule).ok();
    assert_eq!(on_node1(), 1);
    allocate(Value::Null);
    assert_eq!(on_node1(), 3);
    assert_every_copy_holds(&cluster, 1, 100);
}
