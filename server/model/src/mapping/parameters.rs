//! Reads a field's parameters, and remembers each with its default and whether it may change.
//!
//! A type names each parameter once, as it reads it. Printing a mapping, storing it and refusing a
//! change all follow from that record.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::json::{FromJson, Object, describe};
use crate::settings::IndexSettings;
use crate::{Error, ErrorKind, Result};

/// Elasticsearch has these, and we would not do what they say.
const UNSUPPORTED: [&str; 10] = [
    "boost",
    "fielddata_frequency_filter",
    "script",
    "on_script_error",
    "time_series_dimension",
    "time_series_metric",
    "subobjects",
    "runtime",
    "derived",
    "_size",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Definition {
    pub type_name: String,
    parameters: Vec<Parameter>,
}

#[derive(Clone, Debug, PartialEq)]
struct Parameter {
    name: &'static str,
    /// In force: the default if none was given, and null if there is no default.
    value: Value,
    is_default: bool,
    change: Change,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Change {
    Never,
    Freely,
    /// From `true` to `false` only.
    Off,
}

pub(super) struct Parameters<'a> {
    pub settings: &'a IndexSettings,
    name: &'a str,
    given: Object,
    definition: Definition,
}

impl<'a> Parameters<'a> {
    pub fn new(
        name: &'a str,
        type_name: &str,
        given: Map<String, Value>,
        settings: &'a IndexSettings,
    ) -> Result<Self> {
        let place = format!("mapper [{name}] of type [{type_name}]");
        if let Some(key) = UNSUPPORTED.iter().find(|key| given.contains_key(**key)) {
            let reason = format!("parameter [{key}] on {place} is not supported");
            return Err(ErrorKind::MapperParsing.because(reason));
        }
        Ok(Self {
            settings,
            name,
            given: Object::new(given.into(), place, ErrorKind::MapperParsing)?,
            definition: Definition {
                type_name: type_name.to_owned(),
                parameters: Vec::new(),
            },
        })
    }

    pub fn field_name(&self) -> &str {
        self.name
    }

    /// Reads a parameter that has a default.
    pub fn get<T>(&mut self, name: &'static str, default: T, change: Change) -> Result<T>
    where
        T: FromJson + Serialize + PartialEq,
    {
        let given = self.take(name)?;
        Ok(self.record(name, given, default, change))
    }

    /// Reads a parameter that has none.
    pub fn optional<T>(&mut self, name: &'static str, change: Change) -> Result<Option<T>>
    where
        T: FromJson + Serialize + PartialEq,
    {
        let given = self.take(name)?;
        Ok(self.record(name, given.map(Some), None, change))
    }

    /// Reads a parameter that is printed even when it has its default.
    pub fn shown<T>(&mut self, name: &'static str, default: T, change: Change) -> Result<T>
    where
        T: FromJson + Serialize + PartialEq,
    {
        let value = self.take(name)?.unwrap_or(default);
        self.record(name, Some(Some(&value)), None, change);
        Ok(value)
    }

    /// Reads a parameter that cannot change and has one of a few names. The first is the default.
    pub fn choice<T: Copy>(&mut self, name: &'static str, choices: &[(&str, T)]) -> Result<T> {
        let chosen = self.get(name, choices[0].0.to_owned(), Change::Never)?;
        let found = choices.iter().find(|(name, _)| *name == chosen);
        found.map(|(_, value)| *value).ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
            ErrorKind::MapperParsing.because(format!(
                "Unknown value [{chosen:.100}] for field [{name}] of [{}] - accepted values are [{}]",
                self.name,
                names.join(", ")
            ))
        })
    }

    /// `index`, `doc_values`, `store` and `null_value`, for a type with a column of such values.
    pub fn column<T: FromJson + Serialize + PartialEq>(&mut self) -> Result<()> {
        self.get("index", true, Change::Never)?;
        self.get("doc_values", true, Change::Never)?;
        self.get("store", false, Change::Never)?;
        self.optional::<T>("null_value", Change::Never).map(drop)
    }

    pub fn ignore_malformed(&mut self) -> Result<()> {
        let default = self.settings.mapping.ignore_malformed;
        self.explicit("ignore_malformed", default).map(drop)
    }

    /// Reads a switch whose default is a setting, and which is printed whenever it was given.
    pub fn explicit(&mut self, name: &'static str, default: bool) -> Result<bool> {
        let given = self.take(name)?;
        self.definition.parameters.push(Parameter {
            name,
            value: given.unwrap_or(default).into(),
            is_default: given.is_none(),
            change: Change::Freely,
        });
        Ok(given.unwrap_or(default))
    }

    pub fn meta(&mut self) -> Result<BTreeMap<String, String>> {
        let given = self.take::<Map<String, Value>>("meta")?.unwrap_or_default();
        if given.len() > 5 {
            return Err(self.error("can't have more than 5 entries in [meta]"));
        }
        let entry = |(key, value): (String, Value)| match value {
            Value::String(text) if key.chars().count() <= 20 && text.chars().count() <= 50 => {
                Ok((key, text))
            }
            _ => Err(self.error(format_args!(
                "has a bad entry [{key:.30}] in [meta]: a key has at most 20 characters, \
                 and a value is a string of at most 50"
            ))),
        };
        let meta = given.into_iter().map(entry).collect::<Result<_>>()?;
        Ok(self.keep("meta", Some(meta), BTreeMap::new()))
    }

    /// Takes a parameter without remembering it.
    pub fn take<T: FromJson>(&mut self, name: &'static str) -> Result<Option<T>> {
        self.given.take(name)
    }

    /// Remembers a parameter that was taken, and that may change.
    pub fn keep<T>(&mut self, name: &'static str, given: Option<T>, default: T) -> T
    where
        T: Serialize + PartialEq,
    {
        self.record(name, given, default, Change::Freely)
    }

    pub fn record<T>(
        &mut self,
        name: &'static str,
        given: Option<T>,
        default: T,
        change: Change,
    ) -> T
    where
        T: Serialize + PartialEq,
    {
        let is_default = given.as_ref().is_none_or(|given| *given == default);
        let value = given.unwrap_or(default);
        self.definition.parameters.push(Parameter {
            name,
            value: json!(value),
            is_default,
            change,
        });
        value
    }

    /// An error about this field: its name and type, then the problem.
    pub fn error(&self, problem: impl std::fmt::Display) -> Error {
        self.given.error(problem)
    }

    pub fn finish(self) -> Result<Definition> {
        let reason = |place: &str, key: &str| format!("unknown parameter [{key:.200}] on {place}");
        self.given.finish_with(reason).map(|()| self.definition)
    }

    pub fn finish_root(self) -> Result<Definition> {
        let reason = |_: &str, key: &str| {
            format!("Root mapping definition has unsupported parameters: [{key:.200}]")
        };
        self.given.finish_with(reason).map(|()| self.definition)
    }
}

impl Definition {
    /// The value in force, if the type has the parameter and it has a value.
    pub fn value(&self, name: &str) -> Option<&Value> {
        let parameter = self.parameters.iter().find(|known| known.name == name);
        parameter.map(|found| &found.value).filter(|v| !v.is_null())
    }

    /// The parameters that differ from their defaults, or all of them.
    pub fn to_json(&self, with_defaults: bool) -> Map<String, Value> {
        let shown = (self.parameters.iter()).filter(|known| with_defaults || !known.is_default);
        shown
            .map(|known| (known.name.to_owned(), known.value.clone()))
            .collect()
    }

    /// Refuses `next` as the definition of the field `name`, if stored values would not fit it.
    pub fn allow(&self, name: &str, next: &Self) -> Result<()> {
        let (before, after) = (&self.type_name, &next.type_name);
        if before != after {
            let reason =
                format!("mapper [{name}] cannot be changed from type [{before}] to [{after}]");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let show = |value: &Value| match value {
            Value::Array(_) | Value::Object(_) => format!("[{value}]"),
            scalar => describe(scalar),
        };
        let mut conflicts = String::new();
        for (old, new) in self.parameters.iter().zip(&next.parameters) {
            let allowed = match old.change {
                Change::Never => false,
                Change::Freely => true,
                Change::Off => new.value == false,
            };
            if old.value != new.value && !allowed {
                let (name, old, new) = (old.name, show(&old.value), show(&new.value));
                conflicts += &format!("\n\tCannot update parameter [{name}] from {old} to {new}");
            }
        }
        if conflicts.is_empty() {
            return Ok(());
        }
        let reason = format!("Mapper for [{name}] conflicts with existing mapper:{conflicts}");
        Err(ErrorKind::IllegalArgument.because(reason))
    }
}
