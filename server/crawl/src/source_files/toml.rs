//! Finds the sources of a TOML file: each `[sources.NAME]`, or each `[[sources]]` with its `name`.

use serde::Deserialize;
use serde_json::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Error, ValueDeserializer};

use super::draft::{Draft, Setting};
use super::text::Mistake;

/// What the keys outside any source are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outside {
    /// Options of every source.
    Shared,
    /// A node's settings.
    Foreign,
}

pub(crate) fn drafts(text: &str, outside: Outside) -> Result<Vec<Draft>, Mistake> {
    let root = DeTable::parse(text).map_err(mistake)?.into_inner();
    let (mut drafts, mut shared) = (Vec::new(), Vec::new());
    for (key, value) in root {
        let (at, key) = (key.span().start, key.into_inner());
        if matches!(&*key.to_ascii_lowercase(), "sources" | "source") {
            drafts.extend(sources(at, value.into_inner())?);
        } else if outside == Outside::Shared {
            shared.push(setting(at, &key, value)?);
        }
    }
    if drafts.is_empty() && shared.iter().any(|it| it.key == "name") {
        let (own, shared) = (shared, Vec::new());
        return Ok(vec![Draft { at: 0, shared, own }]);
    }
    if let Some(stray) = shared.iter().find(|it| holds_sources(&it.value)) {
        let cause = format!("[{:.100}] is not a table of sources; {ADVICE}", stray.key);
        return Err(Mistake::new(stray.at, cause));
    }
    drafts.sort_by_key(|draft| draft.at);
    drafts.iter_mut().for_each(|it| it.shared = shared.clone());
    Ok(drafts)
}

const ADVICE: &str = "a source starts with [sources.NAME]";

/// Whether a table was likely meant to be a source, or several.
fn holds_sources(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(Value::is_object),
        Value::Object(table) => table.contains_key("seeds") || table.values().any(Value::is_object),
        _ => false,
    }
}

fn sources(at: usize, value: DeValue) -> Result<Vec<Draft>, Mistake> {
    match value {
        DeValue::Array(tables) => {
            let listed = |it: Spanned<DeValue>| source(it.span().start, it.into_inner());
            tables.into_iter().map(listed).collect()
        }
        DeValue::Table(tables) => {
            let mut drafts = Vec::new();
            for (name, table) in tables {
                let mut draft = source(name.span().start, table.into_inner())?;
                let name = Setting::new(draft.at, "name", name.into_inner().into());
                draft.own.insert(0, name);
                drafts.push(draft);
            }
            Ok(drafts)
        }
        other => source(at, other).map(|draft| vec![draft]),
    }
}

fn source(at: usize, value: DeValue) -> Result<Draft, Mistake> {
    let DeValue::Table(table) = value else {
        let cause = format!("expected a table; {ADVICE}, or with [[sources]] and a name");
        return Err(Mistake::new(at, cause));
    };
    let mut own = Vec::new();
    for (key, value) in table {
        own.push(setting(key.span().start, key.get_ref(), value)?);
    }
    own.sort_by_key(|setting| setting.at);
    let shared = Vec::new();
    Ok(Draft { at, shared, own })
}

fn setting(at: usize, key: &str, value: Spanned<DeValue>) -> Result<Setting, Mistake> {
    let value = Value::deserialize(ValueDeserializer::from(value));
    let value = value.map_err(|error| Mistake::new(at, error.message()))?;
    Ok(Setting::new(at, key, value))
}

fn mistake(error: Error) -> Mistake {
    let at = error.span().map_or(0, |span| span.start);
    Mistake::new(at, format_args!("bad TOML: {}", error.message()))
}
