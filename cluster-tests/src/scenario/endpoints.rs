//! From the name of an API call and its parameters to a method and a URL.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Map, Value};

use super::stash::plain;

/// What official clients escape in a path or a query string.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b',')
    .remove(b'*');

/// The calls that scenarios may name.
#[derive(Debug)]
pub struct Endpoints(HashMap<String, Vec<Endpoint>>);

#[derive(Debug)]
pub(super) struct Endpoint {
    pub method: String,
    /// A path with `{name}` for each segment that a parameter fills.
    template: String,
    pub body: Body,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Body {
    Optional,
    Required,
    /// Required, with one JSON value a line.
    Lines,
}

impl Endpoints {
    /// The table in `endpoints.txt`.
    pub fn built_in() -> Self {
        let mut calls: HashMap<String, Vec<Endpoint>> = HashMap::new();
        let lines = include_str!("endpoints.txt").lines();
        for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let (name, method, path, body) = match *line.split_whitespace().collect::<Vec<_>>() {
                [name, method, path] => (name, method, path, Body::Optional),
                [name, method, path, "body"] => (name, method, path, Body::Required),
                [name, method, path, "lines"] => (name, method, path, Body::Lines),
                _ => panic!("endpoints.txt has a malformed line: {line}"),
            };
            let endpoint = |template| Endpoint {
                method: method.to_owned(),
                template,
                body,
            };
            calls
                .entry(name.to_owned())
                .or_default()
                .extend(expand(path).into_iter().map(endpoint));
        }
        Self(calls)
    }

    /// Reads a REST specification's `api` folder, which has one JSON file a call.
    pub fn from_specification(folder: &Path) -> Result<Self> {
        let mut calls = HashMap::new();
        for entry in
            fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?
        {
            let path = entry?.path();
            let file: Map<String, Value> = serde_json::from_slice(&fs::read(&path)?)
                .with_context(|| format!("cannot read {}", path.display()))?;
            calls.extend(
                file.into_iter()
                    .filter_map(|(name, call)| Some((name, specified(&call)?))),
            );
        }
        Ok(Self(calls))
    }

    /// The call's endpoint that takes the most parameters into its path, or `None` when each lacks one.
    pub(super) fn choose(
        &self,
        name: &str,
        parameters: &Map<String, Value>,
    ) -> Result<Option<&Endpoint>> {
        let endpoints = self.0.get(name).with_context(|| {
            format!("unknown call [{name}]: add it to endpoints.txt, use [raw], or pass --api")
        })?;
        let is_given = |part| parameters.get(part).is_some_and(|value| !value.is_null());
        let possible = endpoints
            .iter()
            .filter(|endpoint| endpoint.parts().all(is_given));
        Ok(possible
            .rev()
            .max_by_key(|endpoint| endpoint.parts().count()))
    }
}

impl Endpoint {
    /// The path, and a query string of the parameters that it does not take.
    pub fn url(&self, mut parameters: Map<String, Value>) -> String {
        let mut path = self.template.clone();
        for part in self.parts() {
            let value = parameters.shift_remove(part).unwrap_or_default();
            path = path.replace(&format!("{{{part}}}"), &encode(&value));
        }
        with_query(path, &parameters)
    }

    fn parts(&self) -> impl Iterator<Item = &str> {
        let segments = self.template.split('/');
        segments.filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'))
    }
}

pub(super) fn with_query(mut url: String, parameters: &Map<String, Value>) -> String {
    for (name, value) in parameters.iter().filter(|(_, value)| !value.is_null()) {
        let separator = if url.contains('?') { '&' } else { '?' };
        url += &format!("{separator}{name}={}", encode(value));
    }
    url
}

fn encode(value: &Value) -> String {
    utf8_percent_encode(&plain(value), ESCAPED).to_string()
}

/// Every path that the brackets allow.
fn expand(path: &str) -> Vec<String> {
    let bracketed = path
        .split_once('[')
        .and_then(|(before, rest)| Some((before, rest.split_once(']')?)));
    let Some((before, (optional, after))) = bracketed else {
        return vec![path.to_owned()];
    };
    [
        format!("{before}{optional}{after}"),
        format!("{before}{after}"),
    ]
    .iter()
    .flat_map(|path| expand(path))
    .collect()
}

fn specified(call: &Value) -> Option<Vec<Endpoint>> {
    let body = match &call["body"] {
        body if body["serialize"] == "bulk" => Body::Lines,
        body if body["required"] == true => Body::Required,
        _ => Body::Optional,
    };
    let paths = call["url"]["paths"].as_array()?.iter();
    paths
        .map(|path| {
            let method = path["methods"][0].as_str()?.to_owned();
            Some(Endpoint {
                method,
                template: path["path"].as_str()?.to_owned(),
                body,
            })
        })
        .collect()
}
