//! What a case remembers: the last reply and the values that `set` stored, and paths into them.

use std::collections::HashMap;

use anyhow::{Context, Result};
use serde_json::{Map, Value};

use crate::harness::Reply;

#[derive(Debug, Default)]
pub struct Stash(HashMap<String, Value>);

impl Stash {
    pub fn set(&mut self, name: &str, value: Value) {
        self.0.insert(name.to_owned(), value);
    }

    /// Stores `$body`, `$text`, `$status` and `$headers`.
    pub fn remember(&mut self, reply: &Reply, body: Value) {
        let headers = reply
            .headers
            .keys()
            .map(|name| (name.as_str(), reply.header(name.as_str())));
        self.set("headers", headers.collect());
        self.set("status", reply.status.into());
        self.set("text", reply.text().into());
        self.set("body", body);
    }

    /// The value at a dotted path, which starts in the last reply unless it starts with a `$name`.
    /// What is absent is null.
    pub fn look_up(&self, path: &str) -> Result<Value> {
        let mut segments = segments(&self.interpolate(path)?).into_iter().peekable();
        let root = segments.next_if(|first| variable(first).is_some());
        let mut value = self.get(root.as_deref().and_then(variable).unwrap_or("body"))?;
        for segment in segments {
            let key = match variable(&segment) {
                Some(name) => plain(self.get(name)?),
                None => segment,
            };
            let child = match value {
                Value::Object(map) if key == "_arbitrary_key_" => {
                    return Ok(map.keys().next().cloned().into());
                }
                Value::Object(map) => map.get(&key),
                Value::Array(items) => key.parse().ok().and_then(|at: usize| items.get(at)),
                _ => None,
            };
            value = child.unwrap_or(&Value::Null);
        }
        Ok(value.clone())
    }

    /// Replaces each `$name` and `${name}`, in keys too.
    pub fn substitute(&self, value: &Value) -> Result<Value> {
        match value {
            Value::String(text) => self.substitute_text(text),
            Value::Array(items) => items.iter().map(|item| self.substitute(item)).collect(),
            Value::Object(map) => self.substitute_map(map).map(Value::Object),
            _ => Ok(value.clone()),
        }
    }

    pub fn substitute_map(&self, map: &Map<String, Value>) -> Result<Map<String, Value>> {
        map.iter()
            .map(|(key, value)| Ok((plain(&self.substitute_text(key)?), self.substitute(value)?)))
            .collect()
    }

    fn substitute_text(&self, text: &str) -> Result<Value> {
        match variable(text) {
            Some(_) => self.look_up(text),
            None => self.interpolate(text).map(Value::String),
        }
    }

    fn interpolate(&self, mut text: &str) -> Result<String> {
        let mut done = String::new();
        while let Some((before, rest)) = text.split_once("${")
            && let Some((name, after)) = rest.split_once('}')
        {
            done += before;
            done += &plain(&self.look_up(&format!("${name}"))?);
            text = after;
        }
        Ok(done + text)
    }

    fn get(&self, name: &str) -> Result<&Value> {
        self.0
            .get(name)
            .with_context(|| format!("[${name}] has not been set"))
    }
}

/// A value as it is written in a URL or inside a text: no quotes, and a list joined by commas.
pub fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(","),
        _ => value.to_string(),
    }
}

/// The name in `$name`. Other texts, such as `$1` in a replacement, are no variables.
fn variable(text: &str) -> Option<&str> {
    let name = text.strip_prefix('$')?;
    let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
    (is_name && !name.contains(' ')).then_some(name)
}

/// Splits at each dot but `\.`.
fn segments(path: &str) -> Vec<String> {
    let mut segments = Vec::new();
    let mut segment = String::new();
    for piece in path.split('.') {
        match piece.strip_suffix('\\') {
            Some(start) => segment = format!("{segment}{start}."),
            None => segments.push(std::mem::take(&mut segment) + piece),
        }
    }
    segments.retain(|segment| !segment.is_empty());
    segments
}
