//! Sources read into rows, and merged with updates.

use flotilla_model::document::{self, Parsed, ParsedDocument, Row, Value as Indexed};
use flotilla_model::schema::IndexSchema;
use flotilla_model::{ErrorKind, Result};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

fn schema(mappings: Value) -> IndexSchema {
    IndexSchema::create(Value::Null, mappings).expect("a valid mapping")
}

/// Parses as a cluster does: adds the fields that the source asks for, and parses again.
fn index(schema: &mut IndexSchema, source: &str) -> Result<ParsedDocument> {
    let parse = |schema: &IndexSchema| document::parse(schema, "1", None, source.as_bytes());
    if let Parsed::NeedsFields(update) = parse(schema)? {
        let sent = postcard::to_stdvec(&update).expect("an update serializes");
        let update = postcard::from_bytes(&sent).expect("and reads back");
        *schema = schema
            .with_dynamic(&update)
            .expect("the fields that parsing asked for fit");
    }
    match parse(schema).expect("a document asks for fields only if it is valid with them") {
        Parsed::Document(parsed) => Ok(parsed),
        Parsed::NeedsFields(update) => panic!("asked twice for fields: {update:?}"),
    }
}

/// Each nested row and then the root, as `path#offset field=value ...`.
fn rows(mappings: Value, source: &str) -> Vec<String> {
    let mut schema = schema(mappings);
    let parsed = index(&mut schema, source).expect("a valid document");
    let name = |id| &schema.mapping.field_by_id(id).expect("a known field").name;
    let show = |row: &Row| -> String {
        let values = row.iter().map(|(id, value)| match value {
            Indexed::Text(text) => format!(" {}~{}", name(*id), text.resolve(source)),
            Indexed::Keyword(text) => format!(" {}={}", name(*id), text.resolve(source)),
            Indexed::Number(number) => format!(" {}:{number}", name(*id)),
        });
        values.collect()
    };
    let nested = parsed.nested.iter();
    let nested =
        nested.map(|row| format!("{}#{}{}", name(row.path), row.offset, show(&row.values)));
    nested
        .chain([format!("root{}", show(&parsed.root))])
        .collect()
}

#[test]
fn dotted_keys_arrays_and_objects_reach_the_same_fields() {
    let source = r#"{"a.b": 1, "a": [{"b": [[2], null]}, {"c": "x\ny"}], "e": "", "n": null}"#;
    assert_eq!(
        rows(json!({}), source),
        ["root a.b:1 a.b:2 a.c~x\ny a.c.keyword=x\ny e~ e.keyword="]
    );
}

#[test]
fn nested_objects_come_after_those_inside_them() {
    let mappings = json!({"properties": {"a": {"type": "nested", "properties": {
        "n": {"type": "long", "copy_to": "all"},
        "b": {"type": "nested", "include_in_parent": true, "include_in_root": true},
    }}}});
    let source = r#"{"a": [{"n": 1, "b": [{"m": 2}, {"m": 3}]}, null, {"b.m": 4}]}"#;
    assert_eq!(
        rows(mappings, source),
        [
            "a.b#0 a.b.m:2",
            "a.b#1 a.b.m:3",
            "a#0 a.n:1 a.b.m:2 a.b.m:3",
            "a.b#0 a.b.m:4",
            "a#1 a.b.m:4",
            "root all:1 a.b.m:2 a.b.m:3 a.b.m:4",
        ]
    );
}

#[test]
fn nulls_and_malformed_values_follow_their_field() {
    let mappings = json!({"properties": {
        "n": {"type": "long", "null_value": 7, "ignore_malformed": true},
        "k": {"type": "keyword", "ignore_above": 2},
    }});
    let source = r#"{"n": [null, "", "x", "y", 1], "k": ["éé", "abc", 1.50]}"#;
    assert_eq!(rows(mappings, source), ["root n:7 n:7 _ignored=n n:1 k=éé"]);
}

#[test]
fn a_suggestion_takes_contexts_from_its_row() {
    let mappings = json!({"properties": {
        "s": {"type": "completion", "contexts": [{"name": "c", "type": "category", "path": "k"}]},
        "k": {"type": "keyword"},
    }});
    let source = r#"{"s": {"input": "Nile", "weight": 3, "contexts": {"c": "a"}}, "k": "b"}"#;
    assert_eq!(
        rows(mappings, source),
        ["root s=Nile\x003\0{\"c\":[\"a\",\"b\"]} k=b"]
    );
}

#[test]
fn a_document_past_a_limit_is_refused_with_the_place() {
    let wide: Value = (0..100_000)
        .map(|n| (format!("f{n}"), Value::from(n)))
        .collect();
    let dotted = json!({"a.".repeat(100_000) + "z": 1});
    let long = json!({"k": "x".repeat(32_767)});
    for (source, expected) in [
        (
            wide.to_string(),
            "total fields [1000] has been exceeded while adding [f999]",
        ),
        (
            dotted.to_string(),
            "depth [20] has been exceeded due to object field [a.a.",
        ),
        (
            format!("{{\"a\": {}", "[".repeat(100_000)),
            "depth of [100] at line 1 column 107",
        ),
        (
            long.to_string(),
            "immense term in field=\"k\": it has 32767 bytes",
        ),
    ] {
        let mut schema = schema(json!({"properties": {"k": {"type": "keyword"}}}));
        let error = index(&mut schema, &source).unwrap_err();
        assert!(error.reason().contains(expected), "{error}");
    }
}

#[test]
fn copies_cannot_multiply_a_document_past_its_budget() {
    let targets: Vec<String> = (0..300).map(|n| format!("t{n}")).collect();
    let mut schema = schema(json!({"properties": {"a": {"type": "text", "copy_to": targets}}}));
    let error = index(&mut schema, &json!({"a": "x".repeat(1 << 20)}).to_string()).unwrap_err();
    assert!(error.reason().contains("[256mb] of them"), "{error}");
}

#[test]
fn a_new_field_with_integers_and_fractions_loses_nothing() {
    let mut schema = schema(json!({}));
    index(&mut schema, r#"{"items": [{"No.": 1}, {"No.": 2.5}]}"#).unwrap();
    assert_eq!(
        schema.mapping.field("items.No").unwrap().type_name(),
        "float"
    );
}

#[test]
fn a_new_field_that_is_copied_integers_and_fractions_loses_nothing() {
    let mut schema = schema(json!({"properties": {"a": {"type": "double", "copy_to": "all"}}}));
    index(&mut schema, r#"{"a": [1, 2.5]}"#).unwrap();
    assert_eq!(schema.mapping.field("all").unwrap().type_name(), "float");
}

#[test]
fn a_source_must_be_utf8_and_routed_if_the_mapping_says_so() {
    let schema = schema(json!({"_routing": {"required": true}}));
    let error = |routing, source| document::parse(&schema, "1", routing, source).unwrap_err();
    assert_eq!(error(None, b"{}").kind(), ErrorKind::RoutingMissing);
    assert!(
        error(Some("r"), b"{\"a\": \"\xe9\"}")
            .reason()
            .contains("UTF-8 at byte 7")
    );
}

#[test]
fn an_update_keeps_the_spelling_of_what_it_leaves_alone() {
    let merge = |change: &str| {
        let source = br#"{"n": 1.50, "a": {"x": [1, {"p": "\u0041", "q": 2}], "y": 1e3}}"#;
        let merged = document::merge(source, change.as_bytes()).unwrap();
        merged.map(|bytes| String::from_utf8(bytes).unwrap())
    };
    assert_eq!(
        merge(r#"{"n": 1.5, "a": {"x": [1, {"q": 2, "p": "A"}]}}"#),
        None
    );
    assert_eq!(
        merge(r#"{"b": null, "a": {"x": 2}}"#).as_deref(),
        Some(r#"{"n":1.50,"a":{"x":2,"y":1e3},"b":null}"#)
    );
}

fn object_of(values: impl Strategy<Value = Value>) -> impl Strategy<Value = Value> {
    let keys = select(&["a", "b", "n", "a.b", "n.a", "geo", "é\"", "", "a..b"][..]);
    prop::collection::vec((keys, values), 0..4).prop_map(Value::from_iter)
}

fn any_document() -> impl Strategy<Value = Value> {
    let scalar = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        (-3..3i64).prop_map(Value::from),
        (1..9).prop_map(|eighths| Value::from(f64::from(eighths) / 8.0)),
        select(&["", "7", "2024-01-01", "1,2"][..]).prop_map(Value::from),
        any::<String>().prop_map(Value::from),
    ];
    object_of(scalar.prop_recursive(3, 12, 3, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(Value::from),
            object_of(inner),
        ]
    }))
}

fn merged(old: &Value, new: &Value) -> Value {
    let (Value::Object(_), Value::Object(changes)) = (old, new) else {
        return new.clone();
    };
    let mut all = old.clone();
    for (key, value) in changes {
        all[key] = merged(&old[key], value);
    }
    all
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn one_round_of_new_fields_is_enough_and_spacing_does_not_matter(
        documents in prop::collection::vec(any_document(), 1..5),
    ) {
        let mut compact = schema(json!({"dynamic_templates": [
            {"nested": {"match": "n", "match_mapping_type": "object", "mapping": {"type": "nested"}}},
            {"points": {"match": "geo", "mapping": {"type": "geo_point", "ignore_malformed": true}}},
            {"copied": {"match_mapping_type": "long", "mapping": {"copy_to": "all.{name}"}}},
        ]}));
        let mut spaced = compact.clone();
        for document in documents {
            let count = |parsed: ParsedDocument| (parsed.root.len(), parsed.nested.len());
            prop_assert_eq!(
                index(&mut compact, &document.to_string()).ok().map(count),
                index(&mut spaced, &format!("{document:#}")).ok().map(count)
            );
        }
        prop_assert_eq!(&compact, &spaced);
        prop_assert_eq!(compact.with_mapping(compact.mapping.to_json()), Ok(compact));
    }

    #[test]
    fn a_damaged_source_is_accepted_only_if_it_is_json(
        document in any_document(),
        place in any::<prop::sample::Index>(),
        byte in select(&b"\"\\{}[],:0-e. \n\xff"[..]),
    ) {
        let mut source = document.to_string().into_bytes();
        *place.get_mut(&mut source) = byte;
        let ours = document::parse(&schema(json!({"enabled": false})), "1", None, &source);
        let theirs = flotilla_model::json::parse(&source);
        prop_assert_eq!(ours.is_ok(), theirs.is_ok_and(|value| value.is_object()));
    }

    #[test]
    fn any_string_is_indexed_as_it_was_meant(text in any::<String>(), control in "[\0-\x1f\"\\\\]") {
        let text = format!("{text}{control}{text}");
        let mappings = json!({"properties": {"k": {"type": "keyword"}}});
        let source = json!({"k": text}).to_string();
        prop_assert_eq!(rows(mappings, &source), [format!("root k={text}")]);
    }

    #[test]
    fn merging_text_agrees_with_merging_trees(old in any_document(), new in any_document()) {
        let (source, change) = (format!("{old:#}"), new.to_string());
        let ours = document::merge(source.as_bytes(), change.as_bytes()).unwrap();
        let ours = ours.map(|bytes| serde_json::from_slice::<Value>(&bytes).unwrap());
        prop_assert_eq!(ours, Some(merged(&old, &new)).filter(|all| *all != old));
    }
}
