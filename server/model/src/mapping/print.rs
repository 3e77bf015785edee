//! A mapping as JSON: the tree that users see, and the list that is stored.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value};

use super::{Field, Mapping, Root};
use crate::Result;
use crate::ids::FieldId;
use crate::settings::IndexSettings;

/// The fields inside each field, and inside the root, by key.
type Tree<'a> = BTreeMap<Option<FieldId>, BTreeMap<&'a str, &'a Field>>;

impl Mapping {
    /// What `GET _mapping` shows under `mappings`.
    pub fn to_json(&self) -> Value {
        let tree = tree(self.fields());
        let mut root = self.root.definition.to_json(false);
        if let Some(properties) = inside(&tree, None, false) {
            root.insert("properties".to_owned(), properties);
        }
        root.into()
    }

    /// A field's definition with its multi-fields, as `GET _mapping/field` shows it.
    pub fn field_json(&self, field: &Field, with_defaults: bool) -> Value {
        let below = |other: &&Field| self.ancestors(other).any(|above| above.id == field.id);
        let any_below = !field.multi_fields.is_empty();
        let fields = self.fields().take_while(|_| any_below).filter(below);
        definition(&tree(fields), field, with_defaults)
    }
}

fn tree<'a>(fields: impl Iterator<Item = &'a Field>) -> Tree<'a> {
    let mut tree = Tree::new();
    for field in fields {
        tree.entry(field.parent)
            .or_default()
            .insert(field.key(), field);
    }
    tree
}

fn inside(tree: &Tree<'_>, parent: Option<FieldId>, with_defaults: bool) -> Option<Value> {
    let fields = tree.get(&parent)?.iter();
    Some(
        fields
            .map(|(key, field)| (*key, definition(tree, field, with_defaults)))
            .collect(),
    )
}

fn definition(tree: &Tree<'_>, field: &Field, with_defaults: bool) -> Value {
    let inner = inside(tree, Some(field.id), with_defaults);
    let mut shown = Map::new();
    if field.type_name() != "object" || inner.is_none() {
        shown.insert("type".to_owned(), field.type_name().into());
    }
    shown.extend(field.definition.to_json(with_defaults));
    let key = if field.is_object() {
        "properties"
    } else {
        "fields"
    };
    shown.extend(inner.map(|inner| (key.to_owned(), inner)));
    shown.into()
}

/// A mapping at rest. It is flat, so that no depth of objects can trouble a reader.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredMapping {
    root: Map<String, Value>,
    /// The name, type and parameters of each field, in the order of their ids.
    fields: Vec<(String, String, Map<String, Value>)>,
}

impl StoredMapping {
    /// Limits are not checked: they may have been lowered since the fields were added.
    pub fn open(self, settings: &IndexSettings) -> Result<Mapping> {
        let mut mapping = Mapping::with_root(Root::read(self.root, settings)?);
        for (name, type_name, parameters) in self.fields {
            let parent = name
                .rsplit_once('.')
                .and_then(|(above, _)| mapping.declared(above));
            let field = Field::read(&name, &type_name, parameters, settings)?;
            mapping.place(parent.map(|parent| parent.id), field)?;
        }
        Ok(mapping)
    }
}

impl Serialize for Mapping {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        let stored = |field: &Field| {
            let parameters = field.definition.to_json(false);
            (field.name.clone(), field.type_name().to_owned(), parameters)
        };
        let mapping = StoredMapping {
            root: self.root.definition.to_json(false),
            fields: self.fields().map(stored).collect(),
        };
        mapping.serialize(writer)
    }
}
