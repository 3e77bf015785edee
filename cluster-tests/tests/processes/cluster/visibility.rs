//! Once a refresh has been answered, every search sees it.

use super::*;

#[test]
fn a_refresh_is_seen_through_every_node() {
    let cluster = Cluster::start(3);
    create_books(&cluster, 2, 1);
    for id in 0..15 {
        let (writer, path) = (&cluster[id as usize % 3], format!("/books/_doc/{id}"));
        if id % 2 == 0 {
            writer
                .put(&format!("{path}?refresh=true"), json!({"n": id}))
                .ok();
        } else {
            writer.put(&path, json!({"n": id})).ok();
            cluster[0].post("/books/_refresh", Value::Null).ok();
        }
        assert!(cluster.iter().all(|node| count_books(node) == id + 1));
    }
}

#[test]
fn a_write_that_waits_for_the_periodic_refresh_is_seen_through_every_node() {
    let cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    cluster[0]
        .put("/books/_settings", json!({"refresh_interval": "50ms"}))
        .ok();
    for id in 0..6 {
        let path = format!("/books/_doc/{id}?refresh=wait_for");
        cluster[id as usize % 3].put(&path, json!({"n": id})).ok();
        assert!(cluster.iter().all(|node| count_books(node) == id + 1));
    }
}

#[test]
fn a_copy_that_slept_through_a_refresh_serves_nothing_older() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    let first = leader(&cluster);
    for (id, sleeper) in [(first + 1) % 3, first].into_iter().enumerate() {
        // This search gives the copy a lease.
        assert_eq!(count_books(&cluster[sleeper]), id as u64);
        cluster[sleeper].pause();
        let (path, field) = (format!("/books/_doc/{id}?refresh=true"), format!("new{id}"));
        cluster[(first + 2) % 3]
            .put(&path, json!({&field: "word"}))
            .ok();

        cluster[sleeper].resume();
        let found = cluster[sleeper].post(
            "/books/_count",
            json!({"query": {"match": {field: "word"}}}),
        );
        assert_eq!(found.ok()["count"], 1);
        cluster.wait_for_green();
    }
}

#[test]
fn a_copy_that_restarts_serves_nothing_older() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..500);
    cluster[0].post("/books/_refresh", Value::Null).ok();

    cluster.kill_all();
    cluster.start_all();
    assert!(cluster.iter().all(|node| count_books(node) == 500));
}

#[test]
fn fields_that_arrive_at_once_through_every_node_all_get_mapped() {
    let cluster = Cluster::start(3);
    std::thread::scope(|scope| {
        for (place, node) in cluster.iter().map(Node::http).enumerate() {
            scope.spawn(move || {
                for n in 0..10 {
                    node.post("/books/_doc", json!({format!("f{place}_{n}"): n}))
                        .expect(201);
                }
            });
        }
    });
    for node in cluster.iter() {
        let mapping = node.get("/books/_mapping").ok();
        assert_eq!(
            mapping["books"]["mappings"]["properties"]
                .as_object()
                .unwrap()
                .len(),
            30
        );
    }
    assert_every_copy_holds(&cluster, 3, 30);
}
