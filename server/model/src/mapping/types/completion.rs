//! `completion`: phrases to suggest, each with a weight and the contexts in which it applies.
//!
//! A suggestion is stored as one keyword term, from which a suggester builds its own index.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use super::{FieldKind, GeoPoint, malformed};
use crate::json::{FromJson, Object, OneOrMany};
use crate::mapping::parameters::{Change, Parameters};
use crate::{ErrorKind, Result};

const MAX_CONTEXTS: usize = 10;

#[derive(Clone, Debug, PartialEq)]
pub struct CompletionField {
    pub analyzer: String,
    pub search_analyzer: Option<String>,
    pub preserve_separators: bool,
    pub preserve_position_increments: bool,
    pub max_input_length: usize,
    pub contexts: Vec<Context>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Context {
    pub name: String,
    pub kind: ContextKind,
    /// A field of the document whose values are contexts of all its suggestions.
    pub path: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ContextKind {
    Category,
    /// Its values are geohashes of this length.
    Geo {
        precision: usize,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Suggestion {
    pub input: String,
    pub weight: u32,
    /// The values of each context, by its name.
    pub contexts: BTreeMap<String, BTreeSet<String>>,
}

impl Suggestion {
    pub fn encode(&self) -> String {
        format!("{}\0{}\0{}", self.input, self.weight, json!(self.contexts))
    }

    pub fn decode(term: &str) -> Option<Self> {
        let mut parts = term.splitn(3, '\0');
        Some(Self {
            input: parts.next()?.to_owned(),
            weight: parts.next()?.parse().ok()?,
            contexts: serde_json::from_str(parts.next()?).ok()?,
        })
    }
}

pub(super) fn read(parameters: &mut Parameters<'_>) -> Result<FieldKind> {
    let increments = "preserve_position_increments";
    let mut field = CompletionField {
        analyzer: parameters.shown("analyzer", "simple".to_owned(), Change::Never)?,
        search_analyzer: parameters.optional("search_analyzer", Change::Freely)?,
        preserve_separators: parameters.shown("preserve_separators", true, Change::Never)?,
        preserve_position_increments: parameters.shown(increments, true, Change::Never)?,
        max_input_length: parameters.shown("max_input_length", 50, Change::Freely)?,
        contexts: Vec::new(),
    };
    let given = parameters.take::<OneOrMany<Value>>("contexts")?;
    for context in given.into_iter().flat_map(|list| list.0) {
        let context = Context::read(context, parameters.field_name())?;
        if field.contexts.len() == MAX_CONTEXTS || field.context(&context.name).is_ok() {
            let problem =
                format_args!("takes up to {MAX_CONTEXTS} [contexts], with distinct names");
            return Err(parameters.error(problem));
        }
        field.contexts.push(context);
    }
    let shown = field.contexts.iter().map(Context::to_json).collect();
    parameters.record("contexts", Some(shown), Vec::new(), Change::Never);
    if field.max_input_length == 0 {
        return Err(parameters.error("needs a [max_input_length] of at least 1"));
    }
    Ok(FieldKind::Completion(field))
}

impl CompletionField {
    pub fn context(&self, name: &str) -> Result<&Context> {
        let found = self.contexts.iter().find(|context| context.name == name);
        found.ok_or_else(|| {
            let names: Vec<&str> = self.contexts.iter().map(|known| &*known.name).collect();
            let names = names.join(", ");
            malformed(format!(
                "Unknown context name [{name:.100}], must be one of [{names}]"
            ))
        })
    }

    /// Reads a string, or an object of `input`, `weight` and `contexts`. Gives the inputs, and a
    /// suggestion that lacks only its input.
    pub(crate) fn suggestions(&self, value: Value) -> Result<(Vec<String>, Suggestion)> {
        let value = match value {
            Value::String(input) => json!({"input": input}),
            other => other,
        };
        let mut options = Object::new(value, "a suggestion", ErrorKind::IllegalArgument)?;
        let inputs = options.take::<OneOrMany<String>>("input")?;
        let weight = options.take::<f64>("weight")?.unwrap_or(1.0);
        if weight.fract() != 0.0 || !(0.0..=f64::from(i32::MAX)).contains(&weight) {
            let problem = "weight must be an integer in the interval [0..2147483647]";
            return Err(malformed(format!("{problem}, but was [{weight}]")));
        }
        let mut contexts = BTreeMap::new();
        for (name, values) in options.take::<Map<_, _>>("contexts")?.unwrap_or_default() {
            let values = self.context(&name)?.values(values)?;
            contexts.insert(name, values);
        }
        options.finish()?;
        let mut inputs = inputs.map_or(Vec::new(), |list| list.0);
        if inputs
            .iter()
            .any(|input| input.contains(['\0', '\u{1e}', '\u{1f}']))
        {
            return Err(malformed(
                "an input cannot hold the characters U+0000, U+001E or U+001F",
            ));
        }
        inputs.retain(|input| !input.trim().is_empty());
        let cut = |input: String| input.chars().take(self.max_input_length).collect();
        let shared = Suggestion {
            input: String::new(),
            weight: weight as u32,
            contexts,
        };
        Ok((inputs.into_iter().map(cut).collect(), shared))
    }
}

impl Context {
    fn read(value: Value, field: &str) -> Result<Self> {
        let place = format!("a context of [{field}]");
        let mut options = Object::new(value, place, ErrorKind::MapperParsing)?;
        let kind = match options.require::<String>("type")?.to_lowercase().as_str() {
            "category" => ContextKind::Category,
            "geo" => {
                let given = options.take::<String>("precision")?;
                let given = given.as_deref().unwrap_or("6");
                // In a mapping, a distance asks for the smallest cells that are at least as large.
                let coarser = usize::from(given.parse::<usize>().is_err());
                let precision = (Self::geohash_length(given)? - coarser).max(1);
                ContextKind::Geo { precision }
            }
            _ => return Err(options.error("needs a [type] of [category] or [geo]")),
        };
        let (name, path) = (options.require("name")?, options.take("path")?);
        options.finish().map(|()| Self { name, kind, path })
    }

    /// Reads a `precision`: the length of a geohash, or a distance that its cells must not exceed.
    pub fn geohash_length(precision: &str) -> Result<usize> {
        if let Ok(length) = precision.parse::<i64>() {
            let valid = usize::try_from(length)
                .ok()
                .filter(|n| (1..=12).contains(n));
            return valid.ok_or_else(|| malformed("[precision] must be between 1 and 12"));
        }
        let metres = crate::units::parse_distance(precision)?;
        let diagonal = |length: i32| {
            let (width, height) = (40_075_016.7, 20_003_931.5);
            let halvings = |count: i32| 0.5f64.powi(count);
            (width * halvings((5 * length + 1) / 2)).hypot(height * halvings(5 * length / 2))
        };
        Ok((1..12)
            .find(|length| diagonal(*length) <= metres)
            .unwrap_or(12) as usize)
    }

    fn to_json(&self) -> Value {
        let mut shown = match self.kind {
            ContextKind::Category => json!({"name": self.name, "type": "CATEGORY"}),
            ContextKind::Geo { precision } => {
                json!({"name": self.name, "type": "GEO", "precision": precision})
            }
        };
        if let Some(path) = &self.path {
            shown["path"] = path.as_str().into();
        }
        shown
    }

    fn values(&self, given: Value) -> Result<BTreeSet<String>> {
        let values = match self.kind {
            ContextKind::Category => OneOrMany::from_json(given).map(|list| list.0),
            ContextKind::Geo { precision } => {
                let is_one_point = given.get(0).is_some_and(Value::is_number);
                let given = if is_one_point { json!([given]) } else { given };
                let geohash = |point: GeoPoint| point.wrapped().geohash(precision);
                OneOrMany::from_json(given).map(|list| list.0.into_iter().map(geohash).collect())
            }
        };
        let bad = |problem| malformed(format!("bad value for context [{}]: {problem}", self.name));
        values.map(BTreeSet::from_iter).map_err(bad)
    }
}
