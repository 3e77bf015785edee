//! The field that an aggregation reads, and how its values are read from requests and shown.

use std::sync::LazyLock;

use flotilla_model::date::{Round, Zone};
use flotilla_model::ids::Timestamp;
use flotilla_model::json::{FromJson, Object};
use flotilla_model::mapping::{Encoding, Field, FieldKind, ValueFormat};
use flotilla_model::schema::IndexSchema;
use flotilla_model::{ErrorKind, Result};
use flotilla_script::{Context, ScriptRequest, java_double};
use serde_json::{Value, json};

use super::kind::Scope;
use super::{Bucket, Column, Key, ValueScript, Values};
use crate::Planner;
use crate::search::optional;

#[derive(Clone, Debug)]
pub(super) struct Source {
    /// Empty if a script alone gives the values.
    field: String,
    script: Option<ScriptRequest>,
    missing: Option<Value>,
    pattern: Option<String>,
    hint: Option<ValueType>,
    pub zone: Zone,
    /// These are settled by [`bind`](Self::bind).
    pub value_type: ValueType,
    format: ValueFormat,
    substitute: Option<Key>,
    now: Timestamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ValueType {
    Text,
    Whole,
    Real,
    Date,
    Boolean,
    Ip,
    GeoPoint,
}

/// The first of each list is the type of a field that no index has.
impl ValueType {
    pub const NUMBERS: &[Self] = &[Self::Real, Self::Whole, Self::Date, Self::Boolean];
    pub const DATES: &[Self] = &[Self::Date, Self::Whole, Self::Real, Self::Boolean];
    pub const KEYS: &[Self] = Self::ANY.split_last().expect("there are types").1;
    pub const ANY: &[Self] = &[
        Self::Text,
        Self::Whole,
        Self::Real,
        Self::Date,
        Self::Boolean,
        Self::Ip,
        Self::GeoPoint,
    ];

    fn of(field: &Field) -> Self {
        match (&field.kind, field.encoding()) {
            (FieldKind::Ip, _) => Self::Ip,
            (_, None) => Self::Text,
            (_, Some(Encoding::Integer | Encoding::Unsigned)) => Self::Whole,
            (_, Some(Encoding::Millis | Encoding::Nanos)) => Self::Date,
            (_, Some(Encoding::Boolean)) => Self::Boolean,
            (_, Some(Encoding::GeoPoint)) => Self::GeoPoint,
            (_, Some(_)) => Self::Real,
        }
    }

    pub fn is_textual(self) -> bool {
        matches!(self, Self::Text | Self::Ip)
    }

    /// A field of this type with default options, to show values by.
    fn stand_in(self) -> &'static Field {
        const TYPES: [&str; 7] = [
            "keyword",
            "long",
            "double",
            "date",
            "boolean",
            "ip",
            "geo_point",
        ];
        static SCHEMA: LazyLock<IndexSchema> = LazyLock::new(|| {
            let fields = TYPES.map(|name| (name, json!({"type": name})));
            let mapping = json!({"properties": Value::from_iter(fields)});
            IndexSchema::create(Value::Null, mapping).expect("the mapping is valid")
        });
        let field = SCHEMA.mapping.field(TYPES[self as usize]);
        field.expect("each type has a field")
    }
}

impl FromJson for ValueType {
    fn from_json(value: Value) -> Result<Self, String> {
        Ok(match &*String::from_json(value)? {
            "string" => Self::Text,
            "long" | "integer" | "short" | "byte" | "unsigned_long" => Self::Whole,
            "double" | "float" | "number" | "numeric" => Self::Real,
            "date" => Self::Date,
            "boolean" => Self::Boolean,
            "ip" => Self::Ip,
            other => return Err(format!("Unknown value type [{other}]")),
        })
    }
}

impl Source {
    pub fn take(options: &mut Object) -> Result<Self> {
        let script = optional(options, "script", ScriptRequest::parse)?;
        let field = options
            .take("field")?
            .or(script.as_ref().map(|_| String::new()));
        let field = field.ok_or_else(|| {
            ErrorKind::IllegalArgument
                .because("Required one of fields [field, script], but none were specified.")
        })?;
        Ok(Self {
            field,
            script,
            missing: options.take("missing")?,
            pattern: options.take("format")?,
            hint: options.take("value_type")?,
            zone: Zone::UTC,
            value_type: ValueType::Text,
            format: ValueFormat::decimal(None)?,
            substitute: None,
            now: Timestamp::default(),
        })
    }

    /// As [`take`](Self::take), with a `time_zone`.
    pub fn take_zoned(options: &mut Object) -> Result<Self> {
        let zone = match options.take("time_zone")? {
            None => Zone::UTC,
            Some(Value::Number(hours)) => {
                Zone::new(&format!("{:+03}", hours.as_i64().unwrap_or(99)))?
            }
            Some(name) => Zone::new(name.as_str().unwrap_or_default())?,
        };
        Self::take(options).map(|source| Self { zone, ..source })
    }

    pub fn bind(&mut self, scope: &Scope<'_>, accepted: &[ValueType]) -> Result<()> {
        let mut first: Option<&Field> = None;
        let mut found = None;
        for field in scope
            .schemas
            .iter()
            .filter_map(|schema| self.field_in(schema))
        {
            let own = check(field, scope, accepted)?;
            found = Some(match (found, own) {
                (Some(other), _) if ValueType::is_textual(other) != own.is_textual() => {
                    return Err(ErrorKind::IllegalArgument.because(format!(
                        "the aggregation [{}] cannot mix the numbers and strings that [{}] holds \
                         in different indices",
                        scope.name, self.field
                    )));
                }
                (Some(ValueType::Whole) | None, _) => own,
                (Some(other), _) => other,
            });
            first.get_or_insert(field);
        }
        let hint = self.hint.filter(|hint| accepted.contains(hint));
        self.value_type = found.or(hint).unwrap_or(accepted[0]);
        // A script may turn whole numbers into fractions.
        if self.script.is_some() && self.value_type == ValueType::Whole && hint.is_none() {
            (first, self.value_type) = (None, ValueType::Real);
        }
        if accepted == ValueType::DATES && self.value_type != ValueType::Date {
            (first, self.value_type) = (None, ValueType::Date);
        }
        let shown_as = first.unwrap_or_else(|| self.value_type.stand_in());
        self.format = shown_as.value_format(self.pattern.as_deref(), &self.zone)?;
        self.now = scope.now;
        self.substitute = self.missing.as_ref().map(|v| self.read(v)).transpose()?;
        if let (ValueType::Whole, Some(Key::Real(_))) = (self.value_type, &self.substitute) {
            self.value_type = ValueType::Real;
        }
        Ok(())
    }

    pub fn field_in<'a>(&self, schema: &'a IndexSchema) -> Option<&'a Field> {
        let field = schema.mapping.field(&self.field);
        field.filter(|field| !field.is_object())
    }

    pub fn values(&self, index: &Planner<'_>) -> Result<Values> {
        if let Some(script) = &self.script
            && (self.field.is_empty() || self.field_in(index.schema).is_some())
        {
            return self.scripted(script, index);
        }
        let mut missing = self.substitute.clone();
        let field = self.field_in(index.schema);
        let column = field.map_or(Column::None, |field| {
            match (&field.kind, field.encoding()) {
                (_, Some(encoding)) => Column::Numbers(field.id, encoding),
                (FieldKind::Text(_), _) => Column::Terms(field.id),
                (FieldKind::Id, _) => Column::Ids,
                (FieldKind::Index, _) => {
                    missing = Some(Key::Text(index.index.into()));
                    Column::None
                }
                _ => Column::Keywords(field.id),
            }
        });
        Ok(Values {
            column,
            missing,
            script: None,
        })
    }

    fn scripted(&self, script: &ScriptRequest, index: &Planner<'_>) -> Result<Values> {
        if matches!(self.value_type, ValueType::Ip | ValueType::GeoPoint) {
            let reason = "an aggregation's [script] cannot give addresses or points";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        Ok(Values {
            column: Column::Scripted(self.value_type.stand_in().encoding()),
            missing: self.substitute.clone(),
            script: Some(ValueScript {
                plan: index.script(script, Context::Aggregation)?,
                field: Some(self.field.clone()).filter(|field| !field.is_empty()),
            }),
        })
    }

    /// Reads a value of a request as the field's own would be.
    pub fn read(&self, value: &Value) -> Result<Key> {
        let text = String::from_json(value.clone()).map_err(|problem| {
            let field = &self.field;
            ErrorKind::IllegalArgument.because(format!("bad value for [{field}]: {problem}"))
        })?;
        let parsed = || self.format.parse(&text, self.now, Round::Down);
        Ok(match (self.value_type, text.parse()) {
            (ValueType::Text | ValueType::Ip | ValueType::GeoPoint, _) => {
                Key::Text(self.format.parse_term(&text)?.into())
            }
            (ValueType::Whole | ValueType::Boolean, Ok(whole)) => Key::Whole(whole),
            // A number that the date format cannot read is milliseconds.
            (ValueType::Date, Ok(whole)) if value.is_number() => {
                parsed().map_or(Key::Whole(whole), Key::real)
            }
            _ => Key::real(parsed()?),
        })
    }

    /// As [`read`](Self::read), but a number is a date's milliseconds whatever the format.
    pub fn read_millis(&self, value: &Value) -> Result<i64> {
        let parsed = || Ok(self.read(value)?.number() as i64);
        value.as_i64().map_or_else(parsed, Ok)
    }

    pub fn has_pattern(&self) -> bool {
        self.pattern.is_some()
    }

    /// The `_as_string` of a figure, if the field has a format.
    pub fn print(&self, value: f64) -> Option<String> {
        self.format.as_string(value)
    }

    /// A key, without any format.
    pub fn raw(&self, key: &Key) -> Value {
        match key {
            Key::Text(term) => self.format.term(term).into(),
            Key::Whole(whole) if self.value_type != ValueType::Real => {
                serde_json::Number::from_i128(*whole).map_or(key.number().into(), Value::from)
            }
            key => key.number().into(),
        }
    }

    /// A key as a part of a tuple shows it: as text if there is a format.
    pub fn formatted(&self, key: &Key) -> Value {
        match (key, self.value_type) {
            (Key::Whole(whole), ValueType::Boolean) => (*whole != 0).into(),
            (Key::Whole(_) | Key::Real(_), _) => {
                (self.print(key.number())).map_or_else(|| self.raw(key), Value::from)
            }
            _ => self.raw(key),
        }
    }

    pub fn label(&self, key: &Key) -> String {
        match self.formatted(key) {
            Value::String(text) => text,
            Value::Number(number) if number.is_f64() => java_double(key.number()),
            other => other.to_string(),
        }
    }

    /// Gives a bucket its `key` and `key_as_string`.
    pub fn name(&self, bucket: Bucket, key: &Key) -> Bucket {
        let printed = Some(key.number()).filter(|number| !number.is_nan());
        let bucket = bucket.named(key.clone(), self.label(key));
        let bucket = bucket.show("key", self.raw(key));
        bucket.show_some("key_as_string", printed.and_then(|n| self.print(n)))
    }
}

fn check(field: &Field, scope: &Scope<'_>, accepted: &[ValueType]) -> Result<ValueType> {
    if !matches!(field.kind, FieldKind::Id | FieldKind::Index) {
        field.require_column()?;
    }
    let own = ValueType::of(field);
    if !accepted.contains(&own) {
        return Err(ErrorKind::IllegalArgument.because(format!(
            "Field [{}] of type [{}] is not supported for aggregation [{}]",
            field.name,
            field.type_name(),
            scope.kind
        )));
    }
    Ok(own)
}

/// A `format` such as `#,##0.00`, for numbers that belong to no field.
#[derive(Clone, Debug)]
pub(super) struct NumberPattern(ValueFormat);

impl NumberPattern {
    pub fn print(&self, value: f64) -> String {
        self.0.as_string(value).unwrap_or_default()
    }
}

impl FromJson for NumberPattern {
    fn from_json(value: Value) -> Result<Self, String> {
        let format = ValueFormat::decimal(Some(&String::from_json(value)?));
        format.map(Self).map_err(|error| error.to_string())
    }
}
