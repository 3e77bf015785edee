//! `GET /api/openapi.json`: the description of the routes that Elasticsearch does not have.
//!
//! It is written as one YAML file a topic, and those are merged. A test here holds it against the
//! table of routes, and `cluster-tests/operations/test_openapi.py` against real answers.

#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use flotilla_model::Result;
use serde_json::{Value, json};
use yaml_rust2::{Yaml, YamlLoader};

use super::info::VERSION;
use crate::edge::{Request, Response};

const TOPICS: [&str; 7] = [
    include_str!("shared.yaml"),
    include_str!("matching.yaml"),
    include_str!("keyphrases.yaml"),
    include_str!("crawling.yaml"),
    include_str!("quality.yaml"),
    include_str!("text.yaml"),
    include_str!("operations.yaml"),
];

static DESCRIPTION: LazyLock<Value> = LazyLock::new(|| {
    let mut whole = json!({});
    for topic in TOPICS {
        let documents = YamlLoader::load_from_str(topic).expect("a test has read each file");
        for document in documents {
            merge(&mut whole, to_json(document));
        }
    }
    whole["info"]["version"] = VERSION.into();
    for path in members(&mut whole["paths"]) {
        for responses in members(path).filter_map(|operation| operation.get_mut("responses")) {
            responses["default"] = json!({"$ref": "#/components/responses/Error"});
        }
    }
    whole
});

pub async fn get(request: Request) -> Result<Response> {
    request.accept()?;
    Ok(Response::json(&*DESCRIPTION))
}

fn members(object: &mut Value) -> impl Iterator<Item = &mut Value> {
    let members = object.as_object_mut().into_iter();
    members.flat_map(|it| it.values_mut())
}

fn merge(whole: &mut Value, part: Value) {
    match (whole, part) {
        (Value::Object(whole), Value::Object(part)) => {
            for (key, value) in part {
                merge(whole.entry(key).or_insert(Value::Null), value);
            }
        }
        (whole, part) => *whole = part,
    }
}

fn to_json(yaml: Yaml) -> Value {
    // A status is a key that YAML reads as a number.
    let key = |key| match to_json(key) {
        Value::String(text) => text,
        other => other.to_string(),
    };
    match yaml {
        Yaml::Hash(entries) => {
            Value::from_iter(entries.into_iter().map(|(k, v)| (key(k), to_json(v))))
        }
        Yaml::Array(items) => items.into_iter().map(to_json).collect(),
        Yaml::String(text) => text.into(),
        Yaml::Integer(number) => number.into(),
        Yaml::Real(_) => yaml.as_f64().into(),
        Yaml::Boolean(flag) => flag.into(),
        Yaml::Null | Yaml::Alias(_) | Yaml::BadValue => Value::Null,
    }
}
