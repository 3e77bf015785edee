//! Completes answers for clients that ask for compatibility with Elasticsearch 8 or 9.
//!
//! The typed ones, such as Java's, refuse an answer that lacks a field which Elasticsearch always
//! sends. None is made up: a figure is 0 if Flotilla has no such thing to count, and -1,
//! Elasticsearch's own "unknown", if it does not measure it.
//!
//! A *shape* mirrors an answer. Its leaves, and its empty objects, are added where they are missing.
//! `*` stands for every key, and arrays are looked through.

use std::sync::LazyLock;

use flotilla_model::pattern;
use serde_json::{Value, json};

const UNKNOWN: i64 = -1;

/// Each shape, after the routes that it is for.
static SHAPES: LazyLock<Vec<(&[&str], Value)>> = LazyLock::new(|| {
    vec![
        (&["/_nodes*/stats*"][..], node_stats()),
        (&["/_nodes", "/_nodes/*}"], node_info()),
        (&["*/_stats*"], index_stats()),
        (&["*/_segments"], segments()),
        (&["*/_search_shards"], search_shards()),
        (&["/_cluster/allocation/explain"], allocation()),
        (&["/_snapshot*/_status"], snapshot_status()),
    ]
});

pub fn shape_of(route: &str) -> Option<&'static Value> {
    let is_for_route = |routes: &[&str]| routes.iter().any(|it| pattern::matches(it, route));
    let found = SHAPES.iter().find(|(routes, _)| is_for_route(routes));
    found.map(|(_, shape)| shape)
}

pub fn complete(json: Vec<u8>, shape: &Value) -> Vec<u8> {
    let Ok(mut answer) = serde_json::from_slice(&json) else {
        return json;
    };
    fill(&mut answer, shape);
    answer.to_string().into_bytes()
}

fn fill(answer: &mut Value, shape: &Value) {
    let Some(parts) = shape.as_object() else {
        return;
    };
    match answer {
        Value::Array(items) => items.iter_mut().for_each(|item| fill(item, shape)),
        Value::String(word) => {
            if let Some(other_word) = parts.get(word.as_str()) {
                *answer = other_word.clone();
            }
        }
        Value::Object(fields) => {
            for (key, part) in parts {
                if key == "*" {
                    fields.values_mut().for_each(|field| fill(field, part));
                } else if let Some(field) = fields.get_mut(key) {
                    fill(field, part);
                } else if part.as_object().is_none_or(|inner| inner.is_empty()) {
                    fields.insert(key.clone(), part.clone());
                }
            }
        }
        _ => {}
    }
}

/// The clients know a fixed list of roles, of which this is the one that runs long tasks.
fn roles() -> Value {
    json!({"worker": "transform"})
}

fn node_info() -> Value {
    json!({"nodes": {"*": {
        "roles": roles(),
        "build_flavor": "default",
        "build_type": "unknown",
        "build_hash": "unknown",
        "component_versions": {},
        "index_version": UNKNOWN,
        "transport_version": UNKNOWN,
        "transport": {"profiles": {}},
    }}})
}

fn node_stats() -> Value {
    json!({"nodes": {"*": {"roles": roles(), "indices": copy_stats(), "http": {"routes": {}}}}})
}

fn index_stats() -> Value {
    let sums = json!({
        "primaries": copy_stats(),
        "total": copy_stats(),
        "shards": {"*": copy_stats()},
    });
    json!({"_all": sums, "indices": {"*": sums}})
}

fn copy_stats() -> Value {
    let mut shape = json!({});
    for (section, absent, unmeasured) in FIGURES {
        let absent = absent.split_whitespace().map(|name| (name, 0));
        let unmeasured = unmeasured.split_whitespace().map(|name| (name, UNKNOWN));
        shape[section] = absent.chain(unmeasured).collect();
    }
    shape["indexing"]["is_throttled"] = false.into();
    shape["segments"]["file_sizes"] = json!({});
    shape["commit"]["user_data"] = json!({});
    shape
}

/// Each section of a copy's statistics, with what does not exist here, and what is not measured.
const FIGURES: [(&str, &str, &str); 10] = [
    ("docs", "", "total_size_in_bytes"),
    ("store", "", "reserved_in_bytes"),
    ("commit", "", "generation num_docs"),
    (
        "indexing",
        "throttle_time_in_millis",
        "index_current index_time_in_millis index_failed index_failed_due_to_version_conflict
         delete_current delete_time_in_millis noop_update_total",
    ),
    (
        "search",
        "",
        "query_current query_total query_time_in_millis query_failure
         fetch_current fetch_total fetch_time_in_millis fetch_failure
         scroll_current scroll_total scroll_time_in_millis
         suggest_current suggest_total suggest_time_in_millis",
    ),
    (
        "merges",
        "total_auto_throttle_in_bytes total_stopped_time_in_millis total_throttled_time_in_millis",
        "current current_docs current_size_in_bytes total_docs total_size_in_bytes
         total_time_in_millis",
    ),
    (
        "refresh",
        "",
        "external_total external_total_time_in_millis listeners total_time_in_millis",
    ),
    (
        "flush",
        "",
        "periodic total_time_in_millis total_time_excluding_waiting_on_lock_in_millis",
    ),
    (
        "segments",
        "",
        "memory_in_bytes doc_values_memory_in_bytes fixed_bit_set_memory_in_bytes
         index_writer_memory_in_bytes norms_memory_in_bytes points_memory_in_bytes
         stored_fields_memory_in_bytes terms_memory_in_bytes term_vectors_memory_in_bytes
         version_map_memory_in_bytes max_unsafe_auto_id_timestamp",
    ),
    (
        "translog",
        "",
        "operations uncommitted_operations uncommitted_size_in_bytes earliest_last_modified_age",
    ),
];

fn segments() -> Value {
    let segment = json!({"generation": UNKNOWN, "version": "unknown", "attributes": {}});
    json!({"indices": {"*": {"shards": {"*": {"segments": {"*": segment}}}}}})
}

fn search_shards() -> Value {
    json!({"nodes": {"*": {
        "roles": roles(),
        "min_index_version": UNKNOWN,
        "max_index_version": UNKNOWN,
    }}})
}

fn allocation() -> Value {
    json!({
        "current_node": {"roles": roles(), "weight_ranking": UNKNOWN},
        "unassigned_info": {"at": UNKNOWN},
        "node_allocation_decisions": {"roles": roles()},
    })
}

fn snapshot_status() -> Value {
    let stages = json!({"initializing": 0, "finalizing": 0});
    let index = json!({"shards_stats": stages, "shards": {}});
    json!({"snapshots": {"shards_stats": stages, "indices": {"*": index}}})
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_sections_that_are_there_gain_fields_and_no_figure_changes() {
        let mut answer = json!({"a": [{"b": {"known": 5}}, {}], "roles": ["data", "worker"]});
        let shape = json!({"a": {"b": {"known": -1, "other": -1}}, "roles": roles(), "c": {}});
        fill(&mut answer, &shape);
        let completed = json!({
            "a": [{"b": {"known": 5, "other": -1}}, {}],
            "roles": ["data", "transform"],
            "c": {},
        });
        assert_eq!(answer, completed);
    }
}
