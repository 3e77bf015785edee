//! Puts definitions into a mapping: the one way in for a new index, an update and a dynamic field.
//!
//! A field that exists keeps its id, its type and whatever decided how its values were indexed.

use std::sync::Arc;

use serde_json::{Map, Value};

use super::{Field, FieldKind, Mapping, Root, check_unreserved, dynamic, limits, place};
use crate::ids::FieldId;
use crate::json::{FromJson, describe};
use crate::settings::IndexSettings;
use crate::{Error, ErrorKind, Result};

impl Mapping {
    pub(crate) fn create(mappings: Value, settings: &IndexSettings) -> Result<Self> {
        if mappings.is_null() {
            return Root::read(Map::new(), settings).map(Self::with_root);
        }
        let (root, properties) = split_root(mappings).map_err(failed_to_parse)?;
        let mut mapping = Self::with_root(Root::read(root, settings).map_err(failed_to_parse)?);
        mapping
            .put_all(None, properties, settings)
            .map_err(failed_to_parse)?;
        mapping.check(settings).map(|()| mapping)
    }

    pub(crate) fn merged(&self, change: Value, settings: &IndexSettings) -> Result<Self> {
        if change.get("_doc").is_some() {
            let reason = "Types cannot be provided in put mapping requests";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let (root, properties) = split_root(change)?;
        dynamic::check_regex_count(&root)?;
        let mut mapping = self.clone();
        mapping.root = Arc::new(self.root.merged(root, settings)?);
        mapping.put_all(None, properties, settings)?;
        mapping.check(settings).map(|()| mapping)
    }

    pub(super) fn with_root(root: Root) -> Self {
        Self {
            root: Arc::new(root),
            fields: Vec::new(),
            ids: foldhash::HashMap::default(),
        }
    }

    /// Adds a field by its full name, with any objects above it. The caller checks the limits.
    pub(crate) fn add(
        &mut self,
        name: &str,
        definition: Value,
        settings: &IndexSettings,
    ) -> Result<FieldId> {
        self.put_path(None, name, definition, settings)
    }

    fn put_all(
        &mut self,
        parent: Option<FieldId>,
        definitions: Option<Value>,
        settings: &IndexSettings,
    ) -> Result<()> {
        let definitions = match definitions {
            None | Some(Value::Null) => return Ok(()),
            Some(Value::Array(items)) if items.is_empty() => return Ok(()),
            Some(definitions) => entries(definitions, "properties")?,
        };
        for (path, definition) in definitions {
            self.put_path(parent, &path, definition, settings)?;
            limits::check_count(self, settings)?;
        }
        Ok(())
    }

    /// Each dot in `path` stands for an object.
    fn put_path(
        &mut self,
        mut parent: Option<FieldId>,
        path: &str,
        definition: Value,
        settings: &IndexSettings,
    ) -> Result<FieldId> {
        limits::check_path(path)?;
        let mut key = path;
        while let Some((object, rest)) = key.split_once('.') {
            if let Some(owner) = parent.map(|id| self.mapped(id)).filter(|f| !f.is_object()) {
                return Err(ErrorKind::MapperParsing.because(format!(
                    "Field name [{path}] which is a multi field of [{}] cannot contain '.'",
                    owner.name
                )));
            }
            parent = Some(self.put(parent, object, Map::new().into(), settings)?);
            key = rest;
        }
        self.put(parent, key, definition, settings)
    }

    fn put(
        &mut self,
        parent: Option<FieldId>,
        key: &str,
        definition: Value,
        settings: &IndexSettings,
    ) -> Result<FieldId> {
        let name = self.name_under(parent, key);
        limits::check_name(&name, settings)?;
        check_unreserved(&name)?;
        let existing = self.declared(&name);
        let mut given = entries(definition, &name)?;
        let type_name = take_type(&name, &mut given, existing)?;
        let is_object = matches!(type_name.as_str(), "object" | "nested");
        let inner = match type_name.as_str() {
            "alias" => None,
            _ => given.shift_remove(if is_object { "properties" } else { "fields" }),
        };
        if let Some(existing) = existing {
            check_shape(existing, is_object, &type_name)?;
            if is_object {
                // An object keeps the parameters that are left out; any other field resets them.
                let mut kept = existing.definition.to_json(false);
                kept.extend(given);
                given = kept;
            }
        }
        let id = self.place(parent, Field::read(&name, &type_name, given, settings)?)?;
        self.put_all(Some(id), inner, settings).map(|()| id)
    }

    pub(crate) fn name_under(&self, parent: Option<FieldId>, key: &str) -> String {
        match parent {
            Some(parent) => format!("{}.{key}", self.mapped(parent).name),
            None => key.to_owned(),
        }
    }

    /// Gives a field its id and its place below `parent`, or those of the field that it replaces.
    pub(super) fn place(&mut self, parent: Option<FieldId>, mut field: Field) -> Result<FieldId> {
        let above = parent.map(|id| self.mapped(id));
        let is_multi_field = above.is_some_and(|above| !above.is_object());
        if is_multi_field && field.storage().is_none() {
            let (name, type_name) = (&field.name, field.type_name());
            let reason = format!("Type [{type_name}] cannot be used in multi field [{name}]");
            return Err(ErrorKind::MapperParsing.because(reason));
        }
        field.parent = parent;
        field.nested = above.and_then(|f| if f.is_nested() { parent } else { f.nested });
        if let Some(old) = self.declared(&field.name) {
            old.definition.allow(&field.name, &field.definition)?;
            (field.id, field.multi_fields) = (old.id, old.multi_fields.clone());
            let id = field.id;
            self.fields[place(id)] = Arc::new(field);
            return Ok(id);
        }
        let id = FieldId(FieldId::FIRST_MAPPED.0 + self.fields.len() as u32);
        if let Some(owner) = parent.filter(|_| is_multi_field) {
            Arc::make_mut(&mut self.fields[place(owner)])
                .multi_fields
                .push(id);
        }
        field.id = id;
        self.ids.insert(field.name.as_str().into(), id);
        self.fields.push(Arc::new(field));
        Ok(id)
    }
}

fn failed_to_parse(cause: Error) -> Error {
    if cause.kind() != ErrorKind::MapperParsing {
        return cause;
    }
    let reason = format!("Failed to parse mapping: {}", cause.reason());
    ErrorKind::MapperParsing.because(reason).caused_by(cause)
}

/// The root's own parameters, and its `properties`.
fn split_root(mappings: Value) -> Result<(Map<String, Value>, Option<Value>)> {
    let mut root = entries(mappings, "mappings")?;
    if root.contains_key("_doc") {
        let reason = "The mapping definition cannot be nested under a type [_doc]";
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    let properties = root.shift_remove("properties");
    Ok((root, properties))
}

fn entries(value: Value, name: &str) -> Result<Map<String, Value>> {
    match value {
        Value::Object(entries) => Ok(entries),
        other => Err(ErrorKind::MapperParsing.because(format!(
            "Expected map for property [{name}] but got {}",
            describe(&other)
        ))),
    }
}

fn take_type(name: &str, given: &mut Map<String, Value>, old: Option<&Field>) -> Result<String> {
    let refuse = |reason: String| ErrorKind::MapperParsing.because(reason);
    if let Some(type_name) = given.shift_remove("type") {
        return String::from_json(type_name)
            .map_err(|problem| refuse(format!("Bad [type] for field [{name}]: {problem}")));
    }
    let marks = ["properties", "enabled", "dynamic"];
    if !given.is_empty() && !marks.iter().any(|key| given.contains_key(*key)) {
        return Err(refuse(format!("No type specified for field [{name}]")));
    }
    // A dotted name passes through a nested field without saying what it is.
    let passes_through = given.is_empty() && old.is_some_and(Field::is_nested);
    Ok(if passes_through { "nested" } else { "object" }.to_owned())
}

fn check_shape(existing: &Field, is_object: bool, type_name: &str) -> Result<()> {
    let name = &existing.name;
    let is_alias = matches!(existing.kind, FieldKind::Alias(_));
    let reason = if existing.is_object() != is_object {
        format!("can't merge a non object mapping [{name}] with an object mapping")
    } else if is_alias != (type_name == "alias") {
        format!(
            "Cannot merge a field alias mapping [{name}] with a mapping that is not for a field alias."
        )
    } else if existing.is_nested() && type_name != "nested" {
        format!("cannot change object mapping [{name}] from nested to non-nested")
    } else if is_object && existing.type_name() != type_name {
        format!("cannot change object mapping [{name}] from non-nested to nested")
    } else {
        return Ok(());
    };
    Err(ErrorKind::IllegalArgument.because(reason))
}
