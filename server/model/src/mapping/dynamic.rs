//! Decides what an unmapped field becomes: by the first dynamic template that fits, or by its value.

use regex::{Regex, RegexBuilder};
use serde_json::{Map, Value, json};

use super::decimal::Decimal;
use super::{Dynamic, FieldKind, Mapping, Root};
use crate::date::{DateFormat, Round, Zone};
use crate::document::scanner::{Scalar, ScalarKind};
use crate::ids::FieldId;
use crate::json::{Object, OneOrMany};
use crate::settings::IndexSettings;
use crate::{ErrorKind, Result, pattern};

/// The names of `match_mapping_type`.
const JSON_TYPES: [&str; 7] = [
    "object", "string", "long", "double", "boolean", "date", "binary",
];

/// In all the templates of a mapping. A few characters can compile to a megabyte.
const MAX_REGEXES: usize = 100;

/// The first value of an unmapped field.
#[derive(Clone, Copy)]
pub(crate) enum Seen<'a> {
    Object,
    Array,
    Scalar(&'a Scalar<'a>),
}

impl Mapping {
    /// What is done with an unmapped key of an object, or of the root.
    pub(crate) fn dynamic_in(&self, object: Option<FieldId>) -> Dynamic {
        let mut objects = std::iter::successors(object, |id| self.mapped(*id).parent);
        let own = |id| match &self.mapped(id).kind {
            FieldKind::Object(object) => object.dynamic,
            _ => None,
        };
        objects.find_map(own).unwrap_or(self.root.dynamic)
    }

    /// The definition that a template gives the field `name`, if any fits.
    pub(crate) fn templated(&self, name: &str, seen: Seen<'_>) -> Option<Value> {
        let detected = self.detect(seen);
        let mut templates = self.root.templates.iter();
        let template = templates.find(|template| template.fits(name, detected.json_type))?;
        let definition = template.definition(name, &detected);
        // An array is one value only to these types. For any other, its items decide.
        let takes_arrays = matches!(
            definition["type"].as_str(),
            Some("geo_point" | "completion")
        );
        (takes_arrays || !matches!(seen, Seen::Array)).then_some(definition)
    }

    /// The definition of a field that no template fits.
    pub(crate) fn guessed(&self, seen: Seen<'_>) -> Value {
        let detected = self.detect(seen);
        match (detected.field_type(), detected.format) {
            ("text", _) => {
                let keyword = json!({"type": "keyword", "ignore_above": 256});
                json!({"type": "text", "fields": {"keyword": keyword}})
            }
            (field_type, Some(format)) => json!({"type": field_type, "format": format.as_str()}),
            (field_type, None) => json!({"type": field_type}),
        }
    }

    fn detect(&self, seen: Seen<'_>) -> Detected<'_> {
        let Seen::Scalar(Scalar { kind, text }) = seen else {
            return Detected::plain("object");
        };
        Detected::plain(match kind {
            ScalarKind::Integer => "long",
            ScalarKind::Decimal => "double",
            ScalarKind::Boolean => "boolean",
            ScalarKind::String | ScalarKind::Null => return self.detect_in_string(text),
        })
    }

    fn detect_in_string(&self, text: &str) -> Detected<'_> {
        let is_number = Decimal::parse(text).is_some();
        if is_number && self.root.numeric_detection {
            let is_long = text.parse::<i64>().is_ok();
            return Detected::plain(if is_long { "long" } else { "double" });
        }
        // A bare number would pass as a year or as milliseconds, and is seldom meant as either.
        let reads = |format: &&DateFormat| {
            !is_number && format.try_read(text, &Zone::UTC, Round::Down).is_some()
        };
        let format = self.root.date_formats.iter().find(reads);
        let json_type = if format.is_some() { "date" } else { "string" };
        Detected { json_type, format }
    }
}

struct Detected<'a> {
    json_type: &'a str,
    /// The one that read a date.
    format: Option<&'a DateFormat>,
}

impl<'a> Detected<'a> {
    fn plain(json_type: &'a str) -> Self {
        Self {
            json_type,
            format: None,
        }
    }

    fn field_type(&self) -> &'a str {
        match self.json_type {
            "string" => "text",
            "double" => "float",
            same => same,
        }
    }
}

#[derive(Debug, PartialEq)]
pub(super) struct Template {
    types: Condition,
    keys: Condition,
    paths: Condition,
    mapping: Map<String, Value>,
}

/// Holds for a name that fits one of `any`, if there are some, and none of `none`.
#[derive(Debug, PartialEq)]
struct Condition {
    any: Vec<Matcher>,
    none: Vec<Matcher>,
}

#[derive(Debug)]
struct Matcher {
    pattern: String,
    regex: Option<Regex>,
}

impl PartialEq for Matcher {
    fn eq(&self, other: &Self) -> bool {
        self.pattern == other.pattern && self.regex.is_some() == other.regex.is_some()
    }
}

impl Template {
    /// The limits that a setting can lower are left to the documents that use a template, so that
    /// lowering one cannot keep a stored mapping from opening.
    pub fn read_all(given: Vec<Value>, settings: &IndexSettings) -> Result<Vec<Self>> {
        let mut lenient = settings.clone();
        lenient.mapping.total_fields = usize::MAX;
        lenient.mapping.field_name_length = usize::MAX;
        let read = |named| Self::read(named, &lenient);
        given.into_iter().map(read).collect()
    }

    fn read(named: Value, settings: &IndexSettings) -> Result<Self> {
        let Some((name, body)) = (named.as_object())
            .filter(|entries| entries.len() == 1)
            .and_then(|entries| entries.iter().next())
        else {
            let reason = "A dynamic template must be an object with one key, its name";
            return Err(ErrorKind::MapperParsing.because(reason));
        };
        let place = format!("dynamic template [{name}]");
        let mut options = Object::new(body.clone(), place, ErrorKind::MapperParsing)?;
        let is_regex = match options.take::<String>("match_pattern")?.as_deref() {
            None | Some("simple") => false,
            Some("regex") => true,
            Some(_) => return Err(options.error("needs a [match_pattern] of [simple] or [regex]")),
        };
        let mut condition =
            |any, none, is_regex| Condition::read(&mut options, any, none, is_regex);
        let template = Self {
            types: condition("match_mapping_type", "unmatch_mapping_type", false)?,
            keys: condition("match", "unmatch", is_regex)?,
            paths: condition("path_match", "path_unmatch", is_regex)?,
            mapping: options.take("mapping")?.unwrap_or_default(),
        };
        let checked = template.check(settings, body.get("mapping").is_some());
        let checked = checked.map_err(|problem| options.error(problem));
        options.finish().and(checked).map(|()| template)
    }

    /// A template must make a valid field of at least one kind of value that it fits.
    fn check(&self, settings: &IndexSettings, has_mapping: bool) -> Result<(), String> {
        let mut types = self.types.any.iter().chain(&self.types.none);
        let is_known = |name: &str| name == "*" || JSON_TYPES.contains(&name);
        if let Some(unknown) = types.find(|matcher| !is_known(&matcher.pattern)) {
            let (unknown, known) = (&unknown.pattern, JSON_TYPES.join(", "));
            return Err(format!(
                "matches no type with [{unknown}]; possible values are [{known}]"
            ));
        }
        if !has_mapping {
            return Err("requires [mapping]".to_owned());
        }
        if Value::from(self.mapping.clone())
            .to_string()
            .contains("{name}")
        {
            return Ok(());
        }
        let mut problem = Ok(());
        for json_type in JSON_TYPES.into_iter().filter(|name| self.types.holds(name)) {
            let definition = self.definition("*", &Detected::plain(json_type));
            let trial = Root::read(Map::new(), settings).map(Mapping::with_root);
            match trial.and_then(|mut trial| trial.add("*", definition, settings)) {
                Ok(_) => return Ok(()),
                Err(error) => problem = Err(format!("has an invalid [mapping]: {error}")),
            }
        }
        problem
    }

    fn fits(&self, name: &str, json_type: &str) -> bool {
        self.types.holds(json_type) && self.keys.holds(last_key(name)) && self.paths.holds(name)
    }

    fn definition(&self, name: &str, detected: &Detected<'_>) -> Value {
        let field_type = detected.field_type();
        let fill = |text: &str| {
            let typed = text.replace("{dynamic_type}", field_type);
            typed.replace("{name}", last_key(name))
        };
        let mut definition = filled(&self.mapping.clone().into(), &fill);
        if definition.get("type").is_none() {
            definition["type"] = field_type.into();
        }
        // A template for every kind of value may have parameters that only values can use.
        if let Some(entries) = definition.as_object_mut()
            && entries["type"] == "object"
        {
            entries.retain(|key, _| ["type", "dynamic", "enabled", "properties"].contains(&&**key));
        }
        if let Some(format) = detected.format
            && definition["type"] == "date"
            && definition.get("format").is_none()
        {
            definition["format"] = format.as_str().into();
        }
        definition
    }
}

/// Checks the mappings of a request, before anything in their `dynamic_templates` is compiled.
/// What is stored already may have more, and can still make an index.
pub fn check_regex_count(mappings: &Map<String, Value>) -> Result<()> {
    let templates = mappings.get("dynamic_templates").and_then(Value::as_array);
    let named = templates.into_iter().flatten();
    let bodies = named.filter_map(Value::as_object).flat_map(Map::values);
    let mut count = 0;
    for body in bodies.filter(|body| body["match_pattern"] == "regex") {
        for key in ["match", "unmatch", "path_match", "path_unmatch"] {
            count += match &body[key] {
                Value::Null => 0,
                Value::Array(patterns) => patterns.len(),
                _ => 1,
            };
        }
    }
    if count > MAX_REGEXES {
        return Err(ErrorKind::IllegalArgument.because(format!(
            "[dynamic_templates] may have [{MAX_REGEXES}] regular expressions, but has [{count}]"
        )));
    }
    Ok(())
}

fn last_key(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(_, key)| key)
}

fn filled(value: &Value, fill: &impl Fn(&str) -> String) -> Value {
    match value {
        Value::String(text) => fill(text).into(),
        Value::Array(items) => items.iter().map(|item| filled(item, fill)).collect(),
        Value::Object(entries) => (entries.iter())
            .map(|(key, value)| (fill(key), filled(value, fill)))
            .collect(),
        other => other.clone(),
    }
}

impl Condition {
    fn read(
        options: &mut Object,
        any: &'static str,
        none: &'static str,
        is_regex: bool,
    ) -> Result<Self> {
        let mut matchers = |key| {
            let patterns = options.take::<OneOrMany<String>>(key)?;
            let matcher = |pattern: String| {
                let whole = format!("^(?:{pattern})$");
                let regex = is_regex.then(|| RegexBuilder::new(&whole).size_limit(1 << 20).build());
                let regex = regex.transpose().map_err(|problem| {
                    options.error(format_args!(
                        "has a bad regular expression in [{key}]: {problem}"
                    ))
                })?;
                Ok(Matcher { pattern, regex })
            };
            let patterns = patterns.into_iter().flat_map(|list| list.0);
            patterns.map(matcher).collect::<Result<Vec<_>>>()
        };
        Ok(Self {
            any: matchers(any)?,
            none: matchers(none)?,
        })
    }

    fn holds(&self, name: &str) -> bool {
        let fits = |matcher: &Matcher| match &matcher.regex {
            Some(regex) => regex.is_match(name),
            None => pattern::matches(&matcher.pattern, name),
        };
        (self.any.is_empty() || self.any.iter().any(fits)) && !self.none.iter().any(fits)
    }
}
