//! Limits that only a very large request meets.

use flotilla_model::ids::Timestamp;
use flotilla_model::json::Object;
use flotilla_model::schema::IndexSchema;
use flotilla_model::{ErrorKind, Result};
use serde_json::{Map, Value, json};

use super::{Aggregations, Body, Group, Groups, Key, MAX_BUCKETS, Partial};

fn parse(aggregation: Value) -> Result<Aggregations> {
    let body = json!({"aggs": {"it": aggregation}});
    Aggregations::take(&mut Object::new(body, "[search]", ErrorKind::Parsing)?)
}

#[test]
fn only_the_pairs_that_overlap_get_a_label() {
    let filters: Map<String, Value> = (0..100)
        .map(|number: u32| (number.to_string(), json!({"match_none": {}})))
        .collect();
    let options = json!({"filters": filters, "separator": "&".repeat(10 << 20)});
    let matrix = parse(json!({"adjacency_matrix": options})).unwrap();
    let answers = matrix.answer_within(Vec::new(), MAX_BUCKETS).unwrap();
    assert!(matches!(&answers[0].body, Body::Buckets(all) if all.buckets.is_empty()));
}

#[test]
fn long_names_are_refused_before_each_bucket_repeats_them() {
    let source = Map::from_iter([("a".repeat(1 << 20), json!({"terms": {"field": "n"}}))]);
    let composite = parse(json!({"composite": {"sources": [source], "size": 10_000}})).unwrap();
    let groups = (0..10_000).map(|number| (Key::Whole(number), Group::default()));
    let partial = Partial::Keyed(Groups {
        groups: groups.collect(),
        ..Groups::default()
    });
    let error = composite
        .answer_within(vec![partial], MAX_BUCKETS)
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::CircuitBreaking);
}

#[test]
fn a_pipeline_reads_at_most_a_hundred_paths() {
    let sorted_by = |paths: usize| {
        let keys = vec!["_key"; paths];
        let sort = json!({"bucket_sort": {"sort": keys}});
        parse(json!({"terms": {"field": "n"}, "aggs": {"page": sort}}))
    };
    assert!(sorted_by(100).is_ok());
    assert_eq!(
        sorted_by(101).unwrap_err().reason(),
        "Validation Failed: 1: [page] reads more than [100] paths;"
    );
}

#[test]
fn the_length_of_an_include_counts_characters() {
    let schema = IndexSchema::create(Value::Null, json!({"properties": {}})).unwrap();
    let bind = |length: usize| {
        let terms = json!({"terms": {"field": "k", "include": "é".repeat(length)}});
        parse(terms).unwrap().bind(&[&schema], Timestamp(0))
    };
    assert!(bind(1000).is_ok());
    assert!(bind(1001).is_err());
}

#[test]
fn the_keys_of_the_least_bucket_count_towards_the_answer() {
    let label = "a".repeat(1 << 20);
    let filters = Map::from_iter([(label, json!({"match_all": {}}))]);
    let aggs = json!({
        "all": {"filters": {"filters": filters}},
        "least": {"min_bucket": {"buckets_path": "all>_count"}},
    });
    let both = parse(json!({"global": {}, "aggs": aggs})).unwrap();
    let one_row = |children| {
        Partial::Fixed(vec![Group {
            doc_count: 1,
            cutoff: 0,
            children,
        }])
    };
    let partial = one_row(vec![one_row(Vec::new())]);
    let answers = both.answer_within(vec![partial], MAX_BUCKETS).unwrap();
    let Body::Single(global) = &answers[0].body else {
        panic!("[global] has one bucket");
    };
    assert!(global.answers[1].body.bytes() > 1 << 20);
}
