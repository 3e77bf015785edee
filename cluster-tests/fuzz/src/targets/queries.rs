//! The languages of a search. Each query is planned too, as much of it is read only then.

use std::sync::LazyLock;

use flotilla_analysis::Analyzers;
use flotilla_query::Planner;
use flotilla_query::search::{IndexPlan, SearchRequest};
use flotilla_script::{Context, Ctx, ScriptRequest};
use serde_json::{Value, json};

use super::indices::SCHEMA;
use super::{NOW, json};

static ANALYZERS: LazyLock<Analyzers> =
    LazyLock::new(|| Analyzers::new(&SCHEMA).expect("the seed's analyzers are valid"));

fn plan(request: Value) -> Option<()> {
    let mut request = SearchRequest::parse(request).ok()?;
    request.check(false).ok()?;
    request.check_windows(&SCHEMA.settings, false).ok()?;
    // A node fetches these before it plans.
    request.lookups().is_empty().then_some(())?;
    let planner = Planner::new("index", &SCHEMA, &ANALYZERS, NOW);
    IndexPlan::new(&request, 1.0, &planner).ok().map(drop)
}

pub fn search(input: &[u8]) -> Option<()> {
    plan(json(input)?)
}

pub fn query_string(input: &[u8]) -> Option<()> {
    plan_syntax("query_string", input)
}

pub fn simple_query_string(input: &[u8]) -> Option<()> {
    plan_syntax("simple_query_string", input)
}

fn plan_syntax(kind: &str, input: &[u8]) -> Option<()> {
    let text = str::from_utf8(input).ok()?;
    plan(json!({"query": {kind: {"query": text, "fields": ["text", "keyword^2"]}}}))
}

pub fn regexp(input: &[u8]) -> Option<()> {
    let text = str::from_utf8(input).ok()?;
    plan(json!({"query": {"wildcard": {"keyword": text}}}));
    plan(json!({"query": {"regexp": {"keyword": {"value": text, "max_determinized_states": 200}}}}))
}

pub fn bucket_script(input: &[u8]) -> Option<()> {
    let script = str::from_utf8(input).ok()?;
    let pipelines = [
        json!({"bucket_script": {"buckets_path": {"a": "_count"}, "script": script}}),
        json!({"moving_fn": {"buckets_path": "_count", "window": 3, "script": script}}),
    ];
    for pipeline in pipelines {
        let histogram = json!({"field": "long", "interval": 1});
        plan(json!({"aggs": {"outer": {"histogram": histogram, "aggs": {"inner": pipeline}}}}));
    }
    Some(())
}

pub fn painless(input: &[u8]) -> Option<()> {
    let params = json!({"n": 2, "text": "é a", "list": [3, 1.5, "b"], "map": {"k": null}});
    let script = json!({"source": str::from_utf8(input).ok()?, "params": params});
    let script = ScriptRequest::parse(script)
        .ok()?
        .compile(Context::Update)
        .ok()?;
    let ctx = Ctx {
        op: "index".into(),
        index: "index".into(),
        id: Some("1".into()),
        routing: None,
        version: Some(1),
        source: r#"{"n": 1, "tags": ["a", "b"], "o": {"x": 1e3}}"#.into(),
    };
    let source = script.update(ctx, NOW).ok()?.source;
    serde_json::from_slice::<&serde_json::value::RawValue>(&source).expect("a script leaves JSON");
    Some(())
}
