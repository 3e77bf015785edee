use std::fs;
use std::path::Path;

use bytes::Bytes;
use flotilla_shard::{ForceMerge, Shard, StorageError};
use serde_json::json;

use crate::driver::{Driver, WORKERS, file_names, index, stage};

fn with_segments(count: u32) -> Driver {
    let mut driver = Driver::new();
    for n in 0..count {
        driver
            .write(index(&n.to_string(), json!({"n": n})))
            .unwrap();
        driver.shard.refresh().unwrap();
    }
    driver
}

fn flip_a_bit(path: &Path) {
    let mut bytes = fs::read(path).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    fs::write(path, bytes).unwrap();
}

#[test]
fn a_checkpoint_holds_what_was_applied_when_it_began() {
    let mut driver = with_segments(1);
    let pending = driver.shard.begin_checkpoint(Bytes::from("mine")).unwrap();
    driver.write(index("later", json!({}))).unwrap();
    driver.shard.refresh().unwrap();
    let applied = pending.finish().unwrap().applied;
    driver.shard.close();

    let shard = Shard::open(driver.folder.path(), &WORKERS).unwrap();
    let checkpoint = shard.last_checkpoint().unwrap();
    assert_eq!(
        (checkpoint.applied, &*checkpoint.note),
        (applied, &b"mine"[..])
    );
    assert_eq!(shard.searcher().documents(), 1);
    assert_eq!(file_names(driver.folder.path()).len(), 2);
}

#[test]
fn merged_segments_stay_on_disk_until_the_next_checkpoint() {
    let mut driver = with_segments(3);
    driver.checkpoint();
    driver.shard.force_merge(ForceMerge::Segments(1)).unwrap();
    driver.restart();
    assert_eq!(driver.shard.searcher().segments.len(), 3);

    driver.shard.force_merge(ForceMerge::Segments(1)).unwrap();
    driver.checkpoint();
    assert_eq!(file_names(driver.folder.path()).len(), 2);
}

#[test]
fn a_merge_on_an_idle_shard_is_saved_under_the_same_note() {
    let mut driver = with_segments(3);
    let before = driver.checkpoint().applied;
    driver.shard.force_merge(ForceMerge::Segments(1)).unwrap();
    driver.shard.checkpoint_merges().unwrap();
    assert_eq!(file_names(driver.folder.path()).len(), 2);

    driver.restart();
    let last = driver.shard.last_checkpoint().unwrap();
    assert_eq!((last.applied, &*last.note), (before, &b"note"[..]));
    assert_eq!(driver.shard.searcher().segments.len(), 1);
}

#[test]
fn damage_to_any_file_is_found_on_opening() {
    let staged = stage(&with_segments(2).checkpoint());
    for name in file_names(staged.path()) {
        let damaged = staged.path().join(name);
        flip_a_bit(&damaged);
        let opened = Shard::open(staged.path(), &WORKERS);
        assert!(matches!(opened, Err(StorageError::Corrupt { path, .. }) if path == damaged));
        flip_a_bit(&damaged);
    }
}

#[test]
fn a_checkpoint_from_a_later_release_is_refused_and_left_alone() {
    let staged = stage(&with_segments(1).checkpoint());
    let path = staged.path().join("checkpoint");
    let mut bytes = fs::read(&path).unwrap();
    bytes.truncate(bytes.len() - 4);
    bytes[4] += 1;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    fs::write(&path, bytes).unwrap();

    let opened = Shard::open(staged.path(), &WORKERS);
    assert!(matches!(opened, Err(StorageError::NewerFormat { .. })));
    assert_eq!(file_names(staged.path()).len(), 2);
}

#[test]
fn a_damaged_transfer_leaves_the_copy_as_it_was() {
    let staged = stage(&with_segments(2).checkpoint());
    let names = file_names(staged.path());
    let segment = names.iter().find(|name| name.ends_with(".seg")).unwrap();
    flip_a_bit(&staged.path().join(segment));

    let mut behind = with_segments(1);
    behind.checkpoint();
    let files = file_names(behind.folder.path());
    let installed = behind.shard.install(staged.path());
    assert!(matches!(installed, Err(StorageError::Corrupt { .. })));
    assert_eq!(file_names(behind.folder.path()), files);
    behind.write(index("next", json!({}))).unwrap();
}

#[test]
fn a_copy_can_be_sent_files_that_it_already_holds() {
    let mut driver = with_segments(2);
    let staged = stage(&driver.checkpoint());
    driver.shard.install(staged.path()).unwrap();
    assert_eq!(file_names(driver.folder.path()).len(), 3);
    driver.restart();
    assert_eq!(driver.source("1"), Some(json!({"n": 1})));
}
