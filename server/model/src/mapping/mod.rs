//! An index's fields: what each holds, and how its values become terms and numbers and back.
//!
//! Fields are only ever added, each after the one that holds it, and a field's id is its place in
//! that order. A full name is the path of keys joined by dots, so no key holds a dot.

mod decimal;
mod decimal_pattern;
mod dynamic;
mod encoding;
mod field;
mod limits;
mod merge;
mod metadata;
mod parameters;
mod print;
mod root;
mod selection;
mod types;
mod value_format;

use std::sync::Arc;

pub(crate) use self::dynamic::Seen;
pub use self::dynamic::check_regex_count;
pub use self::encoding::Encoding;
pub use self::field::{Field, Storage};
pub(crate) use self::limits::check_path;
pub(crate) use self::metadata::check_unreserved;
pub(crate) use self::print::StoredMapping;
use self::root::Root;
pub use self::selection::Selection;
pub use self::types::*;
pub use self::value_format::ValueFormat;
use crate::ids::FieldId;
use crate::pattern;
use crate::source_filter::SourceFilter;

#[derive(Clone, Debug, PartialEq)]
pub struct Mapping {
    root: Arc<Root>,
    /// In the order of their ids. Shared between versions, so that a copy is cheap.
    fields: Vec<Arc<Field>>,
    ids: foldhash::HashMap<Arc<str>, FieldId>,
}

impl Mapping {
    /// Every mapped field, with objects, multi-fields and aliases, in the order of their ids.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().map(Arc::as_ref)
    }

    /// The fields that every index has, such as `_id`.
    pub fn metadata_fields() -> &'static [Field] {
        &metadata::FIELDS
    }

    /// What a name in a request stands for: a mapped field, an alias's target or a metadata field.
    pub fn field(&self, name: &str) -> Option<&Field> {
        match self.declared(name) {
            Some(field) => Some(self.resolve(field)),
            None => metadata::FIELDS.iter().find(|field| field.name == name),
        }
    }

    /// The mapped field of this name, even if it is an alias.
    #[inline]
    pub fn declared(&self, name: &str) -> Option<&Field> {
        self.ids.get(name).map(|id| self.mapped(*id))
    }

    /// An alias's target, or else the field itself.
    pub fn resolve<'a>(&'a self, field: &'a Field) -> &'a Field {
        match &field.kind {
            FieldKind::Alias(alias) => self.declared(&alias.path).unwrap_or(field),
            _ => field,
        }
    }

    #[inline]
    pub fn field_by_id(&self, id: FieldId) -> Option<&Field> {
        match id.0.checked_sub(FieldId::FIRST_MAPPED.0) {
            Some(place) => self.fields.get(place as usize).map(Arc::as_ref),
            None => metadata::FIELDS.iter().find(|field| field.id == id),
        }
    }

    /// The fields with values that a name or pattern stands for, each once, in the order of their
    /// names. A metadata field is found only by its whole name.
    pub fn matching(&self, pattern: &str) -> Vec<&Field> {
        let named = self.named(pattern).map(|(_, field)| field);
        let metadata = metadata::FIELDS
            .iter()
            .filter(|field| field.name == pattern);
        let mut found: Vec<&Field> = named.chain(metadata).collect();
        found.sort_by_key(|field| &field.name);
        found.dedup_by_key(|field| field.id);
        found
    }

    /// The mapped names that fit a pattern, except those of objects, with the fields they stand for.
    pub fn named<'a>(&'a self, pattern: &str) -> impl Iterator<Item = (&'a str, &'a Field)> {
        let candidates = match pattern::is_wildcard(pattern) {
            true => &self.fields[..],
            false => (self.ids.get(pattern)).map_or(&[][..], |id| &self.fields[place(*id)..][..1]),
        };
        (candidates.iter())
            .filter(move |field| !field.is_object() && pattern::matches(pattern, &field.name))
            .map(|field| (field.name.as_str(), self.resolve(field)))
    }

    /// The fields with values at any depth inside an object.
    pub fn leaves_under<'a>(&'a self, object: &'a Field) -> impl Iterator<Item = &'a Field> {
        let is_inside = |field: &&Field| self.ancestors(field).any(|above| above.id == object.id);
        let leaves = self.fields().filter(|field| field.storage().is_some());
        leaves.filter(is_inside)
    }

    /// The fields that hold this one, the nearest first.
    pub fn ancestors<'a>(&'a self, field: &Field) -> impl Iterator<Item = &'a Field> + use<'a> {
        let parent = |field: &Field| field.parent.map(|id| self.mapped(id));
        std::iter::successors(parent(field), move |field| parent(field))
    }

    /// The field whose values a multi-field indexes, or else the field itself.
    pub fn origin<'a>(&'a self, field: &'a Field) -> &'a Field {
        let owners = self.ancestors(field).take_while(|above| !above.is_object());
        owners.last().unwrap_or(field)
    }

    pub fn has_nested(&self) -> bool {
        self.fields().any(Field::is_nested)
    }

    pub fn routing_required(&self) -> bool {
        self.root.routing_required
    }

    /// How much of a stored source may be shown. It applies before a request's own filter.
    pub fn source(&self) -> &SourceFilter {
        &self.root.source
    }

    /// Whether a document's keys are indexed at all.
    pub(crate) fn is_enabled(&self) -> bool {
        self.root.enabled
    }

    /// For an id that this mapping gave out.
    #[inline]
    pub(crate) fn mapped(&self, id: FieldId) -> &Field {
        &self.fields[place(id)]
    }
}

#[inline]
fn place(id: FieldId) -> usize {
    (id.0 - FieldId::FIRST_MAPPED.0) as usize
}
