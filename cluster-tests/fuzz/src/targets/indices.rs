//! What defines an index, and what is written to one.

use std::sync::LazyLock;

use bytes::Bytes;
use flotilla_analysis::Analyzers;
use flotilla_analysis::analyze::AnalyzeRequest;
use flotilla_model::date::{DateContext, DateFormat, Round, Zone};
use flotilla_model::document::{self, Parsed};
use flotilla_model::mapping::ValueFormat;
use flotilla_model::schema::IndexSchema;
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::units;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::{NOW, json, lines};

/// The first seed of `mapping`, which has a field of every type.
pub static SCHEMA: LazyLock<IndexSchema> = LazyLock::new(|| {
    let seeds = include_str!("../../seeds/mapping.txt");
    let first = seeds.split(crate::SEPARATOR).next().unwrap_or_default();
    let schema = json(first.as_bytes()).and_then(|definition| schema(&definition));
    schema.expect("the seed is a valid definition")
});

fn schema(definition: &Value) -> Option<IndexSchema> {
    IndexSchema::create(
        definition["settings"].clone(),
        definition["mappings"].clone(),
    )
    .ok()
}

pub fn mapping(input: &[u8]) -> Option<()> {
    let definition = json(input)?;
    let schema = schema(&definition)?;
    let stored = serde_json::to_string(&schema).expect("a schema can be stored");
    serde_json::from_str::<IndexSchema>(&stored).expect("a stored schema opens");
    Analyzers::new(&schema).ok()?;
    let schema = schema
        .with_mapping(definition.get("change")?.clone())
        .ok()?;
    write(&schema, definition.get("document")?.to_string().as_bytes())
}

pub fn document(input: &[u8]) -> Option<()> {
    write(&SCHEMA, input)?;
    let is_json = |bytes: &[u8]| serde_json::from_slice::<&RawValue>(bytes).is_ok();
    assert!(is_json(input), "only JSON is accepted");
    let filter = SourceFilter::new(vec!["*t*".into()], vec!["object.*".into()]);
    let kept = filter.apply(&Bytes::copy_from_slice(input))?;
    assert!(is_json(&kept), "a filtered source is JSON");
    let merged = document::merge(br#"{"object": {"a": [1]}, "text": "x"}"#, input).ok()??;
    assert!(is_json(&merged), "a merged source is JSON");
    Some(())
}

fn write(schema: &IndexSchema, source: &[u8]) -> Option<()> {
    if let Parsed::NeedsFields(update) = document::parse(schema, "1", None, source).ok()? {
        let schema = schema.with_dynamic(&update).ok()?;
        let again = document::parse(&schema, "1", None, source).ok()?;
        assert!(
            matches!(again, Parsed::Document(_)),
            "one change of mapping is enough"
        );
    }
    Some(())
}

pub fn date(input: &[u8]) -> Option<()> {
    let [format, zone, text] = lines(input)?;
    let _ = flotilla_cluster::resolve_dated_names(text.to_owned(), NOW);
    let format = DateFormat::new(format).ok()?;
    let mut context = DateContext::at(NOW);
    context.zone = Zone::new(zone).ok()?;
    for round in [Round::Down, Round::Up] {
        let instant = context.evaluate(text, &format, round).ok()?;
        format.print(instant, &context.zone);
    }
    Some(())
}

pub fn number_and_unit(input: &[u8]) -> Option<()> {
    let [pattern, text] = lines(input)?;
    let _ = units::parse_duration(text, "time");
    let _ = units::parse_byte_size(text, "size");
    let _ = units::parse_distance(text);
    let format = ValueFormat::decimal(Some(pattern)).ok()?;
    let _ = format.parse(text, NOW, Round::Down);
    format.as_string(text.parse().ok()?).map(drop)
}

pub fn analysis(input: &[u8]) -> Option<()> {
    analyze(json(input)?)
}

pub fn synonyms(input: &[u8]) -> Option<()> {
    let [text, rules] = lines(input)?;
    let format = if rules.starts_with("s(") {
        "wordnet"
    } else {
        "solr"
    };
    for kind in ["synonym", "synonym_graph"] {
        let filter =
            json!({"type": kind, "format": format, "synonyms": Value::from_iter(rules.lines())});
        analyze(json!({"tokenizer": "standard", "filter": [filter], "text": text}))?;
    }
    Some(())
}

fn analyze(request: Value) -> Option<()> {
    AnalyzeRequest::parse(request)
        .ok()?
        .run(None)
        .ok()
        .map(drop)
}
