//! One field of a mapping, and what the other layers ask of it whatever its type.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::parameters::{Definition, Parameters};
use super::{Encoding, FieldKind, IndexOptions, TextField, TokenCount};
use crate::ids::FieldId;
use crate::json::OneOrMany;
use crate::settings::{IndexSettings, Similarity};
use crate::{ErrorKind, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub id: FieldId,
    /// The full name, as in `author.name.keyword`.
    pub name: String,
    pub kind: FieldKind,
    /// The object that holds it or, for a multi-field, the field whose values it indexes.
    pub parent: Option<FieldId>,
    /// The nearest `nested` field above it, on whose rows its values lie.
    pub nested: Option<FieldId>,
    /// The `index` parameter.
    pub indexed: bool,
    pub doc_values: bool,
    /// The `store` parameter.
    pub stored: bool,
    pub multi_fields: Vec<FieldId>,
    pub copy_to: Vec<String>,
    pub meta: BTreeMap<String, String>,
    /// As JSON.
    pub(crate) null_value: Option<String>,
    pub(crate) ignore_malformed: bool,
    pub(super) definition: Definition,
}

/// Which kind of [`Value`](crate::document::Value) a field's values become.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Text,
    Keyword,
    Number,
}

impl Field {
    /// Reads a field's own parameters, without those that hold other fields. It has no place yet.
    pub(super) fn read(
        name: &str,
        type_name: &str,
        given: Map<String, Value>,
        settings: &IndexSettings,
    ) -> Result<Self> {
        let mut parameters = Parameters::new(name, type_name, given, settings)?;
        let kind = FieldKind::read(type_name, &mut parameters)?;
        let (mut copy_to, mut meta) = (Vec::new(), BTreeMap::new());
        if kind.storage().is_some() {
            let targets = parameters.take::<OneOrMany<String>>("copy_to")?;
            copy_to = parameters.keep("copy_to", targets.map(|list| list.0), Vec::new());
            meta = parameters.meta()?;
        }
        let definition = parameters.finish()?;
        let is_on = |name| definition.value(name) == Some(&Value::Bool(true));
        let field = Self {
            id: FieldId::default(),
            name: name.to_owned(),
            parent: None,
            nested: None,
            indexed: is_on("index") || matches!(kind, FieldKind::Completion(_)),
            doc_values: is_on("doc_values"),
            stored: is_on("store"),
            multi_fields: Vec::new(),
            copy_to,
            meta,
            null_value: definition.value("null_value").map(Value::to_string),
            ignore_malformed: is_on("ignore_malformed"),
            kind,
            definition,
        };
        field.check_null_value()?;
        Ok(field)
    }

    fn check_null_value(&self) -> Result<()> {
        let Some(json) = &self.null_value else {
            return Ok(());
        };
        crate::document::check_value(self, json).map_err(|cause| {
            let (name, problem) = (&self.name, cause.reason());
            let reason = format!("Error parsing [null_value] on field [{name}]: {problem}");
            ErrorKind::MapperParsing.because(reason)
        })
    }

    /// The `type` of its mapping.
    pub fn type_name(&self) -> &str {
        &self.definition.type_name
    }

    /// The last key of its name.
    pub fn key(&self) -> &str {
        self.name
            .rsplit_once('.')
            .map_or(&self.name, |(_, key)| key)
    }

    /// `None` for objects, aliases, `_id` and `_index`.
    pub fn storage(&self) -> Option<Storage> {
        self.kind.storage()
    }

    /// How the numbers in its column stand for its values.
    pub fn encoding(&self) -> Option<Encoding> {
        match &self.kind {
            FieldKind::Number(number) => Some(number.encoding()),
            FieldKind::Date(date) => Some(date.encoding()),
            FieldKind::Boolean => Some(Encoding::Boolean),
            FieldKind::GeoPoint(_) => Some(Encoding::GeoPoint),
            _ => None,
        }
    }

    /// Whether it is an `object` or `nested`.
    pub fn is_object(&self) -> bool {
        matches!(self.kind, FieldKind::Object(_))
    }

    pub fn is_nested(&self) -> bool {
        matches!(&self.kind, FieldKind::Object(object) if object.nested)
    }

    /// Whether a query can find its values. A column serves where there is no index.
    pub fn is_searchable(&self) -> bool {
        self.indexed || (self.doc_values && self.kind != FieldKind::Binary)
    }

    /// Refuses a field that cannot be sorted or aggregated.
    pub fn require_column(&self) -> Result<()> {
        let (name, type_name) = (&self.name, self.type_name());
        let reason = match &self.kind {
            _ if self.doc_values => return Ok(()),
            FieldKind::Text(text) if text.fielddata => return Ok(()),
            FieldKind::Text(_) => format!(
                "Text fields are not optimised for operations that require per-document field \
                 data like aggregations and sorting, so these operations are disabled by default. \
                 Please use a keyword field instead. Alternatively, set fielddata=true on [{name}] \
                 in order to load field data by uninverting the inverted index."
            ),
            FieldKind::Completion(_) | FieldKind::Object(_) => {
                format!("Fielddata is not supported on field [{name}] of type [{type_name}]")
            }
            _ => format!(
                "Can't load fielddata on [{name}] because fielddata is unsupported on fields of \
                 type [{type_name}]. Use doc values instead."
            ),
        };
        Err(ErrorKind::IllegalArgument.because(reason))
    }

    pub fn similarity(&self) -> Similarity {
        self.kind
            .scoring()
            .map(|s| s.similarity)
            .unwrap_or_default()
    }

    /// Whether a value's length counts in scores.
    pub fn norms(&self) -> bool {
        self.kind.scoring().is_some_and(|scoring| scoring.norms)
    }

    /// Whether the repeats of a term count in scores.
    pub fn frequencies(&self) -> bool {
        self.index_options() >= IndexOptions::Freqs
    }

    /// Whether phrases can be searched.
    pub fn positions(&self) -> bool {
        self.index_options() >= IndexOptions::Positions
    }

    fn index_options(&self) -> IndexOptions {
        let scoring = self.kind.scoring();
        scoring.map_or(IndexOptions::Docs, |scoring| scoring.index_options)
    }

    /// The analyzer that the mapping names, if it names one; and so for the next three.
    pub fn index_analyzer(&self) -> Option<&str> {
        match &self.kind {
            FieldKind::Completion(completion) => Some(&completion.analyzer),
            FieldKind::Number(_) => Some(&self.token_count()?.analyzer),
            _ => self.text()?.analyzer.as_deref(),
        }
    }

    pub fn search_analyzer(&self) -> Option<&str> {
        match &self.kind {
            FieldKind::Completion(completion) => completion.search_analyzer.as_deref(),
            _ => self.text()?.search_analyzer.as_deref(),
        }
    }

    pub fn search_quote_analyzer(&self) -> Option<&str> {
        self.text()?.search_quote_analyzer.as_deref()
    }

    pub fn normalizer(&self) -> Option<&str> {
        match &self.kind {
            FieldKind::Keyword(keyword) => keyword.normalizer.as_deref(),
            _ => None,
        }
    }

    /// The gap between the values of an array, if the mapping sets one.
    pub fn position_increment_gap(&self) -> Option<u32> {
        self.text()?.position_increment_gap
    }

    /// Its values come as [`Text`](crate::document::Value::Text), to be counted into numbers.
    pub fn token_count(&self) -> Option<&TokenCount> {
        match &self.kind {
            FieldKind::Number(number) => number.token_count.as_ref(),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&TextField> {
        match &self.kind {
            FieldKind::Text(text) => Some(text),
            _ => None,
        }
    }
}
