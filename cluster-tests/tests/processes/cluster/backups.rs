//! Snapshots hold every acknowledged write, add only what is new, and are never trusted blindly.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::*;

const VAULT: &str = "/_snapshot/vault";

fn start(nodes: usize) -> Cluster {
    let cluster = Cluster::builder(nodes).with_backups().start();
    register(&cluster[0], "vault").ok();
    cluster
}

fn register(node: &Http, location: &str) -> cluster_tests::harness::Reply {
    let settings = json!({"location": location});
    node.put(VAULT, json!({"type": "fs", "settings": settings}))
}

#[track_caller]
fn take(node: &Http, name: &str) {
    let path = format!("{VAULT}/{name}?wait_for_completion=true");
    let taken = node.put(&path, Value::Null).ok();
    assert_eq!(taken["snapshot"]["state"], "SUCCESS", "{taken}");
}

fn restore(node: &Http, name: &str, options: Value) -> cluster_tests::harness::Reply {
    let path = format!("{VAULT}/{name}/_restore?wait_for_completion=true");
    node.post(&path, options)
}

fn names(node: &Http) -> Vec<String> {
    let listed = node.get(&format!("{VAULT}/_all")).ok();
    let snapshots = listed["snapshots"].as_array().unwrap().iter();
    let names = snapshots.map(|it| it["snapshot"].as_str().unwrap().to_owned());
    names.collect()
}

fn blobs(cluster: &Cluster) -> BTreeSet<PathBuf> {
    let entries = fs::read_dir(cluster.folder().join("backups/vault/blobs")).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

fn size(file: &Path) -> u64 {
    file.metadata().unwrap().len()
}

#[test]
fn a_later_snapshot_adds_only_what_is_new_and_outlives_the_first() {
    let cluster = start(3);
    create_books(&cluster, 2, 2);
    write_books(&cluster[0], 0..3000);
    take(&cluster[1], "first");
    write_books(&cluster[0], 3000..3010);
    take(&cluster[2], "second");

    let status = cluster[0].get(&format!("{VAULT}/second/_status")).ok();
    let bytes = |part: &str| status["snapshots"][0]["stats"][part]["size_in_bytes"].as_u64();
    assert!(bytes("incremental").unwrap() * 4 < bytes("total").unwrap());

    cluster[0].delete(&format!("{VAULT}/first")).ok();
    write_books(&cluster[0], 4000..4100);
    restore(&cluster[1], "second", json!({"replace": true})).ok();
    assert_eq!(count_books(&cluster[2]), 3010);
    assert_every_copy_holds(&cluster, 3, 3010);

    cluster[0].delete(&format!("{VAULT}/second")).ok();
    assert_eq!(blobs(&cluster), BTreeSet::new());
}

#[test]
fn a_restored_index_survives_the_loss_of_the_repository_and_of_every_process() {
    let mut cluster = start(3);
    create_books(&cluster, 1, 2);
    write_books(&cluster[0], 0..100);
    take(&cluster[0], "first");
    cluster[0].delete("/books").ok();
    restore(&cluster[0], "first", Value::Null).ok();
    write_books(&cluster[1], 100..150);

    fs::remove_dir_all(cluster.folder().join("backups")).unwrap();
    cluster.kill_all();
    cluster.start_all();
    assert_every_copy_holds(&cluster, 3, 150);
}

#[test]
fn another_cluster_restores_a_resharded_index_and_the_global_state() {
    let old = start(1);
    create_books(&old, 1, 0);
    write_books(&old[0], 0..200);
    let task = old[0].start_task("/books/_reshard", json!({"shards": 3}));
    assert_eq!(old[0].until_task_ends(&task)["response"]["shards"], 3);
    let profile = json!({"categories": {"novels": {"index": "books"}}});
    old[0].put("/api/profiles/library", profile).ok();
    take(&old[0], "first");

    let shared = old.folder().join("backups").display().to_string();
    let new = Cluster::builder(3).args(&["--backup-dir", &shared]).start();
    let settings = json!({"location": "vault", "readonly": true});
    let repository = json!({"type": "fs", "settings": settings});
    new[0].put(VAULT, repository).ok();
    let options = json!({
        "include_global_state": true,
        "index_settings": {"number_of_replicas": 2},
    });
    restore(&new[1], "first", options).ok();

    assert_every_copy_holds(&new, 3, 200);
    for id in 0..20 {
        let found = new[2].get(&format!("/books/_doc/{id}")).ok();
        assert_eq!(found, old[0].get(&format!("/books/_doc/{id}")).ok());
    }
    let profile = "/api/profiles/library";
    assert_eq!(new[2].get(profile).ok(), old[0].get(profile).ok());
    let refusal = new[0].delete(&format!("{VAULT}/first"));
    assert!(refusal.text().contains("read-only"), "{refusal}");
}

#[test]
fn a_damaged_backup_replaces_nothing_and_the_next_one_mends_it() {
    let cluster = start(1);
    create_books(&cluster, 1, 0);
    write_books(&cluster[0], 0..500);
    take(&cluster[0], "first");
    let segment = blobs(&cluster).into_iter().max_by_key(|it| size(it));
    let segment = segment.unwrap();
    let mut bytes = fs::read(&segment).unwrap();
    bytes[100] ^= 1;
    fs::write(&segment, bytes).unwrap();

    let refusal = restore(&cluster[0], "first", json!({"replace": true}));
    assert!(!refusal.is_success(), "{refusal}");
    assert!(refusal.text().contains("checksum"), "{refusal}");
    assert_every_copy_holds(&cluster, 1, 500);

    take(&cluster[0], "second");
    restore(&cluster[0], "first", json!({"replace": true})).ok();
    assert_every_copy_holds(&cluster, 1, 500);
}

#[test]
fn a_snapshot_ends_though_the_node_that_began_it_dies() {
    let mut cluster = start(3);
    create_books(&cluster, 4, 2);
    write_books(&cluster[0], 0..2000);
    let begun = cluster[0].put(&format!("{VAULT}/first"), Value::Null).ok();
    cluster[0].kill();

    cluster[1].until_task_ends(&task_path(&begun));
    cluster[0].start();
    cluster.wait_for_green();
    cluster[1].delete("/books").ok();
    restore(&cluster[2], "first", Value::Null).ok();
    assert_every_copy_holds(&cluster, 3, 2000);
}

#[test]
fn a_policy_takes_snapshots_and_removes_only_its_own() {
    let cluster = start(1);
    create_books(&cluster, 1, 0);
    take(&cluster[0], "by-hand");
    let policy = json!({
        "schedule": "1s",
        "name": "<often-{now/d}>",
        "repository": "vault",
        "retention": {"max_count": 1},
    });
    cluster[0].put("/_slm/policy/often", policy).ok();

    let first = wait_for("the policy's first snapshot", || {
        names(&cluster[0]).get(1).cloned()
    });
    assert!(first.starts_with("often-20"), "{first}");
    wait_until(
        "it to make way for a later one",
        || matches!(&names(&cluster[0])[..], [own, later, ..] if own == "by-hand" && *later != first),
    );
    let policy = cluster[0].get("/_slm/policy/often").ok();
    assert!(policy["often"]["last_success"].is_object(), "{policy}");
}

#[test]
fn names_that_could_not_be_used_are_refused() {
    let cluster = start(1);
    let node = &cluster[0];
    for location in ["a\0b".to_owned(), "a".repeat(256), "a/".repeat(3000)] {
        register(node, &location).expect(400);
    }
    node.put("/books", Value::Null).ok();
    take(node, "first");
    let renamed = json!({"rename_pattern": "books", "rename_replacement": ".flotilla-filling-a"});
    for refusal in [
        restore(node, "first", renamed),
        node.put("/.flotilla-filling-a", Value::Null),
    ] {
        let error = &refusal.expect(400)["error"];
        assert_eq!(error["type"], "invalid_index_name_exception");
    }
}

#[test]
fn a_repository_lies_in_one_backup_folder_that_every_node_has() {
    let mut cluster = start(2);
    let outside = cluster.folder().join("outside");
    fs::create_dir(&outside).unwrap();
    std::os::unix::fs::symlink(&outside, cluster.folder().join("backups/link")).unwrap();
    let mut refusal = |location: &str, args: &[&str]| {
        cluster[1].args.truncate(2);
        cluster[1].args.extend(args.iter().map(|&it| it.to_owned()));
        cluster[1].restart();
        cluster.wait_for_green();
        let reply = register(&cluster[0], location);
        assert!(!reply.is_success(), "{reply}");
        reply.text()
    };

    let elsewhere = outside.with_file_name("elsewhere").display().to_string();
    assert!(refusal("vault", &[]).contains("[node1] has no folder for backups"));
    assert!(refusal("vault", &["--backup-dir", &elsewhere]).contains("not the same folder"));
    for location in ["../outside", "link/in", outside.to_str().unwrap()] {
        let reply = register(&cluster[0], location);
        assert!(reply.text().contains("not inside --backup-dir"), "{reply}");
    }
    assert_eq!(fs::read_dir(outside).unwrap().count(), 0);
}
