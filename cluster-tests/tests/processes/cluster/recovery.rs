//! A copy that is behind or damaged is made whole from the others.

use std::fs;
use std::path::Path;

use super::*;

fn flip_a_byte_of_the_largest_file(folder: &Path) {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let path = paths
        .max_by_key(|path| fs::metadata(path).unwrap().len())
        .unwrap();
    flip_a_byte(&path);
}

fn flip_a_byte(path: &Path) {
    let mut bytes = fs::read(path).unwrap();
    let place = bytes.len() / 4;
    bytes[place] ^= 0xff;
    fs::write(path, bytes).unwrap();
}

/// Three nodes with 400 books, half of them in a checkpoint and half only in the log.
fn filled_cluster() -> Cluster {
    let cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..200);
    cluster[0].post("/books/_flush", Value::Null).ok();
    write_books(&cluster[0], 200..400);
    assert_every_copy_holds(&cluster, 3, 400);
    cluster
}

#[test]
fn a_copy_behind_a_purged_log_gets_a_snapshot() {
    let mut cluster = filled_cluster();
    let first = leader(&cluster);
    let (second, laggard) = ((first + 1) % 3, (first + 2) % 3);
    cluster[laggard].kill();
    write_books(&cluster[first], 400..600);
    cluster[first].delete("/books/_doc/7").ok();
    cluster[first].post("/books/_flush", Value::Null).ok();
    write_books(&cluster[second], 600..700);

    // A leader purges nothing that it is in the middle of sending, but a follower purges at once.
    cluster[first].kill();
    cluster[laggard].start();
    write_books(&cluster[laggard], 700..710);
    cluster[first].start();
    assert_every_copy_holds(&cluster, 3, 709);
    assert!(
        cluster[laggard]
            .log()
            .contains("received a snapshot of shard [books][0]")
    );
}

#[test]
fn a_copy_with_a_corrupt_segment_is_rebuilt() {
    let mut cluster = filled_cluster();
    cluster[1].kill();
    // One that is in no checkpoint is made again from the log, unread.
    for entry in fs::read_dir(&copy_folders(&cluster[1], "shards")[0]).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|it| it == "seg") {
            flip_a_byte(&path);
        }
    }

    cluster[1].start();
    assert_every_copy_holds(&cluster, 3, 400);
    assert!(cluster[1].log().contains("is being rebuilt"));
}

#[test]
fn a_copy_with_a_corrupt_log_is_rebuilt_and_votes_again() {
    let mut cluster = filled_cluster();
    cluster[1].kill();
    flip_a_byte_of_the_largest_file(&copy_folders(&cluster[1], "logs")[0]);

    cluster[1].start();
    assert_every_copy_holds(&cluster, 3, 400);
    assert!(cluster[1].log().contains("is being rebuilt"));
    cluster[2].kill();
    write_books(&cluster[1], 400..410);
}

#[test]
fn a_copy_that_lost_its_log_does_not_help_a_stale_one_to_lead() {
    let mut cluster = filled_cluster();
    cluster[0].kill();
    write_books(&cluster[1], 400..410);
    cluster.kill_all();
    fs::remove_dir_all(&copy_folders(&cluster[1], "logs")[0]).unwrap();

    cluster[0].start();
    cluster[1].start();
    cluster[0]
        .put("/books/_doc/405?timeout=2s", json!({"n": 0}))
        .expect(503);
    cluster[2].start();
    assert_every_copy_holds(&cluster, 3, 410);
}

#[test]
fn a_lone_damaged_copy_is_kept_and_reported() {
    let mut cluster = Cluster::start(1);
    create_books(&cluster, 1, 0);
    write_books(&cluster[0], 0..200);
    cluster[0].post("/books/_flush", Value::Null).ok();
    cluster[0].kill();
    let folder = copy_folders(&cluster[0], "shards").remove(0);
    flip_a_byte_of_the_largest_file(&folder);

    cluster[0].start();
    wait_until("the fault to be logged", || {
        cluster[0].log().contains("is corrupt")
    });
    assert_eq!(cluster[0].get("/_cluster/health").ok()["status"], "red");
    cluster[0].kill();
    flip_a_byte_of_the_largest_file(&folder);
    cluster[0].start();
    assert_every_copy_holds(&cluster, 1, 200);
}

#[test]
fn a_deleted_index_leaves_no_files_even_on_a_node_that_was_down() {
    let mut cluster = filled_cluster();
    let is_clean = |node: &Node| {
        ["logs", "shards"]
            .iter()
            .all(|part| copy_folders(node, part).is_empty())
    };
    cluster[2].kill();
    cluster[0].delete("/books").ok();
    assert!(is_clean(&cluster[0]) && is_clean(&cluster[1]));

    cluster[2].start();
    wait_until("the files to go", || is_clean(&cluster[2]));
}
