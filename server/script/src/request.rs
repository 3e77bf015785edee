//! A script as a request gives it: its source or the id of a stored one, and its parameters.

use std::sync::Arc;

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::limits::MAX_SOURCE_BYTES;
use crate::{Context, Script};

/// Tasks store it as JSON.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ScriptRequest {
    id: Option<String>,
    /// Absent until a stored script has been filled in.
    source: Option<Arc<str>>,
    params: Arc<Map<String, Value>>,
}

impl ScriptRequest {
    pub fn inline(source: &str) -> Result<Self> {
        Self::parse(source.into())
    }

    /// Reads a source alone, or `{"source" or "id", "params", "lang"}`.
    pub fn parse(value: Value) -> Result<Self> {
        let value = match value {
            Value::String(source) => Map::from_iter([("source".to_owned(), source.into())]).into(),
            other => other,
        };
        let mut options = Object::new(value, "[script]", ErrorKind::XContentParse)?;
        let refuse = |reason: String| Err(ErrorKind::IllegalArgument.because(reason));
        if let Some(other) = options
            .take::<String>("lang")?
            .filter(|it| it != "painless")
        {
            return refuse(format!(
                "script_lang not supported [{other:.100}]; the only one is [painless]"
            ));
        }
        let source: Option<String> = options.take("source")?.or(options.take("inline")?);
        let id: Option<String> = options.take("id")?;
        let params = Arc::new(options.take("params")?.unwrap_or_default());
        options.finish()?;
        match (&source, &id) {
            (None, None) | (Some(_), Some(_)) => refuse(
                "must specify either [source] for an inline script or [id] for a stored script"
                    .into(),
            ),
            (Some(source), _) if source.len() > MAX_SOURCE_BYTES => refuse(format!(
                "exceeded max allowed script size in bytes [{MAX_SOURCE_BYTES}] with size [{}]",
                source.len()
            )),
            _ => Ok(Self {
                id,
                source: source.map(Arc::from),
                params,
            }),
        }
    }

    /// The id of the stored script that must be [filled](Self::fill) in before this can compile.
    pub fn wanted(&self) -> Option<&str> {
        self.id.as_deref().filter(|_| self.source.is_none())
    }

    pub fn fill(&mut self, source: Arc<str>) {
        self.source = Some(source);
    }

    pub fn source(&self) -> Result<&Arc<str>> {
        self.source.as_ref().ok_or_else(|| {
            let id = self.id.as_deref().unwrap_or_default();
            let reason = format!("the stored script [{id:.100}] cannot be used in this place");
            ErrorKind::IllegalArgument.because(reason)
        })
    }

    pub fn compile(&self, context: Context) -> Result<Script> {
        Script::compile(self.source()?.clone(), self.params.clone(), context)
    }

    /// As [`compile`](Self::compile), but spares the work if `last` came from the same source.
    pub fn compile_after(&self, last: Option<&Script>, context: Context) -> Result<Script> {
        let source = self.source()?;
        match last.filter(|last| last.source() == &**source && last.context() == context) {
            Some(last) => Ok(last.with_params(self.params.clone())),
            None => self.compile(context),
        }
    }
}
