//! Follows a source's keys down a mapping, in one pass and without building a tree.
//!
//! An unmapped field is added to a copy of the mapping and the walk goes on, so a document asks
//! for new fields only if it is valid with them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::leaf::{self, Indexer, Leaf};
use super::rows::Rows;
use super::scanner::{ScalarKind, Scanner, Shape};
use super::{MappingUpdate, Parsed};
use crate::ids::FieldId;
use crate::mapping::{self, Dynamic, Field, FieldKind, Mapping, ObjectField, Seen};
use crate::schema::IndexSchema;
use crate::settings::IndexSettings;
use crate::{Error, ErrorKind, Result};

pub(super) fn document(schema: &IndexSchema, id: &str, source: &str) -> Result<Parsed> {
    let mut walk = Walk {
        mapping: Cow::Borrowed(&schema.mapping),
        settings: &schema.settings,
        id,
        rows: Rows::new(source),
        added: MappingUpdate::default(),
        guessed_longs: BTreeMap::new(),
        name: String::new(),
    };
    let mut scanner = Scanner::new(source);
    match schema.mapping.is_enabled() {
        true => walk.members(&mut scanner, None)?,
        false => scanner.object(|scanner, _| scanner.skip().map(drop))?,
    }
    scanner.finish()?;
    let document = walk.rows.finish(&walk.mapping)?;
    match walk.mapping {
        Cow::Borrowed(_) => Ok(Parsed::Document(document)),
        Cow::Owned(grown) => (grown.check(walk.settings)).map(|()| Parsed::NeedsFields(walk.added)),
    }
}

struct Walk<'a> {
    mapping: Cow<'a, Mapping>,
    settings: &'a IndexSettings,
    id: &'a str,
    rows: Rows<'a>,
    added: MappingUpdate,
    /// The places in `added` of the fields that are `long` only because of their first value.
    guessed_longs: BTreeMap<FieldId, usize>,
    /// Room to spell a full name in.
    name: String,
}

impl<'a> Walk<'a> {
    fn members(&mut self, scanner: &mut Scanner<'a>, object: Option<FieldId>) -> Result<()> {
        scanner.object(|scanner, key| self.member(scanner, object, &key))
    }

    /// Reads the value of a key, in which each dot stands for an object.
    fn member(
        &mut self,
        scanner: &mut Scanner<'a>,
        object: Option<FieldId>,
        key: &str,
    ) -> Result<()> {
        let Some(dot) = key.bytes().position(|byte| byte == b'.') else {
            return match self.find(object, key) {
                Some(id) => self.value(scanner, id),
                None => self.unmapped(scanner, object, key),
            };
        };
        if key.ends_with('.') && !key.starts_with('.') {
            // As in `No.`: a final dot opens no object.
            return self.member(scanner, object, key.trim_end_matches('.'));
        }
        mapping::check_path(key)?;
        let (outer, rest) = (&key[..dot], &key[dot + 1..]);
        match self.find_or_add(object, outer, Seen::Object)? {
            Some(id) => match self.mapping.mapped(id).kind {
                FieldKind::Object(ObjectField { enabled: false, .. }) => scanner.skip().map(drop),
                FieldKind::Object(inner) => {
                    self.inside(id, inner, |walk| walk.member(scanner, Some(id), rest))
                }
                _ => Err(not_an_object(self.mapping.mapped(id), rest)),
            },
            None => scanner.skip().map(drop),
        }
    }

    #[inline]
    fn find(&mut self, object: Option<FieldId>, key: &str) -> Option<FieldId> {
        let Some(object) = object else {
            return self.mapping.declared(key).map(|field| field.id);
        };
        self.name.clear();
        self.name
            .extend([&self.mapping.mapped(object).name, ".", key]);
        self.mapping.declared(&self.name).map(|field| field.id)
    }

    fn value(&mut self, scanner: &mut Scanner<'a>, id: FieldId) -> Result<()> {
        let field = self.mapping.mapped(id);
        match (&field.kind, scanner.shape()) {
            (FieldKind::Object(ObjectField { enabled: false, .. }), _) => scanner.skip().map(drop),
            (_, Shape::Array) if !leaf::is_one_value(field, scanner) => {
                scanner.array(|scanner| self.value(scanner, id))
            }
            (FieldKind::Object(object), Shape::Object) => {
                self.inside(id, *object, |walk| walk.members(scanner, Some(id)))
            }
            _ => self.leaf(id, &Leaf::read(scanner)?),
        }
    }

    /// Runs `read` on the members of one object, on a row of its own if the object is nested.
    fn inside(
        &mut self,
        id: FieldId,
        object: ObjectField,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if !object.nested {
            return read(self);
        }
        self.rows.open(id, self.settings.mapping.nested_objects)?;
        read(self)?;
        let reaches_root = object.include_in_root && self.reaches_root_through_parents(id);
        self.rows
            .close(&self.mapping.mapped(id).name, object, reaches_root)
    }

    fn reaches_root_through_parents(&self, nested: FieldId) -> bool {
        let options = |id| match self.mapping.mapped(id).kind {
            FieldKind::Object(object) => (object.include_in_parent, object.include_in_root),
            _ => (false, false),
        };
        let parent = self.mapping.mapped(nested).nested;
        options(nested).0
            && parent.is_none_or(|id| options(id).1 || self.reaches_root_through_parents(id))
    }

    #[inline]
    fn leaf(&mut self, id: FieldId, leaf: &Leaf<'_>) -> Result<()> {
        self.index(id, leaf)?;
        for place in 0..self.mapping.mapped(id).copy_to.len() {
            let target = self.mapping.mapped(id).copy_to[place].clone();
            self.copy(&target, leaf)?;
        }
        Ok(())
    }

    /// A field that this document brings as `[1, 2.5]` becomes a float, so no fraction is lost.
    fn widen_if_new(&mut self, id: FieldId) {
        if let Some(place) = self.guessed_longs.remove(&id) {
            self.added.0[place].1 = r#"{"type":"float"}"#.to_owned();
        }
    }

    #[inline]
    fn index(&mut self, id: FieldId, leaf: &Leaf<'_>) -> Result<()> {
        if matches!(leaf, Leaf::Scalar(scalar) if scalar.kind == ScalarKind::Decimal) {
            self.widen_if_new(id);
        }
        let mapping = &*self.mapping;
        let field = mapping.mapped(id);
        let name = &field.name;
        let reason = match field.kind {
            FieldKind::Object(_) if leaf.is_null_for(field) => return Ok(()),
            FieldKind::Object(_) => format!(
                "object mapping for [{name}] tried to parse field [{}] as object, \
                 but found a concrete value",
                field.key()
            ),
            FieldKind::Alias(_) => format!("Cannot write to a field alias [{name}]."),
            _ => {
                let (id, rows) = (self.id, &mut self.rows);
                return Indexer { mapping, id, rows }.index(field, leaf);
            }
        };
        Err(ErrorKind::MapperParsing.because(reason))
    }

    /// A copy is not copied again.
    fn copy(&mut self, target: &str, leaf: &Leaf<'_>) -> Result<()> {
        if let Some(field) = self.mapping.declared(target) {
            return self.index(field.id, leaf);
        }
        self.rows.budget.spend(target, 1, target.len())?;
        let seen = match leaf {
            Leaf::Scalar(scalar) if scalar.kind == ScalarKind::Null => return Ok(()),
            Leaf::Scalar(scalar) => Seen::Scalar(scalar),
            Leaf::Structure(_) => Seen::Object,
        };
        let (mut object, mut key) = (None, target);
        while let Some((outer, rest)) = key.split_once('.') {
            match self.find_or_add(object, outer, Seen::Object)? {
                Some(id) if self.mapping.mapped(id).is_object() => (object, key) = (Some(id), rest),
                Some(id) => return Err(not_an_object(self.mapping.mapped(id), rest)),
                None => return Ok(()),
            }
        }
        let added = self.add(object, key, seen)?;
        added.map_or(Ok(()), |id| self.index(id, leaf))
    }

    fn unmapped(
        &mut self,
        scanner: &mut Scanner<'a>,
        object: Option<FieldId>,
        key: &str,
    ) -> Result<()> {
        let seen = match scanner.shape() {
            Shape::Object => Seen::Object,
            Shape::Array => Seen::Array,
            Shape::Scalar => {
                let scalar = scanner.scalar()?;
                let added = self.add(object, key, Seen::Scalar(&scalar))?;
                return added.map_or(Ok(()), |id| self.leaf(id, &Leaf::Scalar(scalar)));
            }
        };
        match (self.add(object, key, seen)?, seen) {
            (Some(id), _) => self.value(scanner, id),
            (None, Seen::Array) => scanner.array(|scanner| self.member(scanner, object, key)),
            (None, _) => scanner.skip().map(drop),
        }
    }

    fn find_or_add(
        &mut self,
        object: Option<FieldId>,
        key: &str,
        seen: Seen<'_>,
    ) -> Result<Option<FieldId>> {
        match self.find(object, key) {
            Some(id) => Ok(Some(id)),
            None => self.add(object, key, seen),
        }
    }

    /// Maps a new field, unless the value says nothing of its type or the object takes none.
    fn add(
        &mut self,
        object: Option<FieldId>,
        key: &str,
        seen: Seen<'_>,
    ) -> Result<Option<FieldId>> {
        if object.is_none() {
            mapping::check_unreserved(key)?;
        }
        let dynamic = self.mapping.dynamic_in(object);
        let is_null = matches!(seen, Seen::Scalar(scalar) if scalar.kind == ScalarKind::Null);
        match dynamic {
            Dynamic::Strict => return Err(self.strictly_refused("strict", object, key)),
            Dynamic::False => return Ok(None),
            _ if is_null => return Ok(None),
            _ => mapping::check_path(key)?,
        }
        let name = self.mapping.name_under(object, key);
        let templated = self.mapping.templated(&name, seen);
        let is_guessed = templated.is_none();
        let definition = match (templated, dynamic, seen) {
            (Some(definition), ..) => definition,
            (None, _, Seen::Array) => return Ok(None),
            (None, Dynamic::True, _) => self.mapping.guessed(seen),
            (None, Dynamic::StrictAllowTemplates, _) => {
                return Err(self.strictly_refused("strict_allow_templates", object, key));
            }
            (None, ..) => return Ok(None),
        };
        let json = definition.to_string();
        let mapping = self.mapping.to_mut();
        let id = mapping.add(&name, definition, self.settings)?;
        mapping.check_newest(mapping.mapped(id), self.settings)?;
        if is_guessed && mapping.mapped(id).type_name() == "long" {
            self.guessed_longs.insert(id, self.added.0.len());
        }
        self.added.0.push((name, json));
        Ok(Some(id))
    }

    fn strictly_refused(&self, mode: &str, object: Option<FieldId>, key: &str) -> Error {
        let within = object.map_or("_doc", |id| &self.mapping.mapped(id).name);
        ErrorKind::StrictDynamicMapping.because(format!(
            "mapping set to {mode}, dynamic introduction of [{key:.200}] within [{within}] \
             is not allowed"
        ))
    }
}

fn not_an_object(field: &Field, key: &str) -> Error {
    let (name, type_name) = (&field.name, field.type_name());
    ErrorKind::MapperParsing.because(format!(
        "Could not dynamically add mapping for field [{name}.{key:.200}]. \
         Existing mapping for [{name}] must be of type object but found [{type_name}]."
    ))
}
