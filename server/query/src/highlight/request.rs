//! The `highlight` of a search, and what it comes down to on one index.

use flotilla_model::document::FieldRequest;
use flotilla_model::ids::FieldId;
use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::mapping::{Field, FieldKind, Mapping};
use flotilla_model::{ErrorKind, Result};
use foldhash::HashSet;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::options::{Boundary, Options, Style};
use crate::{Plan, Planner, Query};

const MAX_FIELDS: usize = 1000;
const MAX_MATCHED_FIELDS: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub struct HighlightRequest {
    fields: Vec<Wanted>,
    /// Each `highlight_query`.
    queries: Vec<Query>,
}

#[derive(Clone, Debug, PartialEq)]
struct Wanted {
    pattern: String,
    options: Options,
    query: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HighlightPlan {
    pub(super) fields: Vec<FieldPlan>,
    /// The same fields, to be read from a source.
    pub(super) sources: Vec<FieldRequest>,
    pub(super) queries: Vec<Plan>,
    /// The index setting.
    pub(super) max_analyzed_offset: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct FieldPlan {
    /// As the request called it, which may be an alias.
    pub name: String,
    pub field: FieldId,
    /// The fields whose analyzers and terms find the matches.
    pub matched: Vec<FieldId>,
    pub options: Options,
    /// Which of the plan's queries is matched, if not the search's own.
    pub query: Option<usize>,
}

impl HighlightRequest {
    pub fn parse(value: Value) -> Result<Self> {
        let mut given = Object::new(value, "[highlight]", ErrorKind::XContentParse)?;
        let mut request = Self {
            fields: Vec::new(),
            queries: Vec::new(),
        };
        let options = Options::default().overridden(&mut given)?;
        let query = request.take_query(&mut given)?;
        given.take::<bool>("use_explicit_field_order")?;
        for (pattern, own) in take_fields(&mut given)? {
            let place = format!("[highlight] of [{pattern:.100}]");
            let mut own = Object::new(own, place, ErrorKind::XContentParse)?;
            let options = options.overridden(&mut own)?;
            let query = request.take_query(&mut own)?.or(query);
            if options.style == Style::Unified && options.boundary == Some(Boundary::Chars) {
                let reason = "Invalid boundary scanner type: [chars] needs the type [fvh]";
                return Err(ErrorKind::IllegalArgument.because(reason));
            }
            if options.matched_fields.len() > MAX_MATCHED_FIELDS {
                return Err(own.error(format_args!(
                    "has over [{MAX_MATCHED_FIELDS}] [matched_fields]"
                )));
            }
            own.finish()?;
            request.fields.push(Wanted {
                pattern,
                options,
                query,
            });
        }
        given.finish()?;
        Ok(request)
    }

    fn take_query(&mut self, given: &mut Object) -> Result<Option<usize>> {
        let Some(query) = given.take("highlight_query")? else {
            return Ok(None);
        };
        self.queries.push(Query::parse(query)?);
        Ok(Some(self.queries.len() - 1))
    }

    pub fn plan(&self, planner: &Planner) -> Result<HighlightPlan> {
        let mapping = &planner.schema.mapping;
        let mut fields: Vec<FieldPlan> = Vec::new();
        let mut names = HashSet::default();
        // Where two patterns fit a field, the later one's options count.
        for wanted in self.fields.iter().rev() {
            for (name, field) in mapping.named(&wanted.pattern) {
                if has_text(field) && names.insert(name) {
                    let options = &wanted.options;
                    let others = options
                        .matched_fields
                        .iter()
                        .filter_map(|name| mapping.field(name));
                    let mut matched: Vec<_> =
                        others.filter(|f| has_text(f)).map(|f| f.id).collect();
                    if options.style != Style::FastVector || options.matched_fields.is_empty() {
                        matched.push(field.id);
                    }
                    matched.sort_unstable();
                    matched.dedup();
                    let (name, options, query) = (name.to_owned(), options.clone(), wanted.query);
                    fields.push(FieldPlan {
                        name,
                        field: field.id,
                        matched,
                        options,
                        query,
                    });
                }
            }
        }
        fields.reverse();
        let queries = self.queries.iter().map(|query| planner.plan(query));
        let sources = fields.iter().map(|field| FieldRequest {
            pattern: field.name.clone(),
            format: None,
            include_unmapped: false,
        });
        Ok(HighlightPlan {
            sources: sources.collect(),
            max_analyzed_offset: planner.schema.settings.max_analyzed_offset,
            fields,
            queries: queries.collect::<Result<_>>()?,
        })
    }
}

fn has_text(field: &Field) -> bool {
    let is_metadata = Mapping::metadata_fields()
        .iter()
        .any(|it| it.id == field.id);
    matches!(field.kind, FieldKind::Text(_) | FieldKind::Keyword(_)) && !is_metadata
}

/// An object, or an array of objects with one field each.
fn take_fields(given: &mut Object) -> Result<Vec<(String, Value)>> {
    let objects = given.take::<OneOrMany<Map<String, Value>>>("fields")?;
    let fields: Vec<_> = objects
        .into_iter()
        .flat_map(|objects| objects.0)
        .flatten()
        .collect();
    if fields.len() > MAX_FIELDS {
        return Err(given.error(format_args!("names over [{MAX_FIELDS}] [fields]")));
    }
    Ok(fields)
}
