//! `_field_caps`: each field's types across indices, and what can be done with it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use flotilla_cluster::{Access, Index, IndexPattern, Node};
use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::mapping::{Field, Mapping};
use flotilla_model::{ErrorKind, Result, pattern};
use flotilla_query::Query;
use flotilla_query::search::{Counting, SearchRequest};
use serde::Serialize;
use serde_json::Value;

use super::target::Indices;
use crate::edge::{Request, Response, offload};

pub async fn get(mut request: Request) -> Result<Response> {
    let target = Indices::take(&mut request)?;
    let mut patterns = request.list("fields").unwrap_or_default();
    let include_unmapped = request.flag("include_unmapped")?.unwrap_or(false);
    let (node, body) = request.accept_with_body()?;
    let (more, filter) = match body.is_empty() {
        true => (Vec::new(), None),
        false => body.json(read_body).await?,
    };
    patterns.extend(more);
    if patterns.is_empty() {
        return Err(ErrorKind::IllegalArgument.because("specified fields can't be null or empty"));
    }
    let mut indices = target.resolve_for(Access::ReadMetadata, &node).await?;
    if let Some(filter) = filter {
        indices = with_matches(&node, indices, filter).await?;
    }
    indices.sort_by(|a, b| a.name.cmp(&b.name));
    let answer = move || Response::json(&Answer::new(&indices, &patterns, include_unmapped));
    Ok(offload(usize::MAX, answer).await)
}

fn read_body(body: Value) -> Result<(Vec<String>, Option<Query>)> {
    let mut body = Object::new(body, "[field_caps] request", ErrorKind::XContentParse)?;
    let patterns = body
        .take("fields")?
        .map_or(Vec::new(), |OneOrMany(list)| list);
    let filter = body.take("index_filter")?.map(Query::parse).transpose()?;
    body.finish().map(|()| (patterns, filter))
}

/// Leaves out the indices that are known to have no match.
async fn with_matches(
    node: &Node,
    indices: Vec<Arc<Index>>,
    filter: Query,
) -> Result<Vec<Arc<Index>>> {
    let mut search = SearchRequest::new(filter);
    (search.hits.size, search.counting) = (0, Counting::UpTo(1));
    let mut kept = Vec::new();
    for index in indices {
        let found = node
            .search(IndexPattern::parse(&index.name), search.clone())
            .await?;
        let has_match = found.hits.total.is_some_and(|total| total.value() > 0);
        if has_match || found.shards.failed() > 0 {
            kept.push(index);
        }
    }
    Ok(kept)
}

#[derive(Serialize)]
struct Answer<'a> {
    indices: Vec<&'a str>,
    /// By the field's name, and then by its type.
    fields: BTreeMap<&'a str, BTreeMap<&'a str, Capabilities<'a>>>,
}

#[derive(Default, Serialize)]
struct Capabilities<'a> {
    #[serde(rename = "type")]
    type_name: &'a str,
    searchable: bool,
    aggregatable: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    indices: Vec<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    non_searchable_indices: Vec<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    non_aggregatable_indices: Vec<&'a str>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    meta: BTreeMap<&'a str, BTreeSet<&'a str>>,
}

impl<'a> Answer<'a> {
    fn new(indices: &'a [Arc<Index>], patterns: &[String], include_unmapped: bool) -> Self {
        let names: Vec<&str> = indices.iter().map(|index| index.name.as_str()).collect();
        let mut fields = BTreeMap::<_, BTreeMap<_, Capabilities>>::new();
        for index in indices {
            for (name, field) in chosen(&index.schema.mapping, patterns) {
                let of_type = fields.entry(name).or_default().entry(field.type_name());
                of_type.or_default().add(&index.name, Some(field));
            }
        }
        for types in fields.values_mut() {
            if include_unmapped {
                let mapped = types
                    .values()
                    .flat_map(|of_type| of_type.indices.iter().copied());
                let mapped: BTreeSet<&str> = mapped.collect();
                for index in names.iter().filter(|index| !mapped.contains(*index)) {
                    types.entry("unmapped").or_default().add(index, None);
                }
            }
            let is_only_type = types.len() == 1;
            for (type_name, of_type) in types {
                of_type.finish(type_name, is_only_type);
            }
        }
        Self {
            indices: names,
            fields,
        }
    }
}

/// The fields with values that fit a pattern, and the objects above them.
fn chosen<'a>(mapping: &'a Mapping, patterns: &[String]) -> BTreeMap<&'a str, &'a Field> {
    let fits = |field: &&Field| {
        patterns
            .iter()
            .any(|names| pattern::matches(names, &field.name))
    };
    let leaves = mapping.fields().filter(|field| !field.is_object());
    let mut chosen = BTreeMap::new();
    for field in leaves.chain(Mapping::metadata_fields()).filter(fits) {
        let objects = mapping.ancestors(field).filter(|above| above.is_object());
        chosen.extend(objects.map(|object| (object.name.as_str(), object)));
        chosen.insert(field.name.as_str(), mapping.resolve(field));
    }
    chosen
}

impl<'a> Capabilities<'a> {
    fn add(&mut self, index: &'a str, field: Option<&'a Field>) {
        self.indices.push(index);
        if !field.is_some_and(|field| field.indexed) {
            self.non_searchable_indices.push(index);
        }
        if field.is_none_or(|field| field.require_column().is_err()) {
            self.non_aggregatable_indices.push(index);
        }
        for (key, value) in field.iter().flat_map(|field| &field.meta) {
            self.meta.entry(key).or_default().insert(value);
        }
    }

    /// Indices are listed only where they differ from each other.
    fn finish(&mut self, type_name: &'a str, is_only_type: bool) {
        self.type_name = type_name;
        self.searchable = self.non_searchable_indices.is_empty();
        self.aggregatable = self.non_aggregatable_indices.is_empty();
        for lacking in [
            &mut self.non_searchable_indices,
            &mut self.non_aggregatable_indices,
        ] {
            if lacking.len() == self.indices.len() {
                lacking.clear();
            }
        }
        if is_only_type {
            self.indices.clear();
        }
    }
}
