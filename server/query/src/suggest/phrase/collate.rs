//! `collate`: a query that tells whether a suggestion would find anything.
//!
//! The query is a template in which `{{suggestion}}` and each of `params` is replaced. A value is
//! escaped as the inside of a JSON string, so that a suggestion cannot change the query's shape.

use flotilla_model::json::{self, FromJson, Object};
use flotilla_model::{ErrorKind, Result};
use serde_json::{Map, Value};

use crate::Query;
use crate::suggest::illegal;

const MAX_QUERY_BYTES: usize = 64 * 1024;

#[derive(Clone, Debug)]
pub struct Collate {
    template: String,
    params: Map<String, Value>,
    /// Whether a suggestion that finds nothing is marked, rather than left out.
    pub prune: bool,
}

impl Collate {
    pub(super) fn parse(body: Value) -> Result<Self> {
        let mut options = Object::new(body, "suggester[phrase][collate]", ErrorKind::Parsing)?;
        let collate = Self {
            template: template(options.require("query")?)?,
            params: options.take("params")?.unwrap_or_default(),
            prune: options.take("prune")?.unwrap_or(false),
        };
        options.finish().map(|()| collate)
    }

    pub fn query(&self, suggestion: &str) -> Result<Query> {
        let (mut text, mut rest) = (String::new(), self.template.as_str());
        while let Some((before, tag)) = rest.split_once("{{") {
            let unclosed = || illegal("the query of [collate] has a [{{] that is not closed");
            let (name, after) = tag.split_once("}}").ok_or_else(unclosed)?;
            let quoted = Value::from(self.value(name.trim(), suggestion)?).to_string();
            text.extend([before, &quoted[1..quoted.len() - 1]]);
            rest = after;
            if text.len() > MAX_QUERY_BYTES {
                break;
            }
        }
        if text.len() + rest.len() > MAX_QUERY_BYTES {
            let reason = format!("the query of [collate] is longer than [{MAX_QUERY_BYTES}] bytes");
            return Err(illegal(reason));
        }
        Query::parse(json::parse((text + rest).as_bytes())?)
    }

    fn value(&self, name: &str, suggestion: &str) -> Result<String> {
        if name == "suggestion" {
            return Ok(suggestion.to_owned());
        }
        let value = self.params.get(name).cloned().map(String::from_json);
        value.and_then(Result::ok).ok_or_else(|| {
            illegal(format!(
                "[{name:.100}] in the query of [collate] is neither [suggestion] nor a simple \
                 value in [params]; no other part of Mustache is supported"
            ))
        })
    }
}

fn template(script: Value) -> Result<String> {
    if let Value::String(template) = script {
        return Ok(template);
    }
    let mut script = Object::new(script, "the query of [collate]", ErrorKind::XContentParse)?;
    let source = script.take("source")?.or(script.take("inline")?);
    let is_mustache = script
        .take::<String>("lang")?
        .is_none_or(|lang| lang == "mustache");
    let refusal = script.error("needs a [source] in [mustache]");
    script.finish()?;
    match source.filter(|_| is_mustache) {
        Some(Value::String(template)) => Ok(template),
        Some(query) => Ok(query.to_string()),
        None => Err(refusal),
    }
}
