//! `fields`, `docvalue_fields` and `stored_fields`: the values that a hit shows by name.

use std::collections::{BTreeMap, BTreeSet};

use flotilla_model::date::Zone;
use flotilla_model::document::{FieldReader, FieldRequest};
use flotilla_model::ids::FieldId;
use flotilla_model::json::{FromJson, Object, OneOrMany};
use flotilla_model::mapping::{Field, FieldKind, Mapping, Storage, ValueFormat};
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::{Error, ErrorKind, Result, pattern};
use flotilla_script::ScriptRequest;
use serde::{Deserialize, Serialize};

use super::{ScriptField, script_fields};
use crate::Planner;
use crate::script::ScriptPlan;

/// Each pattern is tried on every field of every index.
const MAX_PATTERNS: usize = 10_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FieldsRequest {
    pub from_source: Vec<FieldRequest>,
    pub from_columns: Vec<FieldRequest>,
    pub stored: Option<Vec<String>>,
    pub scripts: Vec<ScriptField<ScriptRequest>>,
}

impl FieldsRequest {
    /// Takes these options from an object that may have others.
    pub fn take(options: &mut Object) -> Result<Self> {
        let request = Self {
            from_source: patterns(options, "fields")?.unwrap_or_default(),
            from_columns: patterns(options, "docvalue_fields")?.unwrap_or_default(),
            stored: patterns(options, "stored_fields")?,
            scripts: script_fields::take(options)?,
        };
        if request.is_anonymous() && request.stored.iter().flatten().count() > 1 {
            return Err(refusal("cannot combine _none_ with other fields"));
        }
        Ok(request)
    }

    /// What `_source` means if it is left out: stored fields and script fields take its place.
    pub(crate) fn default_source(&self) -> SourceFilter {
        match (self.stored.is_none() && self.scripts.is_empty()) || self.stores("_source") {
            true => SourceFilter::All,
            false => SourceFilter::None,
        }
    }

    fn is_anonymous(&self) -> bool {
        self.stores("_none_")
    }

    fn stores(&self, name: &str) -> bool {
        self.stored.iter().flatten().any(|stored| stored == name)
    }
}

fn patterns<T: FromJson>(options: &mut Object, key: &'static str) -> Result<Option<Vec<T>>> {
    match options.take(key)? {
        Some(OneOrMany(list)) if list.len() > MAX_PATTERNS => Err(options.error(format_args!(
            "has more than [{MAX_PATTERNS}] items in [{key}]"
        ))),
        list => Ok(list.map(|list| list.0)),
    }
}

/// A [`FieldsRequest`] that was checked against one index.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FieldsPlan {
    pub from_source: Vec<FieldRequest>,
    pub stored: Vec<String>,
    pub columns: Vec<ColumnPlan>,
    pub scripts: Vec<ScriptField<ScriptPlan>>,
    /// `stored_fields: _none_`: hits show no `_id`, `_routing` or `_ignored`.
    pub is_anonymous: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ColumnPlan {
    pub name: String,
    pub values: ColumnValues,
    pub format: ValueFormat,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum ColumnValues {
    Numbers(FieldId),
    Keywords(FieldId),
    Id,
    Index,
}

impl FieldsPlan {
    pub fn new(request: &FieldsRequest, source: &SourceFilter, planner: &Planner) -> Result<Self> {
        let mapping = &planner.schema.mapping;
        check_source(request, source, planner)?;
        // Shards make their own readers. This one refuses a bad format before they are asked.
        FieldReader::new(mapping, &request.from_source)?;
        let stored = request.stored.clone().unwrap_or_default();
        let mut named = stored.iter().filter_map(|name| mapping.declared(name));
        if let Some(object) = named.find(|field| field.is_object()) {
            return Err(refusal(format!(
                "field [{}] isn't a leaf field",
                object.name
            )));
        }
        let mut columns = doc_values(&request.from_columns, planner)?;
        for (name, field) in only_in_columns(request, mapping) {
            if !columns.iter().any(|column| column.name == name) {
                columns.push(ColumnPlan::new(name, field, None)?);
            }
        }
        Ok(Self {
            from_source: request.from_source.clone(),
            stored,
            columns,
            scripts: script_fields::plan(&request.scripts, planner)?,
            is_anonymous: request.is_anonymous(),
        })
    }
}

fn check_source(request: &FieldsRequest, source: &SourceFilter, planner: &Planner) -> Result<()> {
    let wants_fields = !request.from_source.is_empty();
    let is_disabled = *planner.schema.mapping.source() == SourceFilter::None;
    let index = planner.index;
    Err(refusal(match source {
        _ if request.is_anonymous() && wants_fields => {
            "[stored_fields] cannot be disabled when using the [fields] option".to_owned()
        }
        SourceFilter::All | SourceFilter::Paths { .. } if request.is_anonymous() => {
            "[stored_fields] cannot be disabled if [_source] is requested".to_owned()
        }
        _ if is_disabled && wants_fields => format!(
            "Unable to retrieve the requested [fields] since _source is disabled in the mappings \
             for index [{index}]"
        ),
        SourceFilter::Paths { .. } if is_disabled => format!(
            "unable to fetch fields from _source field: _source is disabled in the mappings for \
             index [{index}]"
        ),
        _ => return Ok(()),
    }))
}

/// What `fields` and `stored_fields` ask for that no source holds: metadata, and counts of tokens.
fn only_in_columns<'a>(
    request: &FieldsRequest,
    mapping: &'a Mapping,
) -> BTreeMap<&'a str, &'a Field> {
    let shown = request
        .from_source
        .iter()
        .flat_map(|it| mapping.named(&it.pattern));
    let stored = request
        .stored
        .iter()
        .flatten()
        .flat_map(|it| mapping.named(it));
    let counts = shown.chain(stored.filter(|(_, field)| field.stored));
    let counts = counts.filter(|(_, field)| field.token_count().is_some() && field.doc_values);
    let metadata = request.from_source.iter().filter_map(metadata);
    let metadata = metadata.map(|field| (field.name.as_str(), field));
    counts.chain(metadata).collect()
}

/// A pattern takes only the fields that have a column; a name must have one, if it is mapped. A
/// field that is asked for in several formats is shown in each.
fn doc_values(requests: &[FieldRequest], planner: &Planner) -> Result<Vec<ColumnPlan>> {
    let mapping = &planner.schema.mapping;
    let limit = planner.schema.settings.max_docvalue_fields_search;
    let (mut count, mut wanted) = (0, Vec::new());
    for request in requests {
        let names: Vec<&str> = match pattern::is_wildcard(&request.pattern) {
            true => (mapping.named(&request.pattern))
                .filter_map(|(name, field)| field.doc_values.then_some(name))
                .collect(),
            false => vec![&request.pattern],
        };
        count += names.len();
        if count <= limit {
            wanted.extend(
                names
                    .into_iter()
                    .map(|name| (name, request.format.as_deref())),
            );
        }
    }
    if count > limit {
        return Err(refusal(format!(
            "Trying to retrieve too many docvalue_fields. Must be less than or equal to: \
             [{limit}] but was [{count}]. This limit can be set by changing the \
             [index.max_docvalue_fields_search] index level setting."
        )));
    }
    let mut seen = BTreeSet::new();
    wanted.retain(|item| seen.insert(*item));
    let column = |(name, format)| {
        let field = mapping.field(name).filter(|field| !field.is_object())?;
        Some(ColumnPlan::new(name, field, format))
    };
    wanted.into_iter().filter_map(column).collect()
}

fn metadata(request: &FieldRequest) -> Option<&'static Field> {
    Mapping::metadata_fields()
        .iter()
        .find(|field| field.name == request.pattern)
}

impl ColumnPlan {
    fn new(name: &str, field: &Field, format: Option<&str>) -> Result<Self> {
        field.require_column()?;
        let values = match (&field.kind, field.storage()) {
            (FieldKind::Id, _) => ColumnValues::Id,
            (FieldKind::Index, _) => ColumnValues::Index,
            (_, Some(Storage::Number)) => ColumnValues::Numbers(field.id),
            (_, Some(Storage::Keyword)) => ColumnValues::Keywords(field.id),
            _ => {
                let problem = "[docvalue_fields] is not supported on the text field";
                return Err(refusal(format!("{problem} [{name}]; use [fields]")));
            }
        };
        Ok(Self {
            name: name.to_owned(),
            values,
            format: field.value_format(format, &Zone::UTC)?,
        })
    }
}

fn refusal(reason: impl Into<String>) -> Error {
    ErrorKind::IllegalArgument.because(reason)
}
