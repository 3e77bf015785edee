//! A compiled script, and the places in which one can run.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use flotilla_model::units::format_byte_size;
use flotilla_model::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::fault::Fault;
use crate::limits::{MAX_COMPILED_BYTES, MAX_PATTERN_BYTES};
use crate::syntax::{self, Program};

/// A tree has at most a node for each character of its source.
const BYTES_A_CHARACTER: usize = 96;

/// What a script is for, which decides the variables that it starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Context {
    /// Changes `ctx`, and returns nothing.
    Update,
    /// A score or a sort value, from `doc` and `_score`.
    Score,
    /// A condition or a field's value, from `doc`.
    Field,
    /// The values that an aggregation sees, from `doc` and a field's `_value`.
    Aggregation,
    /// A figure of one bucket, from the others in `params`.
    Bucket,
    /// A figure from a window of `values`.
    Window,
    /// Anything, from `params` alone.
    Test,
}

impl Context {
    /// In the order of their slots.
    pub(crate) fn variables(self) -> &'static [&'static str] {
        match self {
            Self::Update => &["params", "ctx"],
            Self::Score => &["params", "doc", "_score"],
            Self::Field => &["params", "doc"],
            Self::Aggregation => &["params", "doc", "_value"],
            Self::Window => &["params", "values"],
            Self::Bucket | Self::Test => &["params"],
        }
    }
}

/// Cheap to clone. It travels between nodes as its source, and is compiled again on arrival.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Portable", try_from = "Portable")]
pub struct Script {
    source: Arc<str>,
    context: Context,
    pub(crate) params: Arc<Map<String, Value>>,
    pub(crate) program: Arc<Program>,
    _memory: Arc<Held>,
}

/// The memory of a program, which counts against the node's until this is dropped. A few bytes of
/// a request can name a long stored script, any number of times.
struct Held(usize);

static HELD_BY_ALL: AtomicUsize = AtomicUsize::new(0);

impl Held {
    fn by(source: &str, program: &Program) -> Result<Self> {
        let held =
            Self(source.len() * BYTES_A_CHARACTER + program.patterns.len() * 4 * MAX_PATTERN_BYTES);
        if HELD_BY_ALL.fetch_add(held.0, Relaxed) + held.0 > MAX_COMPILED_BYTES {
            return Err(ErrorKind::CircuitBreaking.because(format!(
                "[script] Data too large: the scripts in use on the node would exceed the limit of [{}]",
                format_byte_size(MAX_COMPILED_BYTES as u64)
            )));
        }
        Ok(held)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        HELD_BY_ALL.fetch_sub(self.0, Relaxed);
    }
}

#[derive(Serialize, Deserialize)]
struct Portable {
    source: Arc<str>,
    context: Context,
    /// JSON.
    params: String,
}

impl Script {
    pub(crate) fn compile(
        source: Arc<str>,
        params: Arc<Map<String, Value>>,
        context: Context,
    ) -> Result<Self> {
        let program = syntax::parse(&source, context);
        let program = program.map_err(|fault| fault.report("compile error", &source))?;
        Ok(Self {
            _memory: Arc::new(Held::by(&source, &program)?),
            source,
            context,
            params,
            program: Arc::new(program),
        })
    }

    pub(crate) fn with_params(&self, params: Arc<Map<String, Value>>) -> Self {
        Self {
            params,
            ..self.clone()
        }
    }

    /// The same script with a parameter that its place supplies, such as `num_terms`.
    pub fn with_param(mut self, name: &str, value: Value) -> Self {
        Arc::make_mut(&mut self.params).insert(name.to_owned(), value);
        self
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn context(&self) -> Context {
        self.context
    }

    pub fn reads_score(&self) -> bool {
        self.program.reads_score
    }

    pub(crate) fn failure(&self, fault: Fault) -> Error {
        fault.report("runtime error", &self.source)
    }
}

impl PartialEq for Script {
    fn eq(&self, other: &Self) -> bool {
        (&self.source, self.context, &self.params) == (&other.source, other.context, &other.params)
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Script({:?}, {:?})", self.source, self.params)
    }
}

impl From<Script> for Portable {
    fn from(script: Script) -> Self {
        Self {
            params: Value::Object(Arc::unwrap_or_clone(script.params)).to_string(),
            source: script.source,
            context: script.context,
        }
    }
}

impl TryFrom<Portable> for Script {
    type Error = Error;

    fn try_from(portable: Portable) -> Result<Self> {
        let params = serde_json::from_str(&portable.params)
            .map_err(|error| ErrorKind::JsonParse.because(error.to_string()))?;
        Self::compile(portable.source, params, portable.context)
    }
}
