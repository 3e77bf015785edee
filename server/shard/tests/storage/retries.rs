use flotilla_model::ErrorKind;
use flotilla_model::write::Condition;
use flotilla_shard::Step;
use serde_json::json;

use crate::driver::{Driver, delete, index, only_if, update};

#[test]
fn a_retry_gets_the_first_outcomes_even_from_another_copy() {
    let mut driver = Driver::new();
    let batch = driver.batch(vec![
        index("1", json!({"n": 1})),
        index("2", json!({"n": 2})),
        update("3", json!({"n": 3})),
        delete("1"),
    ]);
    let first = driver.send(&batch);
    assert_eq!(driver.send(&batch), first);
    driver.move_to_new_copy();
    assert_eq!(driver.send(&batch), first);

    let next = driver.write(index("2", json!({}))).unwrap().revision;
    assert_eq!((next.version.0, next.seq_no.0), (2, 3));
}

#[test]
fn a_duplicate_that_arrives_after_it_was_settled_is_not_applied() {
    let mut driver = Driver::new();
    let early = driver.batch(vec![index("1", json!({"n": 1}))]);
    driver.send(&early);
    driver.write(index("1", json!({"n": 2}))).unwrap();
    let refusal = driver.send(&early).remove(0).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::UnavailableShards);
    assert_eq!(driver.source("1"), Some(json!({"n": 2})));
}

#[test]
fn a_key_carries_a_half_applied_batch_to_another_coordinator() {
    let mut driver = Driver::new();
    let attempt = |session, ids: [&str; 2]| {
        let sources = ids.into_iter().zip([json!({}), json!({"new": 1})]);
        let creates = sources.map(|(id, source)| only_if(Condition::Absent, index(id, source)));
        let mut batch = driver.batch(creates.collect());
        (batch.request.session, batch.request.key) = (session, Some(7));
        batch
    };
    let (first, second) = (attempt(1, ["a", "b"]), attempt(2, ["c", "d"]));
    assert!(matches!(driver.step(&first), Step::Deferred(_)));

    let outcomes = driver.send(&second);
    assert_eq!(driver.send(&first), outcomes);
    let ids: Vec<_> = outcomes.into_iter().map(|o| o.unwrap().id.0).collect();
    assert_eq!(ids, ["a", "d"]);
    driver.shard.refresh().unwrap();
    assert_eq!(driver.shard.searcher().documents(), 2);
}
