//! Reads the values of chosen fields out of a source, for `fields` and `stored_fields`.
//!
//! A value is shown as its field indexed it: coerced to its type, with copies and `null_value`, and
//! without what was ignored. The source is always kept, so `store` needs no second copy on disk.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::ops::Bound;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::as_text;
use super::budget::Budget;
use super::leaf::{self, Converted, Leaf};
use super::scanner::{Scanner, Shape};
use crate::date::Zone;
use crate::ids::FieldId;
use crate::json::{FromJson, Object};
use crate::mapping::{Encoding, Field, FieldKind, GeoPoint, Mapping, ValueFormat};
use crate::{ErrorKind, Result, pattern};

/// An item of `fields` or `docvalue_fields`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldRequest {
    pub pattern: String,
    pub format: Option<String>,
    pub include_unmapped: bool,
}

impl FromJson for FieldRequest {
    fn from_json(value: Value) -> Result<Self, String> {
        let read = |value| -> Result<Self> {
            let mut options = Object::new(value, "a field", ErrorKind::Parsing)?;
            let request = Self {
                pattern: options.require("field")?,
                format: (options.take("format")?).filter(|name| name != "use_field_mapping"),
                include_unmapped: options.take("include_unmapped")?.unwrap_or(false),
            };
            options.finish().map(|()| request)
        };
        let value = match value {
            Value::String(pattern) => json!({"field": pattern}),
            other => other,
        };
        read(value).map_err(|error| error.reason().to_owned())
    }
}

/// Applies a keyword field's normalizer, if it has one.
pub type Normalize<'a> = &'a dyn Fn(FieldId, &str) -> String;

/// The stored fields of a whole document that fit the patterns.
pub fn stored_fields(
    mapping: &Mapping,
    source: &[u8],
    patterns: &[String],
    normalize: Normalize<'_>,
) -> Result<BTreeMap<String, Vec<Value>>> {
    FieldReader::stored(mapping, patterns)?.read_normalized(source, None, normalize)
}

/// Made once for a request, and used on each of its hits.
pub struct FieldReader<'a> {
    mapping: &'a Mapping,
    /// By the path in the source that gives them values.
    wanted: BTreeMap<&'a str, Vec<Wanted<'a>>>,
    /// The patterns that also take what is not mapped.
    unmapped: Vec<&'a str>,
    /// Whether the fields of nested objects are left to those objects' own hits.
    stays_on_row: bool,
}

#[derive(Clone)]
struct Wanted<'a> {
    /// An alias's own name, or else the field's.
    name: &'a str,
    field: &'a Field,
    format: ValueFormat,
    points: PointStyle,
}

#[derive(Clone, Copy)]
enum PointStyle {
    GeoJson,
    WellKnownText,
    LatLon,
}

impl<'a> FieldReader<'a> {
    /// For `fields`. Where two requests name a field, the later one's format counts.
    pub fn new(mapping: &'a Mapping, requests: &'a [FieldRequest]) -> Result<Self> {
        let mut wanted = BTreeMap::new();
        for request in requests {
            for (name, field) in mapping.named(&request.pattern) {
                wanted.insert(name, Wanted::new(name, field, request.format.as_deref())?);
            }
        }
        let unmapped = requests.iter().filter(|request| request.include_unmapped);
        Ok(Self {
            unmapped: unmapped.map(|request| request.pattern.as_str()).collect(),
            ..Self::of(mapping, wanted.into_values())
        })
    }

    /// For `stored_fields`.
    pub fn stored(mapping: &'a Mapping, patterns: &[String]) -> Result<Self> {
        let mut wanted = BTreeMap::new();
        for (name, field) in patterns.iter().flat_map(|pattern| mapping.named(pattern)) {
            if field.stored {
                let points = PointStyle::LatLon;
                wanted.insert(
                    name,
                    Wanted {
                        points,
                        ..Wanted::new(name, field, None)?
                    },
                );
            }
        }
        Ok(Self {
            stays_on_row: true,
            ..Self::of(mapping, wanted.into_values())
        })
    }

    fn of(mapping: &'a Mapping, fields: impl Iterator<Item = Wanted<'a>>) -> Self {
        let copied =
            LazyCell::new(|| Vec::from_iter(mapping.fields().filter(|f| !f.copy_to.is_empty())));
        let mut wanted = BTreeMap::<_, Vec<_>>::new();
        // A count of tokens is known only to its column.
        for field in fields.filter(|wanted| wanted.field.token_count().is_none()) {
            let origin = mapping.origin(field.field);
            let copies = copied
                .iter()
                .filter(|from| from.copy_to.contains(&origin.name));
            for from in copies.copied().chain([origin]) {
                wanted
                    .entry(from.name.as_str())
                    .or_default()
                    .push(field.clone());
            }
        }
        Self {
            mapping,
            wanted,
            unmapped: Vec::new(),
            stays_on_row: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.wanted.is_empty() && self.unmapped.is_empty()
    }

    /// The values of each field that has some, in the order of the source. `source` is a whole
    /// document, or one object of the `nested` field.
    pub fn read(
        &self,
        source: &[u8],
        nested: Option<&Field>,
    ) -> Result<BTreeMap<String, Vec<Value>>> {
        self.read_normalized(source, nested, &|_, keyword| keyword.to_owned())
    }

    /// As [`read`](Self::read), with keywords as they were indexed rather than as they were sent.
    pub fn read_normalized(
        &self,
        source: &[u8],
        nested: Option<&Field>,
        normalize: Normalize<'_>,
    ) -> Result<BTreeMap<String, Vec<Value>>> {
        let mut reading = Reading {
            reader: self,
            normalize,
            path: nested.map_or(String::new(), |nested| format!("{}.", nested.name)),
            found: BTreeMap::new(),
            budget: Budget::new(),
            row: nested.map(|nested| nested.id),
        };
        if !self.is_empty() {
            reading.members(&mut Scanner::new(as_text(source)?))?;
        }
        Ok(reading.found)
    }

    /// Whether something is wanted inside the object whose path, with a final dot, is `prefix`.
    fn reaches_into(&self, prefix: &str) -> bool {
        let mut later = self
            .wanted
            .range::<str, _>((Bound::Included(prefix), Bound::Unbounded));
        later
            .next()
            .is_some_and(|(path, _)| path.starts_with(prefix))
            || (self.unmapped.iter()).any(|pattern| pattern::can_match_from(pattern, prefix))
    }

    fn takes_unmapped(&self, path: &str) -> bool {
        let fits = self
            .unmapped
            .iter()
            .any(|pattern| pattern::matches(pattern, path));
        fits && self.mapping.declared(path).is_none_or(Field::is_object)
    }
}

struct Reading<'a> {
    reader: &'a FieldReader<'a>,
    normalize: Normalize<'a>,
    path: String,
    found: BTreeMap<String, Vec<Value>>,
    budget: Budget,
    /// The `nested` field whose object is being read.
    row: Option<FieldId>,
}

impl Reading<'_> {
    fn members(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        let parent = self.path.len();
        scanner.object(|scanner, key| {
            self.path.truncate(parent);
            self.path.push_str(key.trim_end_matches('.'));
            self.value(scanner)
        })?;
        self.path.truncate(parent);
        Ok(())
    }

    fn value(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        let reader = self.reader;
        let field = reader
            .mapping
            .declared(&self.path)
            .filter(|field| !field.is_object());
        match (scanner.shape(), field) {
            (Shape::Array, field) if !field.is_some_and(|f| leaf::is_one_value(f, scanner)) => {
                scanner.array(|scanner| self.value(scanner))
            }
            (Shape::Object, None) => {
                self.path.push('.');
                match reader.reaches_into(&self.path) {
                    true => self.members(scanner)?,
                    false => drop(scanner.skip()?),
                }
                self.path.pop();
                Ok(())
            }
            _ => self.leaf(&Leaf::read(scanner)?),
        }
    }

    fn leaf(&mut self, leaf: &Leaf<'_>) -> Result<()> {
        for wanted in self
            .reader
            .wanted
            .get(self.path.as_str())
            .into_iter()
            .flatten()
        {
            if self.reader.stays_on_row && wanted.field.nested != self.row {
                continue;
            }
            self.budget.spend(wanted.name, 1, leaf.text().len())?;
            let value = match (leaf.is_null_for(wanted.field), &wanted.field.null_value) {
                (false, _) => wanted.value(leaf, self.normalize),
                (true, Some(json)) => {
                    wanted.value(&Leaf::read(&mut Scanner::new(json))?, self.normalize)
                }
                (true, None) => continue,
            };
            if let Some(value) = value {
                self.found
                    .entry(wanted.name.to_owned())
                    .or_default()
                    .push(value);
            }
        }
        if self.reader.takes_unmapped(&self.path)
            && let Ok(value) = leaf.to_json()
            && !value.is_null()
        {
            self.budget.spend(&self.path, 1, self.path.len())?;
            self.found.entry(self.path.clone()).or_default().push(value);
        }
        Ok(())
    }
}

impl<'a> Wanted<'a> {
    fn new(name: &'a str, field: &'a Field, format: Option<&str>) -> Result<Self> {
        let (points, format) = match (&field.kind, format) {
            (FieldKind::GeoPoint(_), Some("wkt")) => (PointStyle::WellKnownText, None),
            (FieldKind::GeoPoint(_), Some("geojson")) => (PointStyle::GeoJson, None),
            (FieldKind::Date(_), _) | (_, None) => (PointStyle::GeoJson, format),
            (_, Some(format)) => {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "Field [{name}] of type [{}] doesn't support the format [{format:.100}].",
                    field.type_name()
                )));
            }
        };
        Ok(Self {
            name,
            field,
            format: field.value_format(format, &Zone::UTC)?,
            points,
        })
    }

    fn value(&self, leaf: &Leaf<'_>, normalize: Normalize<'_>) -> Option<Value> {
        Some(match leaf::convert(self.field, leaf) {
            Ok(Converted::Nothing) if self.field.kind == FieldKind::Binary => leaf.text().into(),
            Ok(Converted::Nothing) | Err(_) => return None,
            Ok(Converted::Text(text)) => text.into(),
            Ok(Converted::Keyword(text)) => normalize(self.field.id, text).into(),
            Ok(Converted::Term(term)) => self.format.term(&term).into(),
            Ok(Converted::Number(_)) if self.format.encoding() == Encoding::Float => {
                // By its shortest spelling as a float: 1.1, not 1.100000023841858.
                let float = leaf.text().trim().parse::<f32>().ok();
                float
                    .and_then(|float| float.to_string().parse::<f64>().ok())?
                    .into()
            }
            Ok(Converted::Number(raw)) => self.format.json(raw),
            Ok(Converted::Point(point @ GeoPoint { lat, lon })) => match self.points {
                PointStyle::GeoJson => json!({"type": "Point", "coordinates": [lon, lat]}),
                PointStyle::WellKnownText => format!("POINT ({lon:?} {lat:?})").into(),
                PointStyle::LatLon => point.to_string().into(),
            },
            Ok(Converted::Suggestions(..)) => leaf.to_json().ok()?,
        })
    }
}
