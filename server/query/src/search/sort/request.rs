//! The keys of `sort`, as a request gives them.

use flotilla_model::json::{FromJson, Object, describe};
use flotilla_model::mapping::GeoPoint;
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::ScriptSort;
use crate::Query;
use crate::search::request::optional;

/// Each key costs memory for every hit in the window.
const MAX_KEYS: usize = 64;
/// Each point costs a distance for every match.
const MAX_ORIGINS: usize = 1024;

#[derive(Clone, Debug, PartialEq)]
pub struct SortKey {
    pub by: SortBy,
    pub order: Order,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SortBy {
    Score,
    /// `_doc` and `_shard_doc`: the order in which each shard took its documents.
    Doc,
    Field(Box<FieldSort>),
    Distance(Box<DistanceSort>),
    Script(ScriptSort),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FieldSort {
    pub field: String,
    pub mode: Option<Mode>,
    pub missing: Missing,
    /// The type to assume in an index that lacks the field.
    pub unmapped_type: Option<String>,
    pub numeric_type: Option<NumericType>,
    /// How a date is written among a hit's sort values.
    pub format: Option<String>,
    pub nested: Option<NestedSort>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DistanceSort {
    pub field: String,
    pub origins: Vec<GeoPoint>,
    pub unit: String,
    /// `distance_type: plane`.
    pub is_flat: bool,
    pub mode: Option<Mode>,
    pub ignore_unmapped: bool,
    pub nested: Option<NestedSort>,
}

/// Which of a document's nested objects give it its values.
#[derive(Clone, Debug, PartialEq)]
pub struct NestedSort {
    pub path: String,
    pub filter: Option<Query>,
    pub max_children: Option<u32>,
    pub nested: Option<Box<NestedSort>>,
}

/// Where documents without a value go.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Missing {
    First,
    #[default]
    Last,
    As(String),
}

/// Declares an option that is one of a few words, in any case.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum $name {
            $($variant,)*
        }

        impl FromJson for $name {
            fn from_json(value: Value) -> Result<Self, String> {
                match value.as_str().map(str::to_lowercase).as_deref() {
                    $(Some($word) => Ok(Self::$variant),)*
                    _ => Err(format!(
                        "expected one of [{}], but was {}",
                        [$($word),*].join(", "),
                        describe(&value)
                    )),
                }
            }
        }
    };
}

choice! {
    Order { Ascending = "asc", Descending = "desc", }
}

impl Order {
    /// Turns how two values compare into which of them comes first.
    pub fn apply(self, ascending: std::cmp::Ordering) -> std::cmp::Ordering {
        match self {
            Self::Ascending => ascending,
            Self::Descending => ascending.reverse(),
        }
    }
}
choice! {
    /// How several values become one.
    Mode { Min = "min", Max = "max", Sum = "sum", Average = "avg", Median = "median", }
}
choice! {
    /// The type to which numbers are cast, so that indices with different mappings compare.
    NumericType { Long = "long", Double = "double", Date = "date", DateNanos = "date_nanos", }
}
choice! {
    DistanceType { Arc = "arc", Plane = "plane", }
}
choice! {
    /// What becomes of a point beyond the poles or the date line. Only `strict` refuses it.
    Validation { Strict = "strict", Coerce = "coerce", IgnoreMalformed = "ignore_malformed", }
}

impl SortKey {
    /// A field, `_score` or `_doc`, with no further options.
    pub fn new(name: &str, order: Option<Order>) -> Self {
        let (by, default) = match name {
            "_score" => (SortBy::Score, Order::Descending),
            "_doc" | "_shard_doc" => (SortBy::Doc, Order::Ascending),
            _ => {
                let field = name.to_owned();
                let sort = FieldSort {
                    field,
                    ..FieldSort::default()
                };
                (SortBy::Field(Box::new(sort)), Order::Ascending)
            }
        };
        Self {
            by,
            order: order.unwrap_or(default),
        }
    }

    pub fn name(&self) -> &str {
        match &self.by {
            SortBy::Score => "_score",
            SortBy::Doc => "_doc",
            SortBy::Script(_) => "_script",
            SortBy::Field(sort) => &sort.field,
            SortBy::Distance(sort) => &sort.field,
        }
    }

    pub(crate) fn parse_all(value: Value) -> Result<Vec<Self>> {
        let items = match value {
            Value::Array(items) => items,
            one => vec![one],
        };
        let mut keys = Vec::new();
        for item in items {
            match item {
                Value::String(name) => keys.push(Self::new(&name, None)),
                Value::Object(entries) => {
                    for (name, options) in entries {
                        keys.push(Self::parse(&name, options)?);
                    }
                }
                other => {
                    return Err(ErrorKind::IllegalArgument.because(format!(
                        "malformed sort format: expected a name or an object, but was {}",
                        describe(&other)
                    )));
                }
            }
            if keys.len() > MAX_KEYS {
                let reason = format!("[sort] takes at most {MAX_KEYS} keys");
                return Err(ErrorKind::IllegalArgument.because(reason));
            }
        }
        Ok(keys)
    }

    fn parse(name: &str, options: Value) -> Result<Self> {
        let place = format!("[sort] on [{name}]");
        if options.is_string() && name != "_script" {
            let refuse =
                |problem| ErrorKind::IllegalArgument.because(format!("{place}: {problem}"));
            return Ok(Self::new(
                name,
                Some(Order::from_json(options).map_err(refuse)?),
            ));
        }
        let mut options = Object::new(options, place, ErrorKind::XContentParse)?;
        let mut key = Self::new(name, options.take("order")?);
        if matches!(name, "_geo_distance" | "_geoDistance") {
            key.by = SortBy::Distance(Box::new(DistanceSort::take(&mut options)?));
        } else if name == "_script" {
            key.by = SortBy::Script(ScriptSort::take(&mut options)?);
        } else if let SortBy::Field(sort) = &mut key.by {
            sort.mode = options.take("mode")?;
            sort.missing = options.take("missing")?.unwrap_or_default();
            sort.unmapped_type = options.take("unmapped_type")?;
            sort.numeric_type = options.take("numeric_type")?;
            sort.format = options.take("format")?;
            sort.nested = NestedSort::take(&mut options)?;
        } else if key.by == SortBy::Doc {
            // Dashboards send this with every key. `_doc` is never unmapped.
            options.take::<String>("unmapped_type")?;
        }
        options.finish()?;
        Ok(key)
    }
}

impl DistanceSort {
    fn take(options: &mut Object) -> Result<Self> {
        let unit = options.take("unit")?.unwrap_or_else(|| "m".to_owned());
        let is_flat = options.take("distance_type")? == Some(DistanceType::Plane);
        let ignore_unmapped = options.take("ignore_unmapped")?.unwrap_or(false);
        let (mode, nested) = (options.take("mode")?, NestedSort::take(options)?);
        if mode == Some(Mode::Sum) {
            let reason = "sort_mode [sum] isn't supported for sorting by geo distance";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let validation = options
            .take("validation_method")?
            .unwrap_or(Validation::Strict);
        let mut fields = options.take_rest().into_iter();
        let (Some((field, points)), None) = (fields.next(), fields.next()) else {
            return Err(options.error("needs exactly one field, with the points to measure from"));
        };
        let points = match points {
            Value::Array(points) if !points.first().is_some_and(Value::is_number) => points,
            point => vec![point],
        };
        if !(1..=MAX_ORIGINS).contains(&points.len()) {
            return Err(options.error(format_args!("takes from 1 to {MAX_ORIGINS} points")));
        }
        let read = |point| match GeoPoint::from_json(point)? {
            point if validation == Validation::Strict => point.check().map(|()| point),
            point => Ok(point.wrapped()),
        };
        let origins = points.into_iter().map(read).collect::<Result<_, _>>();
        let origins =
            origins.map_err(|problem| options.error(format_args!("has a bad point: {problem}")))?;
        Ok(Self {
            field,
            origins,
            unit,
            is_flat,
            mode,
            ignore_unmapped,
            nested,
        })
    }
}

impl NestedSort {
    /// Takes `nested`, or the older `nested_path` and `nested_filter`.
    fn take(options: &mut Object) -> Result<Option<Self>> {
        let nested = optional(options, "nested", Self::parse)?;
        let filter = optional(options, "nested_filter", Query::parse)?;
        match (options.take("nested_path")?, nested) {
            (None, nested) if filter.is_none() => Ok(nested),
            (Some(path), None) => Ok(Some(Self {
                path,
                filter,
                max_children: None,
                nested: None,
            })),
            _ => Err(options.error("takes either [nested], or [nested_path] with [nested_filter]")),
        }
    }

    fn parse(value: Value) -> Result<Self> {
        let mut options = Object::new(value, "[nested] in [sort]", ErrorKind::XContentParse)?;
        let nested = Self {
            path: options.require("path")?,
            filter: optional(&mut options, "filter", Query::parse)?,
            max_children: options.take("max_children")?,
            nested: optional(&mut options, "nested", Self::parse)?.map(Box::new),
        };
        options.finish()?;
        Ok(nested)
    }
}

impl FromJson for Missing {
    fn from_json(value: Value) -> Result<Self, String> {
        let text = String::from_json(value)?;
        Ok(match text.as_str() {
            "_first" => Self::First,
            "_last" => Self::Last,
            _ => Self::As(text),
        })
    }
}
