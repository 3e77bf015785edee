//! Schemas as they change, and as they are stored.

use flotilla_model::ids::SchemaVersion;
use flotilla_model::schema::IndexSchema;
use flotilla_model::settings::{SettingsUpdate, Similarity};
use serde_json::{Value, json};

fn every_type() -> Value {
    json!({
        "_meta": {"owner": "library"},
        "_source": {"excludes": ["secret"]},
        "dynamic_templates": [{"ids": {"match": "*_id", "mapping": {"type": "keyword"}}}],
        "properties": {
            "title": {
                "type": "text",
                "analyzer": "english",
                "similarity": "short",
                "copy_to": ["all"],
                "fields": {"raw": {"type": "keyword", "ignore_above": 20}},
            },
            "price": {"type": "scaled_float", "scaling_factor": 100.0, "coerce": false},
            "added": {"type": "date", "format": "yyyy/MM/dd", "null_value": "2000/01/01"},
            "name": {"type": "alias", "path": "title"},
            "place": {"type": "geo_point", "null_value": [0, 0]},
            "reviews": {"type": "nested", "properties": {"from": {"type": "ip"}}},
            "extra": {"type": "object", "dynamic": "false"},
        },
    })
}

fn schema() -> IndexSchema {
    let settings = json!({"similarity.short": {"type": "BM25", "b": 0.2}});
    IndexSchema::create(settings, every_type()).expect("a valid schema")
}

fn ids(schema: &IndexSchema) -> Vec<(u32, &str)> {
    schema
        .mapping
        .fields()
        .map(|field| (field.id.0, field.name.as_str()))
        .collect()
}

#[test]
fn a_mapping_prints_as_it_was_given() {
    assert_eq!(schema().mapping.to_json(), every_type());
}

#[test]
fn a_field_scores_by_its_own_similarity() {
    let schema = schema();
    let similarity = |name| schema.mapping.field(name).unwrap().similarity();
    assert_eq!(similarity("name"), Similarity::Bm25 { k1: 1.2, b: 0.2 });
    assert_eq!(similarity("title.raw"), Similarity::default());
}

#[test]
fn fields_keep_their_ids_through_changes_and_storage() {
    let before = schema();
    let change =
        json!({"properties": {"a.b": {"type": "long"}, "reviews.stars": {"type": "byte"}}});
    let after = before.with_mapping(change).unwrap();
    assert!(ids(&after).starts_with(&ids(&before)));
    let stored = serde_json::to_string(&after).unwrap();
    assert_eq!(serde_json::from_str::<IndexSchema>(&stored).unwrap(), after);
}

#[test]
fn the_first_stored_format_still_opens() {
    let stored = json!({
        "version": 4,
        "settings": {"number_of_replicas": "1", "number_of_shards": "3"},
        "mapping": {
            "root": {"dynamic": "strict"},
            "fields": [["b", "nested", {}], ["a", "text", {}], ["b.c", "long", {"store": true}]],
        },
    });
    let schema: IndexSchema = serde_json::from_value(stored.clone()).unwrap();
    assert_eq!(ids(&schema), [(16, "b"), (17, "a"), (18, "b.c")]);
    assert_eq!(
        schema.mapping.field("b.c").unwrap().nested.map(|id| id.0),
        Some(16)
    );
    assert_eq!(serde_json::to_value(&schema).unwrap(), stored);
}

#[test]
fn a_schema_opens_after_its_limits_were_lowered() {
    let update = SettingsUpdate {
        settings: json!({"mapping.total_fields.limit": 1, "mapping.field_name_length.limit": 1}),
        preserve_existing: false,
    };
    let lowered = schema().with_settings(&update).unwrap();
    let stored = serde_json::to_string(&lowered).unwrap();
    assert_eq!(
        serde_json::from_str::<IndexSchema>(&stored).unwrap(),
        lowered
    );
}

#[test]
fn only_a_change_makes_a_new_version() {
    let schema = schema();
    assert_eq!(schema.with_mapping(every_type()), Ok(schema.clone()));
    let changed = schema.with_mapping(json!({"dynamic": false})).unwrap();
    assert_eq!(changed.version, SchemaVersion(schema.version.0 + 1));
}

#[test]
fn templates_cannot_hold_regular_expressions_without_limit() {
    let with = |count: usize| {
        let patterns = vec!["a+"; count];
        let template = json!({"match_pattern": "regex", "match": patterns, "mapping": {}});
        IndexSchema::default().with_mapping(json!({"dynamic_templates": [{"a": template}]}))
    };
    assert!(with(100).is_ok());
    assert_eq!(
        with(101).unwrap_err().reason(),
        "[dynamic_templates] may have [100] regular expressions, but has [101]"
    );
}

#[test]
fn templates_that_exceed_a_limit_still_make_a_schema_that_opens() {
    let mapping = json!({"type": "text", "fields": {"verbatim": {"type": "keyword"}}});
    let patterns = vec!["a+"; 101];
    let template = json!({"match_pattern": "regex", "match": patterns, "mapping": mapping});
    let limits = json!({"mapping.field_name_length.limit": 3, "mapping.total_fields.limit": 1});
    let mappings = json!({"dynamic_templates": [{"a": template}]});
    let schema = IndexSchema::create(limits, mappings).unwrap();
    let opened: IndexSchema = serde_json::from_value(json!(schema)).unwrap();
    assert_eq!(opened, schema);
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    for (mappings, name) in [
        (json!({"runtime": {}}), "[runtime]"),
        (json!({"dynamic": "runtime"}), "[runtime] is not supported"),
        (
            json!({"properties": {"f": {"type": "dense_vector"}}}),
            "[dense_vector]",
        ),
        (
            json!({"properties": {"f": {"type": "long", "script": "1"}}}),
            "[script]",
        ),
        (
            json!({"properties": {"f": {"type": "date", "locale": "de"}}}),
            "[locale] [de]",
        ),
        (
            json!({"properties": {"f": {"type": "text", "analyser": "x"}}}),
            "mean [analyzer]?",
        ),
    ] {
        let error = IndexSchema::create(Value::Null, mappings).unwrap_err();
        assert!(error.reason().contains(name), "{error}");
    }
}
