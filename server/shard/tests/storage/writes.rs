use flotilla_model::ErrorKind;
use flotilla_model::ids::{PrimaryTerm, SeqNo, Version};
use flotilla_model::write::{Condition, Effect};
use flotilla_shard::{ForceMerge, Step};
use serde_json::json;

use crate::driver::{Driver, contents, delete, index, only_if, update};

#[test]
fn a_write_is_read_at_once_and_searched_after_a_refresh() {
    let mut driver = Driver::new();
    driver.write(index("1", json!({"n": 1}))).unwrap();
    driver.checkpoint();
    driver.shard.force_merge(ForceMerge::Segments(1)).unwrap();
    assert_eq!(driver.source("1"), Some(json!({"n": 1})));
    assert_eq!(driver.shard.searcher().documents(), 0);
    assert!(driver.shard.has_unpublished());

    driver.shard.refresh().unwrap();
    assert_eq!(driver.shard.searcher().documents(), 1);
    assert!(!driver.shard.has_unpublished());
}

#[test]
fn a_searcher_outlives_the_writes_and_merges_that_follow() {
    let mut driver = Driver::new();
    driver.write(index("1", json!({"n": 1}))).unwrap();
    driver.shard.refresh().unwrap();
    let searcher = driver.shard.searcher();
    driver.write(index("1", json!({"n": 2}))).unwrap();
    driver.shard.refresh().unwrap();
    driver.shard.force_merge(ForceMerge::Segments(1)).unwrap();
    assert_eq!(contents(&searcher)["1"], (1, json!({"n": 1})));
}

#[test]
fn a_refused_operation_fails_alone_and_takes_no_sequence_number() {
    let mut driver = Driver::new();
    let outcomes = driver.send(&driver.batch(vec![
        index("1", json!({"n": 1})),
        index("2", json!({"n": "many"})),
        only_if(Condition::Absent, index("1", json!({"n": 3}))),
        update("2", json!({"n": 4})),
        index("3", json!({"n": 5})),
    ]));
    let outcomes = outcomes.into_iter();
    let brief = outcomes.map(|o| o.map(|w| w.revision.seq_no.0).map_err(|e| e.kind()));
    let expected = [
        Ok(0),
        Err(ErrorKind::MapperParsing),
        Err(ErrorKind::VersionConflict),
        Err(ErrorKind::DocumentMissing),
        Ok(1),
    ];
    assert_eq!(brief.collect::<Vec<_>>(), expected);
}

#[test]
fn only_one_of_two_writers_that_read_the_same_revision_wins() {
    let mut driver = Driver::new();
    driver.write(index("1", json!({"n": 1}))).unwrap();
    driver.shard.refresh().unwrap();
    let unchanged = Condition::Unchanged(SeqNo(0), PrimaryTerm(1));
    let mut write = |n: u32| driver.write(only_if(unchanged, update("1", json!({"n": n}))));
    assert_eq!(write(2).unwrap().effect, Effect::Updated);
    assert_eq!(
        write(3).unwrap_err().reason(),
        "[1]: version conflict, required seqNo [0], primary term [1]. \
         current document has seqNo [1] and primary term [1]"
    );
}

#[test]
fn an_update_that_changes_nothing_keeps_the_revision() {
    let mut driver = Driver::new();
    let first = driver.write(index("1", json!({"n": 1}))).unwrap();
    let second = driver.write(update("1", json!({"n": 1}))).unwrap();
    assert_eq!(
        (second.effect, second.revision),
        (Effect::Noop, first.revision)
    );
}

#[test]
fn a_delete_defeats_older_external_versions_until_it_is_forgotten() {
    let external = |version| Condition::VersionBelow(Version(version));
    let late = only_if(external(3), index("1", json!({})));
    let mut driver = Driver::new();
    driver.write(only_if(external(5), delete("1"))).unwrap();
    driver.checkpoint();
    driver.restart();
    let refusal = driver.write(late.clone()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::VersionConflict);

    driver.time.0 += 61_000;
    assert_eq!(driver.write(late).unwrap().effect, Effect::Created);
}

#[test]
fn one_deferral_asks_for_all_the_new_fields_of_a_batch() {
    let mut driver = Driver::new();
    let sources = [json!({}), json!({"a": 1}), json!({"a": 2}), json!({"b": 1})];
    let batch = driver.batch(sources.map(|source| index("1", source)).into());
    assert!(matches!(driver.step(&batch), Step::Deferred(updates) if updates.len() == 2));

    let outcomes = driver.send(&batch).into_iter();
    let versions: Vec<_> = outcomes.map(|o| o.unwrap().revision.version.0).collect();
    assert_eq!(versions, [1, 2, 3, 4]);
}
